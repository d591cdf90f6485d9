from .driver cimport Worker
from .gamma cimport Shape, next_gamma, next_log_gamma
from .stream cimport Stream

cdef enum:
    POOL = 128

cdef struct Pool:
    Py_ssize_t left
    double values[POOL]

# One thread's stock for a GammaTable. pools is NULL where shapes are too many to keep any.
cdef struct Gammas:
    const Shape* shapes
    Pool* pools
    bint in_logs


cdef class GammaTable:
    cdef readonly object numbers
    cdef const double[:, ::1] shapes
    cdef bint in_logs
    cdef Gammas* open(self, Worker* worker) noexcept nogil


cdef void refill(Stream* stream, Gammas* gammas, Py_ssize_t number) noexcept nogil
cdef void fill_pooled(Stream* stream, Gammas* gammas, Py_ssize_t number, double* out,
                      Py_ssize_t n) noexcept nogil


cdef inline double next_pooled(Stream* stream, Gammas* gammas, Py_ssize_t number) noexcept nogil:
    """A variate, or its log, of the shape with this number in the table."""
    if gammas.pools == NULL:
        if gammas.in_logs:
            return next_log_gamma(stream, gammas.shapes + number)
        return next_gamma(stream, gammas.shapes + number)
    cdef Pool* pool = gammas.pools + number
    if pool.left == 0:
        refill(stream, gammas, number)
    pool.left -= 1
    return pool.values[pool.left]
