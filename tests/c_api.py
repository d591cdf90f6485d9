"""Calls the Cython API through ctypes, by the signatures that other packages are compiled against.

A line of SIGNATURES may never change: each compiled package checks those it uses when imported.
"""

import contextlib
import ctypes
import types

import numpy as np

from mevc import cython_api

OK, INVALID, FAILED = 0, -1, -2

SIGNATURES = {
    "stream_new": "mevc_stream *(uint64_t, uint64_t)",
    "stream_from_generator": "mevc_stream *(PyObject *)",
    "stream_seed": "int (mevc_stream *, uint64_t, uint64_t)",
    "stream_free": "void (mevc_stream *)",
    "uniform": "double (mevc_stream *)",
    "uniform_fill": "int (mevc_stream *, double *, Py_ssize_t)",
    "exponential": "double (mevc_stream *)",
    "exponential_fill": "int (mevc_stream *, double *, Py_ssize_t)",
    "normal": "double (mevc_stream *)",
    "normal_fill": "int (mevc_stream *, double *, Py_ssize_t)",
    "gamma": "double (mevc_stream *, double)",
    "gamma_fill": "int (mevc_stream *, double, double *, Py_ssize_t)",
    "log_gamma": "double (mevc_stream *, double)",
    "log_gamma_fill": "int (mevc_stream *, double, double *, Py_ssize_t)",
    "beta": "double (mevc_stream *, double, double)",
    "beta_fill": "int (mevc_stream *, double, double, double *, Py_ssize_t)",
    "positive_stable": "double (mevc_stream *, double)",
    "positive_stable_fill": "int (mevc_stream *, double, double *, Py_ssize_t)",
    "inverse_gaussian": "double (mevc_stream *, double, double)",
    "inverse_gaussian_fill": "int (mevc_stream *, double, double, double *, Py_ssize_t)",
    "truncated_normal": "double (mevc_stream *, double, double)",
    "truncated_normal_fill": "int (mevc_stream *, double, double, double *, Py_ssize_t)",
    "dirichlet": "int (mevc_stream *, double const *, Py_ssize_t, double *)",
    "dirichlet_fill": "int (mevc_stream *, double const *, Py_ssize_t, double *, Py_ssize_t)",
    "rows_new": "mevc_handle *(PyObject *, PyObject *, uint64_t, uint64_t)",
    "angular_new": "mevc_handle *(PyObject *, PyObject *, uint64_t, uint64_t)",
    "handle_dim": "Py_ssize_t (mevc_handle const *)",
    "handle_seed": "int (mevc_handle *, uint64_t, uint64_t)",
    "handle_draw": "int (mevc_handle *, double *)",
    "handle_fill": "int (mevc_handle *, double *, Py_ssize_t)",
    "handle_error": "PyObject *(mevc_handle const *)",
    "handle_free": "void (mevc_handle *)",
    "wrap": "PyObject *(__pyx_t_4mevc_10cython_api_ExtremalFunction, PyObject *)",
}

_TYPES = {
    "void": None,
    "int": ctypes.c_int,
    "double": ctypes.c_double,
    "uint64_t": ctypes.c_uint64,
    "Py_ssize_t": ctypes.c_ssize_t,
    "PyObject *": ctypes.py_object,
}
_DOUBLES = ctypes.POINTER(ctypes.c_double)
ExtremalFunction = ctypes.CFUNCTYPE(
    ctypes.c_int, _DOUBLES, ctypes.c_void_p, ctypes.c_ssize_t, _DOUBLES
)

capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def _function(name):
    """All but those that return an object are called without the GIL."""
    result, _, arguments = SIGNATURES[name][:-1].partition("(")
    kinds = [_TYPES.get(kind.strip(), ctypes.c_void_p) for kind in [result, *arguments.split(",")]]
    prototype = ctypes.PYFUNCTYPE if kinds[0] is ctypes.py_object else ctypes.CFUNCTYPE
    capsule = cython_api.__pyx_capi__[name]
    return prototype(*kinds)(_pointer(capsule, capsule_name(capsule)))


api = types.SimpleNamespace(**{name: _function(name) for name in SIGNATURES})


@contextlib.contextmanager
def handle_for(model, seed=1, index=0, angular=False, **options):
    handle = (api.angular_new if angular else api.rows_new)(model, options or None, seed, index)
    try:
        yield handle
    finally:
        api.handle_free(handle)


def read(handle, n):
    out = np.empty((n, api.handle_dim(handle)))
    assert api.handle_fill(handle, out.ctypes.data, n) == OK, api.handle_error(handle)
    return out
