"""Arrays of variates, each with its own parameters.

Every element makes its first trial from a fixed place in the block's stream, and any further
trial from a hash of its own index. So no element depends on another's parameters.
"""

cimport cython
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from .driver cimport HALT, OK, Worker, pieces, spend, take
from .gamma cimport gamma_tested
from .rows cimport BATCH_VALUES, BLOCK_VALUES, Batch, Sampler
from .stream cimport RETRY, philox
from .vector cimport simd

import numpy as np

cdef struct Trials:
    double value[BATCH_VALUES]  # a normal going in; the result, or NaN, coming out
    double exponential[BATCH_VALUES]
    double word[BATCH_VALUES]  # raw, for the law to convert
    double constant[4][BATCH_VALUES]

cdef struct Scratch:
    Trials first, retry
    double parameter[2][BATCH_VALUES]
    double spare[BATCH_VALUES]
    ptrdiff_t pending[BATCH_VALUES]
    Py_ssize_t prepared  # how many constants can be used again


cdef class Variates(Sampler):
    # Row r takes parameters[:, (r - start) // repeat % period], a value for each column.
    cdef const double[:, :, ::1] parameters
    cdef int64_t start, repeat
    cdef Py_ssize_t columns

    def __init__(self, parameters, int64_t repeat, int64_t start):
        self.parameters, self.repeat, self.start = parameters, repeat, start
        self.columns = self.parameters.shape[2]
        self.shape(self.columns, BATCH_VALUES // self.columns, BLOCK_VALUES // self.columns)

    cdef void prepare(self, Scratch* scratch, Py_ssize_t n) noexcept nogil:
        """Turn parameters into the constants of a trial."""
        cdef Py_ssize_t k
        for k in range(self.parameters.shape[0]):
            memcpy(scratch.first.constant[k], scratch.parameter[k], n * sizeof(double))

    cdef void attempt(self, Trials* trials, Py_ssize_t n) noexcept nogil:
        pass

    cdef Py_ssize_t first_attempt(self, Scratch* scratch, Py_ssize_t n) noexcept nogil:
        """The exponentials are still raw words. Lists the failures, and returns their number."""
        simd.to_exponential(scratch.first.exponential, n)
        self.attempt(&scratch.first, n)
        return simd.find_nan(scratch.first.value, n, scratch.pending)

    cdef void finish(self, Trials* trials, Py_ssize_t n) noexcept nogil:
        pass

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Scratch* scratch = <Scratch*>take(worker, sizeof(Scratch))
        if scratch != NULL:
            scratch.prepared = 0
        return scratch

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Scratch* scratch = <Scratch*>state
        cdef Py_ssize_t piece, done, n
        for piece in range(pieces(batch.rows * self.columns, BATCH_VALUES)):
            done = piece * BATCH_VALUES
            n = min(<Py_ssize_t>BATCH_VALUES, batch.rows * self.columns - done)
            self.draw(worker, scratch, batch.first, done, n)
            memcpy(batch.values + done, scratch.first.value, n * sizeof(double))
            if spend(worker, n):
                return HALT
        return OK

    @cython.final
    cdef void gather(self, Scratch* scratch, int64_t row, Py_ssize_t column,
                     Py_ssize_t n) noexcept nogil:
        cdef int64_t period = self.parameters.shape[1], cycle = period * self.repeat
        # Rows before `start` are discarded, so any parameters do for them.
        cdef int64_t phase = ((row - self.start) % cycle + cycle) % cycle
        cdef int64_t entry = phase // self.repeat, left = self.repeat - phase % self.repeat
        cdef Py_ssize_t i, k
        for i in range(n):
            for k in range(self.parameters.shape[0]):
                scratch.parameter[k][i] = self.parameters[k, entry, column]
            column += 1
            if column == self.columns:
                column, left = 0, left - 1
                if left == 0:
                    entry, left = entry + 1 if entry + 1 < period else 0, self.repeat

    @cython.final
    cdef void draw(self, Worker* worker, Scratch* scratch, int64_t row, Py_ssize_t column,
                   Py_ssize_t n) noexcept nogil:
        """Leave n variates, from this row and column on, in scratch.first.value."""
        cdef Trials* trials = &scratch.first
        cdef Py_ssize_t half = BATCH_VALUES // 2
        if scratch.prepared < n:
            self.gather(scratch, row, column, n)
            self.prepare(scratch, n)
            if self.parameters.shape[1] == 1 and self.columns <= BATCH_VALUES:
                scratch.prepared = n
        simd.words(&worker.stream.lanes, trials.value, BATCH_VALUES)
        simd.words(&worker.stream.lanes, trials.exponential, BATCH_VALUES)
        simd.words(&worker.stream.lanes, trials.word, BATCH_VALUES)
        simd.to_normal(trials.value, trials.value + half, min(n, half))
        self.retry(worker, scratch, row % self.block_rows * self.columns + column,
                   self.first_attempt(scratch, n))
        self.finish(trials, n)

    @cython.final
    cdef void retry(self, Worker* worker, Scratch* scratch, uint64_t offset,
                    Py_ssize_t pending) noexcept nogil:
        cdef Trials* trials = &scratch.retry
        cdef uint64_t[4] x = [0, 0, 0, 0]
        cdef uint64_t round = 0
        cdef Py_ssize_t i, k, place = 0, left, padded
        while pending:
            # Copies of the last trial fill the last vector, which is faster than a scalar tail.
            padded = (pending + 7) // 8 * 8
            for i in range(padded):
                if i < pending:
                    place = scratch.pending[i]
                    x[0], x[1], x[2], x[3] = round, offset + place, RETRY, worker.block
                    philox(worker.key, x)
                memcpy(&trials.value[i], &x[0], sizeof(double))
                memcpy(&scratch.spare[i], &x[1], sizeof(double))
                memcpy(&trials.exponential[i], &x[2], sizeof(double))
                memcpy(&trials.word[i], &x[3], sizeof(double))
                for k in range(2):
                    trials.constant[k][i] = scratch.first.constant[k][place]
            simd.to_normal(trials.value, scratch.spare, padded)
            simd.to_exponential(trials.exponential, padded)
            self.attempt(trials, padded)
            left = 0
            for i in range(pending):
                place = scratch.pending[i]
                scratch.first.value[place] = trials.value[i]
                scratch.pending[left] = place
                left += trials.value[i] != trials.value[i]
            pending, round = left, round + 1


cdef class Gamma(Variates):
    cdef bint boosted

    def __init__(self, parameters, repeat, start):
        super().__init__(parameters, repeat, start)
        self.boosted = np.min(parameters, initial=1) < 1

    cdef void prepare(self, Scratch* scratch, Py_ssize_t n) noexcept nogil:
        cdef Trials* trials = &scratch.first
        simd.gamma_constants(scratch.parameter[0], trials.constant[0], trials.constant[1],
                             trials.constant[2], trials.constant[3], n)

    cdef Py_ssize_t first_attempt(self, Scratch* scratch, Py_ssize_t n) noexcept nogil:
        cdef Trials* trials = &scratch.first
        cdef double* uniform = trials.exponential
        cdef Py_ssize_t k, i, failures = 0
        memcpy(scratch.spare, trials.value, n * sizeof(double))
        simd.to_uniform(uniform, n)
        simd.gamma_squeeze(trials.value, scratch.spare, uniform, trials.constant[0],
                           trials.constant[1], 1, n)
        for k in range(simd.find_nan(trials.value, n, scratch.pending)):
            i = scratch.pending[failures] = scratch.pending[k]
            trials.value[i] = gamma_tested(scratch.spare[i], uniform[i], trials.constant[0][i],
                                           trials.constant[1][i])
            failures += trials.value[i] != trials.value[i]
        return failures

    cdef void attempt(self, Trials* trials, Py_ssize_t n) noexcept nogil:
        simd.gamma_trial(trials.value, trials.exponential, trials.constant[0], trials.constant[1],
                         n)

    cdef void finish(self, Trials* trials, Py_ssize_t n) noexcept nogil:
        if self.boosted:
            simd.to_exponential(trials.word, n)
            simd.gamma_boost(trials.value, trials.word, trials.constant[3], n)


cdef class LogGamma(Gamma):
    cdef void finish(self, Trials* trials, Py_ssize_t n) noexcept nogil:
        cdef Py_ssize_t i
        simd.log(trials.value, n)
        if self.boosted:
            simd.to_exponential(trials.word, n)
            for i in range(n):
                trials.value[i] -= trials.word[i] * trials.constant[3][i]


@cython.final
cdef class Dirichlet(LogGamma):
    """A row too long for one batch goes through logs."""

    cdef void finish(self, Trials* trials, Py_ssize_t n) noexcept nogil:
        cdef Py_ssize_t i
        if self.columns > BATCH_VALUES:
            LogGamma.finish(self, trials, n)
        elif self.boosted:
            # Each row's factors exp(-E / a) are divided by their largest, so not all underflow.
            simd.to_exponential(trials.word, n)
            for i in range(n):
                trials.word[i] *= -trials.constant[3][i]
            simd.exp_rows(trials.word, n // self.columns, self.columns)
            for i in range(n):
                trials.value[i] *= trials.word[i]

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        if Variates.fill(self, worker, state, batch):
            return HALT
        if self.columns > BATCH_VALUES:
            simd.exp_rows(batch.values, batch.rows, self.columns)
        simd.normalise_rows(batch.values, batch.rows, self.columns)
        return OK


@cython.final
cdef class Beta(LogGamma):
    """The first coordinate of a Dirichlet pair."""

    def __init__(self, parameters, repeat, start):
        super().__init__(parameters, repeat, start)
        self.width = 1

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Scratch* scratch = <Scratch*>state
        cdef double* pairs = scratch.first.value
        cdef Py_ssize_t i
        self.draw(worker, scratch, batch.first, 0, 2 * batch.rows)
        simd.softmax_rows(pairs, batch.rows, 2)
        for i in range(batch.rows):
            batch.values[i] = pairs[2 * i]
        return OK


@cython.final
cdef class PositiveStable(Variates):
    cdef void attempt(self, Trials* trials, Py_ssize_t n) noexcept nogil:
        cdef Py_ssize_t i
        simd.to_uniform(trials.word, n)
        simd.log_kanter(trials.word, trials.exponential, trials.constant[0], n)
        for i in range(n):
            trials.value[i] = trials.word[i] / trials.constant[0][i]
        simd.exp(trials.value, n)


@cython.final
cdef class InverseGaussian(Variates):
    cdef void attempt(self, Trials* trials, Py_ssize_t n) noexcept nogil:
        simd.to_uniform(trials.word, n)
        simd.inverse_gaussian(trials.value, trials.word, trials.constant[0], trials.constant[1], n)


@cython.final
cdef class TruncatedNormal(Variates):
    cdef void attempt(self, Trials* trials, Py_ssize_t n) noexcept nogil:
        simd.to_uniform(trials.word, n)
        simd.truncated_normal_trial(trials.value, trials.exponential, trials.word,
                                    trials.constant[0], trials.constant[1], n)
