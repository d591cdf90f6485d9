from .driver cimport Worker
from .layout cimport Layout

cdef enum:
    MAX_NEIGHBOURS = 512
    NARROW = 64


cdef class Source:
    cdef readonly Layout layout
    # Conditional variances below this are too near the fields' rounding error to condition on.
    cdef double resolution
    # How many neighbours repay their cost, and whether to keep each site's first factor.
    cdef Py_ssize_t screen_size
    cdef bint store_screens
    cdef bint stationary  # whether g depends on the difference of two places alone
    cdef bint divisible  # whether it shares one field among threads
    cdef Py_ssize_t block_rows, block_fields
    cdef object narrow_factor  # L with W = L N, if it has so few rows that they can go abreast

    cdef void* open(self, Worker* worker) noexcept nogil
    cdef const double* next_field(self, Worker* worker, void* state) noexcept nogil
    cdef Py_ssize_t locate(self, Py_ssize_t site) noexcept nogil
    cdef double between(self, Py_ssize_t first, Py_ssize_t second) noexcept nogil
    cdef int combine(self, Worker* worker, double* out, const double* field, double shift,
                     const Py_ssize_t* places, const double* weights,
                     Py_ssize_t count) noexcept nogil
