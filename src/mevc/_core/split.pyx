"""The pairwise and weighted models: a pair or one site is split from the rest.

Each side is a gamma variate times an exchangeable point T of its simplex. Weighting by Y_j adds 1
to the shape on the side of j, and weights T by T_j.
"""

cimport cython
from libc.math cimport exp, expm1, log1p

from .driver cimport OK, Worker, take
from .gamma cimport Shape, gamma_shape, next_gamma
from .kernel cimport Kernel, Proposal
from .pools cimport Gammas, GammaTable, next_pooled
from .rows cimport BATCH_VALUES, Batch, Sampler
from .stream cimport Stream, next_exponential, next_index, next_uniform
from .vector cimport simd

import numpy as np

cdef enum:
    NOWHERE = -1

cdef struct State:
    Gammas* gammas
    double* spare


cdef inline void scale(double* t, double factor, double shift, Py_ssize_t m) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(m):
        t[i] = t[i] * factor + shift


cdef double least_share(Stream* stream, double k, Py_ssize_t m) noexcept nogil:
    """M with density proportional to (1 - M)^(m - 2) exp(k M) on (0, 1)."""
    cdef double rate = m - 2 - k, value
    cdef Shape shape
    if rate < 0 and k > 1:
        shape = gamma_shape(m - 1)
        while True:
            value = 1 - next_gamma(stream, &shape) / k
            if value > 0:
                return value
    while True:
        value = next_uniform(stream)
        if abs(rate) > 1e-100:
            value = -log1p(value * expm1(-rate)) / rate
        if m == 2 or next_exponential(stream) > -(m - 2) * (value + log1p(-value)):
            return value


cdef double peaked(Stream* stream, double beta, double* t, Py_ssize_t m,
                   Py_ssize_t weighted) noexcept nogil:
    """Fill t with a point of density proportional to exp(beta min t), and return its sum."""
    if m == 1:
        t[0] = 1
        return 1
    cdef double share = least_share(stream, beta / m, m), total = 0, target
    cdef Py_ssize_t i, least = next_index(stream, m)
    for i in range(m):
        t[i] = 0 if i == least else next_exponential(stream)
        total += t[i]
    scale(t, (1 - share) / total, share / m, m)
    if weighted != NOWHERE:
        # Moving entry i there with probability t[i] weights an exchangeable law by that entry.
        target, i = next_uniform(stream) - t[0], 0
        while target > 0 and i < m - 1:
            i += 1
            target -= t[i]
        t[i], t[weighted] = t[weighted], t[i]
    return 1


cdef class SplitKernel(Kernel):
    cdef bint exponential
    cdef const double[::1] beta
    cdef GammaTable table
    cdef const Py_ssize_t[::1] point_shapes  # for each beta
    # By subset, or one for all; by side, the split one first; and without and with the 1 added.
    cdef const Py_ssize_t[:, :, ::1] side_shapes

    def __init__(self, Py_ssize_t dim, split_shape, rest_shape, beta, bint exponential):
        super().__init__(dim)
        self.beta, self.exponential = np.ascontiguousarray(beta), exponential
        sides = np.column_stack([split_shape, rest_shape])[..., None] + [0, 1]
        points = np.ones(len(beta)) if exponential else beta + (beta < 1)
        self.table = GammaTable(np.concatenate([sides.ravel(), points]), False)
        self.side_shapes = self.table.numbers[:sides.size].reshape(sides.shape)
        self.point_shapes = self.table.numbers[sides.size:]

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef State* state = <State*>take(worker, sizeof(State) + self.sites * sizeof(double))
        if state == NULL:
            return NULL
        state[0] = State(self.table.open(worker), <double*>(state + 1))
        return state if state.gammas else NULL

    cdef double vector(self, Stream* stream, State* state, Py_ssize_t site,
                       double* y) noexcept nogil:
        """Fill y with a multiple of the function at the site, and return the sum."""
        return 0

    cdef int draw(self, Worker* worker, void* state, Proposal* proposal) noexcept nogil:
        cdef double* y = proposal.values
        self.vector(&worker.stream, <State*>state, proposal.site, y)
        simd.log(y, self.sites)
        cdef double own = y[proposal.site]
        cdef Py_ssize_t i
        for i in range(self.sites):
            y[i] = (y[i] - own) + proposal.level
        return OK

    @cython.final
    cdef inline double side(self, Stream* stream, State* state, Py_ssize_t subset, int side,
                            bint weighted) noexcept nogil:
        return next_pooled(stream, state.gammas, self.side_shapes[subset, side, <int>weighted])

    @cython.final
    cdef inline double point(self, Stream* stream, State* state, Py_ssize_t subset, double* t,
                             Py_ssize_t m, Py_ssize_t weighted) noexcept nogil:
        """Fill t with a multiple of T, weighted at one place or none, and return the sum."""
        cdef double beta = self.beta[subset], least, total = 0
        cdef Py_ssize_t i, shape = self.point_shapes[subset]
        if self.exponential:
            return peaked(stream, beta, t, m, weighted)
        for i in range(m):
            t[i] = next_pooled(stream, state.gammas, shape)
        if beta < 1:
            # From Ga(beta + 1), by factors exp(-E / beta) over their largest: not all underflow.
            for i in range(m):
                state.spare[i] = 0 if i == weighted else next_exponential(stream)
            least = simd.smallest(state.spare, m)
            for i in range(m):
                t[i] *= exp((least - state.spare[i]) / beta)
        elif weighted != NOWHERE:
            t[weighted] += next_exponential(stream)
        for i in range(m):
            total += t[i]
        return total


