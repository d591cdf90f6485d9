"""A sampler's rows on demand, for one thread of a program that runs its own threads."""

cimport cython
from libc.math cimport NAN
from libc.string cimport memcpy

from .driver cimport HALT, OK, dismiss_alone, failure_of, hire_alone, take, take_doubles
from .rows cimport Batch
from .stream cimport ROWS, seed
from .vector cimport set_all


@cython.final
cdef class Reader:
    """Draws whole batches and hands out their rows, so no row depends on how they are read."""

    def __dealloc__(self):
        if self.worker != NULL:
            dismiss_alone(self.worker)

    cdef int attach(self, Sampler sampler, Margin margin) except -1:
        self.sampler, self.margin, self.worker = sampler, margin, hire_alone()
        hungry = margin is not None and margin.appetite > 0
        self.stage_rows = sampler.block_rows if hungry else sampler.batch_rows
        cdef Cursor* cursor = <Cursor*>take(self.worker, sizeof(Cursor))
        cdef double* stage = take_doubles(self.worker, self.stage_rows * sampler.width)
        cdef Tally* tallies = <Tally*>take(self.worker, sampler.batch_rows * sizeof(Tally))
        if cursor and stage and tallies:
            cursor[0] = Cursor(stage, tallies, NULL, self.worker.slots_taken, 0, 0)
            self.cursor, self.width = cursor, sampler.width
        return 0

    cdef int restart(self, Key key) noexcept nogil:
        if self.cursor == NULL:
            return HALT
        self.worker.key = key
        self.cursor.drawn = self.cursor.staged = 0
        return OK

    cdef int read(self, double* out, Py_ssize_t rows) noexcept nogil:
        """On HALT, the rows that could not be drawn are NaN."""
        cdef Py_ssize_t count, width = self.width
        cdef Cursor* cursor = self.cursor
        while cursor != NULL and rows > 0:
            if cursor.staged == 0 and self.refill():
                cursor = self.cursor = NULL
                break
            count = min(rows, cursor.staged)
            memcpy(out, cursor.stage + (self.stage_rows - cursor.staged) * width,
                   count * width * sizeof(double))
            cursor.staged -= count
            rows -= count
            out += count * width
        if cursor == NULL:
            set_all(out, NAN, rows * width)
            return HALT
        return OK

    cdef int refill(self) noexcept nogil:
        cdef Worker* worker = self.worker
        cdef Cursor* cursor = self.cursor
        cdef Py_ssize_t done = 0
        cdef Batch batch
        if cursor.drawn % self.sampler.block_rows == 0:
            worker.block = cursor.drawn // self.sampler.block_rows
            worker.slots_taken = cursor.own_slots
            seed(&worker.stream, worker.key, worker.block, ROWS, 0)
            cursor.state = self.sampler.open(worker)
            if cursor.state == NULL:
                return HALT
        while done < self.stage_rows:
            batch = Batch(cursor.stage + done * self.width, cursor.tallies,
                          self.sampler.batch_rows, cursor.drawn + done)
            if self.sampler.fill(worker, cursor.state, &batch):
                return HALT
            done += self.sampler.batch_rows
        if self.margin is not None and self.margin.apply(worker, cursor.stage, done, self.width):
            return HALT
        cursor.drawn += done
        cursor.staged = done
        return OK

    cdef object failure(self):
        return self.error if self.worker == NULL else failure_of(self.worker)
