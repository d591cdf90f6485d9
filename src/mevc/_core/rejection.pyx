"""Angles by composition over the faces of the simplex, and rejection on each (Nadarajah 1997).

Proposals are drawn and judged a pool at a time, with vector kernels, and used in their order.
"""

cimport cython
from libc.math cimport INFINITY, exp, log
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int64_t, uintptr_t
from libc.string cimport memset

from .densities cimport Density, Points, add_scaled, normalise
from .driver cimport HALT, OK, Worker, call_hook, spend, take, take_doubles
from .gamma cimport Shape, gamma_shapes, is_exponential, next_unboosted_gamma
from .kernel cimport Kernel, Proposal
from .rows cimport BATCH_VALUES, BLOCK_VALUES, MAX_BLOCK_ROWS, Batch, Sampler, Tally
from .stream cimport Stream, fill_exponential, fill_gumbel, fill_normal, fill_uniform, next_choice
from .vector cimport set_all, simd

import numpy as np

cdef enum:
    GAMMA_COLUMNS = 5

cdef struct Pool:
    double* log_w  # a coordinate at a time
    double* margins  # positive where the proposal is accepted
    Py_ssize_t* ahead  # the next accepted proposal from each on, or else the last one
    Py_ssize_t size, used

cdef struct State:
    Pool* pools  # one for each source
    double* scratch
    ptrdiff_t* places

# An accepted proposal: coordinate k of its source's face is log_w[k * stride].
cdef struct Angle:
    void* source
    const double* log_w
    Py_ssize_t stride
    int64_t trials


