"""Vectors drawn given that some of their variables exceed a level."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from .driver cimport HALT, OK, call_hook, spend, take, take_doubles
from .rows cimport BATCH_VALUES, BLOCK_VALUES, Batch, Margin, Sampler
from .stream cimport fill_uniform

import numpy as np


cdef class Law:
    """A subclass draws freely, and improves on rejection where it can.

    Levels must be comparable between variables: the higher, the rarer.
    """

    def __init__(self, levels):
        self.levels, self.dim = np.ascontiguousarray(levels), len(levels)
        self.batch, self.block = max(1, BATCH_VALUES // self.dim), BLOCK_VALUES // self.dim

    cdef void* open(self, Worker* worker) noexcept nogil:
        """Take the workspace for one block. Returns the state of the draws, or NULL to halt."""
        return worker

    cdef int draw(self, Worker* worker, void* state, Draws* draws) noexcept nogil:
        cdef Py_ssize_t row, i = 0, j = 0
        cdef double* x
        cdef int status
        for row in range(draws.count):
            x = draws.values + row * self.dim
            if draws.order:
                i, j = draws.given[row * draws.order], draws.given[(row + 1) * draws.order - 1]
                if self.levels[i] < self.levels[j]:
                    i, j = j, i
            # An event that is sure is no condition.
            if draws.order == 0 or self.levels[i] == -INFINITY:
                status = self.free(worker, state, x)
            elif i == j or self.levels[j] == -INFINITY:
                status = self.given_one(worker, state, i, x)
            else:
                status = self.given_two(worker, state, i, j, x)
            if status:
                return HALT
        return spend(worker, draws.count * self.dim)

    cdef int free(self, Worker* worker, void* state, double* x) noexcept nogil:
        return OK

    cdef int given_one(self, Worker* worker, void* state, Py_ssize_t i, double* x) noexcept nogil:
        while not (self.free(worker, state, x) or spend(worker, self.dim)):
            if x[i] > self.levels[i]:
                return OK
        return HALT

    cdef int given_two(self, Worker* worker, void* state, Py_ssize_t i, Py_ssize_t j,
                       double* x) noexcept nogil:
        """Event i is the rarer."""
        while not (self.given_one(worker, state, i, x) or spend(worker, self.dim)):
            if x[j] > self.levels[j]:
                return OK
        return HALT


@cython.final
cdef class PythonLaw(Law):
    """Events that are drawn in Python.

    The hook gets a row for each vector: its given events, then a uniform to seed from. It answers
    with a row for each: 1 for every event that occurs, then a weight.
    """

    cdef object hook

    def __init__(self, Py_ssize_t dim, hook):
        super().__init__(np.full(dim, 0.5))
        self.hook, self.in_python = hook, True
        self.batch = self.block = max(64, min(4096, 8 * BLOCK_VALUES // dim))

    cdef void* open(self, Worker* worker) noexcept nogil:
        return take_doubles(worker, self.batch * (self.dim + 1))

    cdef int draw(self, Worker* worker, void* state, Draws* draws) noexcept nogil:
        cdef double* table = <double*>state
        cdef Py_ssize_t row, m, order = draws.order, dim = self.dim
        fill_uniform(&worker.stream, table, draws.count * (order + 1))
        for row in range(draws.count):
            for m in range(order):
                table[row * (order + 1) + m] = draws.given[row * order + m]
        if call_hook(worker, self.hook, table, draws.count, order + 1, table,
                     draws.count * (dim + 1)):
            return HALT
        for row in range(draws.count):
            memcpy(draws.values + row * dim, table + row * (dim + 1), dim * sizeof(double))
            draws.weights[row] = table[row * (dim + 1) + dim]
        return OK


cdef struct Request:
    void* law
    Draws draws


@cython.final
cdef class Given(Sampler):
    """Rows of a law, all given the same events."""

    cdef Law law
    cdef const Py_ssize_t[::1] given

    def __init__(self, Law law not None, given):
        self.law, self.given, self.divisible = law, given, law.divisible
        self.shape(law.dim, law.batch, law.block)

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Py_ssize_t order = self.given.shape[0], m
        cdef Request* request = <Request*>take(worker, sizeof(Request))
        cdef Py_ssize_t* given = <Py_ssize_t*>take(
            worker, self.batch_rows * order * sizeof(Py_ssize_t))
        cdef double* weights = take_doubles(worker, self.batch_rows)
        if not (request and given and weights):
            return NULL
        for m in range(self.batch_rows * order):
            given[m] = self.given[m % order]
        request[0] = Request(self.law.open(worker), Draws(0, order, given, NULL, weights))
        return request if request.law else NULL

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Request* request = <Request*>state
        request.draws.count, request.draws.values = batch.rows, batch.values
        return self.law.draw(worker, request.law, &request.draws)


@cython.final
cdef class Chain(Margin):
    """One margin, then another, which may be None."""

    cdef Margin first, second

    def __init__(self, Margin first not None, Margin second):
        self.first, self.second = first, Margin() if second is None else second
        self.appetite = max(self.first.appetite, self.second.appetite)

    cdef int apply(self, Worker* worker, double* values, Py_ssize_t rows,
                   Py_ssize_t width) noexcept nogil:
        if self.first.apply(worker, values, rows, width):
            return HALT
        return self.second.apply(worker, values, rows, width)


@cython.final
cdef class Above(Margin):
    """Lifts the values that exceed their thresholds, but were rounded onto or below them."""

    cdef const Py_ssize_t[::1] columns
    cdef const double[::1] least

    def __init__(self, columns, least):
        self.columns, self.least = columns, least

    cdef int apply(self, Worker* worker, double* values, Py_ssize_t rows,
                   Py_ssize_t width) noexcept nogil:
        cdef Py_ssize_t row, m, at
        for row in range(rows):
            for m in range(self.columns.shape[0]):
                at = row * width + self.columns[m]
                values[at] = max(values[at], self.least[m])
        return OK
