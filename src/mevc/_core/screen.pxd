# The Cholesky factor L of a proposal's Gaussian part D at some neighbours of its site.

cdef struct Neighbour:
    Py_ssize_t site, place
    double g  # the semivariogram to the screen's own site
    # 1 / L[m, m]. It is 0 for a neighbour that the earlier ones all but determine: that one is
    # not conditioned on, but can still end a proposal that is over its ceiling by the margin.
    double inverse, margin

cdef struct Screen:
    Py_ssize_t count
    Neighbour* neighbours
    double* factor  # packed row by row


cdef inline double dot(const double* x, const double* y, Py_ssize_t n) noexcept nogil:
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Py_ssize_t i = 0
    while i + 4 <= n:
        a += x[i] * y[i]
        b += x[i + 1] * y[i + 1]
        c += x[i + 2] * y[i + 2]
        d += x[i + 3] * y[i + 3]
        i += 4
    while i < n:
        a += x[i] * y[i]
        i += 1
    return (a + c) + (b + d)


cdef inline double* factor_row(const Screen* screen, Py_ssize_t m) noexcept nogil:
    return screen.factor + (m * (m + 1) >> 1)
