"""Archimedean copulas given exceedances: U_k = phi(T_k), T_k = Exp / V for one frailty V.

T and V pass the range of a double, so they are kept in logs; a law's variables are -log T_k.
"""

cimport cython
from libc.math cimport INFINITY, M_LN2, exp, expm1, floor, log, log1p

from .driver cimport HALT, OK, Worker, spend
from .exceedance cimport Law
from .gamma cimport Shape, gamma_shape, next_log_gamma
from .rows cimport Margin
from .stream cimport Stream, next_exponential, next_gumbel, next_uniform
from .vector cimport simd

import numpy as np

# Below this log, 1 + x is 1, and functions that start as x are x.
cdef double TINY = -40


cdef inline double log_sum(double a, double b) noexcept nogil:
    return max(a, b) + log1p(exp(min(a, b) - max(a, b))) if min(a, b) > -INFINITY else max(a, b)


cdef inline double log_chance(double log_t) noexcept nogil:
    """log(1 - exp(-t))."""
    if log_t < TINY:
        return log_t
    return log(-expm1(-exp(log_t))) if log_t < 0 else log1p(-exp(-exp(log_t)))


cdef inline double log_rate(double log_p) noexcept nogil:
    """log(-log(1 - p)): the inverse of log_chance."""
    if log_p < TINY:
        return log_p
    return log(-log1p(-exp(log_p)) if log_p < -M_LN2 else -log(-expm1(log_p)))


cdef inline double log_expm1(double log_t) noexcept nogil:
    return exp(log_t) + log_chance(log_t)


cdef inline double log_log1p(double log_t) noexcept nogil:
    return log_t if log_t < TINY else log(log_sum(0, log_t))


cdef inline double log_count(Stream* stream, double log_decay, int terms) noexcept nogil:
    """log(1 + a sum of geometric counts), each with P(count >= n) = exp(-n decay)."""
    cdef double total = 0, mean = exp(-max(log_decay, -600))
    for _ in range(terms):
        total += floor(next_exponential(stream) * mean)
    # Past e^600 the floors are far below rounding, so the mean can be scaled.
    return log1p(total) - min(0, log_decay + 600)


cdef class Generator(Margin):
    """A family's formulas. As a margin, it maps -log T to the Gumbel scale."""

    cdef double theta
    # log phi''(0); infinite where the upper tail is dependent.
    cdef readonly double log_curvature

    cdef double log_time(self, double log_p) noexcept nogil:
        """log of the T at which phi is 1 - p."""
        return 0

    cdef double log_hazard(self, double log_t) noexcept nogil:
        """log(-log phi(T))."""
        return 0

    cdef double log_frailty(self, Stream* stream, int given, double log_t) noexcept nogil:
        """log V, given that so many of the T_k have the sum T."""
        return 0

    cdef double log_flattening(self, double log_t) noexcept nogil:
        """log(phi''(0) / phi''(T))."""
        return 0

    def levels(self, const double[::1] log_p):
        cdef double[::1] levels = np.empty(log_p.shape[0])
        cdef Py_ssize_t i
        for i in range(log_p.shape[0]):
            levels[i] = -self.log_time(log_p[i]) if log_p[i] < 0 else -INFINITY
        return np.asarray(levels)

    cdef int apply(self, Worker* worker, double* values, Py_ssize_t rows,
                   Py_ssize_t width) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(rows * width):
            values[i] = -self.log_hazard(-values[i])
            if spend(worker, 4):
                return HALT
        return OK


@cython.final
cdef class Clayton(Generator):
    cdef Shape shapes[3]

    def __init__(self, double theta):
        self.theta, self.log_curvature = theta, log1p(theta) - 2 * log(theta)
        for given in range(3):
            self.shapes[given] = gamma_shape(1 / theta + given)

    cdef double log_time(self, double log_p) noexcept nogil:
        return log_expm1(log(self.theta) + log_rate(log_p))

    cdef double log_hazard(self, double log_t) noexcept nogil:
        return log_log1p(log_t) - log(self.theta)

    cdef double log_frailty(self, Stream* stream, int given, double log_t) noexcept nogil:
        return next_log_gamma(stream, &self.shapes[given]) - log_sum(0, log_t)

    cdef double log_flattening(self, double log_t) noexcept nogil:
        return (1 / self.theta + 2) * log_sum(0, log_t)


@cython.final
cdef class Frank(Generator):
    cdef double log_start  # phi(T) = -log(1 - exp(-start - T)) / theta

    def __init__(self, double theta):
        self.theta, self.log_start = theta, log_rate(-theta)
        self.log_curvature = log_chance(log(theta)) + 2 * theta - log(theta)

    cdef double log_time(self, double log_p) noexcept nogil:
        cdef double log_theta = log(self.theta)
        return log_rate(min(0, self.theta * expm1(log_p) + log_chance(log_theta + log_p)
                            - log_chance(log_theta)))

    cdef double log_hazard(self, double log_t) noexcept nogil:
        # 1 - phi = log1p((1 - exp(-T)) / expm1(start)) / theta
        cdef double log_theta = log(self.theta)
        cdef double log_p = log_log1p(log_chance(log_t) - log_expm1(self.log_start)) - log_theta
        if log_p < -M_LN2:
            return log_rate(log_p)
        cdef double log_decay = log_sum(log_t, self.log_start)
        return log(log_theta - (log(-log_decay) if log_decay < TINY else log_rate(-exp(log_decay))))

    cdef double log_frailty(self, Stream* stream, int given, double log_t) noexcept nogil:
        if given:
            return log_count(stream, log_sum(log_t, self.log_start), given)
        # The log-series law is a mixture of geometric ones.
        return log_count(stream, log_rate(-self.theta * next_uniform(stream)), 1)

    cdef double log_flattening(self, double log_t) noexcept nogil:
        return exp(log_t) + 2 * (log_chance(log_sum(log_t, self.log_start)) + self.theta)


