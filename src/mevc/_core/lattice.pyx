"""The layout of a grid: ever finer lattices, with neighbours found on the spot."""

cimport cython

from .layout cimport Layout


@cython.final
cdef class Lattices(Layout):
    """Each level halves the spacing along one axis, and its new sites are visited in C order.

    A sweep takes one ring of points round the site, on the site's own lattice or a coarser one.
    All scales have their turn before the rings widen.
    """

    cdef Box box
    cdef Py_ssize_t axes
    cdef const Py_ssize_t[:, ::1] shifts  # by level and axis: log2 of the spacing
    cdef const Py_ssize_t[:, ::1] level_of  # by axis and index: the first level that has it
    cdef const Py_ssize_t[:, :, ::1] offsets  # by level, nearest first
    cdef const Py_ssize_t[::1] rings  # where each ring starts in the offsets

    def __init__(self, shape, order, shifts, level_of, offsets, rings):
        self.box, self.axes = box_of(shape), max(1, sum([length > 1 for length in shape]))
        self.sites, self.order = len(order), order
        self.shifts, self.level_of, self.offsets, self.rings = shifts, level_of, offsets, rings

    cdef inline Py_ssize_t level(self, const Py_ssize_t* index) noexcept nogil:
        return max(self.level_of[0, index[0]], self.level_of[1, index[1]],
                   self.level_of[2, index[2]])

    cdef Py_ssize_t neighbours(self, Py_ssize_t site, Py_ssize_t sweep,
                               Py_ssize_t* out) noexcept nogil:
        cdef Py_ssize_t centre[3]
        cdef Py_ssize_t index[3]
        unravel(&self.box, site, centre)
        cdef Py_ssize_t own = self.level(centre), lattice = own, ring = 0, count = 0
        cdef Py_ssize_t scales, axis, shift, k, other, level
        cdef bint inside
        if sweep:
            scales = own // self.axes + 1
            ring, lattice = sweep // scales, own - sweep % scales * self.axes
            if ring + 1 >= self.rings.shape[0]:
                return -1
            for axis in range(3):
                shift = self.shifts[lattice, axis]
                centre[axis] += ((<Py_ssize_t>1 << shift) - 1) // 2
                centre[axis] = centre[axis] >> shift << shift
        for k in range(self.rings[ring], self.rings[ring + 1]):
            inside = True
            for axis in range(3):
                index[axis] = centre[axis] + self.offsets[lattice, k, axis]
                inside &= <size_t>index[axis] < <size_t>self.box.length[axis]
            if inside:
                other = (index[0] * self.box.length[1] + index[1]) * self.box.length[2] + index[2]
                level = self.level(index)
                out[count] = other
                count += (level < own) | ((level == own) & (other < site))
        return count
