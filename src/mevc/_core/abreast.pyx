"""The extremal-functions algorithm for narrow rows, with a batch of rows going abreast.

With few sites, a whole function made by vector kernels is cheaper than the branches that would
save part of it. So all rows visit a site together, and each round serves those still at it.
"""

cimport cython
from libc.math cimport INFINITY

from .algorithms cimport Algorithm
from .driver cimport HALT, OK, Worker, pieces, spend, take, take_doubles
from .kernel cimport Kernel
from .rows cimport Batch, Tally
from .stream cimport fill_exponential
from .vector cimport LANES, set_all, simd

cdef enum:
    ROWS = 128
    STOCK = 32

cdef struct Runners:
    # By place in the round.
    double arrival[ROWS]
    double level[ROWS]
    Py_ssize_t row[ROWS]
    # By row.
    Tally tally[ROWS]
    double* maxima
    double* exempt  # 0 at earlier sites, infinite at the others
    # For each site, functions made ahead.
    double* stock
    Py_ssize_t* stocked
    Py_ssize_t sites[STOCK]
    void* kernel


@cython.final
cdef class Abreast(Algorithm):
    cdef Py_ssize_t stride

    def __init__(self, Kernel kernel not None):
        self.kernel, self.stride = kernel, pieces(kernel.sites, LANES) * LANES
        self.shape(kernel.dim, ROWS, 16 * ROWS)

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Py_ssize_t sites = self.kernel.sites, site, stock = sites * sites * STOCK + LANES
        cdef Runners* runners = <Runners*>take(worker, sizeof(Runners))
        if runners == NULL:
            return NULL
        runners.maxima = take_doubles(worker, ROWS * self.stride)
        runners.exempt = take_doubles(worker, self.stride)
        runners.stock = take_doubles(worker, stock)
        runners.stocked = <Py_ssize_t*>take(worker, sites * sizeof(Py_ssize_t))
        runners.kernel = self.kernel.open(worker)
        if not (runners.maxima and runners.exempt and runners.stock and runners.stocked
                and runners.kernel):
            return NULL
        set_all(runners.stock, 0, stock)  # whole vectors are read, past the end of a function
        for site in range(sites):
            runners.stocked[site] = 0
        return runners

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Runners* runners = <Runners*>state
        cdef Py_ssize_t site, row, count
        set_all(runners.maxima, -INFINITY, ROWS * self.stride)
        set_all(runners.exempt, INFINITY, self.stride)
        for row in range(ROWS):
            runners.tally[row] = Tally(0, 0, 0)
        for site in range(self.kernel.sites):
            for row in range(ROWS):
                runners.row[row], runners.arrival[row] = row, 0
            count = self.arrive(worker, runners, site, ROWS)
            while count:
                if self.race(worker, runners, site, count):
                    return HALT
                count = self.arrive(worker, runners, site, self.drop_accepted(runners, count))
            runners.exempt[site] = 0
        for row in range(batch.rows):
            self.spread(runners.maxima + row * self.stride, batch.values + row * self.width)
            batch.tallies[row] = runners.tally[row]
            batch.tallies[row].completed = runners.tally[row].draws
        return OK

    cdef Py_ssize_t arrive(self, Worker* worker, Runners* runners, Py_ssize_t site,
                           Py_ssize_t count) noexcept nogil:
        """Move each row to its next level, and keep those still above their maximum."""
        cdef Py_ssize_t k, row, kept = 0, stride = self.stride
        cdef Py_ssize_t padded = pieces(count, LANES) * LANES
        cdef const double* maxima = runners.maxima + site
        fill_exponential(&worker.stream, runners.level, padded)
        for k in range(count):
            runners.level[k] = runners.arrival[k] = runners.arrival[k] + runners.level[k]
        simd.to_gumbel(runners.level, padded)
        for k in range(count):
            row = runners.row[kept] = runners.row[k]
            runners.arrival[kept], runners.level[kept] = runners.arrival[k], runners.level[k]
            kept += runners.level[k] > maxima[row * stride]
        return kept

    cdef int race(self, Worker* worker, Runners* runners, Py_ssize_t site,
                  Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t sites = self.kernel.sites, done = 0, n, k
        cdef double* stock = runners.stock + site * sites * STOCK
        while done < count:
            if runners.stocked[site] == 0:
                for k in range(STOCK):
                    runners.sites[k] = site
                if self.kernel.draw_many(worker, runners.kernel, runners.sites, STOCK, stock):
                    return HALT
                runners.stocked[site] = STOCK
            n = min(count - done, runners.stocked[site])
            runners.stocked[site] -= n
            simd.admit_rows(runners.maxima, self.stride, runners.row + done, runners.level + done,
                            stock + runners.stocked[site] * sites, sites, runners.exempt, n)
            done += n
        return spend(worker, count * sites)

    cdef Py_ssize_t drop_accepted(self, Runners* runners, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t k, row, kept = 0
        cdef bint accepted
        for k in range(count):
            accepted = runners.level[k] > -INFINITY
            row = runners.row[kept] = runners.row[k]
            runners.arrival[kept] = runners.arrival[k]
            runners.tally[row].draws += 1
            runners.tally[row].accepted += accepted
            kept += not accepted
        return kept
