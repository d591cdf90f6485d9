"""Densities on a face of the simplex, evaluated in logs for many points at once."""

cimport cython
from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from libc.string cimport memcpy

from .driver cimport HALT, OK, call_hook, spend

import numpy as np

cdef enum:
    COMPILED_BATCH = 256  # its columns stay in L1
    PYTHON_BATCH = 4096  # enough to hide the cost of a call

ctypedef double (*Plain)(int, double*) noexcept nogil
ctypedef double (*WithData)(int, double*, void*) noexcept nogil

# A user's density sees no 0 and no 1, where it may have a pole.
cdef double LOWEST = 1e-300, HIGHEST = 1 - 2.0 ** -53
OPEN_INTERVAL = LOWEST, HIGHEST
SIGNATURES = "double (int, double *)", "double (int, double *, void *)"


cdef class Density:
    cdef int evaluate(self, Worker* worker, Points* points, double* out) noexcept nogil:
        """Write log f at each point, with NaN for a value that is not a density's."""
        return OK


cdef void open_points(const Points* points, Py_ssize_t size, double* w) noexcept nogil:
    cdef Py_ssize_t i
    memcpy(w, points.log_w, size * points.n * sizeof(double))
    simd.exp(w, size * points.n)
    for i in range(size * points.n):
        w[i] = min(max(w[i], LOWEST), HIGHEST)


@cython.final
cdef class PythonDensity(Density):
    """A function from w to f, or from log w to log f. Its argument has shape (size, n)."""

    cdef object function
    cdef bint in_logs

    def __init__(self, Py_ssize_t size, function, bint in_logs):
        self.size, self.batch, self.spare = size, PYTHON_BATCH, size
        self.function, self.in_logs = function, in_logs

    cdef int evaluate(self, Worker* worker, Points* points, double* out) noexcept nogil:
        cdef Py_ssize_t n = points.n
        if self.in_logs:
            return call_hook(worker, self.function, points.log_w, self.size, n, out, n)
        open_points(points, self.size, points.spare)
        if call_hook(worker, self.function, points.spare, self.size, n, out, n):
            return HALT
        simd.log(out, n)
        return OK


@cython.final
cdef class LowLevelDensity(Density):
    """A C function of one point, held by a scipy.LowLevelCallable with one of SIGNATURES."""

    cdef object owner
    cdef void* function
    cdef void* data
    cdef bint takes_data

    def __init__(self, Py_ssize_t size, owner):
        capsule = tuple.__getitem__(owner, 0)
        self.size, self.batch, self.spare = size, COMPILED_BATCH, size + 1
        self.owner, self.takes_data = owner, owner.signature == SIGNATURES[1]
        self.function = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
        self.data = PyCapsule_GetContext(capsule)

    cdef inline double at(self, double* w) noexcept nogil:
        if self.takes_data:
            return (<WithData>self.function)(self.size, w, self.data)
        return (<Plain>self.function)(self.size, w)

    cdef int evaluate(self, Worker* worker, Points* points, double* out) noexcept nogil:
        cdef double* columns = points.spare + self.size
        cdef Py_ssize_t i, k
        open_points(points, self.size, columns)
        for i in range(points.n):
            for k in range(self.size):
                points.spare[k] = columns[k * points.n + i]
            out[i] = self.at(points.spare)
            if spend(worker, 16 * self.size):
                return HALT
        simd.log(out, points.n)
        return OK

    def __call__(self, w):
        """f itself, at each row of w."""
        cdef double[:, ::1] rows = np.array(w, float, order="C")
        values = np.empty(len(w))
        cdef double[::1] out = values
        cdef Py_ssize_t i
        with nogil:
            for i in range(rows.shape[0]):
                out[i] = self.at(&rows[i, 0])
        return values