@cython.final
cdef class AliMikhailHaq(Generator):
    def __init__(self, double theta):
        self.theta, self.log_curvature = theta, log1p(theta) - 2 * log1p(-theta)

    cdef double log_time(self, double log_p) noexcept nogil:
        return log_log1p(log1p(-self.theta) + log_expm1(log_rate(log_p)))

    cdef double log_hazard(self, double log_t) noexcept nogil:
        return log_log1p(log_expm1(log_t) - log1p(-self.theta))

    cdef double log_frailty(self, Stream* stream, int given, double log_t) noexcept nogil:
        cdef double decay = exp(log_t) - log(self.theta)
        cdef double log_v = log_count(stream, log(decay), given + 1)
        if given == 2 and next_uniform(stream) * (1 + exp(decay)) < 1:
            return log_sum(0, log_v)
        return log_v

    cdef double log_flattening(self, double log_t) noexcept nogil:
        cdef double t = exp(log_t), drop = -self.theta * expm1(-t)
        return t - log1p(-drop / (1 + self.theta)) + 3 * log1p(drop / (1 - self.theta))


@cython.final
cdef class Gumbel(Generator):
    cdef Shape rest

    def __init__(self, double theta):
        self.theta, self.log_curvature = theta, INFINITY
        self.rest = gamma_shape((theta - 1) / theta)

    cdef double log_time(self, double log_p) noexcept nogil:
        return self.theta * log_rate(log_p)

    cdef double log_hazard(self, double log_t) noexcept nogil:
        return log_t / self.theta

    cdef double log_frailty(self, Stream* stream, int given, double log_t) noexcept nogil:
        cdef double alpha = 1 / self.theta, log_s, e
        # A stable variate, tilted by exp(-T S). It is kept with probability phi(T) > 1/2.
        while True:
            log_s, e = next_uniform(stream), next_exponential(stream)
            simd.log_kanter(&log_s, &e, &alpha, 1)
            log_s *= self.theta
            if not given:
                return log_s
            if -next_gumbel(stream) > log_s + log_t:
                return log_sum(log_s, next_log_gamma(stream, &self.rest) - log_t)


@cython.final
cdef class Joe(Generator):
    cdef Shape own, rest

    def __init__(self, double theta):
        self.theta, self.log_curvature = theta, INFINITY
        self.own, self.rest = gamma_shape(1 / theta), gamma_shape((theta - 1) / theta)

    cdef double log_time(self, double log_p) noexcept nogil:
        return log_rate(self.theta * log_p)

    cdef double log_hazard(self, double log_t) noexcept nogil:
        return log_rate(log_chance(log_t) / self.theta)

    cdef double log_frailty(self, Stream* stream, int given, double log_t) noexcept nogil:
        # V - 1 is geometric, with odds B / (1 - B), or B / expm1(T) given one, for a beta B.
        cdef double log_ratio = next_log_gamma(stream, &self.own)
        log_ratio -= next_log_gamma(stream, &self.rest)
        if given:
            log_ratio = log_sum(0, log_ratio) + log_expm1(log_t)
        return log_count(stream, log_log1p(log_ratio), 1)


@cython.final
cdef class CopulaLaw(Law):
    cdef Generator generator
    cdef const double[::1] log_p

    def __init__(self, Generator generator not None, log_p):
        super().__init__(generator.levels(log_p))
        self.generator, self.log_p = generator, log_p

    cdef void scatter(self, Stream* stream, int given, double log_t, double* x) noexcept nogil:
        cdef double log_v = self.generator.log_frailty(stream, given, log_t)
        cdef Py_ssize_t k
        for k in range(self.dim):
            x[k] = log_v + next_gumbel(stream)

    cdef int free(self, Worker* worker, void* state, double* x) noexcept nogil:
        self.scatter(&worker.stream, 0, -INFINITY, x)
        return OK

    cdef int given_one(self, Worker* worker, void* state, Py_ssize_t i, double* x) noexcept nogil:
        if self.log_p[i] > -M_LN2:
            return Law.given_one(self, worker, state, i, x)
        cdef double log_t = self.generator.log_time(
            self.log_p[i] - next_exponential(&worker.stream))
        self.scatter(&worker.stream, 1, log_t, x)
        x[i] = -log_t
        return OK

    cdef int given_two(self, Worker* worker, void* state, Py_ssize_t i, Py_ssize_t j,
                       double* x) noexcept nogil:
        # The pair's density phi''(T_i + T_j) is highest at 0. Use that flat envelope on the box
        # of the two events if it has less mass than the rarer event.
        if not self.generator.log_curvature - self.levels[i] - self.levels[j] < self.log_p[i]:
            return Law.given_two(self, worker, state, i, j, x)
        cdef double first, second, log_t
        while not spend(worker, 8):
            first = self.levels[i] + next_exponential(&worker.stream)
            second = self.levels[j] + next_exponential(&worker.stream)
            log_t = log_sum(-first, -second)
            if next_exponential(&worker.stream) > self.generator.log_flattening(log_t):
                self.scatter(&worker.stream, 2, log_t, x)
                x[i], x[j] = first, second
                return OK
        return HALT
