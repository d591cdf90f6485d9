"""Gaussian fields on a grid, as a corner of a periodic field that is drawn by FFT.

Half a spectrum of complex normals is transformed along the later axes, a tile of rows at a time,
and then along the first axis, a tile of columns at a time. Each pass keeps only what lies on the
grid. Tiles have their own streams and fixed shapes, so any thread can do any of them.
"""

cimport cython
from libc.string cimport memcpy

from .driver cimport Worker, pieces, run_errand, share, take, take_doubles
from .grid cimport GridSource
from .lattice cimport unravel
from .layout cimport Layout
from .rows cimport BATCH_VALUES
from .stream cimport TILE, Key, Stream, fill_normal, next_key, seed
from .vector cimport simd

import numpy as np

cdef enum:
    TILE_VALUES = 32_768  # complex: half of a level-2 cache
    MOST_FIELDS = 16

cdef struct Pool:
    void* source
    Key key
    double* halfway  # complex, by field, frequency on the first axis, and column
    double* fields
    double slope[MOST_FIELDS][3]
    Py_ssize_t left

cdef struct Tile:
    Pool* pool
    Stream* stream
    Py_ssize_t number


@cython.final
cdef class FourierSource(GridSource):
    cdef const double[:, ::1] amplitudes
    cdef object later_axes, first_axis
    cdef Py_ssize_t length, columns, batch, tile_rows, tile_columns

    def __init__(self, Layout layout not None, lags, drift, double resolution, amplitudes,
                 later_axes, first_axis):
        """amplitudes has a row for each frequency on the first axis that is longer than 1. The two
        transforms are Python functions, and later_axes is None on a line.
        """
        super().__init__(layout, lags, drift, resolution, amplitudes.size)
        self.amplitudes, self.later_axes, self.first_axis = amplitudes, later_axes, first_axis
        self.length = self.sites if later_axes is None else self.box.length[0]
        self.columns = self.sites // self.length
        self.batch = max(1, min(<Py_ssize_t>MOST_FIELDS, 2 * TILE_VALUES // amplitudes.size))
        self.tile_rows = max(1, TILE_VALUES // amplitudes.shape[1])
        self.tile_columns = min(self.columns, max(4, TILE_VALUES // len(amplitudes) // 8 * 8))
        if self.batch > 1:
            self.tile_columns = self.columns
        self.block_rows = max(1, 4 * TILE_VALUES // amplitudes.size)
        self.block_fields = 32 * self.block_rows
        self.divisible = amplitudes.size >= 8 * TILE_VALUES

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Pool* pool = <Pool*>take(worker, sizeof(Pool))
        if pool == NULL:
            return NULL
        pool.source, pool.left = <void*>self, 0
        pool.halfway = take_doubles(worker,
                                    2 * self.batch * self.amplitudes.shape[0] * self.columns)
        pool.fields = take_doubles(worker, self.batch * self.sites)
        return pool if pool.halfway and pool.fields else NULL

    cdef const double* next_field(self, Worker* worker, void* state) noexcept nogil:
        cdef Pool* pool = <Pool*>state
        cdef Py_ssize_t f
        if pool.left == 0:
            pool.key, pool.left = next_key(&worker.stream), self.batch
            for f in range(self.batch):
                self.draw_slope(worker, pool.slope[f])
            if (share(worker, row_job, pool,
                      pieces(self.batch * self.amplitudes.shape[0], self.tile_rows))
                    or share(worker, column_job, pool, pieces(self.columns, self.tile_columns))):
                return NULL
        pool.left -= 1
        return pool.fields + pool.left * self.sites

    cdef int transform_rows(self, Tile* tile) except -1:
        """The transforms work on arrays that NumPy owns, filled and read without the GIL."""
        cdef Py_ssize_t top = tile.number * self.tile_rows, row
        cdef Py_ssize_t rows = min(self.tile_rows, self.batch * self.amplitudes.shape[0] - top)
        spectrum = np.empty((rows, 2 * self.amplitudes.shape[1]))
        cdef double[:, ::1] values = spectrum
        with nogil:
            seed(tile.stream, tile.pool.key, 0, TILE, tile.number)
            self.draw_spectrum(tile.stream, &values[0, 0], top, rows)
        cdef const double[:, :] result = whole_lines(
            spectrum.reshape(1, -1) if self.later_axes is None else self.later_axes(spectrum))
        cdef double* answer = tile.pool.halfway + 2 * top * self.columns
        with nogil:
            for row in range(result.shape[0]):
                memcpy(answer + row * result.shape[1], &result[row, 0],
                       result.shape[1] * sizeof(double))
        return 0

    cdef void draw_spectrum(self, Stream* stream, double* z, Py_ssize_t top,
                            Py_ssize_t rows) noexcept nogil:
        cdef Py_ssize_t width = self.amplitudes.shape[1], size = self.amplitudes.shape[0] * width
        cdef Py_ssize_t done = 0, at, n
        while done < rows * width:
            at = (top * width + done) % size
            n = min(<Py_ssize_t>BATCH_VALUES, rows * width - done, size - at)
            fill_normal(stream, z + 2 * done, 2 * n)
            simd.scale_pairs(z + 2 * done, &self.amplitudes[0, 0] + at, n)
            done += n

    cdef int transform_columns(self, Tile* tile) except -1:
        cdef Pool* pool = tile.pool
        cdef Py_ssize_t left = tile.number * self.tile_columns, f, row, i
        cdef Py_ssize_t n = min(self.tile_columns, self.columns - left)
        cdef Py_ssize_t index[3]
        cdef double* out
        cdef const double* line
        spectrum = np.empty((self.batch * self.amplitudes.shape[0], 2 * n))
        cdef double[:, ::1] values = spectrum
        with nogil:
            for row in range(values.shape[0]):
                memcpy(&values[row, 0], pool.halfway + 2 * (row * self.columns + left),
                       2 * n * sizeof(double))
        cdef const double[:, :, :] result = whole_lines(self.first_axis(spectrum))
        cdef double[::1] linear = np.empty(n)
        with nogil:
            for f in range(self.batch):
                for i in range(n):
                    unravel(&self.box, left + i, index)
                    linear[i] = pool.slope[f][1] * index[1] + pool.slope[f][2] * index[2]
                for row in range(self.length):
                    out = pool.fields + f * self.sites + row * self.columns + left
                    line = &result[f, row, 0]
                    for i in range(n):
                        out[i] = line[i] + (linear[i] + pool.slope[f][0] * row)
        return 0


cdef whole_lines(array):
    """The array with a contiguous last axis, as SciPy's own FFT leaves it."""
    return array if array.strides[array.ndim - 1] == sizeof(double) else array.copy()


cdef int row_job(void* pool, Worker* worker, Py_ssize_t number) noexcept nogil:
    cdef Tile tile = Tile(<Pool*>pool, &worker.stream, number)
    return run_errand(worker, row_errand, &tile)


cdef int row_errand(void* tile) except -1:
    return (<FourierSource>(<Tile*>tile).pool.source).transform_rows(<Tile*>tile)


cdef int column_job(void* pool, Worker* worker, Py_ssize_t number) noexcept nogil:
    cdef Tile tile = Tile(<Pool*>pool, NULL, number)
    return run_errand(worker, column_errand, &tile)


cdef int column_errand(void* tile) except -1:
    return (<FourierSource>(<Tile*>tile).pool.source).transform_columns(<Tile*>tile)
