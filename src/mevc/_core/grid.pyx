"""What the Gaussian fields on an even grid share: a semivariogram that is a table of lags."""

from .driver cimport pieces, share, spend
from .lattice cimport box_of, unravel
from .layout cimport Layout
from .source cimport MAX_NEIGHBOURS
from .stream cimport next_normal
from .vector cimport simd

import numpy as np

cdef enum:
    PART = 32_768  # sites that one thread sums
    STRETCH = 1024  # sites of a line that are summed at once


cdef class GridSource(Source):
    def __init__(self, Layout layout not None, lags, drift, double resolution,
                 Py_ssize_t frequencies):
        """lags is the semivariogram at all lags, from 1 - n to n - 1 along each of three axes.

        The field has a linear term, whose slope is drift times a normal vector. Its cost follows
        the number of its frequencies.
        """
        self.layout, self.sites = layout, layout.sites
        self.box = box_of([(length + 1) // 2 for length in lags.shape])
        self.lags, self.centre = lags.reshape(-1), lags.size // 2
        self.plane, self.line = lags.shape[1] * lags.shape[2], lags.shape[2]
        self.drift, self.resolution = np.ascontiguousarray(drift), resolution
        self.stationary = True
        # A neighbour adds a pass over the grid to each field, and the factor costs their cube.
        self.screen_size = min(MAX_NEIGHBOURS, int(2 * frequencies**0.365))

    cdef void draw_slope(self, Worker* worker, double* slope) noexcept nogil:
        cdef Py_ssize_t k, axis
        cdef double normal
        slope[0] = slope[1] = slope[2] = 0
        for k in range(self.drift.shape[1]):
            normal = next_normal(&worker.stream)
            for axis in range(3):
                slope[axis] += self.drift[axis, k] * normal

    cdef Py_ssize_t locate(self, Py_ssize_t site) noexcept nogil:
        # The difference of two places is that of their lag from the centre of the table.
        cdef Py_ssize_t index[3]
        unravel(&self.box, site, index)
        return index[0] * self.plane + index[1] * self.line + index[2]

    cdef double between(self, Py_ssize_t first, Py_ssize_t second) noexcept nogil:
        return self.lags[self.centre + first - second]

    cdef int combine(self, Worker* worker, double* out, const double* field, double shift,
                     const Py_ssize_t* places, const double* weights,
                     Py_ssize_t count) noexcept nogil:
        cdef Sum task = Sum(<void*>self, out, field, shift, places, weights, count)
        return share(worker, sum_job, &task, pieces(self.sites, PART))

    cdef int add_up(self, Worker* worker, const Sum* task, Py_ssize_t tile) noexcept nogil:
        cdef const double* rows[MAX_NEIGHBOURS + 1]
        cdef Py_ssize_t site = tile * PART, stop = min(site + PART, self.sites), m, n
        cdef const double* lags
        while site < stop:
            n = min(<Py_ssize_t>STRETCH, stop - site,
                    self.box.length[2] - site % self.box.length[2])
            lags = &self.lags[self.centre + self.locate(site)]
            for m in range(task.count):
                rows[m] = lags - task.places[m]
            simd.combine(task.out + site, task.field + site, task.shift, rows, task.weights,
                         task.count, n)
            site += n
        return spend(worker, task.count * PART // 64)


cdef int sum_job(void* task, Worker* worker, Py_ssize_t tile) noexcept nogil:
    return (<GridSource>(<Sum*>task).source).add_up(worker, <Sum*>task, tile)
