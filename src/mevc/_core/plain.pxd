from .stock cimport Stock

ctypedef int (*Plain)(const void* params, Stock* stream, Py_ssize_t j,
                      double* log_y) noexcept nogil


cdef class CompiledFunction:
    cdef Plain pointer
    cdef readonly object name
