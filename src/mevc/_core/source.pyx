"""What the screen needs to know about a Gaussian field."""

from .driver cimport OK


cdef class Source:
    """A centred Gaussian field W on numbered sites, with semivariogram g."""

    cdef void* open(self, Worker* worker) noexcept nogil:
        """Take the workspace for one block. Returns next_field's state, or NULL to halt."""
        return worker

    cdef const double* next_field(self, Worker* worker, void* state) noexcept nogil:
        """A fresh W, valid until the next call, or NULL to halt."""
        return NULL

    cdef Py_ssize_t locate(self, Py_ssize_t site) noexcept nogil:
        """A site's place: the form in which the next two methods take it."""
        return site

    cdef double between(self, Py_ssize_t first, Py_ssize_t second) noexcept nogil:
        """g between two places."""
        return 0

    cdef int combine(self, Worker* worker, double* out, const double* field, double shift,
                     const Py_ssize_t* places, const double* weights,
                     Py_ssize_t count) noexcept nogil:
        """out[i] = field[i] + shift + the sum over m < count of weights[m] g(places[m], i)."""
        return OK
