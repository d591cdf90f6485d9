"""Gamma variates of a few fixed shapes, made ahead by the vector kernels."""

cimport cython
from libc.stddef cimport ptrdiff_t
from libc.string cimport memcpy

from .driver cimport take
from .gamma cimport gamma_shapes, gamma_tested, is_exponential, next_unboosted_gamma
from .stream cimport fill_exponential, fill_normal, fill_uniform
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
    cdef double first[POOL]
    cdef double second[POOL]
    cdef ptrdiff_t doubtful[POOL]
    cdef Py_ssize_t i, k
    gammas.pools[number].left = POOL
    if is_exponential(shape):
        fill_exponential(stream, values, POOL)
    else:
        fill_normal(stream, first, POOL)
        fill_uniform(stream, second, POOL)
        simd.gamma_squeeze(values, first, second, &shape.d, &shape.c, 0, POOL)
        for k in range(simd.find_nan(values, POOL, doubtful)):
            i = doubtful[k]
            values[i] = gamma_tested(first[i], second[i], shape.d, shape.c)
            if values[i] != values[i]:
                values[i] = next_unboosted_gamma(stream, shape)
    if gammas.in_logs:
        simd.log(values, POOL)
    if shape.inverse > 0:
        fill_exponential(stream, first, POOL)
        if gammas.in_logs:
            for i in range(POOL):
                values[i] -= first[i] * shape.inverse
        else:
            set_all(second, shape.inverse, POOL)
            simd.gamma_boost(values, first, second, POOL)


cdef void fill_pooled(Stream* stream, Gammas* gammas, Py_ssize_t number, double* out,
                      Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, taken
    if gammas.pools == NULL:
        for i in range(n):
            out[i] = next_pooled(stream, gammas, number)
        return
    cdef Pool* pool = gammas.pools + number
    while n:
        if pool.left == 0:
            refill(stream, gammas, number)
        taken = min(n, pool.left)
        pool.left -= taken
        memcpy(out, pool.values + pool.left, taken * sizeof(double))
        out, n = out + taken, n - taken
