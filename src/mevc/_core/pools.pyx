"""Gamma variates of a few fixed shapes, made ahead by the vector kernels."""

cimport cython
from libc.math cimport log

from .driver cimport take
from .gamma cimport gamma_shapes, is_exponential
from .stream cimport fill_exponential, fill_normal
from .vector cimport set_all, simd

import numpy as np

cdef enum:
    MOST_POOLS = 256  # more would leave the cache, and each block would waste most of them


@cython.final
cdef class GammaTable:
    """Numbers the distinct shapes; `numbers` is laid out as the shapes given were."""

    def __init__(self, shapes, bint in_logs):
        distinct, numbers = np.unique(shapes, return_inverse=True)
        self.numbers = np.ascontiguousarray(numbers.reshape(np.shape(shapes)))
        self.shapes, self.in_logs = gamma_shapes(distinct), in_logs

    cdef Gammas* open(self, Worker* worker) noexcept nogil:
        cdef Py_ssize_t count = self.shapes.shape[0] if self.shapes.shape[0] <= MOST_POOLS else 0, i
        cdef Gammas* gammas = <Gammas*>take(worker, sizeof(Gammas) + count * sizeof(Pool))
        if gammas != NULL:
            gammas.shapes, gammas.in_logs = <const Shape*>&self.shapes[0, 0], self.in_logs
            gammas.pools = <Pool*>(gammas + 1) if count else NULL
            for i in range(count):
                gammas.pools[i].left = 0
        return gammas


cdef void refill(Stream* stream, Gammas* gammas, Py_ssize_t number) noexcept nogil:
    cdef const Shape* shape = gammas.shapes + number
    cdef double* values = gammas.pools[number].values
    cdef double exponential[POOL]
    cdef double constant[3][POOL]
    cdef Py_ssize_t i, kept = 0
    if is_exponential(shape):
        fill_exponential(stream, values, POOL)
        if gammas.in_logs:
            simd.log(values, POOL)
        gammas.pools[number].left = POOL
        return
    fill_normal(stream, values, POOL)
    fill_exponential(stream, exponential, POOL)
    set_all(constant[0], shape.d, POOL)
    set_all(constant[1], shape.c, POOL)
    if gammas.in_logs:
        set_all(constant[2], log(shape.d), POOL)
        simd.log_gamma_trial(values, exponential, constant[0], constant[1], constant[2], POOL)
    else:
        simd.gamma_trial(values, exponential, constant[0], constant[1], POOL)
    if shape.inverse > 0:
        fill_exponential(stream, exponential, POOL)
        if gammas.in_logs:
            for i in range(POOL):
                values[i] -= exponential[i] * shape.inverse
        else:
            set_all(constant[2], shape.inverse, POOL)
            simd.gamma_boost(values, exponential, constant[2], POOL)
    for i in range(POOL):
        values[kept] = values[i]
        kept += values[i] == values[i]
    gammas.pools[number].left = kept
