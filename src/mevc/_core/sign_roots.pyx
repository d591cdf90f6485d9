"""Laws whose roots differ by signs, so that one is chosen without listing them."""

cimport cython
from libc.math cimport M_PI, acos, copysign, cos, log
from libc.string cimport memcpy

from .driver cimport HALT, OK, Worker, pieces, spend, take_doubles
from .gamma cimport Shape, gamma_shape, next_log_gamma
from .rows cimport BATCH_VALUES, BLOCK_VALUES, Batch, Sampler
from .stream cimport fill_uniform, next_exponential, next_index, next_uniform
from .vector cimport simd

import numpy as np


@cython.final
cdef class CosineSumRows(Sampler):
    """A mixture: one coordinate has density (1 + cos x) / pi, and the others are uniform."""

    def __init__(self, Py_ssize_t dim):
        self.shape(dim, BATCH_VALUES // dim, BLOCK_VALUES // dim)

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        # A whole batch, so that the draws below do not move with the number of rows wanted.
        cdef Py_ssize_t values = self.batch_rows * self.width, piece, done, n, row
        cdef double* x
        for piece in range(pieces(values, BATCH_VALUES)):
            done = piece * BATCH_VALUES
            n = min(<Py_ssize_t>BATCH_VALUES, values - done)
            fill_uniform(&worker.stream, batch.values + done, n)
            simd.affine(batch.values + done, M_PI, 0, n)
            if spend(worker, n):
                return HALT
        for row in range(batch.rows):
            x = batch.values + row * self.width + next_index(&worker.stream, self.width)
            if 2 * next_uniform(&worker.stream) > 1 + cos(x[0]):
                x[0] = M_PI - x[0]
        return OK


@cython.final
cdef class SineProductRows(Sampler):
    """The cosines are uniform, and an even number of the sines are negative."""

    cdef const double[::1] frequency, phase  # phases lie in [-pi, pi]

    def __init__(self, frequency, phase):
        self.frequency, self.phase = frequency, phase
        self.shape(len(phase), BATCH_VALUES // len(phase), BLOCK_VALUES // 4 // len(phase))

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Py_ssize_t row, i, period, last = self.width - 1
        cdef double sign, product, angle
        for row in range(batch.rows):
            product = 1
            for i in range(self.width):
                sign = copysign(1, next_uniform(&worker.stream) - 0.5) if i < last else product
                product *= sign
                angle = sign * acos(2 * next_uniform(&worker.stream) - 1) - self.phase[i]
                period = next_index(&worker.stream, <Py_ssize_t>self.frequency[i]) + (angle < 0)
                angle = (angle + 2 * M_PI * period) / self.frequency[i]
                batch.values[row * self.width + i] = angle if angle < 2 * M_PI else 0
                if spend(worker, 1):
                    return HALT
        return OK


@cython.final
cdef class BallRows(Sampler):
    """The terms |x_i|^p_i and the slack are Dirichlet(1 / p_1, ..., 1 / p_n, 1).

    They are kept in logs, since a large power makes them underflow where x_i does not.
    """

    cdef const double[::1] inverse
    cdef double[:, ::1] shapes  # a Shape in each row

    def __init__(self, powers):
        cdef Py_ssize_t i, dim = len(powers)
        self.inverse = 1 / powers
        self.shapes = np.empty((dim, sizeof(Shape) // sizeof(double)))
        for i in range(dim):
            (<Shape*>&self.shapes[i, 0])[0] = gamma_shape(self.inverse[i])
        self.shape(dim, BATCH_VALUES // dim, BLOCK_VALUES // 4 // dim)

    cdef void* open(self, Worker* worker) noexcept nogil:
        return take_doubles(worker, self.batch_rows * self.width)

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Py_ssize_t row, i, width = self.width
        cdef double* signs = <double*>state
        cdef double* x
        cdef double* spare
        cdef double log_total
        for row in range(batch.rows):
            x, spare = batch.values + row * width, signs + row * width
            for i in range(width):
                x[i] = next_log_gamma(&worker.stream, <Shape*>&self.shapes[i, 0])
                if spend(worker, 1):
                    return HALT
            memcpy(spare, x, width * sizeof(double))
            simd.exp(spare, width)
            log_total = log(simd.sum(spare, width) + next_exponential(&worker.stream))
            for i in range(width):
                x[i] = (x[i] - log_total) * self.inverse[i]
                spare[i] = next_uniform(&worker.stream) - 0.5
        simd.exp(batch.values, batch.rows * width)
        for i in range(batch.rows * width):
            batch.values[i] = copysign(batch.values[i], signs[i])
        return OK
