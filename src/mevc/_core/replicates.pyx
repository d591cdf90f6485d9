"""The one loop behind every rare-event estimator, for every law.

An estimator picks some events, draws a vector given them, counts the events that occur, and looks
that count up in a table. Estimators differ only in how they pick, and in the table.
"""

cimport cython

from .driver cimport HALT, OK, Worker, call_hook, spend, take, take_doubles
from .exceedance cimport Draws, Law
from .rows cimport BLOCK_VALUES, Batch, Margin, Sampler
from .stream cimport next_choice, next_index
from .vector cimport set_all

import numpy as np

cdef struct Scratch:
    void* law
    Draws draws
    double* scores  # by vector and column
    double* factors
    Py_ssize_t* deck


cdef class Replicates(Sampler):
    """Each row is one replicate, with a column for each column of the table."""

    cdef Law law
    cdef const double[:, ::1] table
    cdef const Py_ssize_t[:, ::1] subsets
    cdef const double[::1] shares
    cdef Margin margin
    cdef object function
    cdef Py_ssize_t order, chunk
    cdef readonly Py_ssize_t vectors  # in a replicate
    cdef bint partitioned

    def __init__(self, Law law not None, table, Py_ssize_t order, Py_ssize_t vectors, function,
                 Margin margin):
        """Scores are multiplied by function(margin(x)), if there is a function."""
        self.law, self.table, self.order, self.vectors = law, table, order, vectors
        self.function, self.margin, self.divisible = function, margin, law.divisible
        self.chunk = law.batch if function is None else max(1, min(4096, BLOCK_VALUES // law.dim))
        self.shape(table.shape[1], self.chunk // vectors, max(law.block, self.chunk) // vectors)

    cdef void pick(self, Worker* worker, Scratch* scratch, Py_ssize_t first) noexcept nogil:
        """Set the given events of the draws, the first of which has this place in its batch."""

    @cython.final
    cdef inline void assign(self, Draws* draws, Py_ssize_t row, Py_ssize_t subset) noexcept nogil:
        cdef Py_ssize_t m
        draws.given[row * self.order] = self.subsets[subset, 0]
        for m in range(1, self.order):
            draws.given[row * self.order + m] = self.subsets[subset, m]

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Scratch* scratch = <Scratch*>take(worker, sizeof(Scratch))
        if scratch == NULL:
            return NULL
        cdef Draws* draws = &scratch.draws
        draws.order = self.order
        draws.given = <Py_ssize_t*>take(worker, self.chunk * self.order * sizeof(Py_ssize_t))
        draws.values = take_doubles(worker, self.chunk * self.law.dim)
        draws.weights = take_doubles(worker, self.chunk)
        scratch.scores = take_doubles(worker, self.chunk * self.width)
        scratch.factors = take_doubles(worker, self.chunk)
        scratch.deck = <Py_ssize_t*>take(worker, self.law.dim * sizeof(Py_ssize_t))
        scratch.law = self.law.open(worker)
        if not (draws.given and draws.values and draws.weights and scratch.scores):
            return NULL
        return scratch if scratch.factors and scratch.deck and scratch.law else NULL

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Scratch* scratch = <Scratch*>state
        cdef Py_ssize_t done = 0, total = batch.rows * self.vectors, wanted, i
        # Python always gets a whole chunk.
        cdef bint whole = self.function is not None or self.law.in_python
        set_all(batch.values, 0, batch.rows * self.width)
        while done < total:
            wanted = min(self.chunk, total - done)
            scratch.draws.count = self.chunk if whole else wanted
            set_all(scratch.draws.weights, 1, scratch.draws.count)
            self.pick(worker, scratch, done)
            if self.law.draw(worker, scratch.law, &scratch.draws):
                return HALT
            self.score(scratch, wanted)
            if self.function is not None and self.weigh(worker, scratch, wanted):
                return HALT
            if self.partitioned:
                for i in range(done, done + wanted):
                    batch.values[i // self.vectors] += (
                        self.shares[i % self.vectors] * scratch.scores[i - done])
            else:
                for i in range(wanted * self.width):
                    batch.values[done * self.width + i] = scratch.scores[i]
            done += wanted
            if spend(worker, wanted * self.law.dim):
                return HALT
        return OK

    @cython.final
    cdef void score(self, Scratch* scratch, Py_ssize_t rows) noexcept nogil:
        cdef Py_ssize_t dim = self.law.dim, order = self.order, row, i, count
        cdef const double* levels = &self.law.levels[0]
        cdef const double* x
        cdef const Py_ssize_t* given
        cdef double weight
        if order == self.width == 1 and not self.partitioned:
            # The same, in the commonest case, where the loops over those would cost the most.
            for row in range(rows):
                count = occurring(scratch.draws.values + row * dim, levels, dim,
                                  scratch.draws.given + row, 1)
                weight = scratch.draws.weights[row]
                scratch.scores[row] = weight * self.table[count, 0] if self.table[count, 0] else 0
            return
        for row in range(rows):
            x, given = scratch.draws.values + row * dim, scratch.draws.given + row * order
            count = occurring(x, levels, dim, given, order)
            weight = scratch.draws.weights[row]
            # A subset owns the vectors whose first events are its own.
            if self.partitioned and occurring(x, levels, given[order - 1] + 1, given,
                                              order) > order:
                weight = 0
            for i in range(self.width):
                scratch.scores[row * self.width + i] = (
                    weight * self.table[count, i] if self.table[count, i] else 0)

    @cython.final
    cdef int weigh(self, Worker* worker, Scratch* scratch, Py_ssize_t rows) noexcept nogil:
        cdef Py_ssize_t row, dim = self.law.dim
        cdef double* values = scratch.draws.values
        if self.margin is not None and self.margin.apply(worker, values, self.chunk, dim):
            return HALT
        if call_hook(worker, self.function, values, self.chunk, dim, scratch.factors, self.chunk):
            return HALT
        # The function need not be defined outside the event.
        for row in range(rows):
            if scratch.scores[row]:
                scratch.scores[row] *= scratch.factors[row]
        return OK


cdef inline Py_ssize_t occurring(const double* x, const double* levels, Py_ssize_t n,
                                 const Py_ssize_t* given, Py_ssize_t order) noexcept nogil:
    """How many of the first n events occur. The given ones do, whatever rounding says."""
    cdef Py_ssize_t i, count = order
    for i in range(n):
        count += x[i] > levels[i]
    for i in range(order):
        count -= x[given[i]] > levels[given[i]]
    return count


@cython.final
cdef class Mixture(Replicates):
    """Each replicate picks one of the subsets, with a probability that follows its share."""

    def __init__(self, law, table, subsets, shares, function, margin):
        super().__init__(law, table, subsets.shape[1], 1, function, margin)
        self.subsets, self.shares = subsets, np.cumsum(shares)

    cdef void pick(self, Worker* worker, Scratch* scratch, Py_ssize_t first) noexcept nogil:
        cdef Py_ssize_t row
        for row in range(scratch.draws.count if self.order else 0):
            self.assign(&scratch.draws, row,
                        next_choice(&worker.stream, &self.shares[0], self.shares.shape[0]))


@cython.final
cdef class Partition(Replicates):
    """Each replicate visits every subset once, and adds up their scores by share."""

    def __init__(self, law, table, subsets, shares, function, margin):
        super().__init__(law, table, subsets.shape[1], len(subsets), function, margin)
        self.subsets, self.shares, self.partitioned = subsets, shares, True

    cdef void pick(self, Worker* worker, Scratch* scratch, Py_ssize_t first) noexcept nogil:
        cdef Py_ssize_t row
        for row in range(scratch.draws.count):
            self.assign(&scratch.draws, row, (first + row) % self.vectors)


@cython.final
cdef class AnySubset(Replicates):
    """Each replicate picks uniformly among the subsets of some events, too many to list."""

    cdef const Py_ssize_t[::1] events

    def __init__(self, law, table, events, Py_ssize_t order, function, margin):
        super().__init__(law, table, order, 1, function, margin)
        self.events = events

    cdef void pick(self, Worker* worker, Scratch* scratch, Py_ssize_t first) noexcept nogil:
        cdef Py_ssize_t row, m, card, size = self.events.shape[0]
        cdef Py_ssize_t* deck = scratch.deck
        for m in range(size):
            deck[m] = self.events[m]
        for row in range(scratch.draws.count):
            for m in range(self.order):
                card = m + next_index(&worker.stream, size - m)
                deck[m], deck[card] = deck[card], deck[m]
                scratch.draws.given[row * self.order + m] = deck[m]
