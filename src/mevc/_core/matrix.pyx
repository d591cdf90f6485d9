"""What the Gaussian fields on scattered sites share: a semivariogram that is a stored matrix."""

from .driver cimport OK, pieces, spend, take, take_doubles
from .source cimport MAX_NEIGHBOURS
from .stream cimport fill_normal
from .vector cimport FIELD_GROUP, PANEL, simd

from .layout import Listed, farthest_first, neighbours_at_all_scales


cdef class MatrixSource(Source):
    def __init__(self, semivariogram, double resolution, Py_ssize_t rank, Py_ssize_t nearest,
                 Py_ssize_t screen_size):
        """A field takes `rank` normals. The screen of the `nearest` neighbours is stored."""
        self.semivariogram, self.resolution = semivariogram, resolution
        self.sites, self.rank = len(semivariogram), rank
        # An odd number of panels, so that a site's values do not all fall into one cache set.
        self.stride, self.screen_size = (pieces(self.sites, PANEL) | 1) * PANEL, screen_size
        order = farthest_first(semivariogram)
        table = neighbours_at_all_scales(semivariogram, order, nearest, screen_size)
        self.layout, self.store_screens = Listed(order, table, nearest), True

    cdef int make_fields(self, Worker* worker, Pool* pool) noexcept nogil:
        """Turn the pool's normals into as many fields as it has made, a multiple of FIELD_GROUP."""
        return OK

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef Pool* pool = <Pool*>take(worker, sizeof(Pool))
        if pool == NULL:
            return NULL
        pool.normals = take_doubles(worker, self.pool_size * self.rank)
        pool.fields = take_doubles(worker, self.pool_size * self.stride)
        pool.made = pool.used = 0
        return pool if pool.normals and pool.fields else NULL

    cdef const double* next_field(self, Worker* worker, void* state) noexcept nogil:
        cdef Pool* pool = <Pool*>state
        if pool.used == pool.made:
            # The pool grows, so that a short block leaves few fields unused.
            pool.made = min(self.pool_size, max(<Py_ssize_t>FIELD_GROUP, 2 * pool.made))
            pool.used = 0
            fill_normal(&worker.stream, pool.normals, pool.made * self.rank)
            if self.make_fields(worker, pool):
                return NULL
        pool.used += 1
        return pool.fields + (pool.used - 1) * self.stride

    cdef double between(self, Py_ssize_t first, Py_ssize_t second) noexcept nogil:
        return self.semivariogram[first, second]

    cdef int combine(self, Worker* worker, double* out, const double* field, double shift,
                     const Py_ssize_t* places, const double* weights,
                     Py_ssize_t count) noexcept nogil:
        cdef const double* rows[MAX_NEIGHBOURS + 1]
        cdef Py_ssize_t m
        for m in range(count):
            rows[m] = &self.semivariogram[places[m], 0]
        simd.combine(out, field, shift, rows, weights, count, self.sites)
        return spend(worker, count * self.sites // 16)
