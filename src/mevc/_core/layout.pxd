cdef enum:
    SWEEP = 128  # the most neighbours in one sweep


cdef class Layout:
    cdef readonly Py_ssize_t sites
    cdef readonly object order
    cdef Py_ssize_t neighbours(self, Py_ssize_t site, Py_ssize_t sweep,
                               Py_ssize_t* out) noexcept nogil
