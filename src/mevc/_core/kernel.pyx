"""What a model has to supply: a draw of its extremal function at a site."""

from libc.math cimport INFINITY

from .driver cimport HALT, OK
from .rows cimport BLOCK_VALUES
from .vector cimport set_all, simd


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

    cdef void draw_abreast(self, Worker* worker, void* state, const double* sites, double* tile,
                           double* own) noexcept nogil:
        """Optional. Fill each lane of a tile with any multiple of the function at that lane's site,
        and own with its value there.
        """

    cdef int draw_whole(self, Worker* worker, void* state, Py_ssize_t site,
                        double* out) noexcept nogil:
        """Fill out with log Y, drawn at the site under no ceiling."""
        cdef Proposal proposal = Proposal(site, 0, NULL, 0, out, NULL, 0)
        if self.draw(worker, state, &proposal):
            return HALT
        fill_gaps(&proposal, self.sites)
        return spend(worker, 4 + self.sites)

    cdef void to_levels(self, double* arrivals, Py_ssize_t n) noexcept nogil:
        """Replace each arrival by its reciprocal, on the scale that `power` names."""
        if self.power:
            simd.power(arrivals, -1 / self.power, n)
        else:
            simd.to_gumbel(arrivals, n)

    cdef void from_own_scale(self, double* maxima, Py_ssize_t n, bint frechet) noexcept nogil:
        """From that scale to log Z, or for a kernel that is not in logs to Z."""
        if frechet:
            simd.power(maxima, self.power, n)
        elif self.power:
            simd.log(maxima, n)
            simd.affine(maxima, self.power, 0, n)


cdef void fill_gaps(const Proposal* proposal, Py_ssize_t sites) noexcept nogil:
    """Write log 0 wherever a function has no support."""
    cdef Py_ssize_t start = 0, stop, m
    if proposal.support != NULL:
        for m in range(proposal.support_size + 1):
            stop = proposal.support[m] if m < proposal.support_size else sites
            set_all(proposal.values + start, -INFINITY, stop - start)
            start = stop + 1
