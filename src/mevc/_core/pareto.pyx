"""Pareto vectors: the exponent measure where a risk r exceeds 1. The rows are log X."""

cimport cython
from libc.math cimport log
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .algorithms cimport Algorithm, Workspace, propose
from .driver cimport HALT, OK, Worker, call_hook, take, take_doubles
from .kernel cimport Kernel, fill_gaps
from .rows cimport BLOCK_VALUES, Tally
from .stream cimport next_exponential, next_index, next_uniform
from .vector cimport set_all, simd


cdef class Pareto(Algorithm):
    """r(X) is standard Pareto, and independent of X / r(X), which each subclass draws."""

    cdef int finish(self, Worker* worker, Workspace* space, double log_risk,
                    double* out) noexcept nogil:
        cdef double radius = next_exponential(&worker.stream)
        cdef Py_ssize_t i
        self.spread(space.function, out)
        for i in range(self.width):
            out[i] = (out[i] - log_risk) + radius
        return OK


@cython.final
cdef class SiteRisk(Pareto):
    cdef Py_ssize_t site

    def __init__(self, Kernel kernel not None, Py_ssize_t variable):
        super().__init__(kernel, kernel.block_draws)
        self.site = variable if kernel.site_of is None else kernel.site_of[variable]

    cdef int row(self, Worker* worker, Workspace* space, double* out, Tally* tally) noexcept nogil:
        return self.whole_function(worker, space, self.site) or self.finish(worker, space, 0, out)


@cython.final
cdef class SumRisk(Pareto):
    def __init__(self, Kernel kernel not None):
        super().__init__(kernel, kernel.block_draws)

    cdef int row(self, Worker* worker, Workspace* space, double* out, Tally* tally) noexcept nogil:
        if self.whole_function(worker, space, self.any_variable(worker)):
            return HALT
        cdef double top = simd.largest(space.function, self.kernel.sites)
        self.spread(space.function, out)
        simd.affine(out, 1, -top, self.width)
        simd.exp(out, self.width)
        return self.finish(worker, space, top + log(simd.sum(out, self.width)), out)


@cython.final
cdef class MaxRisk(Pareto):
    """Keeps the function of a uniform site if it is largest there; with ties, once among them."""

    def __init__(self, Kernel kernel not None):
        super().__init__(kernel, 4 * kernel.block_rows)

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Workspace* space = <Workspace*>Algorithm.open(self, worker)
        if space != NULL:
            set_all(space.ceiling, 5e-324, self.kernel.sites)
        return space

    cdef int row(self, Worker* worker, Workspace* space, double* out, Tally* tally) noexcept nogil:
        cdef Py_ssize_t sites = self.kernel.sites, ties, i
        cdef int status
        tally[0] = Tally(0, 0, 1)
        while True:
            tally.draws += 1
            i = next_index(&worker.stream, sites)
            status = propose(self.kernel, worker, space, i, 0, sites)
            if status == HALT:
                return HALT
            if status == OK:
                tally.completed += 1
                fill_gaps(&space.proposal, sites)
                if not simd.reaches(space.function, space.ceiling, sites):
                    ties = 0
                    for i in range(sites):
                        ties += space.function[i] == 0
                    if next_index(&worker.stream, ties) == 0:
                        return self.finish(worker, space, 0, out)


cdef class Rejection(Pareto):
    """Rejection whose rate is not known ahead. After `patience` failures it raises, by give_up."""

    cdef object give_up
    cdef int64_t patience

    def __init__(self, Kernel kernel not None, Py_ssize_t block_rows, give_up):
        super().__init__(kernel, block_rows)
        self.give_up, self.patience = give_up, max(10_000, 1024 * kernel.block_draws)

    @cython.final
    cdef int count(self, Worker* worker, Tally* tally) noexcept nogil:
        cdef double tries = tally.draws
        if tally.draws == self.patience:
            return call_hook(worker, self.give_up, &tries, 1, 1, &tries, 1)
        tally.draws = tally.completed = tally.draws + 1
        return OK


@cython.final
cdef class MinRisk(Rejection):
    """Keeps the function of one site with probability min Y."""

    def __init__(self, Kernel kernel not None, give_up):
        super().__init__(kernel, kernel.block_draws // 8, give_up)

    cdef int row(self, Worker* worker, Workspace* space, double* out, Tally* tally) noexcept nogil:
        cdef double least
        tally[0] = Tally(0, 0, 1)
        while not (self.count(worker, tally) or self.whole_function(worker, space, 0)):
            least = simd.smallest(space.function, self.kernel.sites)
            if least + next_exponential(&worker.stream) > 0:
                return self.finish(worker, space, least, out)
        return HALT


cdef struct Pool:
    double* angles
    double* risks
    Py_ssize_t used


@cython.final
cdef class CallableRisk(Rejection):
    """Keeps an angle w with probability r(w) / bound. Python judges a pool of them at a time."""

    cdef object risk
    cdef double bound
    cdef Py_ssize_t pool_size

    def __init__(self, Kernel kernel not None, risk, double bound, give_up):
        self.risk, self.bound = risk, bound
        self.pool_size = max(1, min(2048, BLOCK_VALUES // (2 * kernel.dim)))
        super().__init__(kernel, 4 * self.pool_size, give_up)

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Workspace* space = <Workspace*>Algorithm.open(self, worker)
        cdef Pool* pool = <Pool*>take(worker, sizeof(Pool))
        if space == NULL or pool == NULL:
            return NULL
        pool[0] = Pool(take_doubles(worker, self.pool_size * self.width),
                       take_doubles(worker, self.pool_size), self.pool_size)
        space.own = pool
        return space if pool.angles and pool.risks else NULL

    cdef int refill(self, Worker* worker, Workspace* space, Pool* pool) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.pool_size):
            if self.whole_function(worker, space, self.any_variable(worker)):
                return HALT
            self.spread(space.function, pool.angles + i * self.width)
        simd.softmax_rows(pool.angles, self.pool_size, self.width)
        pool.used = 0
        return call_hook(worker, self.risk, pool.angles, self.pool_size, self.width, pool.risks,
                         self.pool_size)

    cdef int row(self, Worker* worker, Workspace* space, double* out, Tally* tally) noexcept nogil:
        cdef Pool* pool = <Pool*>space.own
        cdef double risk
        tally[0] = Tally(0, 0, 1)
        while not self.count(worker, tally):
            if pool.used == self.pool_size and self.refill(worker, space, pool):
                break
            risk = pool.risks[pool.used]
            pool.used += 1
            if next_uniform(&worker.stream) * self.bound < risk:
                memcpy(out, pool.angles + (pool.used - 1) * self.width, self.width * sizeof(double))
                simd.log(out, self.width)
                simd.affine(out, 1, next_exponential(&worker.stream) - log(risk), self.width)
                return OK
        return HALT
