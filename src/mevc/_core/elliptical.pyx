"""Normal, Student and Laplace vectors given exceedances: X = scale * Z, with Z normal."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, M_PI, M_SQRT2, acos, cos, cosh, exp, expm1, hypot, log, log1p, sqrt
from libc.string cimport memcmp, memcpy
from scipy.special.cython_special cimport k1e

from .driver cimport HALT, OK, Worker, spend, take, take_doubles
from .exceedance cimport Draws, Law
from .gamma cimport Shape, gamma_shape, next_log_gamma
from .source cimport Source
from .stream cimport Stream, next_exponential, next_normal, next_uniform
from .tilt cimport (
    Tilt,
    cut_at,
    dot,
    envelope_mean,
    extend,
    find_shift,
    hazard,
    log_tail,
    log_weight,
    next_tail,
    next_tail_with,
    solve,
    solver_room,
)
from .vector cimport simd

import numpy as np

# Conditioning on a smaller variance would magnify rounding. Such a variable is tested instead.
LEAST_VARIANCE = 1e-10
cdef double least_variance = LEAST_VARIANCE

cdef struct State:
    void* source
    Tilt* tilts  # the latest ones, by a hash of their events
    double* work


cdef class Elliptical(Law):
    cdef Source source
    cdef const Py_ssize_t[::1] site_of
    cdef const double[:, ::1] corr

    def __init__(self, levels, Source source not None, site_of, corr):
        """Variable i of Z is the source's site site_of[i]."""
        super().__init__(levels)
        self.source, self.site_of, self.corr = source, site_of, corr
        self.block = max(self.block, 64)

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef State* state = <State*>take(worker, sizeof(State))
        if state == NULL:
            return NULL
        state.source = self.source.open(worker)
        return state if state.source else NULL

    cdef double next_scale(self, Stream* stream) noexcept nogil:
        return 1

    cdef int free(self, Worker* worker, void* state, double* x) noexcept nogil:
        return self.krige(worker, state, NULL, self.next_scale(&worker.stream), NULL, x)

    @cython.final
    cdef int krige(self, Worker* worker, void* state, const Tilt* known, double scale,
                   double* values, double* x) noexcept nogil:
        """x = scale * Z, given that Z has these values at the known variables."""
        cdef const double* field = self.source.next_field(worker, (<State*>state).source)
        cdef Py_ssize_t k, m, rank = known.rank if known else 0
        if field == NULL:
            return HALT
        for k in range(self.dim):
            x[k] = field[self.site_of[k]]
        if rank:
            for m in range(rank):
                values[m] -= x[known.kept[m]]
            solve(known.factor, known.room, rank, values)
        for m in range(rank):
            for k in range(self.dim):
                x[k] += values[m] * self.corr[known.kept[m], k]
        for k in range(self.dim):
            x[k] *= scale
        return OK

    @cython.final
    cdef inline int krige_one(self, Worker* worker, void* state, Py_ssize_t i, double scale,
                              double value, double* x) noexcept nogil:
        """The same for one variable: the commonest case needs no solving."""
        cdef const double* field = self.source.next_field(worker, (<State*>state).source)
        cdef const double* corr = &self.corr[i, 0]
        cdef Py_ssize_t k
        if field == NULL:
            return HALT
        value -= field[self.site_of[i]]
        for k in range(self.dim):
            x[k] = scale * (field[self.site_of[k]] + value * corr[k])
        return OK


