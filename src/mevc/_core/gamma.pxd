# Single gamma variates, for algorithms that do not know ahead how many they need.

from libc.math cimport exp, log, sqrt

from .stream cimport Stream, next_exponential, next_gumbel, next_normal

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


cdef inline double next_unboosted_gamma(Stream* stream, const Shape* shape) noexcept nogil:
    """Ga(a) for a >= 1, Ga(a + 1) below."""
    cdef double x, t, v, e
    if is_exponential(shape):
        return next_exponential(stream)
    while True:
        x = next_normal(stream)
        t = 1 + shape.c * x
        if t <= 0:
            continue
        v = t * t * t
        e = next_exponential(stream)
        x *= x
        # Marsaglia and Tsang's squeeze, U < 1 - s, follows from E (1 - s) > s.
        t = 0.0331 * x * x
        if e * (1 - t) > t or 0.5 * x + e + shape.d * (1 - v + log(v)) > 0:
            return shape.d * v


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
