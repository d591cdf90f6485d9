from .driver cimport Worker
from .kernel cimport Kernel, Proposal
from .rows cimport Sampler, Tally

# Each array has one value for each of the kernel's sites.
cdef struct Workspace:
    void* kernel
    double* function
    double* maxima
    double* ceiling


cdef class Algorithm(Sampler):
    cdef Kernel kernel
    cdef int row(self, Worker* worker, Workspace* space, double* out, Tally* tally) noexcept nogil
    cdef int whole_function(self, Worker* worker, Workspace* space,
                            Py_ssize_t site) noexcept nogil
    cdef Py_ssize_t any_variable(self, Worker* worker) noexcept nogil
    cdef void spread(self, const double* by_site, double* out) noexcept nogil


cdef inline int propose(Kernel kernel, Worker* worker, Workspace* space, Py_ssize_t site,
                        double level, Py_ssize_t bound) noexcept nogil:
    cdef Proposal proposal = Proposal(site, level, space.ceiling, bound, space.function)
    return kernel.draw(worker, space.kernel, &proposal)
