"""Streams, variates and handles for other Cython code, which cimports this module.

Each function is documented in ``cython_api.pxd``. There is nothing here to call from Python.
"""

from cpython.ref cimport Py_DECREF, Py_INCREF
from libc.math cimport NAN
from libc.stdlib cimport free

from ._core cimport stock
from ._core.plain cimport CompiledFunction, Plain
from ._core.reader cimport Reader
from ._core.stock cimport Law, Stock
from ._core.stream cimport Key, draw_key, next_exponential, next_normal, next_uniform, philox
from ._core.vector cimport set_all

import numpy as np

from . import _handles

cdef enum Use:
    VARIATES
    ROWS
    ANGLES


cdef inline Key key_of(uint64_t seed, uint64_t index, Use use) noexcept nogil:
    cdef uint64_t[4] x = [index, use, 0, 0]
    philox(Key(seed, 0), x)
    return Key(x[0], x[1])


cdef Stream* stream_new(uint64_t seed, uint64_t index) noexcept nogil:
    return <Stream*>stock.new_stock(key_of(seed, index, VARIATES))


cdef Stream* stream_from_generator(object generator) noexcept nogil:
    with gil:
        if isinstance(generator, (np.random.Generator, np.random.BitGenerator)):
            return <Stream*>stock.new_stock(draw_key(np.random.default_rng(generator)))
    return NULL


cdef int stream_seed(Stream* stream, uint64_t seed, uint64_t index) noexcept nogil:
    if stream == NULL or (<Stock*>stream).memory == NULL:
        return INVALID
    stock.seed_stock(<Stock*>stream, key_of(seed, index, VARIATES))
    return OK


cdef void stream_free(Stream* stream) noexcept nogil:
    if stream != NULL:
        free((<Stock*>stream).memory)


cdef inline double draw(Stream* stream, Law law, double a, double b) noexcept nogil:
    return NAN if stream == NULL else stock.next_variate(<Stock*>stream, law, a, b)


cdef inline bint has_room(const double* out, Py_ssize_t n) noexcept nogil:
    return n == 0 or (n > 0 and out != NULL)


cdef int fill(Stream* stream, Law law, double a, double b, double* out,
              Py_ssize_t n) noexcept nogil:
    if not has_room(out, n):
        return INVALID
    if stream == NULL:
        set_all(out, NAN, n)
        return INVALID
    return OK if stock.fill_variates(<Stock*>stream, law, a, b, out, n) else INVALID


cdef double uniform(Stream* stream) noexcept nogil:
    return NAN if stream == NULL else next_uniform((<Stock*>stream).stream)


cdef int uniform_fill(Stream* stream, double* out, Py_ssize_t n) noexcept nogil:
    return fill(stream, stock.UNIFORM, 0, 0, out, n)


cdef double exponential(Stream* stream) noexcept nogil:
    return NAN if stream == NULL else next_exponential((<Stock*>stream).stream)


cdef int exponential_fill(Stream* stream, double* out, Py_ssize_t n) noexcept nogil:
    return fill(stream, stock.EXPONENTIAL, 0, 0, out, n)


cdef double normal(Stream* stream) noexcept nogil:
    return NAN if stream == NULL else next_normal((<Stock*>stream).stream)


cdef int normal_fill(Stream* stream, double* out, Py_ssize_t n) noexcept nogil:
    return fill(stream, stock.NORMAL, 0, 0, out, n)


cdef double gamma(Stream* stream, double shape) noexcept nogil:
    return draw(stream, stock.GAMMA, shape, 0)


cdef int gamma_fill(Stream* stream, double shape, double* out, Py_ssize_t n) noexcept nogil:
    return fill(stream, stock.GAMMA, shape, 0, out, n)


cdef double log_gamma(Stream* stream, double shape) noexcept nogil:
    return draw(stream, stock.LOG_GAMMA, shape, 0)


cdef int log_gamma_fill(Stream* stream, double shape, double* out, Py_ssize_t n) noexcept nogil:
    return fill(stream, stock.LOG_GAMMA, shape, 0, out, n)


cdef double beta(Stream* stream, double a, double b) noexcept nogil:
    return draw(stream, stock.BETA, a, b)


