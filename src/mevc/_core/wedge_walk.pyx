"""Exact hitting times of two correlated Brownian motions, by a walk through sub-wedges.

Whitened, the pair moves in a wedge whose sides are the barriers. A sub-wedge has the angle
pi / order and shares the side nearer to the point. There the method of images is a finite sum, so
an exit can be proposed as the hit of an edge's whole line, and kept if no edge came earlier.
"""

cimport cython
from libc.math cimport INFINITY, M_PI, atan2, ceil, cos, exp, expm1, fabs, hypot, sin

from .driver cimport HALT, OK, Worker, spend
from .passage cimport next_passage, next_sqrt_passage
from .rows cimport Batch, Sampler
from .stream cimport next_normal, next_uniform

cdef struct Edge:
    double angle, sine, cosine  # from the edge to the point
    double along, away, heading  # the drift, and its angle from the edge

cdef struct SubWedge:
    Edge edge[2]  # the barrier, then the inner ray
    int side  # whose barrier it is

cdef struct Position:
    double time, radius

# The ways out of a sub-wedge.
cdef enum:
    BARRIER = 0
    RAY = 1
    NEVER = 2


cdef Edge make_edge(double angle, double along, double away) noexcept:
    return Edge(angle, sin(angle), cos(angle), along, away, atan2(away, along))