@cython.final
cdef class Source:
    """Proposals on one face. With no density it is a vertex, which is always accepted.

    They come from the Dirichlet laws `shapes`, mixed by `weights`. One is accepted with probability
    f(w) / G(w), where G is the sum over k of exp(log_constants[k]) prod(w ** powers[k]).
    complain gets the log of a ratio that is above 1 or NaN, then log w, and must raise.
    """

    cdef const Py_ssize_t[::1] members, support
    cdef const Py_ssize_t[::1] varies  # by coordinate: whether the components' shapes differ
    cdef Density density
    cdef const double[::1] cumulative, log_constants
    cdef const double[:, ::1] powers, log_d
    cdef const double[:, :, ::1] shapes
    cdef object complain
    cdef Py_ssize_t size, components, batch, scratch
    cdef double largest_power
    cdef bint uniform_pair

    def __init__(self, members, Density density=None, weights=None, shapes=None,
                 log_constants=None, powers=None, complain=None):
        self.members, self.support, self.size = members, np.sort(members), len(members)
        if density is None:
            return
        self.density, self.complain = density, complain
        self.components, self.batch = len(weights), density.batch
        self.cumulative, self.log_constants = np.cumsum(weights), log_constants
        self.powers, self.largest_power = np.ascontiguousarray(powers), np.abs(powers).max()
        self.varies = np.any(shapes != shapes[0], axis=0).astype(np.intp)
        self.uniform_pair = self.size == 2 and np.all(shapes == 1)
        table = gamma_shapes(shapes)
        self.shapes, self.log_d = table, np.log(table[..., 0])
        self.scratch = self.batch * max(GAMMA_COLUMNS, 1 + density.spare, 3 + self.components)

    cdef void draw_gammas(self, Stream* stream, State* state, Py_ssize_t k,
                          double* out) noexcept nogil:
        """The log-gamma variates of coordinate k, for the components listed in state.places."""
        cdef Py_ssize_t n = self.batch, i, place
        cdef const ptrdiff_t* chosen = state.places
        cdef ptrdiff_t* failed = state.places + n
        cdef const Shape* shape = <const Shape*>&self.shapes[0, k, 0]
        cdef double* exponential = state.scratch
        cdef double* d = exponential + n
        cdef double* c = d + n
        cdef double* log_d = c + n
        cdef double* inverse = log_d + n
        if self.varies[k]:
            for i in range(n):
                place = chosen[i] * self.size
                d[i], c[i], inverse[i] = shape[place].d, shape[place].c, shape[place].inverse
                log_d[i] = self.log_d[chosen[i], k]
        elif is_exponential(shape):
            fill_gumbel(stream, out, n)
            simd.affine(out, -1, 0, n)
            return
        else:
            set_all(d, shape.d, n)
            set_all(c, shape.c, n)
            set_all(log_d, self.log_d[0, k], n)
        fill_normal(stream, out, n)
        fill_exponential(stream, exponential, n)
        simd.log_gamma_trial(out, exponential, d, c, log_d, n)
        for i in range(simd.find_nan(out, n, failed)):
            place = chosen[failed[i]] * self.size if self.varies[k] else 0
            out[failed[i]] = log(next_unboosted_gamma(stream, shape + place))
        if self.varies[k]:
            fill_exponential(stream, exponential, n)
            for i in range(n):
                out[i] -= exponential[i] * inverse[i]
        elif shape.inverse > 0:
            fill_exponential(stream, exponential, n)
            add_scaled(out, exponential, -shape.inverse, n)

    cdef void propose(self, Stream* stream, State* state, double* log_w) noexcept nogil:
        cdef Py_ssize_t n = self.batch, i, k
        cdef double threshold
        if self.uniform_pair:
            fill_uniform(stream, log_w, n)
            for i in range(n):
                log_w[n + i] = 1 - log_w[i]
            simd.log(log_w, 2 * n)
            return
        if self.components > 1:
            fill_uniform(stream, state.scratch, n)
            memset(state.places, 0, n * sizeof(ptrdiff_t))
            for k in range(self.components - 1):
                threshold = self.cumulative[k] / self.cumulative[self.components - 1]
                for i in range(n):
                    state.places[i] += state.scratch[i] >= threshold
        for k in range(self.size):
            self.draw_gammas(stream, state, k, log_w + k * n)
        normalise(log_w, self.size, n, state.scratch, state.scratch + n)

    cdef int fill(self, Worker* worker, State* state, Batch* batch) noexcept nogil:
        """Rows of log w when this is the only source: Composition.draw's, in a tighter loop."""
        cdef Pool pool = state.pools[0]
        cdef const Py_ssize_t* members = &self.members[0]
        cdef Py_ssize_t size = self.size, rows = batch.rows, row = 0, i, k
        cdef int64_t trials = 0
        while row < rows:
            if pool.used == pool.size:
                if self.refill(worker, state, state.pools):
                    return HALT
                pool.used = 0
            i = pool.ahead[pool.used]
            trials, pool.used = trials + i + 1 - pool.used, i + 1
            if pool.margins[i] > 0:
                for k in range(size):
                    batch.values[row * size + members[k]] = pool.log_w[k * pool.size + i]
                batch.tallies[row] = Tally(trials, trials, 1)
                row, trials = row + 1, 0
        state.pools.used = pool.used
        return OK

    cdef void log_envelope(self, const double* log_w, double* out, double* spare) noexcept nogil:
        cdef Py_ssize_t n = self.batch, component, k
        cdef double* terms = spare + 2 * n if self.components > 1 else out
        for component in range(self.components):
            set_all(terms + component * n, self.log_constants[component], n)
            for k in range(self.size):
                if self.powers[component, k] != 0:
                    add_scaled(terms + component * n, log_w + k * n, self.powers[component, k], n)
        if self.components > 1:
            normalise(terms, self.components, n, out, spare)

    cdef int refill(self, Worker* worker, State* state, Pool* pool) noexcept nogil:
        cdef Py_ssize_t n = self.batch, kept = n - 1, i
        cdef double* log_g = state.scratch
        cdef Points points = Points(pool.log_w, state.scratch + n, n)
        self.propose(&worker.stream, state, pool.log_w)
        self.log_envelope(pool.log_w, log_g, points.spare)
        if self.density.evaluate(worker, &points, pool.margins):
            return HALT
        add_scaled(pool.margins, log_g, -1, n)
        if simd.largest(pool.margins, n) > 0 or simd.find_nan(pool.margins, n, state.places):
            if self.check(worker, pool, state.scratch):
                return HALT
        fill_exponential(&worker.stream, state.scratch, n)
        add_scaled(pool.margins, state.scratch, 1, n)
        # Listed without a branch, since a search would guess wrong once for every row.
        for i in range(n - 1, -1, -1):
            kept ^= (i ^ kept) & -<Py_ssize_t>(pool.margins[i] > 0)
            pool.ahead[i] = kept
        pool.used = 0
        return spend(worker, n * self.size * self.components)

    cdef int check(self, Worker* worker, const Pool* pool, double* report) noexcept nogil:
        """Complain of the largest ratio that is above 1 by more than rounding can explain."""
        cdef Py_ssize_t n = self.batch, worst = -1, i, k
        cdef double depth, slack
        for i in range(n):
            if pool.margins[i] <= 1e-8:
                continue
            depth = 0
            for k in range(self.size):
                depth = max(depth, -pool.log_w[k * n + i])
            # The rounding of a sum of large logs; then that of 1 - w, should a density form it.
            slack = 1e-8 + 1e-14 * self.size * (1 + self.largest_power) * depth
            slack += 4e-16 * (1 + self.largest_power) * exp(depth) if depth < 37 else 0
            if not pool.margins[i] <= slack and (worst < 0 or pool.margins[i] > report[0]):
                worst, report[0] = i, pool.margins[i]
        if worst < 0:
            return OK
        for k in range(self.size):
            report[1 + k] = pool.log_w[k * n + worst]
        return call_hook(worker, self.complain, report, 1, 1 + self.size, report, 1)


