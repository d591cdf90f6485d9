"""Gaussian fields from a stored triangular factor."""

cimport cython

from .driver cimport Worker, pieces, spend, take, take_doubles
from .panels cimport pack_triangles, panel_depth
from .source cimport MAX_NEIGHBOURS, NARROW, Source
from .stream cimport fill_normal
from .vector cimport FIELD_GROUP, PANEL, simd

import numpy as np

from .layout import Listed, farthest_first, neighbours_at_all_scales

cdef struct Pool:
    double* normals
    double* fields
    Py_ssize_t made, used


@cython.final
cdef class DenseSource(Source):
    cdef const double[:, ::1] semivariogram
    cdef const double[::1] panels
    cdef Py_ssize_t sites, rank, stride, pool_size

    def __init__(self, semivariogram, const double[::1, :] factor, double resolution):
        """W = L N, where L is the lower triangle of factor, of shape (sites, rank)."""
        self.semivariogram, self.resolution = semivariogram, resolution
        self.sites, self.rank = factor.shape[0], factor.shape[1]
        self.stride = (self.sites + PANEL - 1) // PANEL * PANEL
        self.panels = pack_triangles(factor[None])[0]
        if self.sites <= NARROW:
            self.narrow_factor = np.zeros((self.sites, max(1, self.rank)))
            self.narrow_factor[:, :self.rank] = np.tril(factor)
        # A factor beyond the cache is read once for 64 fields; otherwise the pool stays in it.
        self.pool_size = 16 if 1000 < self.sites * self.rank < 50_000 else 64
        self.block_rows = min(1088, 2**28 // (self.sites * max(self.rank, 256)))
        self.block_fields = 4 * max(16, self.block_rows)
        # The dearer a field, the more neighbours are worth trying first.
        nearest = min(16, self.sites - 1, int(1.1 * self.sites**0.45))
        self.screen_size = max(nearest, min(160, self.sites // 32))
        order = farthest_first(semivariogram)
        table = neighbours_at_all_scales(semivariogram, order, nearest, self.screen_size)
        self.layout, self.store_screens = Listed(order, table, nearest), True

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Pool* pool = <Pool*>take(worker, sizeof(Pool))
        if pool == NULL:
            return NULL
        pool.normals = take_doubles(worker, self.pool_size * self.rank)
        pool.fields = take_doubles(worker, self.pool_size * self.stride)
        pool.made = pool.used = 0
        return pool if pool.normals and pool.fields else NULL

    cdef const double* next_field(self, Worker* worker, void* state) noexcept nogil:
        cdef Pool* pool = <Pool*>state
        cdef const double* panel = &self.panels[0]
        cdef Py_ssize_t piece, top
        if pool.used == pool.made:
            # The pool grows, so that a short block leaves few fields unused.
            pool.made = min(self.pool_size, max(<Py_ssize_t>FIELD_GROUP, 2 * pool.made))
            pool.used = 0
            fill_normal(&worker.stream, pool.normals, pool.made * self.rank)
            for piece in range(pieces(self.sites, PANEL)):
                top = piece * PANEL
                simd.panel_product(panel, top, self.sites - top, pool.normals, self.rank,
                                   pool.fields + top, self.stride, pool.made)
                panel += panel_depth(top, self.rank) * PANEL
                if spend(worker, panel_depth(top, self.rank) * pool.made // 4):
                    return NULL
        pool.used += 1
        return pool.fields + (pool.used - 1) * self.stride

    cdef double between(self, Py_ssize_t first, Py_ssize_t second) noexcept nogil:
        return self.semivariogram[first, second]

    cdef int combine(self, Worker* worker, double* out, const double* field, double shift,
                     const Py_ssize_t* places, const double* weights,
                     Py_ssize_t count) noexcept nogil:
        cdef const double* rows[MAX_NEIGHBOURS + 1]
        cdef Py_ssize_t m
        for m in range(count):
            rows[m] = &self.semivariogram[places[m], 0]
        simd.combine(out, field, shift, rows, weights, count, self.sites)
        return spend(worker, count * self.sites // 16)
