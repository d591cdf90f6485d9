from .driver cimport HALT, Worker, spend
from .kernel cimport Kernel, Proposal
from .rows cimport Sampler, Tally

# Each array has one value for each of the kernel's sites.
cdef struct Workspace:
    void* kernel
    double* function
    double* maxima
    double* ceiling
    Proposal proposal  # the latest
    void* own  # for an algorithm that needs more


cdef class Algorithm(Sampler):
    cdef Kernel kernel
    cdef int row(self, Worker* worker, Workspace* space, double* out, Tally* tally) noexcept nogil
    cdef int whole_function(self, Worker* worker, Workspace* space,
                            Py_ssize_t site) noexcept nogil
    cdef Py_ssize_t any_variable(self, Worker* worker) noexcept nogil
    cdef void spread(self, const double* by_site, double* out) noexcept nogil


cdef bint admit(Workspace* space, Py_ssize_t sites) noexcept nogil


cdef inline int propose(Kernel kernel, Worker* worker, Workspace* space, Py_ssize_t site,
                        double level, Py_ssize_t bound) noexcept nogil:
    """Ask the kernel for a function under space.ceiling. Returns OK, ABANDONED or HALT."""
    cdef Proposal* proposal = &space.proposal
    proposal[0] = Proposal(site, level, space.ceiling, bound, space.function, NULL, 0)
    cdef int status = kernel.draw(worker, space.kernel, proposal)
    cdef Py_ssize_t work = proposal.support_size if status or proposal.support else kernel.sites
    return HALT if spend(worker, 4 + work) else status
