from .driver cimport Worker, spend
from .vector cimport ABREAST

# What draw returns, beside OK and HALT, when it has met the ceiling.
cdef enum:
    ABANDONED = 1

# A request for log Y + level, where Y is the extremal function at `site` (Y[site] = 1).
cdef struct Proposal:
    Py_ssize_t site
    double level
    # The function is of no use if it reaches the ceiling anywhere. Infinite where nothing binds.
    const double* ceiling
    # Only so many sites, from the start of the kernel's order, are worth testing early.
    # With 0 the ceiling is never read.
    Py_ssize_t bound
    double* values
    # A kernel may set only some values, and list their sites in rising order. Y is 0 elsewhere.
    const Py_ssize_t* support
    Py_ssize_t support_size


cdef class Kernel:
    # Variables that are always equal share a site, and a kernel may number its sites as it likes.
    cdef readonly Py_ssize_t dim, sites
    cdef const Py_ssize_t[::1] site_of  # by variable; None when they are the same
    cdef const Py_ssize_t[::1] order  # the best order of visits; None for 0, 1, 2, ...
    # How many max-stable rows, or whole functions, make a block.
    cdef Py_ssize_t block_rows, block_draws
    cdef bint divisible  # whether it shares one function among threads
    # Whether its draw_abreast is the fastest way to max-stable rows, and to angles.
    cdef readonly bint rows_abreast, angles_abreast
    # draw_abreast gives logs if this is 0, and otherwise values whose positive part is Y^(1/power).
    cdef readonly double power

    cdef void* open(self, Worker* worker) noexcept nogil
    cdef int draw(self, Worker* worker, void* state, Proposal* proposal) noexcept nogil
    cdef void draw_abreast(self, Worker* worker, void* state, const double* sites, double* tile,
                           double* own) noexcept nogil
    cdef int draw_whole(self, Worker* worker, void* state, Py_ssize_t site,
                        double* out) noexcept nogil
    cdef void to_levels(self, double* arrivals, Py_ssize_t n) noexcept nogil
    cdef void from_own_scale(self, double* maxima, Py_ssize_t n, bint frechet) noexcept nogil


cdef void fill_gaps(const Proposal* proposal, Py_ssize_t sites) noexcept nogil


cdef inline int settle(Worker* worker, Proposal* proposal, Py_ssize_t site,
                       double log_y) noexcept nogil:
    """Set one value of a function that is drawn site by site. Anything but OK ends the draw."""
    proposal.values[site] = proposal.level + log_y
    if site < proposal.bound and proposal.values[site] >= proposal.ceiling[site]:
        return ABANDONED
    return spend(worker, 1)


cdef inline double* at_site(double* tile, const double* sites, Py_ssize_t lane) noexcept nogil:
    return tile + <Py_ssize_t>sites[lane] * ABREAST + lane


cdef inline bint is_moderate(double power) noexcept nogil:
    """Whether Y^(1/power) and the levels on its scale keep their range and their digits."""
    return 0.1 <= power <= 30
