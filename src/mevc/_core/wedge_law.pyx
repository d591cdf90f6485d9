"""The joint density and cdf of two hitting times, and the approximate sampler that needs them.

Both integrate over the first hit: its side, its time and its distance from the wedge's corner.
Every integrand is positive and taken in logs, so the tails keep their relative accuracy.
"""

cimport cython
from libc.math cimport (
    INFINITY,
    M_PI,
    M_SQRT1_2,
    erfc,
    exp,
    expm1,
    fabs,
    hypot,
    log,
    log1p,
    sqrt,
)
from scipy.special.cython_special cimport erfcx, ndtri

from .driver cimport HALT, OK, Worker, spend
from .passage cimport root_scale
from .peak cimport DEPTH, log_integral
from .rows cimport Batch, Sampler
from .stream cimport next_gumbel, next_normal

cdef double LOG_SQRT_2PI = 0.5 * log(2 * M_PI)
cdef double TOLERANCE = 1e-8
cdef double WEIGHT_TOLERANCE = 1e-3  # leaves errors far below those of the copula
cdef double LAST_NORMAL = 40  # the normal tail beyond it underflows

cdef enum:
    INTEGRAL_COST = 300  # in the units of `spend`

# log p(z), the chance that the other barrier was missed: Chebyshev series on panels of log z.
cdef struct Clearance:
    const double* series
    Py_ssize_t panels, terms
    double low, panel, power  # below low, p is proportional to z^power

# What is needed when this side's barrier is the first to be hit.
cdef struct Side:
    double distance, drift, other_drift
    double offset, slide  # the start and the drift along the barrier
    double sine, log_radius
    Clearance clearance

# The first hit is at y = top e^x from the corner, in units in which y has a normal law of
# variance 1 before the other barrier is allowed for.
cdef struct Place:
    const Clearance* clearance
    double mean, top, top_less_mean
    double log_z  # at the top
    double slope, push  # the other motion is slope y from its barrier, and drifts by push

cdef struct Horizon:
    const Side* side
    double sqrt_time, sqrt_slack  # the earlier horizon, and the other motion's time beyond it
    Worker* worker
    bint halted


cdef inline double log_clearance(const Clearance* table, double log_z) noexcept nogil:
    cdef double place = (log_z - table.low) / table.panel, tail = 0, newer = 0, older = 0
    if not place < table.panels:
        return 0
    if place < 0:
        place, tail = 0, table.power * (log_z - table.low)
    cdef Py_ssize_t k, panel = <Py_ssize_t>place
    cdef const double* series = table.series + panel * table.terms
    cdef double twice = 4 * (place - panel) - 2
    for k in range(table.terms - 1, 0, -1):
        newer, older = twice * newer + (series[k] - older), newer
    return series[0] + 0.5 * twice * newer - older + tail


cdef inline double log_passage_cdf(double distance, double drift) noexcept nogil:
    """The chance of a hit by time 1: Phi(drift - distance) + its mirror image."""
    cdef double ever = 2 * distance * drift if drift < 0 else 0
    cdef double lack = M_SQRT1_2 * (distance - fabs(drift))
    cdef double mirror = erfcx(M_SQRT1_2 * (distance + fabs(drift)))
    if lack > 0:
        return ever - lack * lack + log(0.5 * (erfcx(lack) + mirror))
    return ever + log1p(0.5 * exp(-lack * lack) * (mirror - erfcx(-lack)))


cdef inline double log_passage_weight(const Side* side, double sqrt_time) noexcept nogil:
    """The density of the log of one motion's hitting time."""
    cdef double lack = side.distance / sqrt_time - side.drift * sqrt_time
    return log(side.distance) - log(sqrt_time) - 0.5 * lack * lack - LOG_SQRT_2PI


cdef inline double log_place(const Place* place, double x, double* y) noexcept nogil:
    """The density in x of the first hit, over top / sqrt(2 pi). Sets y."""
    cdef double deviation
    if x > -0.5:  # a narrow peak far from the corner needs every digit
        deviation = place.top * expm1(x)
        y[0], deviation = place.top + deviation, place.top_less_mean + deviation
    else:
        y[0] = place.top * exp(x)
        deviation = y[0] - place.mean
    return x - 0.5 * deviation * deviation + log_clearance(place.clearance, place.log_z + x)


