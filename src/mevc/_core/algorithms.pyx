"""The algorithms that serve every model, through its kernel. They work in logs."""

cimport cython
from libc.math cimport INFINITY, log
from libc.string cimport memcpy

from .driver cimport HALT, OK, spend, take, take_doubles
from .rows cimport BATCH_VALUES, Batch
from .stream cimport last_arrival, next_exponential, next_gumbel, next_index
from .vector cimport set_all, simd

import numpy as np


cdef class Algorithm(Sampler):
    """A sampler that makes one row at a time from extremal functions."""

    def __init__(self, Kernel kernel not None, Py_ssize_t block_rows):
        self.kernel, self.divisible = kernel, kernel.divisible
        self.shape(kernel.dim, BATCH_VALUES // kernel.dim, block_rows)

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Workspace* space = <Workspace*>take(worker, sizeof(Workspace))
        if space == NULL:
            return NULL
        space.function = take_doubles(worker, self.kernel.sites)
        space.maxima = take_doubles(worker, self.kernel.sites)
        space.ceiling = take_doubles(worker, self.kernel.sites)
        space.kernel = self.kernel.open(worker)
        return space if space.function and space.maxima and space.ceiling and space.kernel else NULL

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(batch.rows):
            if self.row(worker, <Workspace*>state, batch.values + i * self.width,
                        batch.tallies + i):
                return HALT
        return OK

    cdef int row(self, Worker* worker, Workspace* space, double* out, Tally* tally) noexcept nogil:
        return OK

    cdef int whole_function(self, Worker* worker, Workspace* space,
                            Py_ssize_t site) noexcept nogil:
        """Leave log Y, drawn at the site under no ceiling, in space.function."""
        return self.kernel.draw_whole(worker, space.kernel, site, space.function)

    cdef Py_ssize_t any_variable(self, Worker* worker) noexcept nogil:
        """The site of a uniformly chosen variable."""
        cdef Py_ssize_t variable = next_index(&worker.stream, self.kernel.dim)
        return variable if self.kernel.site_of is None else self.kernel.site_of[variable]

    cdef void spread(self, const double* by_site, double* out) noexcept nogil:
        """Give each variable the value of its site."""
        cdef Py_ssize_t i
        if self.kernel.site_of is None:
            memcpy(out, by_site, self.kernel.dim * sizeof(double))
        else:
            for i in range(self.kernel.dim):
                out[i] = by_site[self.kernel.site_of[i]]


cdef bint admit(Workspace* space, Py_ssize_t sites) noexcept nogil:
    """Raise the maxima to the latest function, unless it was counted at an earlier site."""
    cdef const Py_ssize_t* support = space.proposal.support
    cdef Py_ssize_t m
    if support == NULL:
        if simd.reaches(space.function, space.ceiling, sites):
            return False
        simd.raise_to(space.maxima, space.function, 0, sites)
        return True
    for m in range(space.proposal.support_size):
        if space.function[support[m]] >= space.ceiling[support[m]]:
            return False
    for m in range(space.proposal.support_size):
        space.maxima[support[m]] = max(space.maxima[support[m]], space.function[support[m]])
    return True


@cython.final
cdef class Extremal(Algorithm):
    """Draws just the functions that attain the maximum somewhere, site by site.

    Dombry, Engelke and Oesting (2016), algorithm 2.
    """

    def __init__(self, Kernel kernel not None):
        super().__init__(kernel, kernel.block_rows)

    cdef int row(self, Worker* worker, Workspace* space, double* out, Tally* tally) noexcept nogil:
        cdef Py_ssize_t sites = self.kernel.sites, step, site
        cdef double level, arrival
        cdef int status
        cdef Tally count = Tally(0, 0, 0)
        set_all(space.maxima, -INFINITY, sites)
        set_all(space.ceiling, INFINITY, sites)
        for step in range(sites):
            site = step if self.kernel.order is None else self.kernel.order[step]
            level = next_gumbel(&worker.stream)
            arrival = last_arrival(&worker.stream)
            while level > space.maxima[site]:
                count.draws += 1
                status = propose(self.kernel, worker, space, site, level, step)
                if status == HALT:
                    return HALT
                if status == OK:
                    count.completed += 1
                    if admit(space, sites):
                        count.accepted += 1
                        break
                arrival += next_exponential(&worker.stream)
                level = -log(arrival)
            space.ceiling[site] = space.maxima[site]
        self.spread(space.maxima, out)
        tally[0] = count
        return OK


@cython.final
cdef class Spectral(Algorithm):
    """Draws functions of sum d by falling level, until none can reach the lowest maximum.

    Dombry, Engelke and Oesting (2016), algorithm 1.
    """

    def __init__(self, Kernel kernel not None):
        super().__init__(kernel, kernel.block_draws // (2 * kernel.sites))

    cdef int row(self, Worker* worker, Workspace* space, double* out, Tally* tally) noexcept nogil:
        cdef Py_ssize_t sites = self.kernel.sites, draws = 0
        cdef double arrival = next_exponential(&worker.stream)
        set_all(space.maxima, 0, sites)
        while arrival * simd.smallest(space.maxima, sites) < sites:
            if self.whole_function(worker, space, next_index(&worker.stream, sites)):
                return HALT
            simd.softmax_rows(space.function, 1, sites)
            simd.affine(space.function, sites / arrival, 0, sites)
            simd.raise_to(space.maxima, space.function, 0, sites)
            arrival += next_exponential(&worker.stream)
            draws += 1
        simd.log(space.maxima, sites)
        self.spread(space.maxima, out)
        tally[0] = Tally(draws, draws, draws)
        return OK


@cython.final
cdef class Angular(Algorithm):
    """The angular law: the function of a uniformly chosen variable, divided by its sum."""

    def __init__(self, Kernel kernel not None):
        super().__init__(kernel, kernel.block_draws)

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Workspace* space = <Workspace*>state
        cdef Py_ssize_t i
        for i in range(batch.rows):
            if self.whole_function(worker, space, self.any_variable(worker)):
                return HALT
            self.spread(space.function, batch.values + i * self.width)
        simd.softmax_rows(batch.values, batch.rows, self.width)
        return OK


@cython.final
cdef class MaxAndSum(Algorithm):
    """max(w / x) and sum(w / x) at each of many points x, for one angle w.

    The ratio of their means is V(x) / sum(1 / x).
    """

    cdef const double[:, ::1] rates
    cdef const Py_ssize_t[:, ::1] chosen

    def __init__(self, Kernel kernel not None, x, variables):
        """Each row of x belongs to that row's variables; the others are left out."""
        self.kernel, self.rates = kernel, np.ascontiguousarray(1 / x)
        self.chosen = np.ascontiguousarray(
            variables if kernel.site_of is None else np.take(kernel.site_of, variables))
        self.shape(2 * len(x), 32, kernel.block_draws)

    cdef int row(self, Worker* worker, Workspace* space, double* out, Tally* tally) noexcept nogil:
        cdef Py_ssize_t sites = self.kernel.sites, point, i
        cdef double top, total, value
        if self.whole_function(worker, space, next_index(&worker.stream, sites)):
            return HALT
        simd.softmax_rows(space.function, 1, sites)
        for point in range(self.rates.shape[0]):
            top = total = 0
            for i in range(self.rates.shape[1]):
                value = space.function[self.chosen[point, i]] * self.rates[point, i]
                top, total = max(top, value), total + value
            out[2 * point], out[2 * point + 1] = top, total
        return spend(worker, self.rates.shape[0] * self.rates.shape[1])
