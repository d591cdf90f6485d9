"""Maxima over subsets of the sites, each with its own logistic or negative logistic law."""

cimport cython

from .driver cimport OK, Worker
from .gamma cimport Shape, gamma_shapes, next_log_gamma
from .kernel cimport Kernel, Proposal, settle
from .stream cimport next_choice, next_gumbel

import numpy as np


@cython.final
cdef class SubsetKernel(Kernel):
    """Within a subset, Y_i = (t_i / t_j) (Ga(1 - power) / E_i)^power, with one gamma for all i.

    A power alpha > 0 is the logistic, -1 / theta the negative logistic, and 0 a max-linear factor.
    """

    # The entries, subset by subset and in the order of their sites.
    cdef const Py_ssize_t[::1] starts, members, subset_of
    cdef const double[::1] log_weights, powers
    cdef const double[:, ::1] shapes
    # The same entries, site by site.
    cdef const Py_ssize_t[::1] site_starts, entries
    cdef const double[::1] cumulative

    def __init__(self, weights, powers):
        """weights is (subsets, dim), with zeros outside a subset."""
        super().__init__(weights.shape[1])
        subset_of, members = map(np.ascontiguousarray, np.nonzero(weights))
        self.subset_of, self.members = subset_of, members
        self.starts = np.searchsorted(subset_of, np.arange(len(weights) + 1))
        self.log_weights = np.log(weights[subset_of, members])
        self.powers, self.shapes = np.ascontiguousarray(powers), gamma_shapes(1 - powers)
        entries = np.argsort(members, kind="stable")
        self.entries = entries
        self.site_starts = np.searchsorted(members[entries], np.arange(self.sites + 1))
        self.cumulative = np.cumsum(weights, axis=0)[subset_of, members][entries]

    cdef int draw(self, Worker* worker, void* state, Proposal* proposal) noexcept nogil:
        cdef Py_ssize_t first = self.site_starts[proposal.site], entry
        cdef Py_ssize_t own = self.entries[first + next_choice(
            &worker.stream, &self.cumulative[first], self.site_starts[proposal.site + 1] - first)]
        cdef Py_ssize_t subset = self.subset_of[own], start = self.starts[subset]
        cdef Py_ssize_t count = self.starts[subset + 1] - start
        cdef double power = self.powers[subset], shared = 0, value
        cdef int status
        if power != 0 and count > 1:
            shared = next_log_gamma(&worker.stream, <const Shape*>&self.shapes[subset, 0])
        for entry in range(start, start + count):
            if entry != own:
                value = self.log_weights[entry] - self.log_weights[own]
                if power != 0:
                    value += power * (shared + next_gumbel(&worker.stream))
                status = settle(worker, proposal, self.members[entry], value)
                if status:
                    return status
        proposal.values[proposal.site] = proposal.level
        proposal.support, proposal.support_size = &self.members[start], count
        return OK
