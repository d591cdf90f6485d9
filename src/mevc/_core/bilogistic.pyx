"""The multilogistic model and its negative twin."""

cimport cython
from libc.math cimport exp, expm1, log, log1p

from .driver cimport OK, Worker
from .kernel cimport Kernel, Proposal, at_site, settle
from .pools cimport Gammas, GammaTable, next_pooled
from .stream cimport Stream, fill_exponential, last_arrival, next_exponential, next_gumbel
from .vector cimport ABREAST, simd

import numpy as np

cdef enum:
    FEW = 12  # so few coordinates are cheaper all at once than one break of the stick is


@cython.final
cdef class BilogisticKernel(Kernel):
    """Y_i = c_i D_i^-a_i, where D is Dirichlet with shape 1 - a_j at the site and 1 elsewhere."""

    cdef const double[::1] a, log_c, minus_a, ones
    cdef GammaTable table
    cdef const Py_ssize_t[::1] shapes  # each site's own, and then that of the rest together

    def __init__(self, a, log_c):
        super().__init__(len(a))
        self.a, self.log_c = np.ascontiguousarray(a), log_c
        self.table = GammaTable(np.append(1 - a, len(a) - 1), True)
        self.shapes = self.table.numbers
        # A tile takes log D at the site as a difference, whose rounding a large power would show.
        self.angles_abreast = self.sites <= 1024 and np.abs(a).max() <= 1e4
        self.rows_abreast = self.angles_abreast and self.sites <= 100
        if self.angles_abreast:
            self.minus_a, self.ones = np.negative(a), np.ones(len(a))

    cdef void* open(self, Worker* worker) noexcept nogil:
        return self.table.open(worker)

    cdef void draw_abreast(self, Worker* worker, void* state, const double* sites, double* tile,
                           double* own) noexcept nogil:
        cdef double log_own[ABREAST]
        cdef double total[ABREAST]
        cdef Py_ssize_t lane
        fill_exponential(&worker.stream, tile, self.sites * ABREAST)
        for lane in range(ABREAST):
            own[lane] = log_own[lane] = next_pooled(&worker.stream, <Gammas*>state,
                                                    self.shapes[<Py_ssize_t>sites[lane]])
        simd.exp(own, ABREAST)
        for lane in range(ABREAST):
            at_site(tile, sites, lane)[0] = own[lane]
        simd.tile_sum(total, tile, self.sites, &self.ones[0])
        simd.to_gumbel(total, ABREAST)
        simd.log(tile, self.sites * ABREAST)
        for lane in range(ABREAST):
            at_site(tile, sites, lane)[0] = log_own[lane]
        simd.tile_affine(tile, self.sites, total, &self.minus_a[0], &self.log_c[0])
        for lane in range(ABREAST):
            own[lane] = at_site(tile, sites, lane)[0]

    cdef int draw(self, Worker* worker, void* state, Proposal* proposal) noexcept nogil:
        cdef Stream* stream = &worker.stream
        cdef Py_ssize_t site = proposal.site, left = self.sites - 1, i = 0, first
        cdef double odds = next_pooled(stream, <Gammas*>state, self.shapes[self.sites])
        odds -= next_pooled(stream, <Gammas*>state, self.shapes[site])
        cdef double spill = log1p(exp(-abs(odds))), log_rest = min(odds, 0) - spill
        cdef double shift = -self.a[site] * (max(odds, 0) + spill) - self.log_c[site]
        cdef double cut, total = 0
        cdef int status
        # Break a stick, one coordinate at a time, while the ceiling may save the others.
        while i < proposal.bound and left > FEW:
            if i != site:
                left -= 1
                cut = next_exponential(stream) / left
                status = self.place(worker, proposal, i, shift, log_rest + log(-expm1(-cut)))
                if status:
                    return status
                log_rest -= cut
            i += 1
        # Share what is left in proportion to exponentials.
        first = i
        for i in range(first, self.sites):
            if i != site:
                proposal.values[i] = next_gumbel(stream)
                total += last_arrival(stream)
        log_rest -= log(total)
        for i in range(first, self.sites):
            if i != site:
                status = self.place(worker, proposal, i, shift, log_rest - proposal.values[i])
                if status:
                    return status
        proposal.values[site] = proposal.level
        return OK

    cdef inline int place(self, Worker* worker, Proposal* proposal, Py_ssize_t i, double shift,
                          double log_d) noexcept nogil:
        return settle(worker, proposal, i, shift + self.log_c[i] - self.a[i] * log_d)
