"""The multilogistic model and its negative twin."""

cimport cython
from libc.math cimport exp, expm1, log, log1p

from .driver cimport OK, Worker
from .gamma cimport Shape, gamma_shape, gamma_shapes, next_log_gamma
from .kernel cimport Kernel, Proposal, settle
from .stream cimport Stream, last_arrival, next_exponential, next_gumbel

import numpy as np

cdef enum:
    FEW = 12  # so few coordinates are cheaper all at once than one break of the stick is


@cython.final
cdef class BilogisticKernel(Kernel):
    """Y_i = c_i D_i^-a_i, where D is Dirichlet with shape 1 - a_j at the site and 1 elsewhere."""

    cdef const double[::1] a, log_c
    cdef const double[:, ::1] own_shapes
    cdef Shape rest_shape

    def __init__(self, a, log_c):
        super().__init__(len(a))
        self.a, self.log_c = np.ascontiguousarray(a), log_c
        self.own_shapes, self.rest_shape = gamma_shapes(1 - a), gamma_shape(len(a) - 1)

    cdef int draw(self, Worker* worker, void* state, Proposal* proposal) noexcept nogil:
        cdef Stream* stream = &worker.stream
        cdef Py_ssize_t site = proposal.site, left = self.sites - 1, i = 0, first
        cdef double odds = (next_log_gamma(stream, &self.rest_shape)
                            - next_log_gamma(stream, <const Shape*>&self.own_shapes[site, 0]))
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
