# The integral of a smooth function with one peak, of unknown place and width, all in logs.
# SciPy's rules have no C interface, and this one runs inside a sampler.

from libc.math cimport INFINITY, asinh, exp, fabs, log

ctypedef double (*LogIntegrand)(double x, void* context) noexcept nogil

cdef enum:
    SCAN_STEPS = 12
    DEPTH = 30  # what lies this far below the peak, in logs, is left out
    FINEST_STEPS = 12_288


cdef inline double log_integral(LogIntegrand function, void* context, double low, double high,
                                double tolerance) noexcept nogil:
    """The integrand must be negligible at both ends.

    Steps are halved until the relative change is below the tolerance. The trapezoid rule
    converges geometrically here, so the error left is far smaller than that change.
    """
    cdef double values[SCAN_STEPS + 1]
    cdef double step, top, centre
    cdef Py_ssize_t i, best, first = 0, last = 0
    while 2 * (last - first) < SCAN_STEPS:
        step, best = (high - low) / SCAN_STEPS, 0
        for i in range(SCAN_STEPS + 1):
            values[i] = function(low + i * step, context)
            if values[i] > values[best]:
                best = i
        top, centre, first, last = values[best], low + best * step, 0, SCAN_STEPS
        if not (top > -INFINITY and step > 0):
            return -INFINITY
        while first + 1 < best and values[first + 1] < top - DEPTH:
            first += 1
        while last - 1 > best and values[last - 1] < top - DEPTH:
            last -= 1
        low, high = centre + (first - best) * step, centre + (last - best) * step

    # With x = centre + width sinh(u), a long tail on one side takes few nodes.
    cdef double width = 0.5 * step * max(1, min(best - first, last - best))
    cdef double total = 0, previous, growth, value
    cdef Py_ssize_t steps = SCAN_STEPS, stride = 1
    low, high = asinh((first - best) * step / width), asinh((last - best) * step / width)
    tolerance += 1e-14 * fabs(top)  # the rounding of the logs themselves
    while True:
        step, previous = (high - low) / steps, total
        for i in range((steps + stride - 2) // stride):
            growth = exp(low + (1 + i * stride) * step)
            value = function(centre + 0.5 * width * (growth - 1 / growth), context)
            if value > top:
                total, previous, top = total * exp(top - value), previous * exp(top - value), value
            total += exp(value - top) * (growth + 1 / growth)
        if steps == FINEST_STEPS or (
            steps > 2 * SCAN_STEPS and fabs(total - 2 * previous) <= tolerance * total
        ):
            return top + log(0.5 * width * step * total)
        steps, stride = 2 * steps, 2
