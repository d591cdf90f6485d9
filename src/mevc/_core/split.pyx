"""The pairwise and weighted models: a pair or one site is split from the rest.

Each side is a gamma variate times an exchangeable point T of its simplex. Weighting by Y_j adds 1
to the shape on the side of j, and weights T by T_j.
"""

cimport cython
from libc.math cimport exp, log1p

from .driver cimport OK, Worker, take
from .gamma cimport Shape, gamma_shape, next_gamma
from .kernel cimport Kernel, Proposal
from .pools cimport Gammas, GammaTable, fill_pooled, next_pooled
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


cdef inline double total_of(const double* t, Py_ssize_t m) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(m):
        total += t[i]
    return total


cdef double least_share(Stream* stream, double k, Py_ssize_t m) noexcept nogil:
    """M with density proportional to (1 - M)^(m - 2) exp(k M) on (0, 1)."""
    cdef double rate = m - 2 - k, value, room
    cdef Shape shape
    if rate < 0 and k > 1:
        shape = gamma_shape(m - 1)
        while True:
            value = 1 - next_gamma(stream, &shape) / k
            if value > 0:
                return value
    while True:
        if abs(rate) < 0.25:
            value = next_uniform(stream)
            room = next_exponential(stream) - rate * value + min(rate, 0)
        else:
            # An exponential has no memory, so its fractional part is one cut to (0, 1).
            value = next_exponential(stream) / abs(rate)
            value -= <int>value
            if rate < 0:
                value = 1 - value
            room = next_exponential(stream)
        # What is left of the density is exp(-(m - 2) h), h = -M - log(1 - M) <= M^2 / (2 - 2 M).
        if (2 * room * (1 - value) >= (m - 2) * value * value and room > 0
                or room > -(m - 2) * (value + log1p(-value))):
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
    cdef bint may_vanish  # whether both sides can underflow, unless one has the 1 added
    cdef const double[::1] beta
    cdef GammaTable table
    cdef const Py_ssize_t[::1] point_shapes  # for each beta, and then the exponential
    # By subset, or one for all; by side, the split one first; and without and with the 1 added.
    cdef const Py_ssize_t[:, :, ::1] side_shapes

    def __init__(self, Py_ssize_t dim, split_shape, rest_shape, beta, bint exponential):
        super().__init__(dim)
        self.beta, self.exponential = np.ascontiguousarray(beta), exponential
        sides = np.column_stack([split_shape, rest_shape])[..., None] + [0, 1]
        self.may_vanish = sides[..., 0].sum(axis=1).min() < 1
        points = np.ones(len(beta)) if exponential else beta + (beta < 1)
        self.table = GammaTable(np.concatenate([sides.ravel(), points, [1]]), False)
        self.side_shapes = self.table.numbers[:sides.size].reshape(sides.shape)
        self.point_shapes = self.table.numbers[sides.size:]

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef State* state = <State*>take(worker, sizeof(State) + self.sites * sizeof(double))
        if state == NULL:
            return NULL
        state[0] = State(self.table.open(worker), <double*>(state + 1))
        return state if state.gammas else NULL

    cdef void vector(self, Stream* stream, State* state, Py_ssize_t site,
                     double* y) noexcept nogil:
        """Fill y with a multiple of the function at the site, or for NOWHERE of an angle."""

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
        cdef double beta = self.beta[subset], least
        cdef Py_ssize_t i, shape = self.point_shapes[subset]
        if self.exponential:
            return peaked(stream, beta, t, m, weighted)
        fill_pooled(stream, state.gammas, shape, t, m)
        if beta < 1:
            # From Ga(beta + 1), by factors exp(-E / beta) over their largest: not all underflow.
            for i in range(m):
                state.spare[i] = 0 if i == weighted else next_exponential(stream)
            least = simd.smallest(state.spare, m)
            for i in range(m):
                t[i] *= exp((least - state.spare[i]) / beta)
        elif weighted != NOWHERE:
            t[weighted] += next_exponential(stream)
        return total_of(t, m)


@cython.final
cdef class PairwiseKernel(SplitKernel):
    cdef double share_in_pair

    def __init__(self, Py_ssize_t dim, double alpha, beta, bint exponential):
        super().__init__(dim, [2 * alpha + 1], [(dim - 2) * alpha], beta, exponential)
        self.share_in_pair = (2 * alpha + 1) / (dim * alpha + 1)

    cdef void vector(self, Stream* stream, State* state, Py_ssize_t j, double* y) noexcept nogil:
        cdef Py_ssize_t d = self.sites, others = d - (j != NOWHERE), i, k
        cdef bint in_pair = j != NOWHERE and next_uniform(stream) < self.share_in_pair
        cdef bint in_rest = j != NOWHERE and not in_pair
        # A uniform pair of other sites, of which j may replace one.
        i, k = next_index(stream, others), next_index(stream, others - 1)
        k += k >= i
        if j != NOWHERE:
            i, k = i + (i >= j), j if in_pair else k + (k >= j)
        i, k = min(i, k), max(i, k)
        cdef double pair[2]
        cdef double split = self.side(stream, state, 0, 0, in_pair)
        cdef double rest = self.side(stream, state, 0, 1, in_rest)
        cdef double unit = split / self.point(stream, state, i * (2 * d - i - 3) // 2 + k - 1, pair,
                                              2, <Py_ssize_t>(j == k) if in_pair else NOWHERE)
        # The last two sites' entries are drawn in the places of the pair, and then make way.
        fill_pooled(stream, state.gammas, self.point_shapes[self.beta.shape[0]], y, d - 2)
        cdef double extra = next_exponential(stream) if in_rest else 0
        rest /= total_of(y, d - 2) + extra
        scale(y, rest, 0, d - 2)
        y[d - 2] = y[i]
        y[d - 1] = y[k]
        if in_rest:
            y[j] += rest * extra
        y[i], y[k] = unit * pair[0], unit * pair[1]


@cython.final
cdef class WeightedKernel(SplitKernel):
    def __init__(self, alpha, beta, bint exponential):
        super().__init__(len(alpha), alpha, (len(alpha) - 1) * alpha, beta, exponential)

    cdef void vector(self, Stream* stream, State* state, Py_ssize_t j, double* y) noexcept nogil:
        cdef Py_ssize_t last = self.sites - 1, i = next_index(stream, self.sites)
        cdef double split = self.side(stream, state, i, 0, i == j)
        cdef bint in_rest = j != NOWHERE and j != i
        cdef double rest = self.side(stream, state, i, 1, in_rest)
        # The last site's entry is drawn in the place of i, and then makes way.
        cdef Py_ssize_t weighted = NOWHERE if not in_rest else i if j == last else j
        scale(y, rest / self.point(stream, state, i, y, last, weighted), 0, last)
        y[last] = y[i]
        y[i] = split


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
        cdef Py_ssize_t row, site = NOWHERE
        for row in range(batch.rows):
            if self.kernel.may_vanish:
                site = next_index(&worker.stream, self.width)
            self.kernel.vector(&worker.stream, <State*>state, site, batch.values + row * self.width)
        simd.normalise_rows(batch.values, batch.rows, self.width)
        return OK
