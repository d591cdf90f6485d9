from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from .stream cimport Key, Stream

cdef enum:
    SHELF_BITS = 5
    SHELVES = 32
    SHELF_VALUES = 256

cdef enum Law:
    NO_LAW
    UNIFORM
    EXPONENTIAL
    NORMAL
    GAMMA
    LOG_GAMMA
    POSITIVE_STABLE
    BETA  # the first with two parameters
    INVERSE_GAUSSIAN
    TRUNCATED_NORMAL

# Variates made ahead for one law at one pair of parameters, spent from the top down.
cdef struct Shelf:
    Law law
    int trials  # in the next refill
    uint64_t a, b  # the parameters' bits, which compare faster
    Py_ssize_t left
    double* values

# What the Cython API calls a stream. The arrays come first, so that they are aligned.
cdef struct Stock:
    double values[SHELVES][SHELF_VALUES]
    double exponential[SHELF_VALUES]
    double uniform[SHELF_VALUES]
    double constant[2][SHELF_VALUES]
    double sides[2][SHELF_VALUES]
    double pairs[2 * SHELF_VALUES]
    Shelf shelves[SHELVES]
    Stream* stream
    void* memory  # that holds this stock and its stream; NULL if they are a worker's


cdef Stock* new_stock(Key key) noexcept nogil
cdef void open_stock(Stock* stock, Stream* stream) noexcept nogil
cdef void seed_stock(Stock* stock, Key key) noexcept nogil
cdef double restock(Stock* stock, Shelf* shelf, Law law, double a, double b) noexcept nogil
# These two return whether the parameters were in the law's domain. If not, out is NaN.
cdef bint fill_variates(Stock* stock, Law law, double a, double b, double* out,
                        Py_ssize_t n) noexcept nogil
cdef bint fill_dirichlet(Stock* stock, const double* alpha, Py_ssize_t dim, double* out,
                         Py_ssize_t n) noexcept nogil


cdef inline uint64_t bits_of(double x) noexcept nogil:
    cdef uint64_t bits = 0
    memcpy(&bits, &x, sizeof(double))
    return bits


cdef inline bint holds(const Shelf* shelf, Law law, double a, double b) noexcept nogil:
    return shelf.law == law and shelf.a == bits_of(a) and (law < BETA or shelf.b == bits_of(b))


cdef inline double next_variate(Stock* stock, Law law, double a, double b) noexcept nogil:
    """NaN outside the law's domain. A law with one parameter takes b = 0."""
    cdef uint64_t mixed = (bits_of(a) + (bits_of(b) >> 7) + <uint64_t>law) * 0x9E3779B97F4A7C15ULL
    cdef Shelf* shelf = stock.shelves + (mixed >> (64 - SHELF_BITS))
    if shelf.left and holds(shelf, law, a, b):
        shelf.left -= 1
        return shelf.values[shelf.left]
    return restock(stock, shelf, law, a, b)
