from .driver cimport Worker
from .lattice cimport Box
from .source cimport Source

cdef struct Sum:
    void* source
    double* out
    const double* field
    double shift
    const Py_ssize_t* places
    const double* weights
    Py_ssize_t count


cdef class GridSource(Source):
    cdef Box box
    cdef const double[::1] lags
    cdef const double[:, ::1] drift
    cdef Py_ssize_t sites, plane, line, centre

    cdef void draw_slope(self, Worker* worker, double* slope) noexcept nogil
    cdef int add_up(self, Worker* worker, const Sum* task, Py_ssize_t tile) noexcept nogil
