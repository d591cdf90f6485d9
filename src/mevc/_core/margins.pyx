"""Maps from log Z to the margins that the caller asked for."""

cimport cython

from .driver cimport HALT, OK, Worker, call_hook, pieces, spend
from .rows cimport BATCH_VALUES, BLOCK_VALUES, Margin
from .vector cimport Map, named_map, simd

import numpy as np


@cython.final
cdef class NamedMargin(Margin):
    cdef Map map

    def __init__(self, str kernel):
        self.map = named_map(kernel)

    cdef int apply(self, Worker* worker, double* values, Py_ssize_t rows,
                   Py_ssize_t width) noexcept nogil:
        cdef Py_ssize_t piece, done
        for piece in range(pieces(rows * width, BATCH_VALUES)):
            done = piece * BATCH_VALUES
            self.map(values + done, min(<Py_ssize_t>BATCH_VALUES, rows * width - done))
            if spend(worker, BATCH_VALUES):
                return HALT
        return OK


@cython.final
cdef class GEVMargin(Margin):
    cdef const double[:, ::1] parameters

    def __init__(self, parameters):
        """parameters holds loc, scale and shape as rows, of length 1 or a row's width."""
        # Repeated, so that narrow rows still fill the vectors.
        copies = max(1, BATCH_VALUES // parameters.shape[1])
        self.parameters = np.ascontiguousarray(np.tile(parameters, copies))

    cdef int apply(self, Worker* worker, double* values, Py_ssize_t rows,
                   Py_ssize_t width) noexcept nogil:
        cdef Py_ssize_t done = 0, period = self.parameters.shape[1], at, length
        while done < rows * width:
            at = done % period
            length = min(<Py_ssize_t>BATCH_VALUES, period - at, rows * width - done)
            simd.gev_margin(values + done, &self.parameters[0, at], &self.parameters[1, at],
                            &self.parameters[2, at], length)
            done += length
            if spend(worker, length):
                return HALT
        return OK


@cython.final
cdef class PythonMargin(Margin):
    """Calls an elementwise Python function, on stages large enough to hide the call's cost."""

    cdef object function

    def __init__(self, function):
        self.function, self.appetite = function, BLOCK_VALUES

    cdef int apply(self, Worker* worker, double* values, Py_ssize_t rows,
                   Py_ssize_t width) noexcept nogil:
        return call_hook(worker, self.function, values, rows, width, values, rows * width)
