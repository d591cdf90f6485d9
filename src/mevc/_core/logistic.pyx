"""The logistic and negative logistic models."""

cimport cython

from .driver cimport HALT, OK, Worker, pieces, spend, take
from .kernel cimport Kernel, Proposal, at_site, is_moderate, settle
from .pools cimport Gammas, GammaTable, fill_pooled, next_pooled
from .rows cimport BATCH_VALUES, BLOCK_VALUES, Batch, Sampler
from .stream cimport fill_exponential, fill_gumbel, fill_uniform, next_gumbel
from .vector cimport ABREAST, LANES, set_all, simd


@cython.final
cdef class LogisticKernel(Kernel):
    """Y_i = (Ga(1 - exponent) / E_i)^exponent away from the site, with one gamma for all i.

    The exponent is alpha for the logistic, and -1 / theta for the negative logistic.
    """

    cdef double exponent
    cdef GammaTable shared

    def __init__(self, Py_ssize_t dim, double exponent):
        super().__init__(dim)
        self.exponent, self.shared = exponent, GammaTable([1 - exponent], True)
        self.rows_abreast, self.angles_abreast = dim <= 28, dim <= 1024
        if is_moderate(-exponent):
            self.power = -exponent  # then E_i itself is the root of Y_i, with no log

    cdef void* open(self, Worker* worker) noexcept nogil:
        return self.shared.open(worker)

    cdef void draw_abreast(self, Worker* worker, void* state, const double* sites, double* tile,
                           double* own) noexcept nogil:
        cdef Py_ssize_t lane
        fill_pooled(&worker.stream, <Gammas*>state, 0, own, ABREAST)
        if self.power:
            fill_exponential(&worker.stream, tile, self.sites * ABREAST)
            simd.exp(own, ABREAST)
        else:
            fill_gumbel(&worker.stream, tile, self.sites * ABREAST)
            simd.affine(tile, self.exponent, 0, self.sites * ABREAST)
            for lane in range(ABREAST):
                own[lane] = min(-self.exponent * own[lane], 1e300)  # infinite at independence
        for lane in range(ABREAST):
            at_site(tile, sites, lane)[0] = own[lane]

    cdef int draw(self, Worker* worker, void* state, Proposal* proposal) noexcept nogil:
        cdef double shared = next_pooled(&worker.stream, <Gammas*>state, 0)
        cdef Py_ssize_t i
        cdef int status
        for i in range(self.sites):
            if i != proposal.site:
                status = settle(worker, proposal, i,
                                self.exponent * (shared + next_gumbel(&worker.stream)))
                if status:
                    return status
        proposal.values[proposal.site] = proposal.level
        return OK


cdef struct Frailties:
    double log_k[BATCH_VALUES]
    double exponential[BATCH_VALUES]
    double alpha[BATCH_VALUES]
    double by_value[BATCH_VALUES + LANES]
    Py_ssize_t left


@cython.final
cdef class LogisticDirect(Sampler):
    """Z_i = K E_i^-alpha, where K^(1/alpha) is positive stable and shared by the row."""

    cdef double alpha
    cdef bint frechet
    cdef Py_ssize_t stock  # how many K are made at once

    def __init__(self, Py_ssize_t dim, double alpha, bint frechet=False):
        """With frechet the rows are Z, and not log Z."""
        self.alpha, self.frechet = alpha, frechet
        cdef Py_ssize_t batch_rows = BATCH_VALUES // dim
        if batch_rows > LANES:
            batch_rows -= batch_rows % LANES
        self.shape(dim, batch_rows, BLOCK_VALUES // dim)
        self.stock = self.batch_rows * (1 if batch_rows >= LANES else <Py_ssize_t>LANES)

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Frailties* shared = <Frailties*>take(worker, sizeof(Frailties))
        if shared != NULL:
            set_all(shared.alpha, self.alpha, self.stock)
            shared.left = 0
        return shared

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Frailties* shared = <Frailties*>state
        cdef Py_ssize_t piece, done, n, i
        cdef double alpha = self.alpha
        cdef double* values
        if shared.left == 0:
            fill_uniform(&worker.stream, shared.log_k, self.stock)
            fill_exponential(&worker.stream, shared.exponential, self.stock)
            simd.log_kanter(shared.log_k, shared.exponential, shared.alpha, self.stock)
            shared.left = self.stock
        shared.left -= self.batch_rows
        simd.repeat(shared.by_value, shared.log_k + shared.left, batch.rows,
                    min(self.width, <Py_ssize_t>BATCH_VALUES))
        # One pass for a batch of short rows, many for a long row.
        for piece in range(pieces(batch.rows * self.width, BATCH_VALUES)):
            done = piece * BATCH_VALUES
            n = min(<Py_ssize_t>BATCH_VALUES, batch.rows * self.width - done)
            values = batch.values + done
            fill_exponential(&worker.stream, values, n)
            if self.frechet:
                simd.frechet_product(values, shared.by_value, alpha, n)
            else:
                simd.to_gumbel(values, n)
                for i in range(n):
                    values[i] = shared.by_value[i] + alpha * values[i]
            if spend(worker, n):
                return HALT
        return OK
