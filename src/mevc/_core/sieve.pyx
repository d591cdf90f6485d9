"""The extremal-functions algorithm for dense Gaussian fields, with rows that share each screen.

Where one proposal meets the ceiling is a branch that no processor can predict. So a group of rows
visits each site together, and each neighbour thins out all their proposals in a loop with no
branch. The few that pass the stored screen go on one at a time. Values are in logs, or for
the t are roots of Y: see Kernel.power.
"""

cimport cython
from libc.math cimport INFINITY

from .algorithms cimport Algorithm
from .driver cimport HALT, OK, Worker, pieces, spend, take, take_doubles
from .gaussian cimport GaussianKernel, GaussianState
from .kernel cimport Proposal
from .rows cimport BATCH_VALUES, Batch, Tally
from .screen cimport Neighbour, Screen, factor_row
from .stream cimport Stream, fill_exponential, fill_normal
from .vector cimport LANES, set_all, simd

cdef enum:
    MOST_ROWS = 128
    MOST_PROPOSALS = 2 * MOST_ROWS
    ROUNDS = 16  # the most proposals of one row at once
    GROUP_VALUES = 65_536  # half of a level-2 cache
    DEPTH = 16  # the most neighbours in a stored screen

# Variates made ahead, from which runs of any length up to MOST_PROPOSALS are taken.
cdef struct Supply:
    double values[BATCH_VALUES]
    Py_ssize_t left

# The rows that may have more proposals at the site, and the latest arrival of each.
cdef struct Waiting:
    Py_ssize_t count
    Py_ssize_t row[MOST_ROWS]
    double arrival[MOST_ROWS]
    double top[MOST_ROWS]  # the maximum, as Z

# Each row's proposals come by falling level.
cdef struct Proposals:
    Py_ssize_t count
    Py_ssize_t row[MOST_PROPOSALS]
    double level[MOST_PROPOSALS]
    double q[MOST_PROPOSALS]
    double passed[DEPTH][MOST_PROPOSALS + LANES]  # the normals behind its values at the neighbours
    Py_ssize_t alive[MOST_PROPOSALS]  # those that are still under the ceiling

cdef struct Group:
    Supply exponentials, normals
    Waiting waiting
    Proposals proposals
    Tally tally[MOST_ROWS]
    double* maxima
    double* exempt  # 0 at earlier sites, infinite at the others
    double* function
    GaussianState* kernel
    Py_ssize_t rows, delivered, made


