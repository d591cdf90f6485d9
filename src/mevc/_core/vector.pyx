"""Chooses the instruction set that the array kernels run on."""

import os


cdef extern from "simd/kernels.h":
    const Kernels* mevc_kernel_path(int rank)


def paths():
    """The names of the paths that this machine can run, the fastest last."""
    names = []
    while mevc_kernel_path(len(names)) != NULL:
        names.append(mevc_kernel_path(len(names)).name.decode())
    return names


def path():
    return simd.name.decode()


def select(str name):
    """Switch every kernel to the named path. Not safe while a sampler runs."""
    global simd
    names = paths()
    if name not in names:
        raise ValueError(
            f"MEVC_SIMD must be one of {', '.join(names)} on this machine, got {name!r}; "
            "unset it to get the fastest"
        )
    simd = mevc_kernel_path(names.index(name))


cdef Map named_map(str name) except NULL:
    if name == "exp":
        return simd.exp
    if name == "log":
        return simd.log
    if name == "expm1":
        return simd.expm1
    if name == "log1p":
        return simd.log1p
    if name == "weibull":
        return simd.weibull_margin
    if name == "uniform":
        return simd.uniform_margin
    if name == "exponential":
        return simd.exponential_margin
    if name == "to_uniform":
        return simd.to_uniform
    if name == "to_exponential":
        return simd.to_exponential
    raise KeyError(name)


def apply(str name, double[::1] x):
    """Apply an elementwise kernel to x, in place."""
    named_map(name)(&x[0], x.shape[0])


select(os.environ.get("MEVC_SIMD") or paths().pop())
