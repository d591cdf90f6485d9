"""The logistic and negative logistic models."""

cimport cython

from .driver cimport HALT, OK, Worker, pieces, spend, take
from .kernel cimport Kernel, Proposal, settle
from .pools cimport Gammas, GammaTable, next_pooled
from .rows cimport BATCH_VALUES, BLOCK_VALUES, Batch, Sampler
from .stream cimport fill_gumbel, next_gumbel
from .vector cimport LANES, set_all, simd


@cython.final
cdef class LogisticKernel(Kernel):
    """Y_i = (Ga(1 - power) / E_i)^power away from the site, with one gamma for all i.

    The power is alpha for the logistic, and -1 / theta for the negative logistic.
    """

    cdef double power
    cdef GammaTable shared

    def __init__(self, Py_ssize_t dim, double power):
        super().__init__(dim)
        self.power, self.shared = power, GammaTable([1 - power], True)
        self.goes_abreast = dim <= 16

    cdef void* open(self, Worker* worker) noexcept nogil:
        return self.shared.open(worker)

    cdef int draw_many(self, Worker* worker, void* state, const Py_ssize_t* sites,
                       Py_ssize_t count, double* out) noexcept nogil:
        cdef Py_ssize_t k, i, width = self.sites
        cdef double power = self.power, shared
        if width > BATCH_VALUES:
            return Kernel.draw_many(self, worker, state, sites, count, out)
        fill_gumbel(&worker.stream, out, count * width)
        for k in range(count):
            shared = next_pooled(&worker.stream, <Gammas*>state, 0)
            for i in range(k * width, (k + 1) * width):
                out[i] = power * (shared + out[i])
            out[k * width + sites[k]] = 0
        return OK

    cdef int draw(self, Worker* worker, void* state, Proposal* proposal) noexcept nogil:
        cdef double shared = next_pooled(&worker.stream, <Gammas*>state, 0)
        cdef Py_ssize_t i
        cdef int status
        for i in range(self.sites):
            if i != proposal.site:
                status = settle(worker, proposal, i,
                                self.power * (shared + next_gumbel(&worker.stream)))
                if status:
                    return status
        proposal.values[proposal.site] = proposal.level
        return OK


cdef struct Frailties:
    double log_k[BATCH_VALUES]
    double exponential[BATCH_VALUES]
    double alpha[BATCH_VALUES]


@cython.final
cdef class LogisticDirect(Sampler):
    """Z_i = K E_i^-alpha, where K^(1/alpha) is positive stable and shared by the row."""

    cdef double alpha

    def __init__(self, Py_ssize_t dim, double alpha):
        self.alpha = alpha
        cdef Py_ssize_t batch_rows = BATCH_VALUES // dim
        if batch_rows > LANES:
            batch_rows -= batch_rows % LANES
        self.shape(dim, batch_rows, BLOCK_VALUES // dim)

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Frailties* shared = <Frailties*>take(worker, sizeof(Frailties))
        if shared != NULL:
            set_all(shared.alpha, self.alpha, self.batch_rows)
        return shared

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Frailties* shared = <Frailties*>state
        cdef Py_ssize_t words = (self.batch_rows + LANES - 1) // LANES * LANES
        cdef Py_ssize_t piece, done, n, row, i, width = min(self.width, <Py_ssize_t>BATCH_VALUES)
        cdef double alpha = self.alpha, log_k
        cdef double* values
        simd.words(&worker.stream.lanes, shared.log_k, words)
        simd.words(&worker.stream.lanes, shared.exponential, words)
        simd.to_uniform(shared.log_k, batch.rows)
        simd.to_exponential(shared.exponential, batch.rows)
        simd.log_kanter(shared.log_k, shared.exponential, shared.alpha, batch.rows)
        # One pass for a batch of short rows, many for a long row.
        for piece in range(pieces(batch.rows * self.width, BATCH_VALUES)):
            done = piece * BATCH_VALUES
            n = min(<Py_ssize_t>BATCH_VALUES, batch.rows * self.width - done)
            fill_gumbel(&worker.stream, batch.values + done, n)
            for row in range(batch.rows):
                values, log_k = batch.values + done + row * width, shared.log_k[row]
                for i in range(min(width, n)):
                    values[i] = log_k + alpha * values[i]
            if spend(worker, n):
                return HALT
        return OK