@cython.final
cdef class Sieve(Algorithm):
    cdef GaussianKernel gaussian
    cdef Py_ssize_t stride, most_rows
    cdef bint frechet

    def __init__(self, GaussianKernel kernel not None, bint frechet=False):
        """With frechet, for a kernel that is not in logs, the rows are Z and not log Z."""
        if not (0 < kernel.stored_size <= DEPTH and kernel.needs_no_log):
            raise ValueError(f"the kernel must need no log, and store 1 to {DEPTH} neighbours")
        super().__init__(kernel, kernel.block_rows)
        # An odd number of cache lines, so that a site's column does not fall into one cache set.
        self.gaussian, self.stride = kernel, (pieces(kernel.sites, LANES) | 1) * LANES
        self.most_rows = max(4, min(<Py_ssize_t>MOST_ROWS, GROUP_VALUES // kernel.sites))
        self.frechet = frechet

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Group* group = <Group*>take(worker, sizeof(Group))
        cdef double* rows = take_doubles(worker, (self.most_rows + 2) * self.stride)
        if group == NULL or rows == NULL:
            return NULL
        group.exempt, group.function = rows, rows + self.stride
        group.maxima = rows + 2 * self.stride
        set_all(group.function, -INFINITY, self.stride)
        group.rows = group.delivered = group.made = group.exponentials.left = group.normals.left = 0
        group.kernel = <GaussianState*>self.gaussian.open(worker)
        if group.kernel == NULL:
            return NULL
        group.kernel.in_roots = self.gaussian.student
        return group

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Group* group = <Group*>state
        cdef Py_ssize_t row
        for row in range(batch.rows):
            if group.delivered == group.rows and self.next_group(worker, group):
                return HALT
            self.spread(group.maxima + group.delivered * self.stride,
                        batch.values + row * self.width)
            batch.tallies[row] = group.tally[group.delivered]
            group.delivered += 1
        self.kernel.from_own_scale(batch.values, batch.rows * self.width, self.frechet)
        return OK

    cdef int next_group(self, Worker* worker, Group* group) noexcept nogil:
        cdef Py_ssize_t step, site, row
        # Groups grow, so that a call for a few rows makes few.
        cdef Py_ssize_t rows = min(self.most_rows, 1 + 7 * group.made, self.block_rows - group.made)
        cdef Waiting* waiting = &group.waiting
        group.rows, group.delivered, group.made = rows, 0, group.made + rows
        set_all(group.maxima, 0 if self.kernel.power else -INFINITY, rows * self.stride)
        set_all(group.exempt, INFINITY, self.stride)
        for row in range(rows):
            group.tally[row] = Tally(0, 0, 0)
        for step in range(self.kernel.sites):
            site, waiting.count = self.kernel.order[step], rows
            for row in range(rows):
                waiting.row[row], waiting.arrival[row] = row, 0
            while waiting.count:
                self.arrive(worker, group, site)
                if self.complete(worker, group, step, self.screen(worker, group, site)):
                    return HALT
            group.exempt[site] = 0
            if spend(worker, 8 * rows):
                return HALT
        return OK

    cdef void arrive(self, Worker* worker, Group* group, Py_ssize_t site) noexcept nogil:
        """Propose the waiting rows' next levels, for as long as they are above the row's maximum.

        Few are accepted, so a row's next proposal need not wait for the verdict. An accepted
        function has raised that maximum to its own level, so its row drops out.
        """
        cdef Waiting* rows = &group.waiting
        cdef Proposals* proposals = &group.proposals
        cdef Py_ssize_t k, row, kept, made = 0, count = rows.count
        cdef const double* gaps
        cdef double arrival, top
        for k in range(count):
            rows.top[k] = group.maxima[rows.row[k] * self.stride + site]
        if self.kernel.power:
            simd.power(rows.top, self.kernel.power, count)
        else:
            simd.exp(rows.top, count)
        for _ in range(ROUNDS):
            if not 0 < count <= 2 * group.rows - made:
                break
            gaps, kept = run(&group.exponentials, &worker.stream, count, False), 0
            for k in range(count):
                row, arrival, top = rows.row[k], rows.arrival[k] + gaps[k], rows.top[k]
                rows.row[kept], rows.arrival[kept], rows.top[kept] = row, arrival, top
                proposals.row[made + kept], proposals.level[made + kept] = row, arrival
                kept += arrival * top < 1
            made, count = made + kept, kept
        rows.count, proposals.count = count, made
        self.kernel.to_levels(proposals.level, made)

    cdef Py_ssize_t screen(self, Worker* worker, Group* group, Py_ssize_t site) noexcept nogil:
        """List the proposals that pass all stored neighbours, and return their number."""
        cdef const Screen* screen = self.gaussian.stored + site
        cdef Proposals* proposals = &group.proposals
        cdef bint student = self.gaussian.student
        cdef Py_ssize_t k, m, t, which, kept, count = proposals.count, stride = self.stride
        cdef const Neighbour* neighbour
        cdef const double* factor
        cdef const double* fresh
        cdef const double* maxima
        cdef double d, g, margin, level
        for k in range(count):
            proposals.alive[k] = k
        if student:
            self.gaussian.fill_q(worker, group.kernel, proposals.q, count)
        for m in range(screen.count):
            neighbour, factor, kept = &screen.neighbours[m], factor_row(screen, m), 0
            maxima, g, margin = group.maxima + neighbour.site, neighbour.g, neighbour.margin
            fresh = run(&group.normals, &worker.stream, count, True)
            for k in range(count):
                which = proposals.alive[k]
                proposals.passed[m][which], d = fresh[k], factor[m] * fresh[k] - margin
                for t in range(m):
                    d += factor[t] * proposals.passed[t][which]
                level = proposals.level[which]
                d = level * (d / proposals.q[which] + (1 - g)) if student else level + (d - g)
                proposals.alive[kept] = which
                kept += d < maxima[proposals.row[which] * stride]
            count = kept
            if count == 0:
                break
        return count

    cdef int complete(self, Worker* worker, Group* group, Py_ssize_t step,
                      Py_ssize_t count) noexcept nogil:
        cdef Proposals* proposals = &group.proposals
        cdef Py_ssize_t site = self.kernel.order[step], k, m, which, row
        cdef Py_ssize_t depth = self.gaussian.stored[site].count
        cdef Proposal proposal
        cdef double* maxima
        cdef int status
        for k in range(count):
            which = proposals.alive[k]
            row = proposals.row[which]
            maxima = group.maxima + row * self.stride
            if proposals.level[which] <= maxima[site]:  # a higher one was accepted meanwhile
                continue
            # The kernel reads the ceiling only at earlier sites, where it is the maximum.
            proposal = Proposal(site, proposals.level[which], maxima, step, group.function, NULL, 0)
            for m in range(depth):
                group.kernel.normals[m] = proposals.passed[m][which]
            status = self.gaussian.resume(worker, group.kernel, &proposal, depth,
                                          proposals.q[which] if self.gaussian.student else 1)
            if status == HALT:
                return HALT
            if status == OK:
                group.tally[row].completed += 1
                group.tally[row].accepted += simd.admit(maxima, group.function, group.exempt,
                                                        self.stride)
        for k in range(proposals.count):
            row = proposals.row[k]
            group.tally[row].draws += proposals.level[k] >= group.maxima[row * self.stride + site]
        return OK


cdef inline const double* run(Supply* supply, Stream* stream, Py_ssize_t n,
                              bint normal) noexcept nogil:
    """The next n variates."""
    cdef Py_ssize_t room = (BATCH_VALUES - supply.left) // (2 * LANES) * (2 * LANES)
    if supply.left < n:
        if normal:
            fill_normal(stream, supply.values + supply.left, room)
        else:
            fill_exponential(stream, supply.values + supply.left, room)
        supply.left += room
    supply.left -= n
    return supply.values + supply.left
