"""Max-stable vectors given an exceedance: extremal functions, with that site first."""

cimport cython
from libc.math cimport INFINITY, exp, expm1, log, log1p
from libc.string cimport memcpy

from .algorithms cimport Algorithm, Workspace, admit, propose
from .driver cimport HALT, OK, Worker
from .exceedance cimport Law
from .kernel cimport Kernel
from .stream cimport next_exponential, next_uniform
from .vector cimport set_all

import numpy as np


@cython.final
cdef class MaxStableLaw(Law):
    """The variables are log Z."""

    cdef Kernel kernel
    cdef Algorithm algorithm
    cdef const double[::1] floors, last_arrivals  # by site

    def __init__(self, Kernel kernel not None, levels, bint censored):
        """Censored vectors are right above the levels only, which is all that counting needs.

        They skip every function that exceeds no level, and in the tail that is nearly all.
        """
        super().__init__(levels)
        self.kernel, self.algorithm, self.divisible = kernel, Algorithm(kernel, 1), kernel.divisible
        self.block = kernel.block_draws if censored else kernel.block_rows
        floors = np.full(kernel.sites, np.inf if censored else -np.inf)
        sites = np.arange(self.dim) if kernel.site_of is None else np.asarray(kernel.site_of)
        np.minimum.at(floors, sites, levels)
        self.floors = floors
        with np.errstate(over="ignore"):
            self.last_arrivals = np.exp(-floors)

    cdef void* open(self, Worker* worker) noexcept nogil:
        return self.algorithm.open(worker)

    cdef void clear(self, Workspace* space) noexcept nogil:
        memcpy(space.maxima, &self.floors[0], self.kernel.sites * sizeof(double))
        set_all(space.ceiling, INFINITY, self.kernel.sites)

    cdef int complete(self, Worker* worker, Workspace* space, Py_ssize_t done,
                      double* x) noexcept nogil:
        """Add the extremal functions of every site but the one that is done."""
        cdef Py_ssize_t step, site
        cdef double arrival
        cdef int status
        for step in range(self.kernel.sites):
            site = step if self.kernel.order is None else self.kernel.order[step]
            arrival = INFINITY if site == done else next_exponential(&worker.stream)
            # The first test follows from the second, and spares its logarithm.
            while arrival < self.last_arrivals[site] and -log(arrival) > space.maxima[site]:
                status = propose(self.kernel, worker, space, site, -log(arrival), step)
                if status == HALT:
                    return HALT
                if status == OK and admit(space, self.kernel.sites):
                    break
                arrival += next_exponential(&worker.stream)
            space.ceiling[site] = space.maxima[site]
        self.algorithm.spread(space.maxima, x)
        return OK

    cdef int free(self, Worker* worker, void* state, double* x) noexcept nogil:
        self.clear(<Workspace*>state)
        return self.complete(worker, <Workspace*>state, -1, x)

    cdef int given_one(self, Worker* worker, void* state, Py_ssize_t i, double* x) noexcept nogil:
        cdef Workspace* space = <Workspace*>state
        cdef Py_ssize_t site = i if self.kernel.site_of is None else self.kernel.site_of[i]
        cdef double level = self.levels[i]
        # Past 40 the tail is exponential, to rounding.
        if level > 40:
            level += next_exponential(&worker.stream)
        else:
            level = -log(-log1p(expm1(-exp(-level)) * next_uniform(&worker.stream)))
        self.clear(space)
        if propose(self.kernel, worker, space, site, level, 0):
            return HALT
        admit(space, self.kernel.sites)
        space.ceiling[site] = space.maxima[site]
        return self.complete(worker, space, site, x)
