"""The pairwise and weighted models: a pair or one site is split from the rest.

Each side is a gamma variate times an exchangeable point T of its simplex. Weighting by Y_j adds 1
to the shape on the side of j, and weights T by T_j.
"""

cimport cython
from libc.math cimport exp, expm1, log1p
from libc.string cimport memmove

from .driver cimport OK, Worker, take_doubles
from .gamma cimport Shape, gamma_shape, gamma_shapes, next_gamma, next_unboosted_gamma
from .kernel cimport Kernel, Proposal
from .stream cimport Stream, next_exponential, next_index, next_uniform
from .vector cimport simd

import numpy as np

cdef enum:
    NOWHERE = -1


cdef double dirichlet(Stream* stream, double beta, double* t, Py_ssize_t m, Py_ssize_t weighted,
                      double* spare) noexcept nogil:
    """Fill t with a multiple of a symmetric Dirichlet point, and return its sum."""
    cdef Shape shape = gamma_shape(beta)
    cdef Py_ssize_t i
    for i in range(m):
        t[i] = next_unboosted_gamma(stream, &shape)
    if beta < 1:
        # The factors exp(-E / beta), over their largest so that not all underflow.
        for i in range(m):
            spare[i] = 0 if i == weighted else next_exponential(stream)
        simd.affine(spare, 1, -simd.smallest(spare, m), m)
        for i in range(m):
            t[i] *= exp(-spare[i] / beta)
    elif weighted != NOWHERE:
        t[weighted] += next_exponential(stream)
    return simd.sum(t, m)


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
    simd.affine(t, (1 - share) / total, share / m, m)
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
    # Shapes, by subset or for all; by side, the split one first; and without and with the 1 added.
    cdef const double[:, :, :, ::1] shapes

    def __init__(self, Py_ssize_t dim, split_shape, rest_shape, beta, bint exponential):
        super().__init__(dim)
        self.beta, self.exponential = np.ascontiguousarray(beta), exponential
        self.shapes = gamma_shapes(np.column_stack([split_shape, rest_shape])[..., None] + [0, 1])

    cdef void* open(self, Worker* worker) noexcept nogil:
        return take_doubles(worker, self.sites)

    @cython.final
    cdef double point(self, Stream* stream, double beta, double* t, Py_ssize_t m,
                      Py_ssize_t weighted, void* spare) noexcept nogil:
        if self.exponential:
            return peaked(stream, beta, t, m, weighted)
        return dirichlet(stream, beta, t, m, weighted, <double*>spare)

    @cython.final
    cdef double total(self, Stream* stream, Py_ssize_t subset, int side,
                      bint weighted) noexcept nogil:
        return next_gamma(stream, <const Shape*>&self.shapes[subset, side, <int>weighted, 0])

    @cython.final
    cdef int finish(self, Proposal* proposal) noexcept nogil:
        """From a multiple of Y to log Y + level."""
        cdef double* y = proposal.values
        simd.log(y, self.sites)
        cdef double own = y[proposal.site]
        cdef Py_ssize_t i
        for i in range(self.sites):
            y[i] = (y[i] - own) + proposal.level
        return OK


cdef inline void insert(double* y, Py_ssize_t held, Py_ssize_t place, double value) noexcept nogil:
    memmove(y + place + 1, y + place, (held - place) * sizeof(double))
    y[place] = value


@cython.final
cdef class PairwiseKernel(SplitKernel):
    cdef double share_in_pair

    def __init__(self, Py_ssize_t dim, double alpha, beta, bint exponential):
        super().__init__(dim, [2 * alpha + 1], [(dim - 2) * alpha], beta, exponential)
        self.share_in_pair = (2 * alpha + 1) / (dim * alpha + 1)

    cdef int draw(self, Worker* worker, void* state, Proposal* proposal) noexcept nogil:
        cdef Stream* stream = &worker.stream
        cdef Py_ssize_t d = self.sites, j = proposal.site, i, k
        cdef bint in_pair = next_uniform(stream) < self.share_in_pair
        # A uniform pair of other sites, of which j may replace one.
        i, k = next_index(stream, d - 1), next_index(stream, d - 2)
        k += k >= i
        i, k = i + (i >= j), j if in_pair else k + (k >= j)
        i, k = min(i, k), max(i, k)
        cdef double pair[2]
        cdef double scale = self.total(stream, 0, 0, in_pair) / self.point(
            stream, self.beta[i * (2 * d - i - 3) // 2 + k - 1], pair, 2,
            <Py_ssize_t>(j == k) if in_pair else NOWHERE, state)
        cdef double* y = proposal.values
        cdef double rest = dirichlet(stream, 1, y, d - 2,
                                     NOWHERE if in_pair else j - (j > i) - (j > k), NULL)
        simd.affine(y, self.total(stream, 0, 1, not in_pair) / rest, 0, d - 2)
        insert(y, d - 2, i, scale * pair[0])
        insert(y, d - 1, k, scale * pair[1])
        return self.finish(proposal)


@cython.final
cdef class WeightedKernel(SplitKernel):
    def __init__(self, alpha, beta, bint exponential):
        super().__init__(len(alpha), alpha, (len(alpha) - 1) * alpha, beta, exponential)

    cdef int draw(self, Worker* worker, void* state, Proposal* proposal) noexcept nogil:
        cdef Stream* stream = &worker.stream
        cdef Py_ssize_t d = self.sites, j = proposal.site, i = next_index(stream, d)
        cdef double* y = proposal.values
        cdef double rest = self.point(stream, self.beta[i], y, d - 1,
                                      NOWHERE if i == j else j - (j > i), state)
        simd.affine(y, self.total(stream, i, 1, i != j) / rest, 0, d - 1)
        insert(y, d - 1, i, self.total(stream, i, 0, i == j))
        return self.finish(proposal)