@cython.final
cdef class LogisticDensity(Density):
    """exp(constant) prod(p_i / w_i) (sum q)^power, where q = (w / t)^(-1 / power), p = q / sum q.

    With `tilted`, a point u has the density for t = 1 times sum(t u), and is then moved to
    t u / sum(t u). That is the same law, under an envelope that does not depend on t.
    """

    cdef const double[::1] log_t
    cdef double power, constant
    cdef bint tilted

    def __init__(self, log_t, double power, double constant, bint tilted):
        self.size, self.batch, self.spare = len(log_t), COMPILED_BATCH, len(log_t) + 3
        self.log_t, self.power, self.constant, self.tilted = log_t, power, constant, tilted

    cdef int evaluate(self, Worker* worker, Points* points, double* out) noexcept nogil:
        cdef Py_ssize_t n = points.n, k
        cdef double* log_total = points.spare + 2 * n
        cdef double* log_p = points.spare + 3 * n
        memcpy(log_p, points.log_w, self.size * n * sizeof(double))
        for k in range(self.size):
            simd.affine(log_p + k * n, -1 / self.power,
                        0 if self.tilted else self.log_t[k] / self.power, n)
        normalise(log_p, self.size, n, out, points.spare)
        simd.affine(out, self.power, self.constant, n)
        for k in range(self.size):
            add_scaled(out, log_p + k * n, 1, n)
            add_scaled(out, points.log_w + k * n, -1, n)
        if self.tilted:
            for k in range(self.size):
                simd.affine(points.log_w + k * n, 1, self.log_t[k], n)
            normalise(points.log_w, self.size, n, log_total, points.spare)
            add_scaled(out, log_total, 1, n)
        return OK


@cython.final
cdef class NestedDensity(Density):
    """V(w) prod(p_i / w_i) prod(Q_b) times a polynomial in Q with positive coefficients.

    p_i is a variable's share of its block's sum, and Q_b a block's share of V^(1 / alpha).
    Each block is a run of coordinates, from starts[b].
    """

    cdef const Py_ssize_t[::1] starts
    cdef const double[::1] inner, coefficients
    cdef const Py_ssize_t[:, ::1] degrees  # by term and block
    cdef double alpha, constant

    def __init__(self, starts, double alpha, inner, double constant, coefficients, degrees):
        self.starts, self.alpha, self.inner, self.constant = starts, alpha, inner, constant
        self.coefficients, self.degrees = coefficients, degrees
        self.size = starts[len(inner)]
        self.batch, self.spare = COMPILED_BATCH, self.size + len(inner) + 2

    cdef int evaluate(self, Worker* worker, Points* points, double* out) noexcept nogil:
        cdef Py_ssize_t n = points.n, blocks = self.inner.shape[0], b, k, i, count, _
        cdef double* term = points.spare
        cdef double* polynomial = points.spare + n
        cdef double* shares = points.spare + 2 * n
        cdef double* log_p = shares + blocks * n
        set_all(out, self.constant, n)
        for b in range(blocks):
            count = self.starts[b + 1] - self.starts[b]
            memcpy(log_p, points.log_w + self.starts[b] * n, count * n * sizeof(double))
            simd.affine(log_p, -1 / (self.alpha * self.inner[b]), 0, count * n)
            if count == 1:
                memcpy(shares + b * n, log_p, n * sizeof(double))
            else:
                normalise(log_p, count, n, shares + b * n, points.spare)
                for k in range(count):
                    add_scaled(out, log_p + k * n, 1, n)
            simd.affine(shares + b * n, self.inner[b], 0, n)
        normalise(shares, blocks, n, log_p, points.spare)
        add_scaled(out, log_p, self.alpha, n)
        for b in range(blocks):
            add_scaled(out, shares + b * n, 1, n)
        for k in range(self.size):
            add_scaled(out, points.log_w + k * n, -1, n)
        simd.exp(shares, blocks * n)
        set_all(polynomial, 0, n)
        for k in range(self.coefficients.shape[0]):
            set_all(term, 1, n)
            for b in range(blocks):
                for _ in range(self.degrees[k, b]):
                    for i in range(n):
                        term[i] *= shares[b * n + i]
            add_scaled(polynomial, term, self.coefficients[k], n)
        simd.log(polynomial, n)
        add_scaled(out, polynomial, 1, n)
        return OK

    def __call__(self, log_w):
        """log f, at each row of log_w."""
        cdef double[:, ::1] columns = np.array(log_w.T, order="C")
        cdef double[:, ::1] spare = np.empty((self.spare, len(log_w)))
        values = np.empty(len(log_w))
        cdef double[::1] out = values
        cdef Points points = Points(&columns[0, 0], &spare[0, 0], len(log_w))
        self.evaluate(NULL, &points, &out[0])
        return values
