"""The direct sampler of the asymmetric logistic, nested logistic and max-linear models."""

cimport cython
from libc.math cimport INFINITY

from .driver cimport HALT, OK, Worker, spend, take
from .rows cimport BLOCK_VALUES, Batch, Sampler
from .stream cimport fill_exponential, fill_gumbel, fill_uniform
from .vector cimport LANES, set_all, simd

import numpy as np

cdef enum:
    ROWS = 64

# Each array runs across the rows of a batch, and so do the vector lanes.
cdef struct Scratch:
    double shared[ROWS]
    double own[ROWS]
    double alpha[ROWS]
    double* maxima  # by site and row


@cython.final
cdef class FrailtyDirect(Sampler):
    """Z_i = K(outer) (max over subsets b of t_bi K_b(alpha_b) E_bi^-alpha_b)^outer.

    K(a)^(1/a) is positive stable, K(1) = 1 and K(0) = 1 / E.
    """

    cdef const Py_ssize_t[::1] starts, members
    cdef const double[::1] log_weights, alpha
    cdef double outer

    def __init__(self, Py_ssize_t dim, starts, members, weights, alpha, double outer=1):
        """Subset b has the members and weights from starts[b] to starts[b + 1]."""
        self.starts, self.members = np.ascontiguousarray(starts), np.ascontiguousarray(members)
        self.log_weights, self.alpha = np.log(weights), np.ascontiguousarray(alpha)
        self.outer = outer
        cdef Py_ssize_t rows = ROWS if len(members) <= 1024 else LANES
        self.shape(dim, rows, max(rows, BLOCK_VALUES // len(members)))

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Scratch* scratch = <Scratch*>take(worker, sizeof(Scratch))
        if scratch == NULL:
            return NULL
        scratch.maxima = <double*>take(worker, self.width * self.batch_rows * sizeof(double))
        return scratch if scratch.maxima else NULL

    cdef void log_k(self, Worker* worker, Scratch* scratch, double alpha) noexcept nogil:
        cdef Py_ssize_t rows = self.batch_rows
        if alpha == 0:
            fill_gumbel(&worker.stream, scratch.shared, rows)
        elif alpha == 1:
            set_all(scratch.shared, 0, rows)
        else:
            fill_uniform(&worker.stream, scratch.shared, rows)
            fill_exponential(&worker.stream, scratch.own, rows)
            set_all(scratch.alpha, alpha, rows)
            simd.log_kanter(scratch.shared, scratch.own, scratch.alpha, rows)

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Scratch* scratch = <Scratch*>state
        cdef Py_ssize_t rows = self.batch_rows, subset, entry, row, site
        cdef double alpha
        set_all(scratch.maxima, -INFINITY, self.width * rows)
        for subset in range(self.alpha.shape[0]):
            # One variable alone is unit Frechet whatever alpha is.
            alpha = self.alpha[subset] if self.starts[subset + 1] > self.starts[subset] + 1 else 0
            self.log_k(worker, scratch, alpha)
            for entry in range(self.starts[subset], self.starts[subset + 1]):
                if alpha > 0:
                    fill_gumbel(&worker.stream, scratch.own, rows)
                    for row in range(rows):
                        scratch.own[row] = scratch.shared[row] + alpha * scratch.own[row]
                simd.raise_to(scratch.maxima + self.members[entry] * rows,
                              &scratch.own[0] if alpha > 0 else &scratch.shared[0],
                              self.log_weights[entry], rows)
                if spend(worker, rows):
                    return HALT
        self.log_k(worker, scratch, self.outer)
        cdef Py_ssize_t width = self.width
        cdef double* out
        for site in range(width):
            out = scratch.maxima + site * rows
            if self.outer < 1:
                for row in range(rows):
                    out[row] = scratch.shared[row] + self.outer * out[row]
            for row in range(batch.rows):
                batch.values[row * width + site] = out[row]
        return OK