@cython.final
cdef class Composition:
    """Groups of weighted sources, each group being one law.

    If the weights are masses, a rejected proposal is followed by another on the same face. If they
    are bounds, the face is chosen again, and so the masses need not be known.
    """

    cdef list owned
    cdef const uintptr_t[::1] sources
    cdef const Py_ssize_t[::1] starts
    cdef const double[::1] cumulative
    cdef bint by_mass
    cdef Py_ssize_t scratch, batch, block_draws

    def __init__(self, groups, bint by_mass, double trials):
        """groups holds lists of (weight, source); trials is the mean number for one angle."""
        cdef Source source
        self.owned = [pair[1] for group in groups for pair in group]
        self.sources = np.array([<uintptr_t><void*>each for each in self.owned], np.uintp)
        self.starts = np.cumsum([0, *map(len, groups)], dtype=np.intp)
        self.cumulative = np.concatenate([np.cumsum([p[0] for p in group]) for group in groups])
        self.by_mass = by_mass
        self.block_draws = <Py_ssize_t>min(<double>MAX_BLOCK_ROWS, 1 + BLOCK_VALUES / trials)
        for source in self.owned:
            self.scratch = max(self.scratch, source.scratch)
            self.batch = max(self.batch, source.batch)

    cdef State* open(self, Worker* worker) noexcept nogil:
        cdef State* state = <State*>take(worker, sizeof(State))
        cdef Py_ssize_t s, n, size
        cdef double* memory
        if state == NULL:
            return NULL
        state.pools = <Pool*>take(worker, self.sources.shape[0] * sizeof(Pool))
        state.scratch = take_doubles(worker, self.scratch)
        state.places = <ptrdiff_t*>take(worker, 2 * self.batch * sizeof(ptrdiff_t))
        if state.pools == NULL or state.scratch == NULL or state.places == NULL:
            return NULL
        for s in range(self.sources.shape[0]):
            n, size = (<Source><void*>self.sources[s]).batch, (<Source><void*>self.sources[s]).size
            memory = take_doubles(worker, 1 + (2 + size) * n)
            if memory == NULL:
                return NULL
            memory[0] = 0  # log w at a vertex
            state.pools[s] = Pool(memory, memory + size * n,
                                  <Py_ssize_t*>(memory + (1 + size) * n), n, n)
        return state

    cdef inline int draw(self, Worker* worker, State* state, Py_ssize_t group,
                         Angle* angle) noexcept nogil:
        cdef Py_ssize_t first = self.starts[group], count = self.starts[group + 1] - first
        cdef Py_ssize_t s = first, i
        cdef bint stay = self.by_mass or count == 1
        cdef Pool* pool
        angle.trials = 0
        while True:
            if count > 1 and not (stay and angle.trials):
                s = first + next_choice(&worker.stream, &self.cumulative[first], count)
            pool, angle.source = state.pools + s, <void*>self.sources[s]
            if pool.size == 0:
                angle.log_w, angle.stride, angle.trials = pool.log_w, 0, angle.trials + 1
                return OK
            if pool.used == pool.size and (<Source>angle.source).refill(worker, state, pool):
                return HALT
            i = pool.ahead[pool.used] if stay else pool.used
            angle.trials += i + 1 - pool.used
            pool.used = i + 1
            if pool.margins[i] > 0:
                angle.log_w, angle.stride = pool.log_w + i, pool.size
                return OK


