# cython: boundscheck=False, wraparound=False, cdivision=True
"""Draws inside our own prange.

Each thread has a handle, and seeds it with the index of each chunk that it takes. So the result
does not depend on the number of threads.
"""

from cython.parallel cimport parallel, prange
from libc.stdint cimport uint64_t
from libc.stdlib cimport free, malloc

cimport mevc.cython_api as capi

import numpy as np

cdef enum:
    CHUNK = 1024  # rows, enough to hide the cost of seeding


def rows(model, Py_ssize_t size, uint64_t seed, *, bint angular=False, int threads=2, **options):
    """Rows of any model, with the keywords of its sample or sample_angular."""
    check_threads(threads)
    result, errors = np.empty((size, model.dim)), []
    cdef double[:, ::1] out = result
    cdef capi.Handle* handle
    cdef Py_ssize_t chunk, first
    with nogil, parallel(num_threads=threads):
        if angular:
            handle = capi.angular_new(model, options, seed, 0)
        else:
            handle = capi.rows_new(model, options, seed, 0)
        for chunk in prange((size + CHUNK - 1) // CHUNK, schedule="dynamic"):
            first = chunk * CHUNK
            capi.handle_seed(handle, seed, chunk)
            if capi.handle_fill(handle, &out[first, 0], min(size - first, CHUNK)) != capi.OK:
                break
        close(handle, errors)
    if errors:
        raise errors[0]
    return result


def annual_losses(model, Py_ssize_t years, double period, double shape, uint64_t seed,
                  int threads=2):
    """Each place that passes its return level in a year loses a gamma amount. No row is kept."""
    check_threads(threads)
    if not (period > 1 and 0 < shape < np.inf):
        raise ValueError(f"period must exceed 1 and shape be positive, got {period} and {shape}")
    result, errors, options = np.empty(years), [], {"margins": "uniform"}
    cdef double[::1] losses = result
    cdef capi.Handle* handle
    cdef Py_ssize_t chunk, first
    with nogil, parallel(num_threads=threads):
        handle = capi.rows_new(model, options, seed, 0)
        for chunk in prange((years + CHUNK - 1) // CHUNK, schedule="dynamic"):
            first = chunk * CHUNK
            if capi.handle_seed(handle, seed, chunk) != capi.OK:
                break
            if not fill_losses(handle, seed, chunk, 1 - 1 / period, shape, &losses[first],
                               min(years - first, CHUNK)):
                with gil:
                    errors.append(capi.handle_error(handle) or MemoryError())
                break
        close(handle, errors)
    if errors:
        raise errors[0]
    return result


cdef bint fill_losses(capi.Handle* handle, uint64_t seed, uint64_t chunk, double level,
                      double shape, double* losses, Py_ssize_t years) noexcept nogil:
    cdef Py_ssize_t dim = capi.handle_dim(handle), year = 0, i
    cdef double* row = <double*>malloc(dim * sizeof(double))
    # Independent of the handle's stream, although the seed and index are the same.
    cdef capi.Stream* stream = capi.stream_new(seed, chunk)
    while row and stream and year < years and capi.handle_draw(handle, row) == capi.OK:
        losses[year] = 0
        for i in range(dim):
            if row[i] > level:
                losses[year] += capi.gamma(stream, shape)
        year += 1
    capi.stream_free(stream)
    free(row)
    return year == years


cdef void close(capi.Handle* handle, list errors) noexcept with gil:
    """A handle remembers its failure, so it is enough to ask at the end."""
    error = capi.handle_error(handle)
    if error is not None:
        errors.append(error)
    capi.handle_free(handle)


cdef check_threads(int threads):
    if not 1 <= threads <= 256:
        raise ValueError(f"threads must be from 1 to 256, got {threads}")
