"""What a model has to supply: a draw of its extremal function at a site."""

from .driver cimport OK
from .rows cimport BLOCK_VALUES


cdef class Kernel:
    def __init__(self, Py_ssize_t sites, site_of=None, order=None):
        self.sites, self.site_of, self.order = sites, site_of, order
        self.dim = sites if site_of is None else len(site_of)
        self.block_draws = BLOCK_VALUES // (2 * sites)
        self.block_rows = BLOCK_VALUES // (8 * sites)

    cdef void* open(self, Worker* worker) noexcept nogil:
        """Take the workspace for one block. Returns draw's state, or NULL to halt."""
        return worker

    cdef int draw(self, Worker* worker, void* state, Proposal* proposal) noexcept nogil:
        """Fill proposal.values and return OK, or give up early with ABANDONED.

        Giving up is only a saving: the algorithm tests every finished function in full.
        """
        return OK
