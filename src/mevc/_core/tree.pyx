"""Gaussian fields that are Markov on a tree of the sites, at one normal for each site.

Along an edge with semivariogram g, W takes an independent step of variance 2 g. If W has variance
1, it shrinks by the correlation 1 - g, and the step has the variance g (2 - g) that is then left.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY

from .driver cimport Worker, spend
from .matrix cimport MatrixSource, Pool
from .vector cimport FIELD_GROUP

import numpy as np


@cython.final
cdef class Tree:
    """The shortest tree that joins the sites. If W is Markov on any tree of theirs, it is on this
    one, unless a correlation is negative.
    """

    cdef const double[:, ::1] g
    cdef bint unit_variance
    cdef Py_ssize_t[::1] order, parent  # a site comes after its parent; site 0 is its own
    cdef double[::1] edge  # g between a site and its parent

    def __init__(self, const double[:, ::1] g, bint unit_variance):
        cdef Py_ssize_t sites = g.shape[0], step, k, nearest, site = 0, other
        self.g, self.unit_variance = g, unit_variance
        self.order, self.parent = np.arange(sites, dtype=np.intp), np.zeros(sites, np.intp)
        self.edge = np.append(0, np.full(sites - 1, INFINITY))
        cdef double shortest
        for step in range(1, sites):  # Prim's algorithm
            PyErr_CheckSignals()
            nearest, shortest = step, INFINITY
            for k in range(step, sites):
                other = self.order[k]
                if g[site, other] < self.edge[other]:
                    self.edge[other], self.parent[other] = g[site, other], site
                if self.edge[other] < shortest:
                    nearest, shortest = k, self.edge[other]
            site, self.order[nearest] = self.order[nearest], self.order[step]
            self.order[step] = site

    def error(self, double limit):
        """How far the Markov field's semivariogram lies from g; infinite beyond the limit."""
        cdef Py_ssize_t sites = self.g.shape[0], origin, site, step
        cdef double[::1] errors = np.empty(sites)
        cdef Py_ssize_t[::1] below = np.full(sites, -1, np.intp)  # the latest origin below a site
        cdef double worst = 0
        if not 0 <= np.min(self.edge) <= np.max(self.edge) <= (2 if self.unit_variance else 1e300):
            return INFINITY
        for origin in range(sites):
            PyErr_CheckSignals()
            site, errors[origin], below[origin] = origin, 0, origin
            while site:
                self.carry(&self.g[origin, 0], &errors[0], site, self.parent[site], self.edge[site])
                site = self.parent[site]
                below[site] = origin
            for step in range(sites):
                site = self.order[step]
                if below[site] != origin:
                    self.carry(&self.g[origin, 0], &errors[0], self.parent[site], site,
                               self.edge[site])
                if not abs(errors[site]) <= limit:
                    return INFINITY
                worst = max(worst, abs(errors[site]))
        return worst

    cdef inline void carry(self, const double* g, double* errors, Py_ssize_t near, Py_ssize_t far,
                           double edge) noexcept:
        """Carry the error across an edge. Summing the path itself would add rounding of its own."""
        cdef double loss = edge if self.unit_variance else 0
        errors[far] = (1 - loss) * errors[near] + ((g[near] - g[far]) + (edge - loss * g[near]))


@cython.final
cdef class TreeSource(MatrixSource):
    cdef const Py_ssize_t[::1] order, parent
    cdef const double[::1] shrink, spread

    def __init__(self, Tree tree not None, double resolution):
        sites, edge = tree.g.shape[0], np.asarray(tree.edge)
        # A field is cheap, and a few neighbours shield a site from the rest: a short screen pays.
        super().__init__(tree.g.base, resolution, sites, 4, max(4, min(12, sites // 24)))
        self.order, self.parent = tree.order, tree.parent
        self.shrink = 1 - tree.unit_variance * edge
        self.spread = np.append(tree.unit_variance,
                                np.sqrt(edge * (2 - tree.unit_variance * edge))[1:])
        self.pool_size, self.block_rows = FIELD_GROUP, max(16, min(1088, 2**20 // sites))
        self.block_fields = 4 * self.block_rows

    cdef int make_fields(self, Worker* worker, Pool* pool) noexcept nogil:
        """The fields of a group step together, so that none waits for its own last step."""
        cdef Py_ssize_t stride = self.stride, step, site, f
        cdef const double* normals = pool.normals
        cdef double* fields = pool.fields
        cdef const double* parents
        cdef double shrink, spread
        for f in range(FIELD_GROUP):
            fields[f * stride] = self.spread[0] * normals[f]
        for step in range(1, self.sites):
            site, normals = self.order[step], normals + FIELD_GROUP
            parents = fields + self.parent[site]
            shrink, spread = self.shrink[site], self.spread[site]
            for f in range(FIELD_GROUP):
                fields[f * stride + site] = shrink * parents[f * stride] + spread * normals[f]
        return spend(worker, FIELD_GROUP * self.sites)
