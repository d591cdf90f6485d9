from .driver cimport Worker
from .kernel cimport Kernel, Proposal
from .layout cimport SWEEP
from .pools cimport Gammas, GammaTable
from .screen cimport Screen
from .source cimport MAX_NEIGHBOURS, Source

cdef struct GaussianState:
    void* source
    Gammas* chi
    # The screen that grows on the spot, for as long as proposals stay at one site.
    Screen screen
    Py_ssize_t site, place, sweep, listed, used
    Py_ssize_t candidates[SWEEP]
    Py_ssize_t lags[MAX_NEIGHBOURS]  # of the first rows of the screen, whichever site made them
    Py_ssize_t reusable
    double normals[MAX_NEIGHBOURS]
    double weights[MAX_NEIGHBOURS + 1]
    Py_ssize_t places[MAX_NEIGHBOURS + 1]
    double* tile
    bint in_roots  # whether levels, ceilings and values are Y^(1/df), and not log Y


cdef class GaussianKernel(Kernel):
    cdef Source source
    cdef bint student
    cdef double df
    cdef readonly bint needs_no_log  # whether log Y, or Y^(1/power), is linear in the field
    cdef GammaTable chi
    cdef Screen* stored  # each site's first sweep, or NULL
    cdef readonly Py_ssize_t stored_size  # the longest of those
    cdef object storage
    # For a narrow field: the factor, and 1 - g for the t or -g.
    cdef const double[:, ::1] factor, pull

    cdef store_screens(self)
    cdef void append(self, Screen* screen, Py_ssize_t origin, Py_ssize_t site) noexcept nogil
    cdef bint grow(self, GaussianState* state, Py_ssize_t site, Py_ssize_t count) noexcept nogil
    cdef void extend(self, GaussianState* state, Py_ssize_t site) noexcept nogil
    cdef void fill_q(self, Worker* worker, GaussianState* state, double* q,
                     Py_ssize_t n) noexcept nogil
    cdef int resume(self, Worker* worker, GaussianState* state, Proposal* proposal, Py_ssize_t m,
                    double q) noexcept nogil
    cdef int complete(self, Worker* worker, GaussianState* state, Proposal* proposal,
                      const Screen* screen, Py_ssize_t count, double q) noexcept nogil
