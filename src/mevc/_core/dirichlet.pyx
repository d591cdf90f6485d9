"""Models whose spectral vector has independent components, each a power of a gamma variate."""

cimport cython

from .driver cimport OK, Worker
from .gamma cimport Shape, gamma_shapes, next_log_gamma
from .kernel cimport Kernel, Proposal, settle
from .stream cimport next_choice

import numpy as np


@cython.final
cdef class DirichletKernel(Kernel):
    """A mixture of the vectors Y_i = Ga(alpha_i)^rho / c_i. At the site, the shape gains rho."""

    cdef double rho
    cdef const double[::1] log_c
    cdef const double[:, ::1] cumulative  # by site and component
    cdef const double[:, :, ::1] plain, tilted  # Shapes, by component and site

    def __init__(self, alpha, double rho, log_c, shares):
        """alpha and shares, a component's part of a site's mean, are (components, dim)."""
        super().__init__(alpha.shape[1])
        self.rho, self.log_c = rho, np.ascontiguousarray(log_c)
        self.cumulative = np.ascontiguousarray(np.cumsum(shares, axis=0).T)
        self.plain, self.tilted = gamma_shapes(alpha), gamma_shapes(alpha + rho)

    cdef int draw(self, Worker* worker, void* state, Proposal* proposal) noexcept nogil:
        cdef Py_ssize_t i, site = proposal.site, k = 0, components = self.plain.shape[0]
        cdef int status
        if components > 1:
            k = next_choice(&worker.stream, &self.cumulative[site, 0], components)
        cdef const Shape* shapes = <const Shape*>&self.plain[k, 0, 0]
        cdef double own = next_log_gamma(&worker.stream, <const Shape*>&self.tilted[k, site, 0])
        for i in range(self.sites):
            if i != site:
                status = settle(worker, proposal, i,
                                self.rho * (next_log_gamma(&worker.stream, shapes + i) - own)
                                + (self.log_c[site] - self.log_c[i]))
                if status:
                    return status
        proposal.values[site] = proposal.level
        return OK
