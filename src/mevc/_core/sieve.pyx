"""The extremal-functions algorithm for dense Gaussian fields, with rows that share each screen.

Where one proposal meets the ceiling is a branch that no processor can predict. So a group of rows
visits each site together, and each neighbour thins out all their proposals in a loop with no
branch. The few that pass the stored screen go on one at a time.
"""

cimport cython
from libc.math cimport INFINITY, sqrt

from .algorithms cimport Algorithm
from .driver cimport HALT, OK, Worker, pieces, spend, take, take_doubles
from .gaussian cimport GaussianKernel, GaussianState
from .kernel cimport Proposal
from .pools cimport next_pooled
from .rows cimport BATCH_VALUES, Batch, Tally
from .screen cimport Neighbour, Screen, factor_row
from .stream cimport Stream, fill_exponential, fill_normal
from .vector cimport LANES, set_all, simd

cdef enum:
    MOST_ROWS = 128
    GROUP_VALUES = 65_536  # half of a level-2 cache
    DEPTH = 16  # the most neighbours in a stored screen

# Variates made ahead, from which runs of any length up to MOST_ROWS are taken.
cdef struct Supply:
    double values[BATCH_VALUES]
    Py_ssize_t left

cdef struct Group:
    Supply exponentials, normals
    # By proposal.
    double arrival[MOST_ROWS]
    double level[MOST_ROWS]
    double q[MOST_ROWS]
    double passed[DEPTH][MOST_ROWS]  # the normals behind its values at the neighbours
    Py_ssize_t row[MOST_ROWS]
    # The proposals that are still under the ceiling, and their values at one neighbour.
    Py_ssize_t alive[MOST_ROWS]
    double value[MOST_ROWS]
    # By row.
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

    def __init__(self, GaussianKernel kernel not None):
        if not 0 < kernel.stored_size <= DEPTH:
            raise ValueError(f"screens must have 1 to {DEPTH} neighbours")
        super().__init__(kernel, kernel.block_rows)
        # An odd number of cache lines, so that a site's column does not fall into one cache set.
        self.gaussian, self.stride = kernel, (pieces(kernel.sites, LANES) | 1) * LANES
        self.most_rows = max(4, min(<Py_ssize_t>MOST_ROWS, GROUP_VALUES // kernel.sites))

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
        return group if group.kernel else NULL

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
        return OK

    cdef int next_group(self, Worker* worker, Group* group) noexcept nogil:
        cdef Py_ssize_t step, site, row, count
        # Groups grow, so that a call for a few rows makes few.
        cdef Py_ssize_t rows = min(self.most_rows, 1 + 7 * group.made, self.block_rows - group.made)
        group.rows, group.delivered, group.made = rows, 0, group.made + rows
        set_all(group.maxima, -INFINITY, rows * self.stride)
        set_all(group.exempt, INFINITY, self.stride)
        for row in range(rows):
            group.tally[row] = Tally(0, 0, 0)
        for step in range(self.kernel.sites):
            site = self.kernel.order[step]
            for row in range(rows):
                group.row[row], group.arrival[row] = row, 0
            count = self.arrive(worker, group, site, rows)
            while count:
                if self.complete(worker, group, step, self.screen(worker, group, site, count)):
                    return HALT
                count = self.arrive(worker, group, site, count)
            group.exempt[site] = 0
            if spend(worker, 8 * rows):
                return HALT
        return OK

    cdef Py_ssize_t arrive(self, Worker* worker, Group* group, Py_ssize_t site,
                           Py_ssize_t count) noexcept nogil:
        """Move each proposal to its next level, and keep those above their row's maximum.

        An accepted function has raised that maximum to its own level, so its row drops out.
        """
        cdef Py_ssize_t k, row, kept = 0, stride = self.stride
        cdef const double* maxima = group.maxima + site
        cdef const double* gaps = run(&group.exponentials, &worker.stream, count, False)
        cdef double level
        set_all(group.level + (count - 1) // LANES * LANES, 1, LANES)
        for k in range(count):
            group.level[k] = group.arrival[k] = group.arrival[k] + gaps[k]
        simd.to_gumbel(group.level, pieces(count, LANES) * LANES)
        for k in range(count):
            row, level = group.row[k], group.level[k]
            group.row[kept], group.level[kept], group.arrival[kept] = row, level, group.arrival[k]
            kept += level > maxima[row * stride]
        return kept

    cdef Py_ssize_t screen(self, Worker* worker, Group* group, Py_ssize_t site,
                           Py_ssize_t count) noexcept nogil:
        """List the proposals that pass all stored neighbours, and return their number."""
        cdef const Screen* screen = self.gaussian.stored + site
        cdef bint student = self.gaussian.student
        cdef Py_ssize_t k, m, t, which, kept, stride = self.stride
        cdef const Neighbour* neighbour
        cdef const double* factor
        cdef const double* fresh
        cdef const double* maxima
        cdef double d, g, margin
        for k in range(count):
            group.alive[k] = k
            group.tally[group.row[k]].draws += 1
        for k in range(count if student else 0):
            group.q[k] = sqrt(2 * next_pooled(&worker.stream, group.kernel.chi, 0))
        for m in range(screen.count):
            neighbour, factor, kept = &screen.neighbours[m], factor_row(screen, m), 0
            maxima, g, margin = group.maxima + neighbour.site, neighbour.g, neighbour.margin
            fresh = run(&group.normals, &worker.stream, count, True)
            for k in range(count):
                which = group.alive[k]
                group.passed[m][which], d = fresh[k], factor[m] * fresh[k] - margin
                for t in range(m):
                    d += factor[t] * group.passed[t][which]
                group.value[k] = (d / group.q[which] if student else d) - g
            if student:
                set_all(group.value + count, 0, -count & (LANES - 1))
                simd.log_power(group.value, 1, self.gaussian.df, 0, pieces(count, LANES) * LANES)
            for k in range(count):
                which = group.alive[kept] = group.alive[k]
                kept += group.value[k] + group.level[which] < maxima[group.row[which] * stride]
            count = kept
            if count == 0:
                break
        return count

    cdef int complete(self, Worker* worker, Group* group, Py_ssize_t step,
                      Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t site = self.kernel.order[step], k, m, which
        cdef Py_ssize_t depth = self.gaussian.stored[site].count
        cdef Proposal proposal
        cdef double* maxima
        cdef Tally* tally
        cdef int status
        for k in range(count):
            which = group.alive[k]
            tally = group.tally + group.row[which]
            maxima = group.maxima + group.row[which] * self.stride
            # The kernel reads the ceiling only at earlier sites, where it is the maximum.
            proposal = Proposal(site, group.level[which], maxima, step, group.function, NULL, 0)
            for m in range(depth):
                group.kernel.normals[m] = group.passed[m][which]
            status = self.gaussian.resume(worker, group.kernel, &proposal, depth,
                                          group.q[which] if self.gaussian.student else 1)
            if status == HALT:
                return HALT
            if status == OK:
                tally.completed += 1
                tally.accepted += simd.admit(maxima, group.function, group.exempt, self.stride)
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
