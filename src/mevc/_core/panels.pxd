from .vector cimport PANEL


cdef object pack_triangles(const double[:, :, :] factors)


cdef inline Py_ssize_t panel_depth(Py_ssize_t top, Py_ssize_t rank) noexcept nogil:
    """The number of columns in the panel whose first row is top."""
    return min(top + PANEL, rank)
