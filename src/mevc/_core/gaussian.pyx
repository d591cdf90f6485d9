"""Extremal functions of the Gaussian models, screened at a few neighbours before a field is drawn.

With g the semivariogram of W, the function at site j is

    Brown-Resnick:  log Y_i = D_i - g_ij,                    D_i = W_i - W_j
    extremal t:     log Y_i = df log(1 - g_ij + D_i / q)_+,  D_i = W_i - (1 - g_ij) W_j

where q^2 is chi-squared with df + 1 degrees of freedom. Nearly every proposal meets the ceiling at
a close neighbour. So D is drawn there first, one site at a time, and only a survivor gets a whole
field, conditioned on those values by kriging. The law of D is unchanged.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, log1p, sqrt
from libc.string cimport memcpy

from .driver cimport HALT, OK, spend, take, take_doubles
from .kernel cimport ABANDONED, at_site, is_moderate
from .pools cimport fill_pooled, next_pooled
from .screen cimport Neighbour, dot, factor_row
from .stream cimport fill_normal, next_normal
from .vector cimport ABREAST, simd

import numpy as np


@cython.final
cdef class GaussianKernel(Kernel):
    def __init__(self, Source source not None, site_of=None, double df=INFINITY):
        """A finite df gives the extremal t, for which W has variance 1."""
        super().__init__(source.layout.sites, site_of, source.layout.order)
        self.source, self.df, self.student = source, df, df < INFINITY
        self.chi = GammaTable([(df + 1) / 2 if self.student else 1], False)
        self.power = df if is_moderate(df) else 0
        self.needs_no_log = self.power or not self.student
        if source.narrow_factor is not None and self.needs_no_log:
            self.rows_abreast = self.sites <= (40 if self.student else 16)
            self.angles_abreast = True
            self.factor = source.narrow_factor
            self.pull = self.student - np.array(
                [[source.between(i, k) for k in range(self.sites)] for i in range(self.sites)])
        self.block_rows, self.block_draws = source.block_rows, source.block_fields
        self.divisible = source.divisible
        if source.store_screens:
            self.store_screens()

    cdef store_screens(self):
        cdef Py_ssize_t nearest[SWEEP]
        cdef Py_ssize_t size = 0, site, m
        for site in range(self.sites):
            size = max(size, self.source.layout.neighbours(site, 0, nearest))
        cdef Py_ssize_t record = size * sizeof(Neighbour) + size * (size + 1) // 2 * sizeof(double)
        cdef unsigned char[::1] memory = np.empty(self.sites * (sizeof(Screen) + record), np.uint8)
        self.storage, self.stored, self.stored_size = memory, <Screen*>&memory[0], size
        cdef char* records = <char*>(self.stored + self.sites)
        cdef Neighbour* neighbours
        for site in range(self.sites):
            PyErr_CheckSignals()
            neighbours = <Neighbour*>(records + site * record)
            self.stored[site] = Screen(0, neighbours, <double*>(neighbours + size))
            for m in range(self.source.layout.neighbours(site, 0, nearest)):
                self.append(&self.stored[site], self.source.locate(site), nearest[m])

    cdef void append(self, Screen* screen, Py_ssize_t origin, Py_ssize_t site) noexcept nogil:
        """Add a site's row to L."""
        cdef Py_ssize_t m, count = screen.count, place = self.source.locate(site)
        cdef double* row = factor_row(screen, count)
        cdef double g = self.source.between(origin, place), covariance
        cdef double rest = 1 - g if self.student else 1
        cdef Neighbour* earlier
        for m in range(count):
            earlier = &screen.neighbours[m]
            covariance = g + rest * earlier.g - self.source.between(place, earlier.place)
            row[m] = (covariance - dot(row, factor_row(screen, m), m)) * earlier.inverse
        cdef double variance = g + rest * g - dot(row, row, count)
        cdef double least = max(self.source.resolution, 1e-8 * g)
        if variance > least:
            row[count] = sqrt(variance)
            screen.neighbours[count] = Neighbour(site, place, g, 1 / row[count], 0)
        else:
            # Ten standard deviations, with room for rounding: wrong once in 1e23.
            row[count] = 0
            screen.neighbours[count] = Neighbour(site, place, g, 0,
                                                 10 * sqrt(abs(variance) + 1e-4 * least))
        screen.count += 1

    cdef bint grow(self, GaussianState* state, Py_ssize_t site, Py_ssize_t count) noexcept nogil:
        """Make state.screen longer than count, if a neighbour is left."""
        cdef Screen* screen = &state.screen
        cdef Py_ssize_t other, m
        if count >= self.source.screen_size:
            return False
        if state.site != site:
            state.site, state.place = site, self.source.locate(site)
            state.sweep, state.listed, state.used, screen.count = self.stored != NULL, 0, 0, count
            if count:
                memcpy(screen.neighbours, self.stored[site].neighbours, count * sizeof(Neighbour))
                memcpy(screen.factor, self.stored[site].factor,
                       count * (count + 1) // 2 * sizeof(double))
        if screen.count > count:
            return True
        while state.listed >= 0:
            if state.used == state.listed:
                state.listed = self.source.layout.neighbours(site, state.sweep, state.candidates)
                state.sweep, state.used = state.sweep + 1, 0
                continue
            other, m = state.candidates[state.used], 0
            state.used += 1
            while m < count and screen.neighbours[m].site != other:
                m += 1
            if m == count:
                self.extend(state, other)
                return True
        return False

    cdef void extend(self, GaussianState* state, Py_ssize_t site) noexcept nogil:
        """On a grid, the rows of an earlier site's screen serve for as long as the lags agree."""
        cdef Py_ssize_t count = state.screen.count, place = self.source.locate(site)
        cdef Neighbour* neighbour = &state.screen.neighbours[count]
        if count < state.reusable and state.lags[count] == place - state.place:
            neighbour.site, neighbour.place, state.screen.count = site, place, count + 1
            return
        self.append(&state.screen, state.place, site)
        if self.source.stationary:
            state.lags[count], state.reusable = place - state.place, count + 1

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Py_ssize_t size = self.source.screen_size
        cdef GaussianState* state = <GaussianState*>take(worker, sizeof(GaussianState))
        if state == NULL:
            return NULL
        state.site, state.reusable, state.in_roots = -1, 0, False
        state.source, state.chi = self.source.open(worker), self.chi.open(worker)
        state.screen = Screen(0, <Neighbour*>take(worker, size * sizeof(Neighbour)),
                              take_doubles(worker, size * (size + 1) // 2))
        state.tile = take_doubles(worker, self.angles_abreast * self.sites * ABREAST)
        if (state.source and state.chi and state.screen.neighbours and state.screen.factor
                and state.tile):
            return state
        return NULL

    cdef void fill_q(self, Worker* worker, GaussianState* state, double* q,
                     Py_ssize_t n) noexcept nogil:
        fill_pooled(&worker.stream, state.chi, 0, q, n)
        simd.affine(q, 2, 0, n)
        simd.power(q, 0.5, n)

    cdef void draw_abreast(self, Worker* worker, void* memory, const double* sites, double* tile,
                           double* own) noexcept nogil:
        """W_i - g_ij, or for the t W_i + (1 - g_ij) (q - W_j)."""
        cdef GaussianState* state = <GaussianState*>memory
        cdef Py_ssize_t rank = self.factor.shape[1], lane
        cdef double* weight = state.weights
        fill_normal(&worker.stream, state.tile, rank * ABREAST)
        simd.tile_triangular(tile, &self.factor[0, 0], self.sites, rank, state.tile)
        if self.student:
            self.fill_q(worker, state, own, ABREAST)
            for lane in range(ABREAST):
                weight[lane] = own[lane] - at_site(tile, sites, lane)[0]
        else:
            for lane in range(ABREAST):
                own[lane], weight[lane] = at_site(tile, sites, lane)[0], 1
        simd.tile_add_column(tile, &self.pull[0, 0], self.sites, sites, weight)
        for lane in range(ABREAST if self.student else 0):
            at_site(tile, sites, lane)[0] = own[lane]  # without the rounding

    cdef int draw(self, Worker* worker, void* memory, Proposal* proposal) noexcept nogil:
        cdef GaussianState* state = <GaussianState*>memory
        cdef double q = sqrt(2 * next_pooled(&worker.stream, state.chi, 0)) if self.student else 1
        return self.resume(worker, state, proposal, 0, q)

    cdef int resume(self, Worker* worker, GaussianState* state, Proposal* proposal, Py_ssize_t m,
                    double q) noexcept nogil:
        """Go on with a proposal that has passed m neighbours, with the normals in the state."""
        cdef Screen none = Screen(0, NULL, NULL)
        cdef Screen* screen = self.stored + proposal.site if self.stored else &none
        cdef double d, ceiling, level = proposal.level, inverse_q = 1 / q
        cdef Neighbour* neighbour
        while proposal.bound:
            if m == screen.count:
                if not self.grow(state, proposal.site, m):
                    break
                if spend(worker, m * m // 16):
                    return HALT
                screen = &state.screen
            neighbour = &screen.neighbours[m]
            state.normals[m] = next_normal(&worker.stream)
            d = dot(factor_row(screen, m), state.normals, m + 1) - neighbour.margin
            d, ceiling = d * inverse_q - neighbour.g, proposal.ceiling[neighbour.site]
            if (d >= ceiling - level if not self.student
                    else level * (1 + d) >= ceiling if state.in_roots
                    else power_reaches(d, self.df, ceiling - level)):
                return ABANDONED
            m += 1
        return self.complete(worker, state, proposal, screen, m, q)

    cdef int complete(self, Worker* worker, GaussianState* state, Proposal* proposal,
                      const Screen* screen, Py_ssize_t count, double q) noexcept nogil:
        """Krige a fresh field's D' to the values D = L normals at the first count neighbours."""
        cdef const double* field = self.source.next_field(worker, state.source)
        if field == NULL:
            return HALT
        cdef double origin = field[proposal.site], tilt = origin if self.student else 0
        cdef double rest, c = 0, total = 0, moment = 0
        cdef const double* row
        cdef double* weights = state.weights
        cdef const Neighbour* neighbour
        cdef Py_ssize_t m, k, kept = 0
        # c = L^-T (L^-1 D' - normals), and D_i = D'_i - sum_m c_m Cov(D_i, D_m).
        # Each step waits for the one before, so that one's term comes last, from a register.
        for m in range(count):
            neighbour, row = &screen.neighbours[m], factor_row(screen, m)
            rest = field[neighbour.site] - origin + tilt * neighbour.g
            if m:
                rest = rest - dot(row, weights, m - 1) - row[m - 1] * c
            c = weights[m] = rest * neighbour.inverse
        for m in range(count - 1, -1, -1):
            neighbour, rest = &screen.neighbours[m], weights[m] - state.normals[m]
            for k in range(count - 1, m + 1, -1):
                rest -= factor_row(screen, k)[m] * weights[k]
            if m + 1 < count:
                rest -= factor_row(screen, m + 1)[m] * c
            c = weights[m] = rest * neighbour.inverse
            total += c
            moment += c * neighbour.g
        for m in range(count):
            if screen.neighbours[m].inverse:
                state.places[kept], weights[kept] = screen.neighbours[m].place, weights[m]
                kept += 1
        # Cov(D_i, D_m) = g_ij + g_mj - g_im, less g_ij g_mj for the t. This makes D_i - q g_ij.
        state.places[kept] = self.source.locate(proposal.site)
        weights[kept] = (origin + moment if self.student else 0) - total - q
        if self.source.combine(worker, proposal.values, field,
                               (0 if self.student else proposal.level) - origin - moment,
                               state.places, weights, kept + 1):
            return HALT
        if state.in_roots:
            simd.affine(proposal.values, proposal.level / q, proposal.level, self.sites)
        elif self.student:
            simd.log_power(proposal.values, 1 / q, self.df, proposal.level, self.sites)
        proposal.values[proposal.site] = proposal.level
        return OK


cdef inline bint power_reaches(double x, double power, double room) noexcept nogil:
    """power log(1 + x) >= room. The log lies between x / (1 + x) and x, which mostly decides."""
    if power * x < room or x <= -1:
        return False
    return power * x >= room * (1 + x) or power * log1p(x) >= room