@cython.final
cdef class WedgeWalk(Sampler):
    cdef double distance[2]
    cdef double drift[2]
    cdef double radius, sine
    cdef Py_ssize_t order
    cdef double opening, opening_sine, opening_cosine
    cdef double gap  # the angle from a sub-wedge's inner ray to the other barrier
    # Every sub-wedge but the first is entered on the inner ray of the other side's.
    cdef SubWedge first
    cdef SubWedge later[2]

    def __init__(self, wedge):
        self.distance, self.drift = wedge.distance, wedge.drift
        self.radius, self.sine = wedge.radius, wedge.sine
        self.order = max(2, <Py_ssize_t>ceil(M_PI / wedge.angle))
        self.opening = min(M_PI / self.order, wedge.angle)
        self.opening_sine, self.opening_cosine = sin(self.opening), cos(self.opening)
        self.gap = wedge.angle - self.opening
        cdef int side = wedge.distance[1] < wedge.distance[0]
        self.first = self.sub_wedge(wedge, side, wedge.bearing[side])
        for side in range(2):
            self.later[side] = self.sub_wedge(wedge, side, self.gap)
        # As |rho| nears 1, the images or the sub-wedges of a row grow as 1 / sine.
        self.shape(2, 256, <Py_ssize_t>(4096 * self.sine))

    cdef SubWedge sub_wedge(self, wedge, int side, double bearing):
        cdef SubWedge result
        # The ray's drift is turned from the other barrier's, which it equals if the gap is 0.
        cdef double along = wedge.slide[1 - side], away = -self.drift[1 - side]
        cdef double sine = sin(self.gap), cosine = cos(self.gap)
        result.side = side
        result.edge[BARRIER] = make_edge(bearing, wedge.slide[side], -self.drift[side])
        result.edge[RAY] = make_edge(self.opening - bearing, along * cosine + away * sine,
                                     away * cosine - along * sine)
        return result

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Py_ssize_t row, side
        for row in range(batch.rows):
            if self.distance[0] == 0 or self.distance[1] == 0:
                for side in range(2):
                    batch.values[2 * row + side] = next_passage(
                        &worker.stream, self.distance[side], self.drift[side])
            elif self.walk(worker, batch.values + 2 * row):
                return HALT
        return OK

    cdef int walk(self, Worker* worker, double* times) noexcept nogil:
        cdef Position position = Position(0, self.radius)
        cdef const SubWedge* here = &self.first
        cdef int way = self.leave(worker, here, &position)
        while way == RAY:
            here = &self.later[1 - here.side]
            way = self.leave(worker, here, &position) if self.gap > 0 else BARRIER
        if way == HALT:
            return HALT
        if way == NEVER:
            times[0] = times[1] = INFINITY
        else:
            times[here.side] = position.time
            times[1 - here.side] = position.time + next_passage(
                &worker.stream, position.radius * self.sine, self.drift[1 - here.side])
        return OK

    cdef int leave(self, Worker* worker, const SubWedge* here, Position* position) noexcept nogil:
        """Move to the exit from a sub-wedge, and return the way out, or HALT."""
        cdef double radius = position.radius, barrier_share = 0.5, root, reach
        cdef const Edge* edge = &here.edge[BARRIER]
        cdef int way, kept
        if edge[BARRIER].away > 0 and edge[RAY].away > 0:
            way = self.escapes(worker, here, radius)
            if way:
                return HALT if way == HALT else NEVER
        if edge[BARRIER].away > 0 or edge[RAY].away > 0:
            # Lines are proposed by their chances of being hit. The sub-wedge is left at least as
            # often as either is hit, so half of the proposals or more are kept.
            barrier_share = 1 / (1 + exp(log_hit(&edge[RAY], radius)
                                         - log_hit(&edge[BARRIER], radius)))
        while True:
            if spend(worker, 8):
                return HALT
            way = next_uniform(&worker.stream) >= barrier_share
            edge = &here.edge[way]
            root = next_sqrt_passage(&worker.stream, radius * edge.sine, edge.away)
            reach = radius * edge.cosine + root * (edge.along * root + next_normal(&worker.stream))
            if not reach > 0:
                continue
            kept = self.comes_first(worker, edge, &here.edge[1 - way],
                                    (radius / root) * (reach / root))
            if kept == HALT:
                return HALT
            if kept:
                position[0] = Position(position.time + root * root, reach)
                return way

    cdef int comes_first(self, Worker* worker, const Edge* edge, const Edge* other,
                         double z) noexcept nogil:
        """Toss whether a path to this edge missed the other; z = both radii over the time.

        The chance is the sum of sin(g) exp(z (cos g - cos angle)) / sin(angle) over the images
        g = angle + 2 k opening. Those at k and -k are joined, as they cancel for a small angle.
        """
        cdef double excess = 1 - next_uniform(&worker.stream), size, sine_2k, cosine_2k
        cdef double sine = 0, cosine = 1  # of k openings
        cdef Py_ssize_t k, pairs = self.order // 2
        for k in range(1, pairs + 1):
            size = sine * other.cosine + cosine * other.sine  # sin(k opening - angle)
            sine, cosine = (sine * self.opening_cosine + cosine * self.opening_sine,
                            cosine * self.opening_cosine - sine * self.opening_sine)
            size = exp(-2 * z * sine * size)
            if 2 * k == self.order:
                return excess > size  # this image has no partner
            # Sizes fall with k, so the toss is settled once the rest cannot change the sign.
            if size == 0 or (pairs - k + 1) * size * (2 + 2 * z) < fabs(excess):
                break
            sine_2k, cosine_2k = 2 * sine * cosine, 1 - 2 * sine * sine
            excess += size * (2 * cosine_2k + expm1(-2 * z * sine_2k * edge.sine)
                              * (sine_2k * edge.cosine / edge.sine + cosine_2k))
            if spend(worker, 2):
                return HALT
        return excess > 0

    cdef int escapes(self, Worker* worker, const SubWedge* here, double radius) noexcept nogil:
        """Toss whether a drift that points into the sub-wedge keeps the path there for ever.

        The chance of leaving is an alternating sum over the images made by 1, 2, ..., order
        reflections: two of each, but one of the last.
        """
        cdef const Edge* edge = &here.edge[BARRIER]
        cdef double toss = next_uniform(&worker.stream), turn, size, largest
        cdef double barrier = exp(log_hit(&here.edge[BARRIER], radius))
        cdef double ray = exp(log_hit(&here.edge[RAY], radius))
        if toss < max(barrier, ray) or toss > barrier + ray:
            return toss > barrier + ray
        cdef double excess = toss - barrier - ray, rate = 2 * radius * hypot(edge.along, edge.away)
        cdef Py_ssize_t reflections, way
        for reflections in range(2, self.order + 1):
            turn, largest = reflections // 2 * self.opening, 0
            for way in range(2 if reflections < self.order else 1):
                edge = &here.edge[way]
                if reflections % 2:
                    size = exp(-rate * sin(turn + edge.angle) * sin(turn + edge.heading))
                    excess -= size
                else:
                    size = exp(-rate * sin(turn) * sin(turn + edge.angle - edge.heading))
                    excess += size
                largest = max(largest, size)
            if 2 * (self.order - reflections) * largest < fabs(excess):
                break
            if spend(worker, 4):
                return HALT
        return excess > 0


cdef inline double log_hit(const Edge* edge, double radius) noexcept nogil:
    """The log of the chance of ever hitting the edge's whole line."""
    return -2 * radius * edge.sine * max(edge.away, 0.0)
