"""The driver's two tasks: write a sampler's rows, or reduce them to their moments."""

cimport cython
from libc.string cimport memcpy

from .driver cimport HALT, OK, Task, advance, pieces, run_task, spend, take, take_doubles
from .stream cimport ROWS, Key, draw_key, seed

import numpy as np

cdef enum:
    COPY_VALUES = 65_536
    ROUND_BLOCKS = 1024


cdef class Sampler:
    """Draws the rows of a block in order, a batch at a time, from the worker's stream.

    A row must not depend on how many rows of its batch are wanted.
    """

    cdef void shape(self, Py_ssize_t width, Py_ssize_t batch_rows,
                    Py_ssize_t block_rows) noexcept:
        """Set the sizes, from the model alone. A block is a whole number of batches."""
        block_rows = max(1, min(block_rows, MAX_BLOCK_ROWS))
        self.width = width
        self.batch_rows = max(1, min(batch_rows, block_rows))
        self.block_rows = block_rows - block_rows % self.batch_rows

    cdef void* open(self, Worker* worker) noexcept nogil:
        """Take the workspace for one block. Returns fill's state, or NULL to halt."""
        return worker

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        return OK


cdef class Margin:
    """Transforms whole rows in place. This one leaves them as they are."""

    cdef int apply(self, Worker* worker, double* values, Py_ssize_t rows,
                   Py_ssize_t width) noexcept nogil:
        return OK


cdef class RowTask(Task):
    """Draws the blocks that hold the rows [start, stop), and delivers them a stage at a time."""

    cdef Sampler sampler
    cdef int64_t start, stop
    cdef Py_ssize_t part_blocks, stage_rows
    cdef bint tallied

    cdef int deliver(self, Worker* worker, Batch* stage) noexcept nogil:
        return OK

    cdef int perform(self, Worker* worker, int64_t part) noexcept nogil:
        cdef Py_ssize_t i, width = self.sampler.width, block_rows = self.sampler.block_rows
        cdef Batch stage, batch
        cdef void* state = NULL
        stage.first, stage.rows = part * self.part_blocks * block_rows, 0
        stage.values = take_doubles(worker, self.stage_rows * width)
        stage.tallies = <Tally*>take(worker, self.stage_rows * sizeof(Tally))
        if stage.values == NULL or stage.tallies == NULL:
            return HALT
        cdef Py_ssize_t own_slots = worker.slots_taken
        cdef int64_t row = stage.first, next_block = row
        cdef int64_t stop = min(self.stop, row + self.part_blocks * block_rows)
        while row < stop:
            if row == next_block:
                next_block += block_rows
                worker.block, worker.slots_taken = row // block_rows, own_slots
                seed(&worker.stream, worker.key, worker.block, ROWS, 0)
                state = self.sampler.open(worker)
                if state == NULL:
                    return HALT
            batch = Batch(stage.values + stage.rows * width, stage.tallies + stage.rows,
                          min(self.sampler.batch_rows, stop - row), row)
            if self.tallied:
                for i in range(batch.rows):
                    batch.tallies[i] = Tally(1, 1, 1)
            if self.sampler.fill(worker, state, &batch) or spend(worker, batch.rows * width):
                return HALT
            row += batch.rows
            stage.rows += batch.rows
            if stage.rows == self.stage_rows or row == stop:
                if self.deliver(worker, &stage):
                    return HALT
                stage.first, stage.rows = row, 0
        advance(worker, stop - max(self.start, part * self.part_blocks * block_rows))
        return OK


@cython.final
cdef class Writer(RowTask):
    cdef Margin margin
    cdef double* doubles  # the output is one of these two
    cdef float* floats
    cdef Tally* tallies

    cdef int deliver(self, Worker* worker, Batch* stage) noexcept nogil:
        cdef Py_ssize_t width = self.sampler.width, piece, done, length, i
        cdef Py_ssize_t head = max(0, min(self.start - stage.first, stage.rows))
        cdef Py_ssize_t rows = stage.rows - head, place = stage.first + head - self.start
        cdef double* values = stage.values + head * width
        if rows == 0:
            return OK
        if self.margin is not None and self.margin.apply(worker, values, rows, width):
            return HALT
        if self.tallied:
            memcpy(self.tallies + place, stage.tallies + head, rows * sizeof(Tally))
        place *= width
        for piece in range(pieces(rows * width, COPY_VALUES)):
            done = piece * COPY_VALUES
            length = min(<Py_ssize_t>COPY_VALUES, rows * width - done)
            if self.doubles != NULL:
                memcpy(self.doubles + place + done, values + done, length * sizeof(double))
            else:
                for i in range(done, done + length):
                    self.floats[place + i] = <float>values[i]
            if spend(worker, length):
                return HALT
        return OK


