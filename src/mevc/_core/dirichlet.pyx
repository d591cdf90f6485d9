"""Models whose spectral vector has independent components, each a power of a gamma variate."""

cimport cython

from .driver cimport OK, Worker
from .kernel cimport Kernel, Proposal, at_site, settle
from .pools cimport Gammas, GammaTable, fill_pooled, next_pooled
from .stream cimport next_choice
from .vector cimport ABREAST, set_all, simd

import numpy as np


@cython.final
cdef class DirichletKernel(Kernel):
    """A mixture of the vectors Y_i = Ga(alpha_i)^rho / c_i. At the site, the shape gains rho."""

    cdef double rho
    cdef const double[::1] log_c, minus_log_c, rhos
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
        self.rows_abreast = self.sites <= (16 if len(alpha) == 1 else 20)
        self.angles_abreast = self.sites <= 1024
        if self.angles_abreast:
            self.minus_log_c, self.rhos = np.negative(log_c), np.full(self.sites, rho)

    cdef void* open(self, Worker* worker) noexcept nogil:
        return self.table.open(worker)

    cdef void draw_abreast(self, Worker* worker, void* state, const double* sites, double* tile,
                           double* own) noexcept nogil:
        cdef Gammas* gammas = <Gammas*>state
        cdef Py_ssize_t i, other, lane, site, k = 0, components = self.plain.shape[0]
        cdef const Py_ssize_t* shapes
        if components == 1:
            for i in range(self.sites):
                fill_pooled(&worker.stream, gammas, self.plain[0, i], tile + i * ABREAST, ABREAST)
        for lane in range(ABREAST):
            site = <Py_ssize_t>sites[lane]
            if components > 1:
                k = next_choice(&worker.stream, &self.cumulative[site, 0], components)
                shapes = &self.plain[k, 0]
                for other in range(self.sites - 1):
                    i = other + (other >= site)
                    tile[i * ABREAST + lane] = next_pooled(&worker.stream, gammas, shapes[i])
            tile[site * ABREAST + lane] = next_pooled(&worker.stream, gammas, self.tilted[k, site])
        set_all(own, 0, ABREAST)
        simd.tile_affine(tile, self.sites, own, &self.rhos[0], &self.minus_log_c[0])
        for lane in range(ABREAST):
            own[lane] = at_site(tile, sites, lane)[0]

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