cdef double place_then_hit(double x, void* context) noexcept nogil:
    cdef double y
    return x + log_place(<Place*>context, x, &y)


cdef double place_then_hit_in_time(double x, void* context) noexcept nogil:
    cdef Place* place = <Place*>context
    cdef double y
    cdef double density = log_place(place, x, &y)
    return density + log_passage_cdf(place.slope * y, place.push)


cdef double locate(Place* place, const Side* side, double mean, double log_unit) noexcept nogil:
    """Set the range of y, and return the lowest x that matters. z is y radius e^log_unit."""
    # The other factors grow no faster than y^(power + 3), which bounds the shift of the peak.
    cdef double reach = sqrt(side.clearance.power + 3) + sqrt(2.0 * DEPTH) + 1
    place.clearance, place.mean = &side.clearance, mean
    place.top, place.top_less_mean = max(mean, 0.0) + reach, max(-mean, 0.0) + reach
    place.log_z = log(place.top) + side.log_radius + log_unit
    return -log(place.top) - log1p(max(-mean, 0.0)) - DEPTH


cdef double log_density(const Side* sides, const double* times, double tolerance) noexcept nogil:
    cdef const Side* side = &sides[times[1] < times[0]]
    cdef double first = min(times[0], times[1]), last = max(times[0], times[1])
    if not (first > 0 and last < INFINITY):
        return -INFINITY
    cdef double sqrt_first = sqrt(first), sqrt_lag = max(sqrt(last - first), 1e-15 * sqrt_first)
    cdef double mean = side.offset / sqrt_first + side.slide * sqrt_first
    cdef double slope = side.sine * sqrt_first / sqrt_lag, push = side.other_drift * sqrt_lag
    # The second hit has density slope y phi(slope y - push) / lag: the two normals merge.
    cdef double norm = hypot(1, slope), miss = (slope * mean - push) / norm
    cdef double factor = (log_passage_weight(side, sqrt_first) - log(first) - 0.5 * miss * miss
                          + log(slope) - 2 * (log(sqrt_lag) + log(norm) + LOG_SQRT_2PI))
    if not factor > -INFINITY:
        return -INFINITY
    cdef Place place
    cdef double low = locate(&place, side, (mean + slope * push) / norm,
                             -log(sqrt_first) - log(norm))
    return factor + 2 * log(place.top) + log_integral(place_then_hit, &place, low, 0, tolerance)


cdef double first_hit_then_second(double x, void* context) noexcept nogil:
    """The integrand of the cdf in x, the logit of the first hit's share of the horizon."""
    cdef Horizon* horizon = <Horizon*>context
    horizon.halted = horizon.halted or spend(horizon.worker, INTEGRAL_COST)
    if horizon.halted:
        return -INFINITY
    cdef const Side* side = horizon.side
    cdef double log_rest = -log1p(exp(x))
    cdef double sqrt_first = exp(log(horizon.sqrt_time) + 0.5 * (x + log_rest))
    cdef double sqrt_lag = hypot(horizon.sqrt_slack, horizon.sqrt_time * exp(0.5 * log_rest))
    cdef Place place
    cdef double low = locate(&place, side, side.offset / sqrt_first + side.slide * sqrt_first,
                             -log(sqrt_first))
    place.slope, place.push = side.sine * sqrt_first / sqrt_lag, side.other_drift * sqrt_lag
    # A lack lag, or a drift away from the barrier, draws the peak towards the corner.
    low -= log1p(place.slope * (1 + 2 * max(-place.push, 0.0)))
    return (log_passage_weight(side, sqrt_first) + log_rest + log(place.top) - LOG_SQRT_2PI
            + log_integral(place_then_hit_in_time, &place, low, 0, TOLERANCE))


cdef inline double logit_of_square(double log_share) noexcept nogil:
    return 2 * log_share - log(-expm1(2 * log_share))


