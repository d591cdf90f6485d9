# Single gamma variates, for algorithms that do not know ahead how many they need.

from libc.math cimport NAN, exp, fabs, log, sqrt

from .stream cimport Stream, next_exponential, next_gumbel, next_normal, next_uniform

# As gamma_constants in simd/variates.h.
cdef struct Shape:
    double d, c, inverse


# An array of Shapes, as doubles along a new last axis.
cdef object gamma_shapes(object a)


cdef inline Shape gamma_shape(double a) noexcept nogil:
    cdef Shape shape
    shape.d = a + (2.0 / 3.0 if a < 1 else -1.0 / 3.0)
    shape.c = (1.0 / 3.0) / sqrt(shape.d)
    shape.inverse = 1 / a if a < 1 else 0
    return shape


cdef inline bint is_exponential(const Shape* shape) noexcept nogil:
    return shape.d == 1 - 1.0 / 3.0 and shape.inverse == 0


cdef inline double gamma_tested(double x, double uniform, double d, double c) noexcept nogil:
    """The full test of a trial that gamma_squeeze left in doubt. NaN rejects."""
    cdef double y = c * x, t = 1 + y, v = t * t * t
    # exp(-h) <= 1 / (1 + h), and h >= (x y)^2 / (12 max(1, t)): most are refused with no log.
    if 12 * uniform * max(t, 1.0) <= (1 - uniform) * (x * y) * (x * y):
        return NAN
    return d * v if t > 0 and log(1 - uniform) < 0.5 * x * x + d * (1 - v + log(v)) else NAN


cdef inline double next_unboosted_gamma(Stream* stream, const Shape* shape) noexcept nogil:
    """Ga(a) for a >= 1, Ga(a + 1) below."""
    cdef double x, y, t, uniform
    if is_exponential(shape):
        return next_exponential(stream)
    while True:
        x, uniform = next_normal(stream), next_uniform(stream)
        y = shape.c * x
        t = 1 + y
        if 12 * uniform * (1 + 0.5 * (y - fabs(y))) > (x * y) * (x * y):  # as gamma_squeeze
            return shape.d * (t * t * t)
        t = gamma_tested(x, uniform, shape.d, shape.c)
        if t == t:
            return t


cdef inline double next_gamma(Stream* stream, const Shape* shape) noexcept nogil:
    cdef double value = next_unboosted_gamma(stream, shape)
    if shape.inverse > 0:
        value *= exp(-next_exponential(stream) * shape.inverse)
    return value


cdef inline double next_log_gamma(Stream* stream, const Shape* shape) noexcept nogil:
    if is_exponential(shape):
        return -next_gumbel(stream)
    cdef double value = log(next_unboosted_gamma(stream, shape))
    if shape.inverse > 0:
        value -= next_exponential(stream) * shape.inverse
    return value
