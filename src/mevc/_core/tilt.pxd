# Botev's (2017) minimax tilting: a normal vector is drawn beyond its levels one variable at a
# time, each with a shifted mean. Every shift is exact, so solving for the best may stop early.

from libc.math cimport M_PI, M_SQRT1_2, erfc, fabs, hypot, log, log1p, sqrt
from scipy.special.cython_special cimport erfcx

from .stream cimport Stream, next_exponential, next_normal

# Matrices have `rank` rows, `room` apart.
cdef struct Tilt:
    Py_ssize_t room, rank
    Py_ssize_t* key  # the events asked for
    Py_ssize_t* kept  # those that vary given the earlier ones, the rarest first
    double* factor  # of their correlations: X = factor Z
    double* shift  # the mean of each Z
    double* mode  # the Z of greatest weight
    double log_bound  # that weight


cdef inline double log_tail(double x) noexcept nogil:
    if x < 0:
        return log1p(-erfc(-x * M_SQRT1_2) / 2)
    return log(erfcx(x * M_SQRT1_2) / 2) - x * x / 2


cdef inline double hazard(double x) noexcept nogil:
    """The mean of a standard normal beyond x."""
    return sqrt(2 / M_PI) / erfcx(x * M_SQRT1_2)


cdef inline double next_tail(Stream* stream, double level) noexcept nogil:
    return next_tail_with(stream, level, envelope_mean(level))


cdef inline double envelope_mean(double level) noexcept nogil:
    """That of the exponential which fits the normal's tail best."""
    return 2 / (level + (sqrt(level * level + 4) if level < 1e100 else hypot(level, 2)))


cdef inline double next_tail_with(Stream* stream, double level, double mean) noexcept nogil:
    """A standard normal beyond the level. Both branches keep at least half their trials."""
    cdef double x
    while level < 0:
        x = next_normal(stream)
        if x > level:
            return x
    while True:
        x = next_exponential(stream)
        if 2 * next_exponential(stream) > (x - 1) * (x - 1) * mean * mean:
            return level + x * mean


cdef inline double dot(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(n):
        total += a[i] * b[i]
    return total


cdef inline double extend(double* factor, Py_ssize_t room, Py_ssize_t row) noexcept nogil:
    """Turn one more row of a matrix into that of its Cholesky factor. Returns the pivot."""
    cdef double* new = factor + row * room
    cdef Py_ssize_t i
    for i in range(row):
        new[i] = (new[i] - dot(new, factor + i * room, i)) / factor[i * room + i]
    cdef double pivot = new[row] - dot(new, new, row)
    new[row] = sqrt(fabs(pivot))
    return pivot


cdef inline void solve(const double* factor, Py_ssize_t room, Py_ssize_t n,
                       double* x) noexcept nogil:
    """Replace x by inv(L L') x."""
    cdef Py_ssize_t i, j
    for i in range(n):
        x[i] = (x[i] - dot(x, factor + i * room, i)) / factor[i * room + i]
    for i in range(n - 1, -1, -1):
        x[i] /= factor[i * room + i]
        for j in range(i):
            x[j] -= x[i] * factor[i * room + j]


cdef inline double misfit(const double* coupling, const double* target, const double* cut,
                          Py_ssize_t n, double* mean, double* residual) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        mean[i] = hazard(cut[i])
    for i in range(n):
        residual[i] = target[i] - cut[i] - dot(coupling + i * n, mean, n)
    return dot(residual, residual, n)


cdef inline Py_ssize_t solver_room(Py_ssize_t n) noexcept nogil:
    return 2 * n * n + 7 * n


cdef inline void leave_unshifted(Tilt* tilt, const double* levels) noexcept nogil:
    """No weight then exceeds the probability of the first event."""
    cdef Py_ssize_t j
    for j in range(tilt.rank):
        tilt.shift[j] = 0
        tilt.mode[j] = hazard(cut_at(tilt, levels, j, tilt.mode))
    tilt.log_bound = log_tail(levels[tilt.kept[0]]) if tilt.rank else 0


cdef inline void find_shift(Tilt* tilt, const double* levels, double* work) noexcept nogil:
    """Solve for the saddle point, by Newton's method with halved steps.

    With the factor's rows scaled to a unit diagonal, M, the points where the shifted normals are
    cut satisfy cut + (M M' - I) hazard(cut) = levels / diagonal. That has one root.
    """
    cdef Py_ssize_t n = tilt.rank, room = tilt.room, i, j
    cdef const double* factor = tilt.factor
    cdef double* coupling = work
    cdef double* system = coupling + n * n
    cdef double* target = system + n * n
    cdef double* cut = target + n
    cdef double* mean = cut + n
    cdef double* residual = mean + n
    cdef double* root = residual + n  # of the hazard's slope
    cdef double* change = root + n
    cdef double* step = change + n
    cdef double error, before
    leave_unshifted(tilt, levels)
    for i in range(n):
        target[i] = levels[tilt.kept[i]] / factor[i * room + i]
        cut[i] = cut_at(tilt, levels, i, tilt.mode)
        for j in range(i + 1):
            coupling[i * n + j] = coupling[j * n + i] = (
                dot(factor + i * room, factor + j * room, j + 1)
                / (factor[i * room + i] * factor[j * room + j]) - (i == j))
    error = misfit(coupling, target, cut, n, mean, residual)
    for _ in range(100):
        if error < 1e-12:
            break
        # Scaled by the roots, the Jacobian is symmetric and positive definite.
        for i in range(n):
            root[i] = sqrt(min(1, fabs(mean[i] * (mean[i] - cut[i]))))
            if cut[i] > 1e4:
                root[i] = 1
            for j in range(i + 1):
                system[i * n + j] = root[i] * coupling[i * n + j] * root[j] + (i == j)
            extend(system, n, i)
            change[i] = root[i] * residual[i]
        solve(system, n, n, change)
        for i in range(n):
            change[i] *= root[i]
        for i in range(n):
            step[i] = residual[i] - dot(coupling + i * n, change, n)
        for i in range(n):
            root[i] = cut[i]
        before = error
        for j in range(40):
            for i in range(n):
                cut[i] = root[i] + step[i] * 0.5**j
            error = misfit(coupling, target, cut, n, mean, residual)
            if error < before:
                break
        else:
            error = misfit(coupling, target, root, n, mean, residual)
            break
    # Far from the saddle point, a weight could exceed the supposed bound by any factor.
    if not error < 1e-4:
        return
    tilt.log_bound = 0
    for j in range(n):
        tilt.shift[j] = 0
        for i in range(j + 1, n):
            tilt.shift[j] += mean[i] * factor[i * room + j] / factor[i * room + i]
        tilt.mode[j] = tilt.shift[j] + mean[j]
        tilt.log_bound += log_weight(tilt, j, cut_at(tilt, levels, j, tilt.mode), tilt.mode[j])


cdef inline double cut_at(const Tilt* tilt, const double* levels, Py_ssize_t j,
                          const double* z) noexcept nogil:
    """How far Z_j must exceed its shift, given the earlier Z."""
    cdef const double* row = tilt.factor + j * tilt.room
    return (levels[tilt.kept[j]] - dot(row, z, j)) / row[j] - tilt.shift[j]


cdef inline double log_weight(const Tilt* tilt, Py_ssize_t j, double cut, double z) noexcept nogil:
    return log_tail(cut) + tilt.shift[j] * (tilt.shift[j] / 2 - z)