def write_rows(Sampler sampler not None, Margin margin, generator, out, int64_t start,
               int threads, report=None, int64_t[:, ::1] tallies=None):
    """Write the rows from `start` on into the flat array out, and their tallies if asked."""
    cdef double[::1] doubles
    cdef float[::1] floats
    cdef Key key = draw_key(generator)
    cdef Py_ssize_t rows = len(out) // sampler.width
    if rows == 0:
        return
    cdef Writer writer = Writer.__new__(Writer)
    if out.itemsize == sizeof(double):
        doubles = out
        writer.doubles = &doubles[0]
    else:
        floats = out
        writer.floats = &floats[0]
    if tallies is not None:
        writer.tallied, writer.tallies = True, <Tally*>&tallies[0, 0]
    writer.sampler, writer.margin = sampler, margin
    writer.divisible = sampler.width * sampler.divisible
    writer.start, writer.stop = start, start + rows
    writer.part_blocks, writer.stage_rows = 1, sampler.batch_rows
    if margin is not None and margin.appetite > 0:
        writer.part_blocks = max(1, margin.appetite // (sampler.block_rows * sampler.width))
        writer.stage_rows = writer.part_blocks * sampler.block_rows
    cdef int64_t part_rows = writer.part_blocks * sampler.block_rows
    run_task(writer, key, start // part_rows, (writer.stop - 1) // part_rows + 1, threads, report)


cdef struct Moments:
    double count, mean, squares  # squares: the sum of squared deviations


cdef inline void merge(Moments* total, Moments part) noexcept nogil:
    cdef double gap = part.mean - total.mean, share = part.count / (total.count + part.count)
    total.squares += part.squares + gap * gap * total.count * share
    total.mean += gap * share
    total.count += part.count


@cython.final
cdef class Reducer(RowTask):
    cdef double[:, :, ::1] partial  # Moments, by block of the round and column

    cdef int deliver(self, Worker* worker, Batch* stage) noexcept nogil:
        cdef Py_ssize_t width = self.sampler.width, row, column
        cdef Moments* block = <Moments*>&self.partial[worker.block % ROUND_BLOCKS, 0, 0]
        cdef double origin, total, squares, step
        for column in range(width):
            # Measured from the first value, equal values give a variance of exactly 0.
            origin, total, squares = stage.values[column], 0, 0
            for row in range(stage.rows):
                step = stage.values[row * width + column] - origin
                total += step
                squares += step * step
            step = total / stage.rows
            merge(block + column, Moments(stage.rows, origin + step, squares - total * step))
        return OK


def moments(Sampler sampler not None, generator, int64_t rows, int threads, Py_ssize_t sites=0):
    """The mean and the sample variance of each column, the same at any thread count.

    If a row sums up a vector, `sites` is the length of that, which sets the size of a workspace.
    """
    cdef Key key = draw_key(generator)
    cdef int64_t blocks = (rows - 1) // sampler.block_rows + 1, piece, first, count, block
    cdef Py_ssize_t column
    cdef Reducer reducer = Reducer.__new__(Reducer)
    reducer.sampler, reducer.stop = sampler, rows
    reducer.divisible = max(sampler.width, sites) * sampler.divisible
    reducer.part_blocks, reducer.stage_rows = 1, sampler.batch_rows
    result = np.zeros((sampler.width, 3))
    cdef double[:, ::1] totals = result
    for piece in range(pieces(blocks, ROUND_BLOCKS)):
        first = piece * ROUND_BLOCKS
        count = min(<int64_t>ROUND_BLOCKS, blocks - first)
        reducer.partial = np.zeros((count, sampler.width, 3))
        run_task(reducer, key, first, first + count, threads, None)
        for block in range(count):
            for column in range(sampler.width):
                merge(<Moments*>&totals[column, 0],
                      (<Moments*>&reducer.partial[block, column, 0])[0])
    return result[:, 1], result[:, 2] / max(1, rows - 1)
