"""The nested logistic model."""

cimport cython
from libc.math cimport INFINITY, M_PI, exp, expm1, log, log1p, pow, sin

from .driver cimport OK, Worker
from .gamma cimport Shape, gamma_shapes, next_log_gamma
from .kernel cimport Kernel, Proposal, settle
from .stream cimport Stream, next_exponential, next_gumbel, next_uniform
from .vector cimport simd

import numpy as np


@cython.final
cdef class NestedKernel(Kernel):
    """Y_i = (K_b E_i^-a_b)^alpha in block b, with the site's own K_b and E_j weighted by Y_j."""

    cdef double alpha
    cdef const double[::1] inner
    cdef const Py_ssize_t[::1] starts, block_of
    cdef const double[:, ::1] own_shapes, frailty_shapes

    def __init__(self, starts, members, double alpha, inner):
        """Block b has the members from starts[b] to starts[b + 1]."""
        super().__init__(len(members), np.argsort(members))
        self.alpha, self.inner, self.starts = alpha, np.ascontiguousarray(inner), starts
        self.block_of = np.repeat(np.arange(len(inner)), np.diff(starts))
        self.own_shapes = gamma_shapes((1 - alpha) + alpha * (1 - inner))
        self.frailty_shapes = gamma_shapes((1 - alpha) + alpha * inner)

    cdef int draw(self, Worker* worker, void* state, Proposal* proposal) noexcept nogil:
        cdef Stream* stream = &worker.stream
        cdef Py_ssize_t home = self.block_of[proposal.site], block
        cdef double a = self.inner[home], log_k, exponential
        cdef double shift = a * next_log_gamma(stream, <const Shape*>&self.own_shapes[home, 0])
        # The site's own block is the likeliest to meet the ceiling, and needs no K.
        cdef int status = self.draw_block(worker, proposal, home, shift)
        if status:
            return status
        if self.alpha == 1:
            shift = -INFINITY
        elif a < 1:
            shift -= weighted_log_b(stream, a, self.alpha) - (1 - a) * next_log_gamma(
                stream, <const Shape*>&self.frailty_shapes[home, 0])
        for block in range(self.inner.shape[0]):
            if block != home:
                log_k, exponential = next_uniform(stream), next_exponential(stream)
                simd.log_kanter(&log_k, &exponential, &self.inner[block], 1)
                status = self.draw_block(worker, proposal, block, shift + log_k)
                if status:
                    return status
        proposal.values[proposal.site] = proposal.level
        return OK

    cdef int draw_block(self, Worker* worker, Proposal* proposal, Py_ssize_t block,
                        double shift) noexcept nogil:
        cdef Py_ssize_t i
        cdef int status
        for i in range(self.starts[block], self.starts[block + 1]):
            if i != proposal.site:
                status = settle(worker, proposal, i, self.alpha * (
                    shift + self.inner[block] * next_gumbel(&worker.stream)))
                if status:
                    return status
        return OK


cdef double weighted_log_b(Stream* stream, double a, double alpha) noexcept nogil:
    """log B(v), where v has density proportional to B(v)^alpha on (0, 1).

    B is Kanter's function at the angle pi (1 - v), the same for a and 1 - a. With b the smaller
    of them, B <= 1 + b / v, so B^alpha <= 1 + (b / v)^alpha. That envelope is tight to a small
    factor for all a and alpha. v is held in logs, since it underflows when alpha is near 1.
    """
    cdef double b = min(a, 1 - a), log_b = log(b), pole_mass = pow(b, alpha) / (1 - alpha)
    cdef double log_v, v, u, log_sine, value, pole
    while True:
        log_v = -next_exponential(stream)
        if next_uniform(stream) * (1 + pole_mass) > 1:
            log_v /= 1 - alpha
        v, u = exp(log_v), -expm1(log_v)
        log_sine = log(M_PI) + log_v if v < 1e-9 else log(sin(M_PI * min(u, v)))
        value = (b * log(max(1e-300, sin(M_PI * b * u)))
                 + (1 - b) * log(sin(M_PI * min((1 - b) * u, b + (1 - b) * v))) - log_sine)
        pole = alpha * (log_b - log_v)
        if next_exponential(stream) > max(pole, 0) + log1p(exp(-abs(pole))) - alpha * value:
            return value
