# The time at which a unit Brownian motion with a drift first rises by a distance.
# Times are handled as their square roots, which stay in range for any distance that does.

from libc.math cimport INFINITY, fabs, sqrt

from .stream cimport Stream, next_exponential, next_normal, next_uniform


cdef inline double root_scale(double distance, double drift, double normal) noexcept nogil:
    """The solutions of (|drift| t - distance)^2 / t = normal^2, without a subtraction.

    Their square roots are distance / result and result / |drift|.
    """
    return 0.5 * fabs(normal) + sqrt(0.25 * normal * normal + distance * fabs(drift))


cdef inline double next_sqrt_passage(Stream* stream, double distance,
                                     double drift) noexcept nogil:
    """The square root of the time, given that it is finite (Michael, Schucany and Haas)."""
    cdef double scale = root_scale(distance, drift, next_normal(stream)), early = scale * scale
    if drift == 0 or next_uniform(stream) * (early + distance * fabs(drift)) <= early:
        return distance / scale
    return scale / fabs(drift)


cdef inline double next_passage(Stream* stream, double distance, double drift) noexcept nogil:
    if distance == 0:
        return 0
    if drift < 0 and next_exponential(stream) < -2 * distance * drift:
        return INFINITY
    cdef double root = next_sqrt_passage(stream, distance, drift)
    return root * root
