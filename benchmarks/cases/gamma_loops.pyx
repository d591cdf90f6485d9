# cython: boundscheck=False, wraparound=False
"""Gamma variates through the Cython API, as another package would draw them."""

cimport mevc.cython_api as capi


def one_by_one(double shape, double[::1] out):
    cdef capi.Stream* stream = capi.stream_new(1, 0)
    cdef Py_ssize_t i
    for i in range(out.shape[0]):
        out[i] = capi.gamma(stream, shape)
    capi.stream_free(stream)


def filled(double shape, double[::1] out):
    cdef capi.Stream* stream = capi.stream_new(1, 0)
    capi.gamma_fill(stream, shape, &out[0], out.shape[0])
    capi.stream_free(stream)
