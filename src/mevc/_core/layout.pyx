"""The order in which sites are visited, and which earlier ones to test a proposal at.

Every choice here is exact: it only decides how soon a proposal is given up.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY

import numpy as np

cdef enum:
    LATER_SWEEP = 16


cdef class Layout:
    """Sites, with their order from coarse to fine."""

    cdef Py_ssize_t neighbours(self, Py_ssize_t site, Py_ssize_t sweep,
                               Py_ssize_t* out) noexcept nogil:
        """List some earlier sites, the most telling first. Returns their number; -1 at the end."""
        return -1


@cython.final
cdef class Listed(Layout):
    cdef const Py_ssize_t[:, ::1] table
    cdef Py_ssize_t first_sweep

    def __init__(self, order, table, Py_ssize_t first_sweep):
        """Each site has a row of neighbours in the table, filled up with -1."""
        self.sites, self.order, self.table = len(order), order, table
        self.first_sweep = min(first_sweep, <Py_ssize_t>SWEEP)

    cdef Py_ssize_t neighbours(self, Py_ssize_t site, Py_ssize_t sweep,
                               Py_ssize_t* out) noexcept nogil:
        cdef Py_ssize_t stop = self.first_sweep + sweep * LATER_SWEEP, count = 0, at
        for at in range(stop - LATER_SWEEP if sweep else 0, min(stop, self.table.shape[1])):
            out[count] = self.table[site, at]
            count += out[count] >= 0
        return count or -1


def farthest_first(const double[:, ::1] distance):
    """The order in which each next site is the one farthest from all before it."""
    order = np.empty(len(distance), np.intp)
    cdef Py_ssize_t[::1] visits = order
    cdef double[::1] gap = np.full(len(distance), INFINITY)
    cdef Py_ssize_t step, i, site = 0, farthest
    for step in range(distance.shape[0]):
        PyErr_CheckSignals()
        visits[step], gap[site], farthest = site, -1, site
        for i in range(distance.shape[0]):
            gap[i] = min(gap[i], distance[site, i])
            if gap[i] > gap[farthest]:
                farthest = i
        site = farthest
    return order


def neighbours_at_all_scales(const double[:, ::1] distance, const Py_ssize_t[::1] order,
                             Py_ssize_t nearest, Py_ssize_t count):
    """For each site, its nearest earlier sites and then others, up to count in all.

    A proposal that stays low at the nearest sites may still rise farther out. So the others are the
    nearest among the first quarter of the earlier sites, the first sixteenth, and so on.
    """
    table = np.full((len(order), count), -1, np.intp)
    cdef Py_ssize_t[:, ::1] rows = table
    cdef Py_ssize_t[:, ::1] best = np.empty((32, count + 1), np.intp)
    cdef Py_ssize_t[::1] listed_for = np.full(len(order), -1, np.intp)
    cdef Py_ssize_t step, site, scales, scale, earlier, held, filled, rank, other, width, last
    for step in range(1, order.shape[0] if count else 0):
        PyErr_CheckSignals()
        site, scales, earlier, held = order[step], 1, 0, 0
        while count > nearest and step >> 2 * scales > 2:
            scales += 1
        for scale in range(scales - 1, -1, -1):
            if scale + 1 < scales:
                best[scale, :] = best[scale + 1, :]
            while earlier < step >> 2 * scale:
                held = insert(&best[scale, 0], held, count, order[earlier], &distance[site, 0])
                earlier += 1
        filled, last, width = 0, 0, nearest
        while last < count:
            for scale in range(scales):
                for rank in range(last, min(width, count, step >> 2 * scale)):
                    other = best[scale, rank]
                    if filled < count and listed_for[other] != site:
                        rows[site, filled], listed_for[other] = other, site
                        filled += 1
            last, width = width, 2 * width
    return table


cdef inline Py_ssize_t insert(Py_ssize_t* best, Py_ssize_t held, Py_ssize_t room, Py_ssize_t site,
                              const double* distance) noexcept:
    """Put a site into a list that is sorted by distance and has one spare place."""
    cdef Py_ssize_t place = held
    while place > 0 and distance[best[place - 1]] > distance[site]:
        best[place] = best[place - 1]
        place -= 1
    best[place] = site
    return min(held + 1, room)
