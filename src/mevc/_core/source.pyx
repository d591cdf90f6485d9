"""What the screen needs to know about a Gaussian field."""


cdef class Source:
    """A centred Gaussian field W on numbered sites, with semivariogram g."""

    cdef void* open(self, Worker* worker) noexcept nogil:
        """Take the workspace for one block. Returns next_field's state, or NULL to halt."""
        return worker

    cdef const double* next_field(self, Worker* worker, void* state) noexcept nogil:
        """A fresh W, valid until the next call, or NULL to halt."""
        return NULL

    cdef double between(self, Py_ssize_t first, Py_ssize_t second) noexcept nogil:
        """g(first, second)."""
        return 0

    cdef void combine(self, double* out, const double* field, double shift,
                      const Py_ssize_t* sites, const double* weights,
                      Py_ssize_t count) noexcept nogil:
        """out[i] = field[i] + shift + the sum over m < count of weights[m] g(sites[m], i)."""

    cdef Py_ssize_t neighbours(self, Py_ssize_t site, Py_ssize_t* out) noexcept nogil:
        """List up to screen_size sites that come earlier in the order, nearest first."""
        return 0