@cython.final
cdef class PairwiseKernel(SplitKernel):
    cdef double share_in_pair

    def __init__(self, Py_ssize_t dim, double alpha, beta, bint exponential):
        super().__init__(dim, [2 * alpha + 1], [(dim - 2) * alpha], beta, exponential)
        self.share_in_pair = (2 * alpha + 1) / (dim * alpha + 1)

    cdef double vector(self, Stream* stream, State* state, Py_ssize_t j, double* y) noexcept nogil:
        cdef Py_ssize_t d = self.sites, i, k, m
        cdef bint in_pair = next_uniform(stream) < self.share_in_pair
        # A uniform pair of other sites, of which j may replace one.
        i, k = next_index(stream, d - 1), next_index(stream, d - 2)
        k += k >= i
        i, k = i + (i >= j), j if in_pair else k + (k >= j)
        i, k = min(i, k), max(i, k)
        cdef double pair[2]
        cdef double split = self.side(stream, state, 0, 0, in_pair), total = 0
        cdef double rest = self.side(stream, state, 0, 1, not in_pair)
        cdef double unit = split / self.point(stream, state, i * (2 * d - i - 3) // 2 + k - 1, pair,
                                              2, <Py_ssize_t>(j == k) if in_pair else NOWHERE)
        for m in range(d):
            y[m] = next_exponential(stream)
        y[j] += next_exponential(stream)
        y[i] = y[k] = 0
        for m in range(d):
            total += y[m]
        scale(y, rest / total, 0, d)
        y[i], y[k] = unit * pair[0], unit * pair[1]
        return split + rest


@cython.final
cdef class WeightedKernel(SplitKernel):
    def __init__(self, alpha, beta, bint exponential):
        super().__init__(len(alpha), alpha, (len(alpha) - 1) * alpha, beta, exponential)

    cdef double vector(self, Stream* stream, State* state, Py_ssize_t j, double* y) noexcept nogil:
        cdef Py_ssize_t last = self.sites - 1, i = next_index(stream, self.sites)
        cdef double split = self.side(stream, state, i, 0, i == j)
        cdef double rest = self.side(stream, state, i, 1, i != j)
        # The last site's entry is drawn in the place of i, and then makes way.
        cdef Py_ssize_t weighted = NOWHERE if i == j else i if j == last else j
        scale(y, rest / self.point(stream, state, i, y, last, weighted), 0, last)
        y[last] = y[i]
        y[i] = split
        return split + rest


@cython.final
cdef class SplitAngular(Sampler):
    """The angular law, without the way through logs."""

    cdef SplitKernel kernel

    def __init__(self, SplitKernel kernel not None):
        self.kernel = kernel
        self.shape(kernel.dim, BATCH_VALUES // kernel.dim, kernel.block_draws)

    cdef void* open(self, Worker* worker) noexcept nogil:
        return self.kernel.open(worker)

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Stream* stream = &worker.stream
        cdef Py_ssize_t row, d = self.width
        cdef double* w
        for row in range(batch.rows):
            w = batch.values + row * d
            scale(w, 1 / self.kernel.vector(stream, <State*>state, next_index(stream, d), w), 0, d)
        return OK
