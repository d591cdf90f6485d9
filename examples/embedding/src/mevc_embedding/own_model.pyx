"""A model that mevc does not have: its spectral vector has independent Beta(a, b) components."""

from libc.math cimport log

cimport mevc.cython_api as capi

import mevc

cdef struct Params:
    Py_ssize_t dim
    double a, b


cdef int draw(const void* params, capi.Stream* stream, Py_ssize_t j, double* log_y) noexcept nogil:
    cdef const Params* p = <const Params*>params
    cdef Py_ssize_t i
    # Weighting Beta(a, b) by its own value gives Beta(a + 1, b).
    cdef double own = capi.beta(stream, p.a + 1, p.b)
    if capi.beta_fill(stream, p.a, p.b, log_y, p.dim) != capi.OK:
        return 1
    for i in range(p.dim):
        log_y[i] = log(log_y[i] / own)
    log_y[j] = 0
    return 0


beta_function = capi.wrap(draw, f"{__name__}:beta_function")


def beta_model(Py_ssize_t dim, double a, double b):
    """The model, with every sampler of mevc. A larger a makes the dependence stronger."""
    if not (a > 0 and b > 0):
        raise ValueError(f"a and b must be positive, got {a} and {b}")
    cdef Params params = Params(dim, a, b)
    return mevc.CythonModel(dim, beta_function, (<char*>&params)[:sizeof(Params)])
