"""The algorithms for narrow rows, with one row in each vector lane.

With few sites, a whole function made by vector kernels is cheaper than the branches that would
save part of it. The kernel's functions are then in logs, or are roots of Y: see Kernel.power.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .driver cimport HALT, OK, Worker, spend, take, take_doubles
from .kernel cimport Kernel
from .rows cimport BATCH_VALUES, Batch, Sampler, Tally
from .stream cimport fill_exponential, fill_uniform
from .vector cimport ABREAST, Race, simd

import numpy as np

cdef enum:
    BATCH_ROWS = 2 * ABREAST
    RING = 4 * BATCH_ROWS  # rows that may be finished ahead of their turn
    IDLE = -1

cdef struct Runners:
    Race race
    int64_t row[ABREAST]  # by lane
    int64_t started, delivered
    Tally tally[RING]  # no draws until the row is finished
    double* finished
    # Tiles. The last two hold the first arrival at each site, and its level.
    double* function
    double* maxima
    double* arrivals
    double* levels
    # First arrivals for the rows to come, and their levels.
    double* stock
    Py_ssize_t stocked
    void* kernel


cdef class Lanewise(Sampler):
    cdef Kernel kernel
    cdef const Py_ssize_t[::1] site_of

    def __init__(self, Kernel kernel not None):
        self.kernel, self.site_of = kernel, kernel.site_of
        if kernel.site_of is None:
            self.site_of = np.arange(kernel.dim, dtype=np.intp)


@cython.final
cdef class ExtremalAbreast(Lanewise):
    """The extremal-functions algorithm. Each lane is at a site of its own, and starts the next row
    as soon as it has finished one. A row gets its number at the start, so its cost cannot bias it.
    """

    cdef bint frechet
    cdef double bottom

    def __init__(self, Kernel kernel not None, bint frechet=False):
        """With frechet, for a kernel that is not in logs, the rows are Z and not log Z."""
        super().__init__(kernel)
        self.frechet, self.bottom = frechet, 0 if kernel.power else -INFINITY
        self.shape(kernel.dim, BATCH_ROWS, 2048)

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Py_ssize_t tile = self.kernel.sites * ABREAST, k
        cdef Runners* runners = <Runners*>take(worker, sizeof(Runners))
        cdef double* tiles = take_doubles(worker, 6 * tile + RING * self.kernel.sites)
        if runners == NULL or tiles == NULL:
            return NULL
        runners.function, runners.maxima = tiles, tiles + tile
        runners.arrivals, runners.levels = tiles + 2 * tile, tiles + 3 * tile
        runners.stock, runners.finished = tiles + 4 * tile, tiles + 6 * tile
        runners.started = runners.delivered = runners.stocked = 0
        for k in range(RING):
            runners.tally[k].draws = 0
        for k in range(ABREAST):
            self.start(worker, runners, k)
        runners.kernel = self.kernel.open(worker)
        return runners if runners.kernel else NULL

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Runners* runners = <Runners*>state
        cdef Py_ssize_t row, slot, i, width = self.width
        cdef const double* finished
        for row in range(batch.rows):
            slot = (runners.delivered + row) % RING
            while runners.tally[slot].draws == 0:
                if self.step(worker, runners):
                    return HALT
            batch.tallies[row], runners.tally[slot].draws = runners.tally[slot], 0
            finished = runners.finished + slot * self.kernel.sites
            for i in range(width):
                batch.values[row * width + i] = finished[self.site_of[i]]
        runners.delivered += batch.rows
        self.kernel.from_own_scale(batch.values, batch.rows * width, self.frechet)
        return OK

    cdef int step(self, Worker* worker, Runners* runners) noexcept nogil:
        """Try one function in every lane."""
        cdef Race* race = &runners.race
        cdef ptrdiff_t ended[ABREAST]
        cdef Py_ssize_t k
        fill_exponential(&worker.stream, race.later_arrival, ABREAST)
        for k in range(ABREAST):
            race.later_arrival[k] += race.arrival[k]
        self.to_levels(race.later_level, race.later_arrival, ABREAST)
        self.kernel.draw_abreast(worker, runners.kernel, race.site, runners.function, race.own)
        simd.race_step(race, runners.function, runners.maxima, runners.arrivals, runners.levels,
                       self.kernel.sites, self.kernel.power == 0)
        for k in range(simd.find_nan(race.site, ABREAST, ended)):
            self.finish(runners, ended[k])
            self.start(worker, runners, ended[k])
        return spend(worker, self.kernel.sites * ABREAST)

    cdef inline void to_levels(self, double* levels, const double* arrivals,
                               Py_ssize_t n) noexcept nogil:
        memcpy(levels, arrivals, n * sizeof(double))
        self.kernel.to_levels(levels, n)

    cdef inline void start(self, Worker* worker, Runners* runners, Py_ssize_t lane) noexcept nogil:
        cdef Py_ssize_t sites = self.kernel.sites, tile = sites * ABREAST, i
        cdef Race* race = &runners.race
        cdef double bottom = self.bottom
        if runners.stocked == 0:
            fill_exponential(&worker.stream, runners.stock, tile)
            self.to_levels(runners.stock + tile, runners.stock, tile)
            runners.stocked = tile
        runners.stocked -= sites
        cdef const double* stock = runners.stock + runners.stocked
        cdef double* maxima = runners.maxima + lane
        for i in range(sites):
            maxima[i * ABREAST] = bottom
            maxima[i * ABREAST + tile] = stock[i]
            maxima[i * ABREAST + 2 * tile] = stock[i + tile]
        race.site[lane] = race.draws[lane] = race.accepted[lane] = 0
        race.arrival[lane], race.level[lane], race.to_beat[lane] = stock[0], stock[tile], bottom
        # While one slow row holds up the ring, a lane runs a row that nobody gets.
        runners.row[lane] = runners.started if runners.started < runners.delivered + RING else IDLE
        runners.started += runners.row[lane] != IDLE

    cdef inline void finish(self, Runners* runners, Py_ssize_t lane) noexcept nogil:
        if runners.row[lane] == IDLE:
            return
        cdef Py_ssize_t slot = runners.row[lane] % RING, sites = self.kernel.sites, i
        cdef int64_t draws = <int64_t>runners.race.draws[lane]
        runners.tally[slot] = Tally(draws, draws, <int64_t>runners.race.accepted[lane])
        for i in range(sites):
            runners.finished[slot * sites + i] = runners.maxima[i * ABREAST + lane]


cdef struct Angles:
    double site[ABREAST]
    double own[ABREAST]
    double total[ABREAST]
    double* function
    void* kernel


@cython.final
cdef class AngularAbreast(Lanewise):
    """The angular law: the function of a uniformly chosen variable, divided by its sum."""

    cdef const double[::1] copies  # the variables at each site

    def __init__(self, Kernel kernel not None):
        super().__init__(kernel)
        self.copies = np.bincount(self.site_of, minlength=kernel.sites).astype(float)
        self.shape(kernel.dim, max(1, BATCH_VALUES // (ABREAST * kernel.dim)) * ABREAST,
                   max(<Py_ssize_t>BATCH_VALUES, kernel.block_draws))

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Angles* angles = <Angles*>take(worker, sizeof(Angles))
        if angles == NULL:
            return NULL
        angles.function = take_doubles(worker, self.kernel.sites * ABREAST)
        angles.kernel = self.kernel.open(worker)
        return angles if angles.function and angles.kernel else NULL

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Angles* angles = <Angles*>state
        cdef Py_ssize_t sites = self.kernel.sites, row = 0, lane
        while row < batch.rows:
            fill_uniform(&worker.stream, angles.site, ABREAST)
            for lane in range(ABREAST):
                angles.site[lane] = self.site_of[<Py_ssize_t>(angles.site[lane] * self.width)]
            self.kernel.draw_abreast(worker, angles.kernel, angles.site, angles.function,
                                     angles.own)
            if self.kernel.power:
                simd.power(angles.function, self.kernel.power, sites * ABREAST)
            else:
                simd.tile_exp(angles.function, sites)
            simd.tile_sum(angles.total, angles.function, sites, &self.copies[0])
            simd.tile_to_rows(batch.values + row * self.width, self.width, angles.function,
                              &self.site_of[0], angles.total)
            row += ABREAST
        return OK
