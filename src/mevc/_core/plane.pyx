"""Gaussian fields on a small upright plane, periodic along the first axis alone.

With t the first index measured from the middle, and k the second,

    W(t, k) = sum_j A_j(k) cos(2 pi j t / period) + B_j(k) sin(2 pi j t / period),

where A_j and B_j are independent, with a triangular factor for each j. This takes far fewer normals
than a field on the whole torus. The two sums at t also give the line at -t.
"""

cimport cython

from .driver cimport Worker, pieces, spend, take, take_doubles
from .grid cimport GridSource
from .layout cimport Layout
from .panels cimport pack_triangles, panel_depth
from .stream cimport fill_normal
from .vector cimport FIELD_GROUP, PANEL, simd

import numpy as np

cdef enum:
    BATCH = FIELD_GROUP // 2  # each field takes two vectors from each factor

cdef struct Pool:
    double* normals
    double* coefficients  # by field, cosine or sine, panel of the second axis, frequency and k
    double* sums  # by cosine or sine, t >= 0, and k
    double* field
    Py_ssize_t left


@cython.final
cdef class PlaneSource(GridSource):
    cdef const double[:, ::1] factors  # packed, by frequency
    cdef const double[:, ::1] waves  # the cosines, then the sines, laid out as normals are
    cdef Py_ssize_t length, columns, frequencies, stride, half

    def __init__(self, Layout layout not None, lags, drift, double resolution, factors,
                 Py_ssize_t period):
        super().__init__(layout, lags, drift, resolution, len(factors) * len(factors[0]))
        self.length, self.columns = self.box.length[0], self.box.length[2]
        self.frequencies, self.stride = len(factors), pieces(self.columns, PANEL) * PANEL
        self.half = pieces(pieces(self.length, 2), FIELD_GROUP) * FIELD_GROUP
        twice_t = (2 * np.arange(self.half) + 1 - self.length % 2).reshape(-1, 1, FIELD_GROUP)
        angles = np.pi / period * (twice_t * np.arange(self.frequencies)[:, None] % (2 * period))
        cosines, sines = np.cos(angles), np.sin(angles)
        sines[:, :1] = twice_t / 2  # frequency 0 has no sine, so its place carries the slope
        self.factors, self.waves = pack_triangles(factors), np.reshape([cosines, sines], (2, -1))
        self.block_rows = max(1, 64_000 // (self.frequencies * self.columns))
        self.block_fields = 32 * self.block_rows

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Pool* pool = <Pool*>take(worker, sizeof(Pool))
        if pool == NULL:
            return NULL
        pool[0] = Pool(take_doubles(worker, 2 * BATCH * self.columns),
                       take_doubles(worker, 2 * BATCH * self.frequencies * self.stride),
                       take_doubles(worker, 2 * self.half * self.stride),
                       take_doubles(worker, self.sites), 0)
        return pool if pool.normals and pool.coefficients and pool.sums and pool.field else NULL

    cdef const double* next_field(self, Worker* worker, void* state) noexcept nogil:
        cdef Pool* pool = <Pool*>state
        cdef Py_ssize_t size = self.frequencies * self.stride, j, piece, top
        cdef const double* panel
        if pool.left == 0:
            for j in range(self.frequencies):
                fill_normal(&worker.stream, pool.normals, 2 * BATCH * self.columns)
                panel = &self.factors[j, 0]
                for piece in range(self.stride // PANEL):
                    top = piece * PANEL
                    simd.panel_product(panel, top, self.columns - top, pool.normals, self.columns,
                                       pool.coefficients + top * self.frequencies + j * PANEL, size,
                                       2 * BATCH)
                    panel += panel_depth(top, self.columns) * PANEL
            pool.left = BATCH
        pool.left -= 1
        self.sum_waves(worker, pool, pool.coefficients + 2 * pool.left * size)
        return NULL if spend(worker, size + self.sites) else pool.field

    cdef void sum_waves(self, Worker* worker, Pool* pool, double* coefficients) noexcept nogil:
        cdef Py_ssize_t size = self.frequencies * self.stride, lines = pieces(self.length, 2)
        cdef Py_ssize_t side, piece, t, k, at
        cdef double slope[3]
        self.draw_slope(worker, slope)
        for k in range(self.columns):
            at = k // PANEL * PANEL * self.frequencies + k % PANEL
            coefficients[at] += slope[2] * k
            coefficients[size + at] = slope[0]
        for side in range(2):
            for piece in range(self.stride // PANEL):
                k = piece * PANEL
                simd.panel_product(coefficients + side * size + k * self.frequencies,
                                   self.frequencies, self.columns - k, &self.waves[side, 0],
                                   self.frequencies, pool.sums + side * self.half * self.stride + k,
                                   self.stride, lines)
        cdef const double* even
        cdef const double* odd
        cdef double* above
        cdef double* below
        for t in range(lines):
            even = pool.sums + t * self.stride
            odd = even + self.half * self.stride
            above = pool.field + (self.length // 2 + t) * self.columns
            below = pool.field + (lines - 1 - t) * self.columns
            for k in range(self.columns):
                above[k] = even[k] + odd[k]
            for k in range(self.columns):
                below[k] = even[k] - odd[k]
