from .driver cimport Worker
from .source cimport Source

cdef struct Pool:
    double* normals
    double* fields
    Py_ssize_t made, used


cdef class MatrixSource(Source):
    cdef const double[:, ::1] semivariogram
    cdef Py_ssize_t sites, rank, stride, pool_size

    cdef int make_fields(self, Worker* worker, Pool* pool) noexcept nogil
