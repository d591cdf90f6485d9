# The integral of a smooth function with one peak, of unknown place and width, all in logs.
# SciPy's rules have no C interface, and this one runs inside a sampler.

from libc.math cimport INFINITY, asinh, exp, fabs, log

ctypedef double (*LogIntegrand)(double x, void* context) noexcept nogil

cdef enum:
    SCAN_STEPS = 12
    DEPTH = 30  # what lies this far below the peak, in logs, is left out
    FINEST_STEPS = 384
    PANELS = 48

# With x = centre + width sinh(u), a long tail on one side takes few nodes.
cdef struct Peak:
    LogIntegrand function
    void* context
    double centre, width, top
    double low, high  # in u


cdef inline double log_integral(LogIntegrand function, void* context, double low, double high,
                                double tolerance) noexcept nogil:
    """The integrand must be negligible at both ends. The tolerance is relative."""
    cdef Peak peak = find_peak(function, context, low, high)
    if not fabs(peak.top) < 1e13:
        return peak.top  # the width would be lost in the rounding of this log
    cdef double total = 0, previous, step, height, stretch = 0
    cdef Py_ssize_t i, steps = SCAN_STEPS, stride = 1
    tolerance += 1e-14 * fabs(peak.top)
    # The trapezoid rule converges geometrically, so the error is far below the last change.
    while steps <= FINEST_STEPS:
        step, previous = (peak.high - peak.low) / steps, total
        for i in range((steps + stride - 2) // stride):
            height = log_height(&peak, peak.low + (1 + i * stride) * step, &stretch)
            if height > 0:
                total, previous = total * exp(-height), previous * exp(-height)
                peak.top, height = peak.top + height, 0
            total += exp(height) * stretch
        if steps > 2 * SCAN_STEPS and fabs(total - 2 * previous) <= tolerance * total:
            return peak.top + log(peak.width * step * total)
        steps, stride = 2 * steps, 2
    # There is a cliff, which bisection finds sooner.
    tolerance *= 0.1 * step * total
    step, total = (peak.high - peak.low) / PANELS, 0
    for i in range(PANELS):
        low = peak.low + i * step
        total += bisect(&peak, low, step, lobatto(&peak, low, step), tolerance)
    return peak.top + log(peak.width * total)


cdef inline Peak find_peak(LogIntegrand function, void* context, double low,
                           double high) noexcept nogil:
    """Narrow the range until what matters fills half of it."""
    cdef double values[SCAN_STEPS + 1]
    cdef double step = 0, top = 0, centre = 0
    cdef Py_ssize_t i, best = 0, first = 0, last = 0
    while 2 * (last - first) < SCAN_STEPS:
        step, best = (high - low) / SCAN_STEPS, 0
        # Nodes count from the top end, since the peak may lie within 1e-200 of it.
        for i in range(SCAN_STEPS + 1):
            values[i] = function(high - (SCAN_STEPS - i) * step, context)
            if values[i] > values[best]:
                best = i
        top, centre = values[best], high - (SCAN_STEPS - best) * step
        if not (top > -INFINITY and step > 0):
            return Peak(function, context, 0, 0, -INFINITY, 0, 0)
        first, last = 0, SCAN_STEPS
        while first + 1 < best and values[first + 1] < top - DEPTH:
            first += 1
        while last - 1 > best and values[last - 1] < top - DEPTH:
            last -= 1
        low, high = centre + (first - best) * step, centre + (last - best) * step
    cdef double nodes = 0.5 * max(1, min(best - first, last - best))
    return Peak(function, context, centre, nodes * step, top, asinh((first - best) / nodes),
                asinh((last - best) / nodes))


cdef inline double log_height(const Peak* peak, double u, double* stretch) noexcept nogil:
    """The integrand over its top. Sets stretch to cosh(u)."""
    cdef double growth = exp(u)
    stretch[0] = 0.5 * (growth + 1 / growth)
    return peak.function(peak.centre + peak.width * (growth - stretch[0]), peak.context) - peak.top


cdef inline double lobatto(const Peak* peak, double low, double length) noexcept nogil:
    """Seven nodes. Both ends are among them, so no cliff can hide there."""
    cdef double[4] nodes = [0, 0.4688487934707142, 0.8302238962785669, 1]
    cdef double[4] weights = [256.0 / 525, 0.4317453812098626, 0.2768260473615659, 1.0 / 21]
    cdef double total = 0, stretch = 0, node, height
    cdef Py_ssize_t i
    for i in range(-3, 4):
        node = nodes[i] if i >= 0 else -nodes[-i]
        height = log_height(peak, low + 0.5 * length * (1 + node), &stretch)
        total += weights[max(i, -i)] * exp(height) * stretch
    return 0.5 * length * total


cdef inline double bisect(const Peak* peak, double low, double length, double whole,
                          double tolerance) noexcept nogil:
    """The tolerance is absolute and does not shrink with the pieces, so even noise ends."""
    cdef double half = 0.5 * length
    cdef double left = lobatto(peak, low, half), right = lobatto(peak, low + half, half)
    if fabs(left + right - whole) > tolerance:
        left = bisect(peak, low, half, left, tolerance)
        right = bisect(peak, low + half, half, right, tolerance)
    return left + right
