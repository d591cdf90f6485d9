from libc.stdint cimport uint64_t

from .system cimport high_product
from .vector cimport Lanes

cdef enum:
    BUFFER = 128

# What a stream is for: the second coordinate of its address.
cdef enum Purpose:
    ROWS
    RETRY
    TILE
    ARRIVALS

cdef struct Key:
    uint64_t low, high

# Buffers are spent from the top down; each count is the number of values left.
cdef struct Stream:
    double uniform[BUFFER]
    double exponential[BUFFER]
    double normal[BUFFER]
    double gumbel[BUFFER]
    double arrival[BUFFER]  # exp(-gumbel)
    Lanes lanes
    Py_ssize_t uniforms, exponentials, normals, gumbels


cdef Key draw_key(object generator) except *
cdef void seed(Stream* stream, Key key, uint64_t block, Purpose purpose,
               uint64_t index) noexcept nogil

# Each takes whole steps of the lanes, so a shorter fill gives the head of a longer one.
cdef void fill_uniform(Stream* stream, double* out, Py_ssize_t n) noexcept nogil
cdef void fill_exponential(Stream* stream, double* out, Py_ssize_t n) noexcept nogil
cdef void fill_gumbel(Stream* stream, double* out, Py_ssize_t n) noexcept nogil
# n must be even.
cdef void fill_normal(Stream* stream, double* out, Py_ssize_t n) noexcept nogil
cdef Key next_key(Stream* stream) noexcept nogil
cdef void refill_gumbels(Stream* stream) noexcept nogil


cdef inline void philox(Key key, uint64_t* x) noexcept nogil:
    """Replace the four words of x by their Philox4x64-10 hash."""
    cdef uint64_t first = 0xD2E7470EE14C6C93ULL, second = 0xCA5A826395121157ULL
    cdef uint64_t x0 = x[0], x1 = x[1], x2 = x[2], x3 = x[3]
    for _ in range(10):
        x0, x1, x2, x3 = (high_product(second, x2) ^ x1 ^ key.low, second * x2,
                          high_product(first, x0) ^ x3 ^ key.high, first * x0)
        key.low += 0x9E3779B97F4A7C15ULL
        key.high += 0xBB67AE8584CAA73BULL
    x[0], x[1], x[2], x[3] = x0, x1, x2, x3


cdef inline double next_uniform(Stream* stream) noexcept nogil:
    if stream.uniforms == 0:
        fill_uniform(stream, stream.uniform, BUFFER)
        stream.uniforms = BUFFER
    stream.uniforms -= 1
    return stream.uniform[stream.uniforms]


cdef inline double next_exponential(Stream* stream) noexcept nogil:
    if stream.exponentials == 0:
        fill_exponential(stream, stream.exponential, BUFFER)
        stream.exponentials = BUFFER
    stream.exponentials -= 1
    return stream.exponential[stream.exponentials]


cdef inline double next_normal(Stream* stream) noexcept nogil:
    if stream.normals == 0:
        fill_normal(stream, stream.normal, BUFFER)
        stream.normals = BUFFER
    stream.normals -= 1
    return stream.normal[stream.normals]


cdef inline double next_gumbel(Stream* stream) noexcept nogil:
    if stream.gumbels == 0:
        refill_gumbels(stream)
    stream.gumbels -= 1
    return stream.gumbel[stream.gumbels]


cdef inline double last_arrival(Stream* stream) noexcept nogil:
    """The exponential E behind the latest Gumbel value, -log E."""
    return stream.arrival[stream.gumbels]


cdef inline Py_ssize_t next_index(Stream* stream, Py_ssize_t n) noexcept nogil:
    # A uniform is at most 1 - 2^-53, so the product stays below n.
    return <Py_ssize_t>(next_uniform(stream) * n)


cdef inline Py_ssize_t next_choice(Stream* stream, const double* cumulative,
                                   Py_ssize_t n) noexcept nogil:
    """An index below n, given the running sums of its weights."""
    cdef double target = next_uniform(stream) * cumulative[n - 1]
    cdef Py_ssize_t low = 0, half
    while n > 1:
        half = n // 2
        low += half if cumulative[low + half - 1] <= target else 0
        n -= half
    return low
