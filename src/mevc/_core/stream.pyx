"""Random streams: eight lanes of SFC64, seeded by a keyed hash of the stream's address."""

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.string cimport memcpy

from .vector cimport LANES, simd


cdef extern from "numpy/random/bitgen.h":
    ctypedef struct bitgen_t:
        void* state
        uint64_t (*next_uint64)(void* state) nogil


cdef Key draw_key(object generator) except *:
    """Take 128 bits from a NumPy Generator."""
    cdef Key key
    source = generator.bit_generator
    cdef bitgen_t* bits = <bitgen_t*>PyCapsule_GetPointer(source.capsule, "BitGenerator")
    with source.lock:
        key.low = bits.next_uint64(bits.state)
        key.high = bits.next_uint64(bits.state)
    return key


cdef void seed(Stream* stream, Key key, uint64_t block, Purpose purpose,
               uint64_t index) noexcept nogil:
    # Hashed words are already mixed, so SFC64's usual warm-up steps are not needed.
    cdef uint64_t x[4]
    cdef int lane
    for lane in range(LANES):
        x[0], x[1], x[2], x[3] = lane, index, purpose, block
        philox(key, x)
        stream.lanes.a[lane], stream.lanes.b[lane], stream.lanes.c[lane] = x[0], x[1], x[2]
    stream.lanes.counter = 1
    stream.uniforms = stream.exponentials = stream.normals = stream.gumbels = 0


cdef void fill_words(Stream* stream, double* out, Py_ssize_t n) noexcept nogil:
    cdef double last[LANES]
    cdef Py_ssize_t whole = n - n % LANES
    simd.words(&stream.lanes, out, whole)
    if whole < n:
        simd.words(&stream.lanes, last, LANES)
        memcpy(out + whole, last, (n - whole) * sizeof(double))


cdef void fill_uniform(Stream* stream, double* out, Py_ssize_t n) noexcept nogil:
    fill_words(stream, out, n)
    simd.to_uniform(out, n)


cdef void fill_exponential(Stream* stream, double* out, Py_ssize_t n) noexcept nogil:
    fill_words(stream, out, n)
    simd.to_exponential(out, n)


cdef void fill_gumbel(Stream* stream, double* out, Py_ssize_t n) noexcept nogil:
    fill_exponential(stream, out, n)
    simd.to_gumbel(out, n)


cdef void fill_normal(Stream* stream, double* out, Py_ssize_t n) noexcept nogil:
    fill_words(stream, out, n)
    simd.to_normal(out, out + n // 2, n // 2)


cdef Key next_key(Stream* stream) noexcept nogil:
    """A key for the streams of one field or row, whose parts are drawn in any order."""
    cdef Key key
    cdef double words[LANES]
    simd.words(&stream.lanes, words, LANES)
    memcpy(&key, words, sizeof(Key))
    return key


cdef void refill_gumbels(Stream* stream) noexcept nogil:
    fill_exponential(stream, stream.arrival, BUFFER)
    memcpy(stream.gumbel, stream.arrival, BUFFER * sizeof(double))
    simd.to_gumbel(stream.gumbel, BUFFER)
    stream.gumbels = BUFFER


def words(generator, uint64_t block, uint64_t index, uint64_t[::1] out):
    """Fill out with the raw words of a stream, lane by lane within each step."""
    cdef Stream stream
    seed(&stream, draw_key(generator), block, ROWS, index)
    fill_words(&stream, <double*>&out[0], out.shape[0])
