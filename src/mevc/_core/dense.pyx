"""Gaussian fields from a stored triangular factor."""

cimport cython

from .driver cimport HALT, OK, Worker, pieces, spend
from .matrix cimport MatrixSource, Pool
from .panels cimport pack_triangles, panel_depth
from .source cimport NARROW
from .vector cimport PANEL, simd

import numpy as np


@cython.final
cdef class DenseSource(MatrixSource):
    cdef const double[::1] panels

    def __init__(self, semivariogram, const double[::1, :] factor, double resolution):
        """W = L N, where L is the lower triangle of factor, of shape (sites, rank)."""
        sites, rank = factor.shape[0], factor.shape[1]
        # The dearer a field, the more neighbours are worth trying first.
        nearest = min(16, sites - 1, int(1.1 * sites**0.45))
        super().__init__(semivariogram, resolution, rank, nearest,
                         max(nearest, min(160, sites // 32)))
        self.panels = pack_triangles(factor[None])[0]
        if sites <= NARROW:
            self.narrow_factor = np.zeros((sites, max(1, rank)))
            self.narrow_factor[:, :rank] = np.tril(factor)
        # A factor beyond the cache is read once for 64 fields; otherwise the pool stays in it.
        self.pool_size = 16 if 1000 < sites * rank < 50_000 else 64
        self.block_rows = min(1088, 2**28 // (sites * max(rank, 256)))
        self.block_fields = 4 * max(16, self.block_rows)

    cdef int make_fields(self, Worker* worker, Pool* pool) noexcept nogil:
        cdef const double* panel = &self.panels[0]
        cdef Py_ssize_t piece, top
        for piece in range(pieces(self.sites, PANEL)):
            top = piece * PANEL
            simd.panel_product(panel, top, self.sites - top, pool.normals, self.rank,
                               pool.fields + top, self.stride, pool.made)
            panel += panel_depth(top, self.rank) * PANEL
            if spend(worker, panel_depth(top, self.rank) * pool.made // 4):
                return HALT
        return OK
