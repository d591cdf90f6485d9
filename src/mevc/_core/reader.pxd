from libc.stdint cimport int64_t

from .driver cimport Worker
from .rows cimport Margin, Sampler, Tally
from .stream cimport Key

# What changes at each draw. It lives in the workspace, on cache lines that no other thread uses.
cdef struct Cursor:
    double* stage
    Tally* tallies
    void* state
    Py_ssize_t own_slots
    int64_t drawn  # rows since the seed
    Py_ssize_t staged  # rows at the end of the stage that are still to be read


cdef class Reader:
    cdef Sampler sampler
    cdef Margin margin
    cdef object model  # which may own what the sampler points to
    cdef object error  # from the set-up
    cdef Worker* worker
    cdef Cursor* cursor  # NULL once it has failed
    cdef Py_ssize_t width, stage_rows
    cdef int use  # which family of keys its owner gives it

    cdef int attach(self, Sampler sampler, Margin margin) except -1
    cdef int restart(self, Key key) noexcept nogil
    cdef int read(self, double* out, Py_ssize_t rows) noexcept nogil
    cdef int refill(self) noexcept nogil
    cdef object failure(self)