cdef inline void place(const Angle* angle, double* out) noexcept nogil:
    cdef Py_ssize_t k
    for k in range((<Source>angle.source).size):
        out[(<Source>angle.source).members[k]] = angle.log_w[k * angle.stride]


@cython.final
cdef class AngularRejection(Sampler):
    """The angular law, which is the composition's only group."""

    cdef Composition composition
    cdef Source only  # if all the mass is inside the simplex

    def __init__(self, Py_ssize_t dim, Composition composition not None):
        self.composition = composition
        self.only = composition.owned[0] if len(composition.owned) == 1 < dim else None
        self.shape(dim, BATCH_VALUES // dim, composition.block_draws)

    cdef void* open(self, Worker* worker) noexcept nogil:
        return self.composition.open(worker)

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Angle angle
        cdef Py_ssize_t i
        if self.only is not None:
            if self.only.fill(worker, <State*>state, batch):
                return HALT
        else:
            set_all(batch.values, -INFINITY, batch.rows * self.width)
            for i in range(batch.rows):
                if self.composition.draw(worker, <State*>state, 0, &angle):
                    return HALT
                place(&angle, batch.values + i * self.width)
                batch.tallies[i] = Tally(angle.trials, angle.trials, 1)
        simd.exp(batch.values, batch.rows * self.width)
        return OK


@cython.final
cdef class RejectionKernel(Kernel):
    """Y = w / w_j, where w is from group j of the composition: H, weighted by w_j."""

    cdef Composition composition

    def __init__(self, Py_ssize_t dim, Composition composition not None):
        super().__init__(dim)
        self.composition = composition
        # Long blocks, since every site has its own pools and what they hold at the end is lost.
        self.block_rows = self.block_draws = composition.block_draws

    cdef void* open(self, Worker* worker) noexcept nogil:
        return self.composition.open(worker)

    cdef int draw(self, Worker* worker, void* state, Proposal* proposal) noexcept nogil:
        cdef Angle angle
        cdef Py_ssize_t k, site
        if self.composition.draw(worker, <State*>state, proposal.site, &angle):
            return HALT
        place(&angle, proposal.values)
        cdef double own = proposal.values[proposal.site]
        proposal.support = &(<Source>angle.source).support[0]
        proposal.support_size = (<Source>angle.source).size
        for k in range(proposal.support_size):
            site = proposal.support[k]
            proposal.values[site] = (proposal.values[site] - own) + proposal.level
        return OK