cdef class NormalLaw(Elliptical):
    cdef Py_ssize_t order, slots
    cdef const double[::1] means  # of the envelopes of the tails

    def __init__(self, levels, source, site_of, corr, Py_ssize_t order=2):
        """Up to `order` events will be given at once."""
        super().__init__(levels, source, site_of, corr)
        self.order, self.slots = order, max(1, min(251, 16_384 // order**2))
        self.means = np.array([envelope_mean(max(0, level)) for level in levels])

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Py_ssize_t n = self.order, slot
        cdef State* state = <State*>Elliptical.open(self, worker)
        cdef Py_ssize_t* indices = <Py_ssize_t*>take(worker,
                                                     self.slots * 2 * n * sizeof(Py_ssize_t))
        cdef double* numbers = take_doubles(worker, self.slots * n * (n + 2))
        if not (state and indices and numbers):
            return NULL
        state.tilts = <Tilt*>take(worker, self.slots * sizeof(Tilt))
        state.work = take_doubles(worker, solver_room(n))
        if not (state.tilts and state.work):
            return NULL
        for slot in range(self.slots):
            state.tilts[slot] = empty_tilt(n, indices + slot * 2 * n, numbers + slot * n * (n + 2))
        return state

    @cython.final
    cdef void prepare(self, Tilt* tilt, const Py_ssize_t* given, double* work) noexcept nogil:
        cdef Py_ssize_t n = self.order, m, at, i
        memcpy(tilt.key, given, n * sizeof(Py_ssize_t))
        for m in range(n):
            at = m
            while at and self.levels[tilt.kept[at - 1]] < self.levels[given[m]]:
                tilt.kept[at] = tilt.kept[at - 1]
                at -= 1
            tilt.kept[at] = given[m]
        tilt.rank = 0
        for m in range(n):
            i = tilt.kept[tilt.rank] = tilt.kept[m]
            for at in range(tilt.rank + 1):
                tilt.factor[tilt.rank * n + at] = self.corr[i, tilt.kept[at]]
            if extend(tilt.factor, n, tilt.rank) > least_variance and self.levels[i] > -INFINITY:
                tilt.rank += 1
        find_shift(tilt, &self.levels[0], work)

    @cython.final
    cdef Tilt* tilt_for(self, State* state, const Py_ssize_t* given) noexcept nogil:
        cdef size_t code = 0
        cdef Py_ssize_t m
        for m in range(self.order):
            code = code * self.dim + given[m]
        cdef Tilt* tilt = state.tilts + code % <size_t>self.slots
        if memcmp(tilt.key, given, self.order * sizeof(Py_ssize_t)):
            self.prepare(tilt, given, state.work)
        return tilt

    cdef int draw(self, Worker* worker, void* state, Draws* draws) noexcept nogil:
        # The commonest case goes without a virtual call for each vector.
        cdef Py_ssize_t row
        if draws.order != 1:
            return Law.draw(self, worker, state, draws)
        for row in range(draws.count):
            if self.beyond(worker, state, draws.given[row], draws.values + row * self.dim):
                return HALT
        return OK

    @cython.final
    cdef inline int beyond(self, Worker* worker, void* state, Py_ssize_t i,
                           double* x) noexcept nogil:
        cdef double value = next_tail_with(&worker.stream, self.levels[i], self.means[i])
        return self.krige_one(worker, state, i, 1, value, x)

    cdef int given_one(self, Worker* worker, void* state, Py_ssize_t i, double* x) noexcept nogil:
        return self.beyond(worker, state, i, x)

    cdef int given_two(self, Worker* worker, void* state, Py_ssize_t i, Py_ssize_t j,
                       double* x) noexcept nogil:
        cdef Py_ssize_t[2] given = [i, j]
        cdef Tilt* tilt = self.tilt_for(<State*>state, given)
        if tilt.rank < 2:
            return Law.given_two(self, worker, state, i, j, x)
        cdef double rho = tilt.factor[2], spread = tilt.factor[3], mode = tilt.mode[0]
        cdef double cut = (self.levels[j] - rho * mode) / spread, top = log_tail(cut)
        # log Q(cut) is concave in X_i, so its tangent at the mode is an envelope.
        cdef double slope = rho / spread * hazard(cut)
        cdef double values[2]
        while not spend(worker, 8):
            values[0] = slope + next_tail(&worker.stream, self.levels[i] - slope)
            cut = (self.levels[j] - rho * values[0]) / spread
            if next_exponential(&worker.stream) > top + slope * (values[0] - mode) - log_tail(cut):
                values[1] = rho * values[0] + spread * next_tail(&worker.stream, cut)
                return self.krige(worker, state, tilt, 1, values, x)
        return HALT


cdef inline Tilt empty_tilt(Py_ssize_t n, Py_ssize_t* indices, double* numbers) noexcept nogil:
    indices[0] = -1
    return Tilt(n, 0, indices, indices + n, numbers + 2 * n, numbers, numbers + n, 0)


@cython.final
cdef class TiltedLaw(NormalLaw):
    """Weighted normal vectors, given any number of events.

    A weight has the mean P(the events) / unit. The unit is the largest weight of those events,
    unless one is set for all.
    """

    cdef double log_unit
    cdef bint shared_unit

    def __init__(self, levels, source, site_of, corr, order, log_unit=None):
        super().__init__(levels, source, site_of, corr, order)
        self.shared_unit, self.log_unit = log_unit is not None, log_unit or 0

    def log_bounds(self, const Py_ssize_t[:, ::1] subsets):
        """The largest weight for each subset: a close upper bound on its probability."""
        cdef Py_ssize_t n = self.order, row
        cdef Py_ssize_t[::1] indices = np.empty(2 * n, np.intp)
        cdef double[::1] numbers = np.empty(n * (n + 2)), work = np.empty(solver_room(n))
        cdef double[::1] bounds = np.empty(subsets.shape[0])
        cdef Tilt tilt = empty_tilt(n, &indices[0], &numbers[0])
        for row in range(subsets.shape[0]):
            PyErr_CheckSignals()
            self.prepare(&tilt, &subsets[row, 0], &work[0])
            bounds[row] = tilt.log_bound
        return np.asarray(bounds)

    cdef int draw(self, Worker* worker, void* state, Draws* draws) noexcept nogil:
        cdef Py_ssize_t row, n = self.order
        for row in range(draws.count):
            if self.weighted(worker, <State*>state, draws.given + row * n,
                             draws.values + row * self.dim, draws.weights + row):
                return HALT
        return OK

    cdef int weighted(self, Worker* worker, State* state, const Py_ssize_t* given, double* x,
                      double* weight) noexcept nogil:
        cdef Tilt* tilt = self.tilt_for(state, given)
        cdef Py_ssize_t n = self.order, m, drawn, k
        cdef double* z = state.work
        cdef double* values = state.work + n
        cdef double cut, total = -self.log_unit if self.shared_unit else -tilt.log_bound
        for m in range(tilt.rank):
            cut = cut_at(tilt, &self.levels[0], m, z)
            z[m] = tilt.shift[m] + next_tail(&worker.stream, cut)
            total += log_weight(tilt, m, cut, z[m])
            values[m] = dot(tilt.factor + m * n, z, m + 1)
        if self.krige(worker, state, tilt, 1, values, x):
            return HALT
        weight[0] = exp(total)
        for m in range(n if tilt.rank < n else 0):
            drawn = 0
            for k in range(tilt.rank):
                drawn += tilt.kept[k] == given[m]
            if not (drawn or x[given[m]] > self.levels[given[m]]):
                weight[0] = 0
        return spend(worker, n * (self.dim + n * n))


cdef class ScaleMixture(Elliptical):
    """A pair is drawn in polar form: first its angle, then the scale and the radius."""

    cdef double log_beyond(self, double radius) noexcept nogil:
        """log P(an uncorrelated pair lies beyond this radius)."""
        return 0

    cdef double scale_beyond(self, Stream* stream, double radius) noexcept nogil:
        """The scale, given that."""
        return 1

    cdef int given_two(self, Worker* worker, void* state, Py_ssize_t i, Py_ssize_t j,
                       double* x) noexcept nogil:
        cdef double a = self.levels[i], b = self.levels[j], rho = self.corr[i, j]
        cdef double spread = sqrt((1 - rho) * (1 + rho))
        if b <= 0 or spread * spread <= least_variance:
            return Law.given_two(self, worker, state, i, j, x)
        cdef double opening = acos(rho), angle, radius, scale
        cdef double top = self.log_beyond(hypot(a, max(0, b - rho * a) / spread))
        cdef Py_ssize_t[2] given = [i, j]
        cdef double[4] factor = [1, 0, rho, spread]
        cdef double values[2]
        cdef Tilt pair = Tilt(2, 2, NULL, &given[0], &factor[0], NULL, NULL, 0)
        while not spend(worker, 8):
            angle = M_PI / 2 - (M_PI - opening) * next_uniform(&worker.stream)
            radius = max(a / cos(angle), b / cos(angle - opening))
            if next_exponential(&worker.stream) > top - self.log_beyond(radius):
                scale = self.scale_beyond(&worker.stream, radius)
                radius = hypot(radius / scale, sqrt(2 * next_exponential(&worker.stream)))
                values[0], values[1] = radius * cos(angle), radius * cos(angle - opening)
                return self.krige(worker, state, &pair, scale, values, x)
        return HALT


@cython.final
cdef class StudentLaw(ScaleMixture):
    cdef double df
    cdef Shape plain, tilted

    def __init__(self, levels, source, site_of, corr, double df):
        super().__init__(levels, source, site_of, corr)
        self.df, self.plain, self.tilted = df, gamma_shape(df / 2), gamma_shape((df + 1) / 2)

    cdef inline double log_stretch(self, double x) noexcept nogil:
        """log(1 + x^2 / df)."""
        return log1p(x * x / self.df) if x < 1e100 else 2 * log(x) - log(self.df)

    cdef double next_scale(self, Stream* stream) noexcept nogil:
        return self.scale_beyond(stream, 0)

    cdef double log_beyond(self, double radius) noexcept nogil:
        return -self.df / 2 * self.log_stretch(radius)

    cdef double scale_beyond(self, Stream* stream, double radius) noexcept nogil:
        return sqrt(self.df / 2) * exp(
            (self.log_stretch(radius) - next_log_gamma(stream, &self.plain)) / 2)

    cdef int given_one(self, Worker* worker, void* state, Py_ssize_t i, double* x) noexcept nogil:
        # Below 1, at least one free vector in seven will do.
        if self.levels[i] < 1:
            return Law.given_one(self, worker, state, i, x)
        cdef Stream* stream = &worker.stream
        cdef double least = self.log_stretch(self.levels[i]), stretch, u
        while True:
            stretch, u = least + 2 * next_exponential(stream) / self.df, next_uniform(stream)
            if u * u * expm1(-stretch) > expm1(-least):
                break
        cdef double log_gamma = next_log_gamma(stream, &self.tilted)
        return self.krige_one(worker, state, i, sqrt(self.df / 2) * exp((stretch - log_gamma) / 2),
                              sqrt(-2 * expm1(-stretch) * exp(log_gamma)), x)


@cython.final
cdef class LaplaceLaw(ScaleMixture):
    cdef double next_scale(self, Stream* stream) noexcept nogil:
        return sqrt(next_exponential(stream))

    cdef double log_beyond(self, double radius) noexcept nogil:
        cdef double c = M_SQRT2 * max(radius, 1e-100)
        return log(c * k1e(c)) - c

    cdef double scale_beyond(self, Stream* stream, double radius) noexcept nogil:
        cdef double c = M_SQRT2 * radius, y
        while c < 1:
            y = next_exponential(stream)
            if 2 * y * next_exponential(stream) > radius * radius:
                return sqrt(y)
        while True:
            y = 1 / c + next_normal(stream) / sqrt(c)
            if next_exponential(stream) > c * (cosh(y) - 1 - y * y / 2):
                return sqrt(c / 2 * exp(y))

    cdef int given_one(self, Worker* worker, void* state, Py_ssize_t i, double* x) noexcept nogil:
        if self.levels[i] < 0:
            return Law.given_one(self, worker, state, i, x)
        cdef double value = self.levels[i] + next_exponential(&worker.stream) / M_SQRT2
        cdef double precision = next_normal(&worker.stream), u = next_uniform(&worker.stream)
        cdef double mean = M_SQRT2 / value, shape = 2
        simd.inverse_gaussian(&precision, &u, &mean, &shape, 1)
        return self.krige_one(worker, state, i, 1 / sqrt(precision), value * sqrt(precision), x)
