"""Dieker and Mikosch's representation of Brown-Resnick fields, and its constants."""

cimport cython

from .algorithms cimport Algorithm, Workspace
from .driver cimport HALT, OK, Worker, share, take, take_doubles
from .kernel cimport Kernel
from .rows cimport BATCH_VALUES, Tally
from .stream cimport ARRIVALS, TILE, Key, Stream, next_choice, next_exponential, next_key, seed
from .vector cimport set_all, simd

import numpy as np

# One round: a group of clusters for each thread of the team.
cdef struct Round:
    void* sampler
    Key key
    Py_ssize_t first_group
    double* arrivals
    double* maxima  # by group
    Stream clock


@cython.final
cdef class DiekerMikosch(Algorithm):
    """Clusters Y / (G sum(p Y)), where Y is drawn at a site chosen by the weights p.

    No cluster from arrival G on exceeds 1 / (G p_j) at site j, which tells when to stop. A group of
    clusters has its own stream, and those past the stop change nothing, so any number of groups
    can be drawn at once.
    """

    cdef const double[::1] weights, cumulative
    cdef Py_ssize_t group

    def __init__(self, Kernel kernel not None, weights):
        """The weights, one for each variable, are positive and sum to 1."""
        super().__init__(kernel, kernel.block_draws // (2 * kernel.sites))
        if kernel.site_of is not None:
            weights = np.bincount(kernel.site_of, weights)
        self.weights, self.cumulative = weights, np.cumsum(weights)
        self.group, self.divisible = min(256, max(8, kernel.sites)), kernel.sites >= 256

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Workspace* space = <Workspace*>take(worker, sizeof(Workspace))
        cdef Round* round = <Round*>take(worker, sizeof(Round))
        if space == NULL or round == NULL:
            return NULL
        space.own, round.sampler = round, <void*>self
        space.maxima = take_doubles(worker, self.kernel.sites)
        round.arrivals = take_doubles(worker, worker.team * self.group)
        round.maxima = take_doubles(worker, worker.team * self.kernel.sites)
        return space if space.maxima and round.arrivals and round.maxima else NULL

    cdef int row(self, Worker* worker, Workspace* space, double* out, Tally* tally) noexcept nogil:
        cdef Round* round = <Round*>space.own
        cdef Py_ssize_t sites = self.kernel.sites, i, clusters = 0
        cdef double arrival = 0, least = 0
        round.key, round.first_group = next_key(&worker.stream), 0
        seed(&round.clock, round.key, 0, ARRIVALS, 0)
        set_all(space.maxima, 0, sites)
        while arrival * least < 1:
            for i in range(worker.team * self.group):
                arrival = round.arrivals[i] = arrival + next_exponential(&round.clock)
            if share(worker, group_job, round, worker.team):
                return HALT
            for i in range(worker.team):
                simd.raise_to(space.maxima, round.maxima + i * sites, 0, sites)
            round.first_group += worker.team
            least = space.maxima[0] * self.weights[0]
            for i in range(sites):
                least = min(least, space.maxima[i] * self.weights[i])
        # Count the clusters that one at a time would have taken. The last may lie on the bound.
        seed(&round.clock, round.key, 0, ARRIVALS, 0)
        arrival = next_exponential(&round.clock)
        while arrival * least < 1 + 1e-14:
            arrival += next_exponential(&round.clock)
            clusters += 1
        simd.log(space.maxima, sites)
        self.spread(space.maxima, out)
        tally[0] = Tally(clusters, clusters, clusters)
        return OK

    cdef int draw_group(self, Worker* worker, Round* round, Py_ssize_t part) noexcept nogil:
        cdef Py_ssize_t sites = self.kernel.sites, k, i, site
        cdef double* maxima = round.maxima + part * sites
        cdef double* y = take_doubles(worker, 2 * sites)
        cdef void* state = self.kernel.open(worker)
        if y == NULL or state == NULL:
            return HALT
        seed(&worker.stream, round.key, 0, TILE, round.first_group + part)
        set_all(maxima, 0, sites)
        for k in range(part * self.group, (part + 1) * self.group):
            site = next_choice(&worker.stream, &self.cumulative[0], sites)
            if self.kernel.draw_whole(worker, state, site, y):
                return HALT
            simd.affine(y, 1, -simd.largest(y, sites), sites)
            simd.exp(y, sites)
            for i in range(sites):
                y[sites + i] = y[i] * self.weights[i]
            simd.affine(y, 1 / (round.arrivals[k] * simd.sum(y + sites, sites)), 0, sites)
            simd.raise_to(maxima, y, 0, sites)
        return OK


cdef int group_job(void* round, Worker* worker, Py_ssize_t part) noexcept nogil:
    return (<DiekerMikosch>(<Round*>round).sampler).draw_group(worker, <Round*>round, part)


@cython.final
cdef class PeakShare(Algorithm):
    """Dieker and Yakir's ratio max Y / sum Y, for the function at one variable."""

    cdef Py_ssize_t site

    def __init__(self, Kernel kernel not None, Py_ssize_t variable):
        self.kernel = kernel
        self.site = variable if kernel.site_of is None else kernel.site_of[variable]
        self.shape(1, BATCH_VALUES // kernel.sites, kernel.block_draws)

    cdef int row(self, Worker* worker, Workspace* space, double* out, Tally* tally) noexcept nogil:
        cdef Py_ssize_t sites = self.kernel.sites
        if self.whole_function(worker, space, self.site):
            return HALT
        simd.affine(space.function, 1, -simd.largest(space.function, sites), sites)
        simd.exp(space.function, sites)
        out[0] = 1 / simd.sum(space.function, sites)
        return OK
