"""The Smith model: each extremal function is a Gaussian bell."""

cimport cython

from .driver cimport OK, Worker
from .kernel cimport ABANDONED, Kernel, Proposal
from .layout cimport SWEEP, Layout
from .stream cimport next_normal
from .vector cimport set_all, simd

import numpy as np

MAX_AXES = 32


@cython.final
cdef class SmithKernel(Kernel):
    """log Y_i = h . (N - h / 2), where h leads from the site to site i and N is standard normal."""

    cdef const double[:, ::1] axes
    cdef Layout layout

    def __init__(self, points, Layout layout not None, site_of=None):
        """The points, one to a row, are in units that make the bell's covariance the identity."""
        if points.shape[1] > MAX_AXES:
            raise ValueError(f"sites must have at most {MAX_AXES} axes, got {points.shape[1]}")
        super().__init__(layout.sites, site_of, layout.order)
        self.axes, self.layout = np.ascontiguousarray(points.T), layout

    cdef int draw(self, Worker* worker, void* state, Proposal* proposal) noexcept nogil:
        cdef Py_ssize_t nearest[SWEEP]
        cdef double centre[32]
        cdef Py_ssize_t axis, sweep = 0, count, m, site = proposal.site
        cdef double value, h
        for axis in range(self.axes.shape[0]):
            centre[axis] = next_normal(&worker.stream)
        while proposal.bound:
            count, sweep = self.layout.neighbours(site, sweep, nearest), sweep + 1
            if count < 0:
                break
            for m in range(count):
                value = proposal.level
                for axis in range(self.axes.shape[0]):
                    h = self.axes[axis, nearest[m]] - self.axes[axis, site]
                    value += h * (centre[axis] - 0.5 * h)
                if value >= proposal.ceiling[nearest[m]]:
                    return ABANDONED
        set_all(proposal.values, proposal.level, self.sites)
        for axis in range(self.axes.shape[0]):
            simd.add_bell(proposal.values, &self.axes[axis, 0], self.axes[axis, site],
                          centre[axis], self.sites)
        return OK