cdef class WedgeLaw(Sampler):
    cdef Side sides[2]
    cdef object tables  # keeps the series alive

    def __init__(self, wedge, tables):
        cdef const double[:, ::1] series
        self.tables = tables
        for i, table in enumerate(tables):
            series = table.series
            self.sides[i] = Side(
                wedge.distance[i], wedge.drift[i], wedge.drift[1 - i], wedge.offset[i],
                wedge.slide[i], wedge.sine, log(wedge.radius),
                Clearance(&series[0, 0], series.shape[0], series.shape[1], table.low, table.panel,
                          table.power),
            )


@cython.final
cdef class JointDensity(WedgeLaw):
    """Row i is the density at times[i]."""

    cdef const double[:, ::1] times

    def __init__(self, wedge, tables, times):
        super().__init__(wedge, tables)
        self.times = times
        self.shape(1, 1, 128)

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        batch.values[0] = exp(log_density(self.sides, &self.times[batch.first, 0], TOLERANCE))
        return spend(worker, INTEGRAL_COST)


@cython.final
cdef class JointCdf(WedgeLaw):
    """Row i is the cdf at times[i], which are positive and finite."""

    cdef const double[:, ::1] times

    def __init__(self, wedge, tables, times):
        super().__init__(wedge, tables)
        self.times = times
        self.shape(1, 1, 1)

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef const double* times = &self.times[batch.first, 0]
        cdef double time = min(times[0], times[1]), total = 0, scale, low, high
        cdef const Side* side
        cdef Horizon horizon
        cdef Py_ssize_t i
        for i in range(2):
            side = &self.sides[i]
            horizon = Horizon(side, sqrt(time), sqrt(times[1 - i] - time), worker, False)
            scale = root_scale(side.distance, side.drift, LAST_NORMAL)
            low = log(side.distance / scale) - 0.5 * log(time)
            # Without drift, the tail of the first hit falls at least as fast as radius / sqrt(t).
            high = min(log(scale / fabs(side.drift)), side.log_radius + DEPTH) - 0.5 * log(time)
            if low < 0:
                total += exp(log_integral(
                    first_hit_then_second, &horizon, logit_of_square(low),
                    logit_of_square(high) if high < 0 else 2.0 * DEPTH, TOLERANCE))
            if horizon.halted:
                return HALT
        batch.values[0] = total
        return OK


@cython.final
cdef class Norta(WedgeLaw):
    """Chi-squared images joined by a Gaussian copula, then a choice among up to four roots."""

    cdef double correlation

    def __init__(self, wedge, tables, double correlation):
        super().__init__(wedge, tables)
        self.correlation = correlation
        self.shape(2, 1, 256 if any(wedge.drift) else 4096)

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef double normal[2]
        cdef double pair[2]
        cdef double roots[2][2]
        cdef double scale, score, best = -INFINITY
        cdef const Side* side
        cdef Py_ssize_t i
        normal[0] = next_normal(&worker.stream)
        normal[1] = (self.correlation * normal[0]
                     + sqrt(1 - self.correlation ** 2) * next_normal(&worker.stream))
        for i in range(2):
            side = &self.sides[i]
            scale = root_scale(side.distance, side.drift, ndtri(0.25 * erfc(M_SQRT1_2 * normal[i])))
            roots[i][0], roots[i][1] = (side.distance / scale) ** 2, (scale / side.drift) ** 2
            batch.values[i] = roots[i][0]
        if self.sides[0].drift == 0 and self.sides[1].drift == 0:
            return OK
        for i in range(4):
            pair[0], pair[1] = roots[0][i // 2], roots[1][i % 2]
            if max(pair[0], pair[1]) == INFINITY:
                continue  # a motion without drift has one root
            # 1 / |det J| is t1 t2, up to a factor that the roots share. The largest of the log
            # weights plus Gumbel noise is a choice in proportion to the weights.
            score = (log_density(self.sides, pair, WEIGHT_TOLERANCE) + log(pair[0]) + log(pair[1])
                     + next_gumbel(&worker.stream))
            if score > best:
                best, batch.values[0], batch.values[1] = score, pair[0], pair[1]
        return spend(worker, 4 * INTEGRAL_COST)
