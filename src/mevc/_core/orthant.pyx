"""Normal and Student orthant probabilities of any rank, by Genz's separation of variables."""

cimport cython
from libc.math cimport INFINITY, M_SQRT1_2, erfc, exp, sqrt
from libc.stdint cimport int64_t
from scipy.special.cython_special cimport ndtri

from .driver cimport HALT, OK, Task, Worker, run_task, spend, take
from .stream cimport Key

import numpy as np

cdef enum:
    LARGEST = 16

# A variable whose conditional variance is below this moves a probability by under 1e-6.
cdef double NEGLIGIBLE = 1e-12

# X = L y. Each constraint bounds the last y on which it depends, from above or from below.
cdef struct Plan:
    double factor[LARGEST][LARGEST]
    double limit[LARGEST]
    Py_ssize_t order[LARGEST]  # constraints, by the column that they bound
    Py_ssize_t ends[LARGEST]  # for each column, where its constraints end in that order
    Py_ssize_t rank


cdef inline double normal_cdf(double x) noexcept nogil:
    return 0.5 * erfc(-x * M_SQRT1_2)


@cython.final
cdef class Orthants(Task):
    cdef const double[:, ::1] limits, scales
    cdef const double[:, :, ::1] correlations, points
    cdef double[:, ::1] result

    cdef void plan(self, Plan* plan, int64_t problem) noexcept nogil:
        """Cholesky, taking the tightest constraint first: that leaves the least variance."""
        cdef Py_ssize_t size = self.limits.shape[1], i, k, pivot, column, closed = 0
        cdef double variance[LARGEST]
        cdef double mean[LARGEST]
        cdef double tightest, bound, entry, root
        for i in range(size):
            plan.limit[i], mean[i] = self.limits[problem, i], 0
            variance[i] = 1 if plan.limit[i] < INFINITY else 0
        for column in range(size + 1):
            plan.rank, pivot, tightest = column, -1, INFINITY
            for i in range(size):
                if variance[i] > 0:
                    bound = (plan.limit[i] - mean[i]) / sqrt(variance[i])
                    if pivot < 0 or bound < tightest:
                        pivot, tightest = i, bound
            if pivot < 0:
                return
            root = sqrt(variance[pivot])
            tightest = max(tightest, -30)
            bound = -exp(-0.5 * tightest * tightest) / (2.5066282746310002 * normal_cdf(tightest))
            for i in range(size):
                if variance[i] > 0:
                    entry = self.correlations[problem, i, pivot]
                    for k in range(column):
                        entry -= plan.factor[i][k] * plan.factor[pivot][k]
                    entry = plan.factor[i][column] = root if i == pivot else entry / root
                    mean[i] += entry * bound
                    variance[i] -= entry * entry
                    if variance[i] < NEGLIGIBLE:
                        variance[i], plan.order[closed] = 0, i
                        closed += 1
            plan.ends[column] = closed

    cdef double integrand(self, const Plan* plan, const double* point, double scale) noexcept nogil:
        cdef double y[LARGEST]
        cdef double product = 1, low, high, bound
        cdef Py_ssize_t column, at = 0, i, k
        for column in range(plan.rank):
            low, high = -INFINITY, INFINITY
            while at < plan.ends[column]:
                i, at = plan.order[at], at + 1
                bound = plan.limit[i] * scale
                for k in range(column):
                    bound -= plan.factor[i][k] * y[k]
                bound /= plan.factor[i][column]
                if plan.factor[i][column] > 0:
                    high = min(high, bound)
                else:
                    low = max(low, bound)
            low, high = normal_cdf(low), normal_cdf(high)
            if high <= low:
                return 0
            product *= high - low
            if column + 1 < plan.rank:
                y[column] = min(9, max(-38, ndtri(low + point[column] * (high - low))))
        return product

    cdef int perform(self, Worker* worker, int64_t part) noexcept nogil:
        cdef Plan* plan = <Plan*>take(worker, sizeof(Plan))
        cdef Py_ssize_t rule, i
        cdef double total
        if plan == NULL:
            return HALT
        self.plan(plan, part)
        for rule in range(self.points.shape[0]):
            total = 0
            for i in range(self.points.shape[1]):
                total += self.integrand(plan, &self.points[rule, i, 0], self.scales[rule, i])
            self.result[part, rule] = total / self.points.shape[1]
            if spend(worker, 8 * self.points.shape[1]):
                return HALT
        return OK


def probabilities(limits, correlations, points, scales, int threads):
    """P(X <= limits * scale) for each problem (row of limits), by each rule (row of scales).

    A rule's points lie in the unit cube with one dimension fewer than X.
    """
    if limits.shape[1] > LARGEST:
        raise ValueError(f"at most {<int>LARGEST} limits, got {limits.shape[1]}")
    cdef Orthants task = Orthants.__new__(Orthants)
    result = np.empty((len(limits), len(scales)))
    task.limits, task.correlations, task.result = limits, correlations, result
    task.points, task.scales = points, scales
    run_task(task, Key(0, 0), 0, len(limits), threads, None)
    return result
