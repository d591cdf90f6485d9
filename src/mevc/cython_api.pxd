# The Cython API of mevc: `cimport mevc.cython_api as capi`. It needs no include path or library.
#
# No function raises an error for its arguments. All but `wrap` and `handle_error` run without the
# GIL. A stream or handle belongs to one thread at a time. NULL is safe wherever one is taken.

from libc.stdint cimport uint64_t

cdef enum:
    OK = 0
    INVALID = -1  # an argument is outside its domain
    FAILED = -2  # the handle has failed for good, and handle_error tells why


cdef extern from *:
    """
    typedef struct mevc_stream mevc_stream;
    typedef struct mevc_handle mevc_handle;
    """
    ctypedef struct Stream "mevc_stream"
    ctypedef struct Handle "mevc_handle"


# Streams. Every seed and index is valid, and each pair gives an independent stream.

# NULL if memory runs out. The stream lives until stream_free.
cdef Stream* stream_new(uint64_t seed, uint64_t index) noexcept nogil
# Takes the GIL, and 128 bits from a NumPy Generator or BitGenerator, to which it keeps no tie.
# NULL for any other object, or if memory runs out.
cdef Stream* stream_from_generator(object generator) noexcept nogil
# Makes the stream equal to a new one. INVALID for NULL, or one lent to an extremal function.
cdef int stream_seed(Stream* stream, uint64_t seed, uint64_t index) noexcept nogil
# Does nothing to NULL, or to a stream lent to an extremal function.
cdef void stream_free(Stream* stream) noexcept nogil


# Variates, with the laws of their twins in mevc.random.
#
# Outside its domain, which never includes NaN or a NULL stream, a single draw returns NaN, and a
# fill sets its n values to NaN and returns INVALID. If n < 0, or n > 0 and out is NULL, a fill
# writes nothing and returns INVALID.

# In (0, 1): never 0 or 1.
cdef double uniform(Stream* stream) noexcept nogil
cdef int uniform_fill(Stream* stream, double* out, Py_ssize_t n) noexcept nogil
# With mean 1: never 0.
cdef double exponential(Stream* stream) noexcept nogil
cdef int exponential_fill(Stream* stream, double* out, Py_ssize_t n) noexcept nogil
# With mean 0 and variance 1.
cdef double normal(Stream* stream) noexcept nogil
cdef int normal_fill(Stream* stream, double* out, Py_ssize_t n) noexcept nogil
# 0 < shape < inf. The scale is 1. With a tiny shape the result may underflow to 0.
cdef double gamma(Stream* stream, double shape) noexcept nogil
cdef int gamma_fill(Stream* stream, double shape, double* out, Py_ssize_t n) noexcept nogil
# 1e-306 <= shape < inf. The logarithm of a gamma variate: always finite.
cdef double log_gamma(Stream* stream, double shape) noexcept nogil
cdef int log_gamma_fill(Stream* stream, double shape, double* out, Py_ssize_t n) noexcept nogil
# 0 < a < inf and 0 < b < inf.
cdef double beta(Stream* stream, double a, double b) noexcept nogil
cdef int beta_fill(Stream* stream, double a, double b, double* out, Py_ssize_t n) noexcept nogil
# 0 < alpha <= 1. With a small alpha the result may overflow to inf.
cdef double positive_stable(Stream* stream, double alpha) noexcept nogil
cdef int positive_stable_fill(Stream* stream, double alpha, double* out,
                              Py_ssize_t n) noexcept nogil
# 0 < mean < inf and 0 < shape < inf.
cdef double inverse_gaussian(Stream* stream, double mean, double shape) noexcept nogil
cdef int inverse_gaussian_fill(Stream* stream, double mean, double shape, double* out,
                               Py_ssize_t n) noexcept nogil
# low < high, and either may be infinite.
cdef double truncated_normal(Stream* stream, double low, double high) noexcept nogil
cdef int truncated_normal_fill(Stream* stream, double low, double high, double* out,
                               Py_ssize_t n) noexcept nogil
# dim >= 1 shapes, 0 < alpha[i] < inf, which out may not overlap. Both behave as fills do, with
# one row or n rows of dim values. If dim < 1 they write nothing and return INVALID.
cdef int dirichlet(Stream* stream, const double* alpha, Py_ssize_t dim, double* out) noexcept nogil
cdef int dirichlet_fill(Stream* stream, const double* alpha, Py_ssize_t dim, double* out,
                        Py_ssize_t n) noexcept nogil


# Handles. One holds a thread's workspace and stream, and keeps its model alive, until handle_free.
#
# Making and freeing a handle take the GIL. Draws take it briefly for grids, for Python callables
# and SciPy margins, and to record a failure. Each seed and index gives rows that are independent
# of all others, and of the stream with the same pair.

# options is None, or a dict with keywords of model.sample: method, margins and site_weights.
# A bad model or option gives a handle that has failed. NULL if memory runs out.
cdef Handle* rows_new(object model, object options, uint64_t seed, uint64_t index) noexcept nogil
# The same for model.sample_angular, whose one option is method.
cdef Handle* angular_new(object model, object options, uint64_t seed,
                         uint64_t index) noexcept nogil
# The number of values in a row; a grid's are in C order. 0 for NULL, or if the making failed.
cdef Py_ssize_t handle_dim(const Handle* handle) noexcept nogil
# Makes the handle equal to a new one. OK, FAILED if it has failed, or INVALID for NULL.
cdef int handle_seed(Handle* handle, uint64_t seed, uint64_t index) noexcept nogil
# Write the next row, or the next n. With FAILED, the rows that were not drawn are NaN; but they
# have no values if the handle failed when it was made. With INVALID nothing is written: the handle
# is NULL, n < 0, or n > 0 and out is NULL.
cdef int handle_draw(Handle* handle, double* out) noexcept nogil
cdef int handle_fill(Handle* handle, double* out, Py_ssize_t n) noexcept nogil
# The exception that made the handle fail, or None. For NULL, a MemoryError. Needs the GIL.
cdef object handle_error(const Handle* handle)
# Does nothing to NULL.
cdef void handle_free(Handle* handle) noexcept nogil


# Your own model. The function draws Y / Y[j] from the law of a spectral vector Y weighted by Y[j],
# writes its dim logarithms, so that log_y[j] is 0, and returns 0. Any other status ends the call
# with an error. Threads call it at once, each with a stream that is lent for that call only.
ctypedef int (*ExtremalFunction)(const void* params, Stream* stream, Py_ssize_t j,
                                 double* log_y) noexcept nogil

# The object that mevc.CythonModel takes, and refuses if the function is NULL. It can be pickled if
# name, as "module:variable", says where it is kept. Needs the GIL.
cdef object wrap(ExtremalFunction function, object name)