cdef int beta_fill(Stream* stream, double a, double b, double* out, Py_ssize_t n) noexcept nogil:
    return fill(stream, stock.BETA, a, b, out, n)


cdef double positive_stable(Stream* stream, double alpha) noexcept nogil:
    return draw(stream, stock.POSITIVE_STABLE, alpha, 0)


cdef int positive_stable_fill(Stream* stream, double alpha, double* out,
                              Py_ssize_t n) noexcept nogil:
    return fill(stream, stock.POSITIVE_STABLE, alpha, 0, out, n)


cdef double inverse_gaussian(Stream* stream, double mean, double shape) noexcept nogil:
    return draw(stream, stock.INVERSE_GAUSSIAN, mean, shape)


cdef int inverse_gaussian_fill(Stream* stream, double mean, double shape, double* out,
                               Py_ssize_t n) noexcept nogil:
    return fill(stream, stock.INVERSE_GAUSSIAN, mean, shape, out, n)


cdef double truncated_normal(Stream* stream, double low, double high) noexcept nogil:
    return draw(stream, stock.TRUNCATED_NORMAL, low, high)


cdef int truncated_normal_fill(Stream* stream, double low, double high, double* out,
                               Py_ssize_t n) noexcept nogil:
    return fill(stream, stock.TRUNCATED_NORMAL, low, high, out, n)


cdef int dirichlet(Stream* stream, const double* alpha, Py_ssize_t dim,
                   double* out) noexcept nogil:
    return dirichlet_fill(stream, alpha, dim, out, 1)


cdef int dirichlet_fill(Stream* stream, const double* alpha, Py_ssize_t dim, double* out,
                        Py_ssize_t n) noexcept nogil:
    if dim < 1 or not has_room(out, n):
        return INVALID
    if stream == NULL or alpha == NULL:
        set_all(out, NAN, n * dim)
        return INVALID
    return OK if stock.fill_dirichlet(<Stock*>stream, alpha, dim, out, n) else INVALID


# A handle is an owned reference to a Reader.
cdef Handle* handle_new(Use use, model, options, uint64_t seed, uint64_t index) noexcept:
    cdef Reader reader = Reader.__new__(Reader)
    reader.use, reader.model = use, model
    try:
        source = _handles.row_source if use == ROWS else _handles.angular_source
        sampler, margin = source(model, options)
        reader.attach(sampler, margin)
    except BaseException as error:
        reader.error = error
    reader.restart(key_of(seed, index, use))
    Py_INCREF(reader)
    return <Handle*><void*>reader


cdef Handle* rows_new(object model, object options, uint64_t seed, uint64_t index) noexcept nogil:
    with gil:
        return handle_new(ROWS, model, options, seed, index)


cdef Handle* angular_new(object model, object options, uint64_t seed,
                         uint64_t index) noexcept nogil:
    with gil:
        return handle_new(ANGLES, model, options, seed, index)


cdef Py_ssize_t handle_dim(const Handle* handle) noexcept nogil:
    return 0 if handle == NULL else (<Reader><void*>handle).width


cdef int handle_seed(Handle* handle, uint64_t seed, uint64_t index) noexcept nogil:
    if handle == NULL:
        return INVALID
    cdef Key key = key_of(seed, index, <Use>(<Reader><void*>handle).use)
    return FAILED if (<Reader><void*>handle).restart(key) else OK


cdef int handle_draw(Handle* handle, double* out) noexcept nogil:
    return handle_fill(handle, out, 1)


cdef int handle_fill(Handle* handle, double* out, Py_ssize_t n) noexcept nogil:
    if handle == NULL or not has_room(out, n):
        return INVALID
    return FAILED if (<Reader><void*>handle).read(out, n) else OK


cdef object handle_error(const Handle* handle):
    if handle == NULL:
        return MemoryError("the handle is NULL: memory ran out, or it was never made")
    return (<Reader><void*>handle).failure()


cdef void handle_free(Handle* handle) noexcept nogil:
    if handle != NULL:
        with gil:
            Py_DECREF(<object><void*>handle)


cdef object wrap(ExtremalFunction function, object name):
    cdef CompiledFunction wrapped = CompiledFunction.__new__(CompiledFunction)
    wrapped.pointer, wrapped.name = <Plain>function, name
    return wrapped
