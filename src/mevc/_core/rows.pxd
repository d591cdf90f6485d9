from libc.stdint cimport int64_t

from .driver cimport Worker

cdef enum:
    BATCH_VALUES = 512  # what vector kernels take at once: a few such buffers fit in L1
    BLOCK_VALUES = 131_072  # about a millisecond of vector work
    MAX_BLOCK_ROWS = 16_384

# Per row: candidates begun, drawn to their end, and kept.
cdef struct Tally:
    int64_t draws, completed, accepted

cdef struct Batch:
    double* values  # room for batch_rows rows, of which the first `rows` are wanted
    Tally* tallies  # each starts as (1, 1, 1) when they are asked for
    Py_ssize_t rows
    int64_t first  # the index of the first row


cdef class Sampler:
    cdef readonly Py_ssize_t width, batch_rows, block_rows
    cdef bint divisible  # whether its kernels can share one row among threads
    cdef void shape(self, Py_ssize_t width, Py_ssize_t batch_rows,
                    Py_ssize_t block_rows) noexcept
    cdef void* open(self, Worker* worker) noexcept nogil
    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil


cdef class Margin:
    # How many values it likes to get at once.
    cdef Py_ssize_t appetite
    cdef int apply(self, Worker* worker, double* values, Py_ssize_t rows,
                   Py_ssize_t width) noexcept nogil
