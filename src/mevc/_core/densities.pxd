from libc.math cimport fabs

from .driver cimport Worker
from .vector cimport set_all, simd

# n points of a face, stored a coordinate at a time so that every loop runs along the points.
cdef struct Points:
    double* log_w
    double* spare  # as many columns as the density asks for
    Py_ssize_t n


cdef class Density:
    # The coordinates of a point, the points that it takes at once, and its columns of scratch.
    cdef readonly Py_ssize_t size, batch, spare
    cdef int evaluate(self, Worker* worker, Points* points, double* out) noexcept nogil


cdef inline void add_scaled(double* out, const double* x, double factor,
                            Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] += factor * x[i]


cdef inline void normalise_pair(double* first, double* second, Py_ssize_t n, double* log_total,
                                double* spare) noexcept nogil:
    """normalise, with one exp for each point: the larger term is 1."""
    cdef double gap
    cdef Py_ssize_t i
    for i in range(n):
        spare[i] = -fabs(first[i] - second[i])
        log_total[i] = max(first[i], second[i])
    simd.exp(spare, n)
    simd.log1p(spare, n)
    for i in range(n):
        gap = first[i] - second[i]
        first[i] = 0.5 * (gap - fabs(gap)) - spare[i]
        second[i] = -0.5 * (gap + fabs(gap)) - spare[i]
        log_total[i] += spare[i]


cdef inline void normalise(double* x, Py_ssize_t columns, Py_ssize_t n, double* log_total,
                           double* spare) noexcept nogil:
    """Turn columns of logs into the logs of their shares of the total. Needs 2 spare columns."""
    cdef double* total = spare + n
    cdef double* column
    cdef Py_ssize_t i, k
    if columns == 2:
        normalise_pair(x, x + n, n, log_total, spare)
        return
    set_all(log_total, -1e308, n)
    for k in range(columns):
        simd.raise_to(log_total, x + k * n, 0, n)
    set_all(total, 0, n)
    for k in range(columns):
        column = x + k * n
        for i in range(n):
            column[i] -= log_total[i]
            spare[i] = column[i]
        simd.exp(spare, n)
        add_scaled(total, spare, 1, n)
    simd.log(total, n)
    add_scaled(log_total, total, 1, n)
    for k in range(columns):
        add_scaled(x + k * n, total, -1, n)
