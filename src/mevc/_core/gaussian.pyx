"""Extremal functions of the Gaussian models, screened at a few neighbours before a field is drawn.

At site j the function is log Y_i = D_i - g_ij, where D_i = W_i - W_j. Nearly every proposal
meets the ceiling at a close neighbour. So D is drawn there first, one site at a time, and only a
survivor gets a whole field, conditioned on those values by kriging. The law of D is unchanged.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport sqrt

from .driver cimport HALT, OK, Worker
from .kernel cimport ABANDONED, Kernel, Proposal
from .source cimport MAX_NEIGHBOURS, Source
from .stream cimport next_normal

import numpy as np

cdef struct Neighbour:
    Py_ssize_t site
    double semivariogram  # to the screen's own site
    double inverse  # of its diagonal entry in the factor

# The Cholesky factor L of the covariance of D at the neighbours, packed row by row.
cdef struct Screen:
    Py_ssize_t count
    Neighbour* neighbours
    double* factor


cdef inline double dot(const double* x, const double* y, Py_ssize_t n) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(n):
        total += x[i] * y[i]
    return total


cdef inline double* factor_row(const Screen* screen, Py_ssize_t m) noexcept nogil:
    return screen.factor + m * (m + 1) // 2


@cython.final
cdef class GaussianKernel(Kernel):
    cdef Source source
    cdef Screen* screens
    cdef object storage

    def __init__(self, Source source not None, site_of=None):
        super().__init__(source.sites, site_of, source.order)
        self.source = source
        self.block_rows, self.block_draws = source.block_rows, source.block_fields
        self.build_screens()

    cdef build_screens(self):
        cdef Py_ssize_t size = self.source.screen_size, site, m
        cdef Py_ssize_t nearest[MAX_NEIGHBOURS]
        cdef Py_ssize_t record = size * sizeof(Neighbour) + size * (size + 1) // 2 * sizeof(double)
        cdef unsigned char[::1] memory = np.empty(self.sites * (sizeof(Screen) + record), np.uint8)
        self.storage, self.screens = memory, <Screen*>&memory[0]
        cdef char* records = <char*>(self.screens + self.sites)
        cdef Neighbour* neighbours
        for site in range(self.sites):
            PyErr_CheckSignals()
            neighbours = <Neighbour*>(records + site * record)
            self.screens[site] = Screen(0, neighbours, <double*>(neighbours + size))
            for m in range(self.source.neighbours(site, nearest)):
                self.append(&self.screens[site], site, nearest[m])

    cdef void append(self, Screen* screen, Py_ssize_t site, Py_ssize_t other) noexcept nogil:
        """Add a row to L, unless the earlier neighbours all but determine this one."""
        cdef Py_ssize_t m, count = screen.count
        cdef double* row = factor_row(screen, count)
        cdef double g = self.source.between(site, other), covariance
        cdef Neighbour* earlier
        for m in range(count):
            earlier = &screen.neighbours[m]
            covariance = g + earlier.semivariogram - self.source.between(other, earlier.site)
            row[m] = (covariance - dot(row, factor_row(screen, m), m)) * earlier.inverse
        cdef double variance = 2 * g - dot(row, row, count)
        if variance > self.source.resolution:
            row[count] = sqrt(variance)
            screen.neighbours[count] = Neighbour(other, g, 1 / row[count])
            screen.count += 1

    cdef void* open(self, Worker* worker) noexcept nogil:
        return self.source.open(worker)

    cdef int draw(self, Worker* worker, void* state, const Proposal* proposal) noexcept nogil:
        cdef Screen* screen = &self.screens[proposal.site]
        cdef Py_ssize_t count = screen.count if proposal.bound else 0, m
        cdef double normals[MAX_NEIGHBOURS]
        cdef double increment
        cdef Neighbour* neighbour
        for m in range(count):
            neighbour = &screen.neighbours[m]
            normals[m] = next_normal(&worker.stream)
            increment = dot(factor_row(screen, m), normals, m + 1)
            if (proposal.level + increment - neighbour.semivariogram
                    >= proposal.ceiling[neighbour.site]):
                return ABANDONED
        return self.complete(worker, state, proposal, screen, normals, count)

    cdef int complete(self, Worker* worker, void* state, const Proposal* proposal,
                      const Screen* screen, const double* normals, Py_ssize_t count) noexcept nogil:
        """Krige a fresh field's increments D' to the values D = L normals at the neighbours."""
        cdef const double* field = self.source.next_field(worker, state)
        if field == NULL:
            return HALT
        cdef Py_ssize_t sites[MAX_NEIGHBOURS + 1]
        cdef double weights[MAX_NEIGHBOURS + 1]
        cdef double origin = field[proposal.site], total = 0, shift = -origin, c
        cdef const double* row
        cdef Py_ssize_t m, k
        # c = L^-T (L^-1 D' - normals), minus the kriging weights.
        for m in range(count):
            sites[m] = screen.neighbours[m].site
            weights[m] = ((field[sites[m]] - origin - dot(factor_row(screen, m), weights, m))
                          * screen.neighbours[m].inverse)
        for m in range(count):
            weights[m] -= normals[m]
        for m in range(count - 1, -1, -1):
            row = factor_row(screen, m)
            c = weights[m] = weights[m] * screen.neighbours[m].inverse
            for k in range(m):
                weights[k] -= c * row[k]
            total += c
            shift -= c * screen.neighbours[m].semivariogram
        # D_i = D'_i - sum_m c_m (g_ij + g_mj - g_im), and g_ij comes off once more.
        sites[count], weights[count] = proposal.site, -total - 1
        self.source.combine(proposal.values, field, proposal.level + shift, sites, weights,
                            count + 1)
        proposal.values[proposal.site] = proposal.level
        return OK
