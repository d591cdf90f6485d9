"""The direct sampler of the max-linear model, which needs no log beyond its exponentials."""

cimport cython

from .driver cimport OK, Worker, take_doubles
from .rows cimport BLOCK_VALUES, Batch, Sampler
from .stream cimport fill_exponential
from .vector cimport ABREAST, simd

import numpy as np


@cython.final
cdef class MaxLinearDirect(Sampler):
    """Z_i = max_k t_ki / E_k."""

    cdef const Py_ssize_t[::1] starts, factor_of, variables
    cdef const double[::1] weights
    cdef Py_ssize_t factors
    cdef bint frechet

    def __init__(self, weights, bint frechet=False):
        """weights is (factors, dim). With frechet the rows are Z, and not log Z."""
        self.factors, dim = weights.shape
        variables, factor_of = np.nonzero(weights.T)
        self.starts = np.searchsorted(variables, np.arange(dim + 1))
        self.factor_of = np.ascontiguousarray(factor_of)
        self.weights = weights[factor_of, variables]
        self.variables, self.frechet = np.arange(dim, dtype=np.intp), frechet
        self.shape(dim, ABREAST, max(<Py_ssize_t>ABREAST, BLOCK_VALUES // max(weights.shape)))

    cdef void* open(self, Worker* worker) noexcept nogil:
        return take_doubles(worker, (self.factors + self.width) * ABREAST)

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef double* factors = <double*>state
        cdef double* tile = factors + self.factors * ABREAST
        fill_exponential(&worker.stream, factors, self.factors * ABREAST)
        simd.power(factors, -1, self.factors * ABREAST)
        simd.tile_max_product(tile, self.width, &self.starts[0], &self.factor_of[0],
                              &self.weights[0], factors)
        if not self.frechet:
            simd.log(tile, self.width * ABREAST)
        simd.tile_to_rows(batch.values, self.width, tile, &self.variables[0], NULL)
        return OK
