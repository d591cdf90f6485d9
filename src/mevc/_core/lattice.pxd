# A grid always has three axes here, in C order; unused ones have length 1.

cdef struct Box:
    Py_ssize_t length[3]
    double per_plane, per_line  # the reciprocals of the numbers of sites in them


cdef inline Box box_of(shape):
    cdef Box box
    box.length[0], box.length[1], box.length[2] = shape
    box.per_plane, box.per_line = 1.0 / (box.length[1] * box.length[2]), 1.0 / box.length[2]
    return box


cdef inline void unravel(const Box* box, Py_ssize_t site, Py_ssize_t* index) noexcept nogil:
    # Exact below 2^50 sites, and several times faster than integer division.
    index[0] = <Py_ssize_t>((site + 0.5) * box.per_plane)
    site -= index[0] * box.length[1] * box.length[2]
    index[1] = <Py_ssize_t>((site + 0.5) * box.per_line)
    index[2] = site - index[1] * box.length[2]
