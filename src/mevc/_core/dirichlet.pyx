"""Models whose spectral vector has independent components, each a power of a gamma variate."""

cimport cython

from .driver cimport OK, Worker
from .kernel cimport Kernel, Proposal, settle
from .pools cimport Gammas, GammaTable, next_pooled
from .stream cimport next_choice

import numpy as np


@cython.final
cdef class DirichletKernel(Kernel):
    """A mixture of the vectors Y_i = Ga(alpha_i)^rho / c_i. At the site, the shape gains rho."""

    cdef double rho
    cdef const double[::1] log_c
    cdef const double[:, ::1] cumulative  # by site and component
    cdef GammaTable table
    cdef const Py_ssize_t[:, ::1] plain, tilted  # shapes in the table, by component and site

    def __init__(self, alpha, double rho, log_c, shares):
        """alpha and shares, a component's part of a site's mean, are (components, dim)."""
        super().__init__(alpha.shape[1])
        self.rho, self.log_c = rho, np.ascontiguousarray(log_c)
        self.cumulative = np.ascontiguousarray(np.cumsum(shares, axis=0).T)
        self.table = GammaTable([alpha, alpha + rho], True)
        self.plain, self.tilted = self.table.numbers

    cdef void* open(self, Worker* worker) noexcept nogil:
        return self.table.open(worker)

    cdef int draw(self, Worker* worker, void* state, Proposal* proposal) noexcept nogil:
        cdef Py_ssize_t i, site = proposal.site, k = 0, components = self.plain.shape[0]
        cdef int status
        if components > 1:
            k = next_choice(&worker.stream, &self.cumulative[site, 0], components)
        cdef const Py_ssize_t* shapes = &self.plain[k, 0]
        cdef double own = next_pooled(&worker.stream, <Gammas*>state, self.tilted[k, site]), other
        for i in range(self.sites):
            if i != site:
                other = next_pooled(&worker.stream, <Gammas*>state, shapes[i])
                status = settle(worker, proposal, i,
                                self.rho * (other - own) + (self.log_c[site] - self.log_c[i]))
                if status:
                    return status
        proposal.values[site] = proposal.level
        return OK
