"""The compiled half of the laws that users define by callables: weights, choices, rejection."""

cimport cython
from libc.math cimport INFINITY, exp, fabs, isfinite, log
from libc.string cimport memcpy

from .driver cimport HALT, OK, Worker, call_hook, spend, take, take_doubles
from .rows cimport BATCH_VALUES, Batch, Sampler, Tally
from .stream cimport fill_uniform, next_exponential

import numpy as np

cdef enum:
    SEED_VALUES = 4
    # So many rejections in a row are reported: the caller would wait for ever, or nearly.
    PATIENCE = 1 << 24


cdef int call_seeded(Worker* worker, object hook, double* answer,
                     Py_ssize_t length) noexcept nogil:
    """Call a hook with uniforms from the block's stream, to seed its own generator."""
    cdef double entropy[SEED_VALUES]
    fill_uniform(&worker.stream, entropy, SEED_VALUES)
    return call_hook(worker, hook, entropy, 1, SEED_VALUES, answer, length)


@cython.final
cdef class SeededRows(Sampler):
    """Each block is one call of hook(entropy), which returns all its rows."""

    cdef object hook

    def __init__(self, hook, Py_ssize_t rows, Py_ssize_t width):
        self.hook = hook
        self.shape(width, rows, rows)

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        return call_seeded(worker, self.hook, batch.values, self.batch_rows * self.width)


cdef struct Pool:
    double* proposals
    Py_ssize_t used


@cython.final
cdef class RejectionRows(Sampler):
    """propose(entropy) gives rows, each followed by minus the log of its chance to be kept.

    give_up(count) must raise.
    """

    cdef object propose, give_up
    cdef Py_ssize_t pool_rows

    def __init__(self, propose, give_up, Py_ssize_t pool_rows, Py_ssize_t width):
        self.propose, self.give_up, self.pool_rows = propose, give_up, pool_rows
        self.shape(width, BATCH_VALUES // width, 2 * pool_rows)

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Pool* pool = <Pool*>take(worker, sizeof(Pool))
        if pool == NULL:
            return NULL
        pool[0] = Pool(take_doubles(worker, self.pool_rows * (self.width + 1)), self.pool_rows)
        return pool if pool.proposals != NULL else NULL

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Pool* pool = <Pool*>state
        cdef Py_ssize_t row, draws, stride = self.width + 1
        cdef double count = PATIENCE
        cdef const double* proposal = NULL
        for row in range(batch.rows):
            draws = 0
            while draws < PATIENCE:
                draws += 1
                if pool.used == self.pool_rows:
                    if call_seeded(worker, self.propose, pool.proposals, self.pool_rows * stride):
                        return HALT
                    pool.used = 0
                proposal = pool.proposals + pool.used * stride
                pool.used += 1
                if next_exponential(&worker.stream) > proposal[self.width]:
                    break
            else:
                call_hook(worker, self.give_up, &count, 1, 1, &count, 1)
                return HALT
            memcpy(batch.values + row * self.width, proposal, self.width * sizeof(double))
            batch.tallies[row] = Tally(draws, draws, 1)
            if spend(worker, draws):
                return HALT
        return OK


def log_determinants(const double[:, :, ::1] matrices):
    """log |det| of each matrix, without LAPACK. An infinite entry gives infinity."""
    cdef Py_ssize_t i, dim = matrices.shape[1]
    cdef double[::1] result = np.empty(matrices.shape[0]), work = np.empty(dim * dim)
    with nogil:
        for i in range(matrices.shape[0]):
            memcpy(&work[0], &matrices[i, 0, 0], dim * dim * sizeof(double))
            result[i] = eliminate(&work[0], dim)
    return np.asarray(result)


cdef double eliminate(double* a, Py_ssize_t n) noexcept nogil:
    """Gaussian elimination with partial pivoting, in place. Returns log |det|."""
    cdef Py_ssize_t i, j, k, pivot
    cdef double total = 0, factor
    for i in range(n * n):
        if not isfinite(a[i]):
            return fabs(a[i])
    for k in range(n):
        pivot = k
        for i in range(k + 1, n):
            if fabs(a[i * n + k]) > fabs(a[pivot * n + k]):
                pivot = i
        if a[pivot * n + k] == 0:
            return -INFINITY
        for j in range(k, n):
            a[k * n + j], a[pivot * n + j] = a[pivot * n + j], a[k * n + j]
        total += log(fabs(a[k * n + k]))
        for i in range(k + 1, n):
            factor = a[i * n + k] / a[k * n + k]
            for j in range(k + 1, n):
                a[i * n + j] -= factor * a[k * n + j]
    return total


def choose(const double[:, ::1] log_weights, const double[::1] log_remainder,
           const double[::1] uniforms):
    """For each row, the root at which the running weight passes a uniform share of the total.

    The total is known only to within the remainder: the index is -1 where that matters, or where
    no root has weight. Also returns the log of the listed weight.
    """
    cdef Py_ssize_t rows = log_weights.shape[0], count = log_weights.shape[1], row, k
    cdef Py_ssize_t[::1] chosen = np.full(rows, -1, np.intp)
    cdef double[::1] log_listed = np.full(rows, -np.inf), running = np.empty(count)
    cdef double top, total, rest
    with nogil:
        for row in range(rows):
            top, total = -INFINITY, 0
            for k in range(count):
                top = max(top, log_weights[row, k])
            if top == -INFINITY:
                continue
            for k in range(count):
                # Infinite weights, as where roots merge, share the whole chance.
                total += 1 if log_weights[row, k] == top else exp(log_weights[row, k] - top)
                running[k] = total
            log_listed[row] = top + log(total)
            rest = exp(log_remainder[row] - top) if top < INFINITY else 0
            k = 0
            while k < count - 1 and running[k] <= uniforms[row] * total:
                k += 1
            if uniforms[row] * (total + rest) < running[k]:
                chosen[row] = k
    return np.asarray(chosen), np.asarray(log_listed)
