"""Triangular factors, in the form that simd.panel_product reads."""

from cpython.exc cimport PyErr_CheckSignals

from .driver cimport pieces

import numpy as np


cdef object pack_triangles(const double[:, :, :] factors):
    """A row for each factor, with the panels of its lower triangle one after another."""
    cdef Py_ssize_t rows = factors.shape[1], rank = factors.shape[2], size = PANEL
    cdef Py_ssize_t which, piece, top, column, row, at
    for piece in range(pieces(rows, PANEL)):
        size += panel_depth(piece * PANEL, rank) * PANEL
    # Sliced to start on a cache line.
    memory = np.zeros(len(factors) * size + 8)
    packed = memory[-memory.ctypes.data % 64 // 8:][:len(factors) * size].reshape(-1, size)
    cdef double[:, ::1] panels = packed
    for which in range(factors.shape[0]):
        at = 0
        for piece in range(pieces(rows, PANEL)):
            top = piece * PANEL
            PyErr_CheckSignals()
            for column in range(panel_depth(top, rank)):
                for row in range(max(top, column), min(top + PANEL, rows)):
                    panels[which, at + row - top] = factors[which, row, column]
                at += PANEL
    return packed
