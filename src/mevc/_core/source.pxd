from .driver cimport Worker

cdef enum:
    MAX_NEIGHBOURS = 64


cdef class Source:
    cdef readonly Py_ssize_t sites
    # Sites from coarse to fine.
    cdef readonly object order
    # Conditional variances below this are too near the fields' rounding error to condition on.
    cdef double resolution
    # How many neighbours repay their cost, and how many rows and fields make a block.
    cdef Py_ssize_t screen_size, block_rows, block_fields

    cdef void* open(self, Worker* worker) noexcept nogil
    cdef const double* next_field(self, Worker* worker, void* state) noexcept nogil
    cdef double between(self, Py_ssize_t first, Py_ssize_t second) noexcept nogil
    cdef void combine(self, double* out, const double* field, double shift,
                      const Py_ssize_t* sites, const double* weights,
                      Py_ssize_t count) noexcept nogil
    cdef Py_ssize_t neighbours(self, Py_ssize_t site, Py_ssize_t* out) noexcept nogil
