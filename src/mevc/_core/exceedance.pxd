from .driver cimport Worker

# A request for several vectors, each given its own events.
cdef struct Draws:
    Py_ssize_t count, order
    Py_ssize_t* given  # `order` variables for each vector
    double* values
    double* weights  # each starts as 1


cdef class Law:
    # Event i is x[i] > levels[i], on whatever scale suits the law.
    cdef const double[::1] levels
    # How many vectors make a batch, and a block.
    cdef readonly Py_ssize_t dim, batch, block
    cdef bint in_python
    cdef bint divisible  # whether it shares one vector among threads

    cdef void* open(self, Worker* worker) noexcept nogil
    cdef int draw(self, Worker* worker, void* state, Draws* draws) noexcept nogil
    cdef int free(self, Worker* worker, void* state, double* x) noexcept nogil
    cdef int given_one(self, Worker* worker, void* state, Py_ssize_t i, double* x) noexcept nogil
    cdef int given_two(self, Worker* worker, void* state, Py_ssize_t i, Py_ssize_t j,
                       double* x) noexcept nogil
