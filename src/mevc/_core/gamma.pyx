"""Prepares many gamma shapes at once. The variates are inline, in gamma.pxd."""

import numpy as np


cdef object gamma_shapes(object a):
    cdef const double[::1] given = np.ascontiguousarray(a, float).reshape(-1)
    shapes = np.empty((given.shape[0], 3))
    cdef double[:, ::1] table = shapes
    cdef Py_ssize_t i
    for i in range(given.shape[0]):
        (<Shape*>&table[i, 0])[0] = gamma_shape(given[i])
    return shapes.reshape(*np.shape(a), 3)
