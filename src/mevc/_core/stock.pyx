"""Variates whose parameters are known only when they are asked for.

Parameters that keep coming back get a shelf, which the vector kernels refill in growing batches.
What is kept or thrown away never depends on the values on a shelf, so their law is untouched.
"""

from libc.math cimport INFINITY, NAN
from libc.stddef cimport ptrdiff_t
from libc.stdlib cimport malloc
from libc.string cimport memcpy

from .gamma cimport Shape, gamma_shape, next_gamma, next_log_gamma
from .pools cimport POOL, Gammas, Pool, refill
from .stream cimport (
    ROWS,
    fill_exponential,
    fill_normal,
    fill_uniform,
    next_exponential,
    next_normal,
    next_uniform,
    seed,
)
from .system cimport ALIGNMENT, aligned
from .vector cimport LANES, set_all, simd


cdef Stock* new_stock(Key key) noexcept nogil:
    """A stock with a stream of its own, or NULL. To end it, free its memory."""
    cdef char* memory = <char*>malloc(sizeof(Stream) + sizeof(Stock) + 2 * ALIGNMENT)
    if memory == NULL:
        return NULL
    cdef Stream* stream = <Stream*>aligned(memory)
    cdef Stock* stock = <Stock*>aligned(<char*>(stream + 1))
    stock.stream, stock.memory = stream, memory
    seed_stock(stock, key)
    return stock


cdef void open_stock(Stock* stock, Stream* stream) noexcept nogil:
    stock.stream, stock.memory = stream, NULL
    clear(stock)


cdef void seed_stock(Stock* stock, Key key) noexcept nogil:
    seed(stock.stream, key, 0, ROWS, 0)
    clear(stock)


cdef void clear(Stock* stock) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(SHELVES):
        stock.shelves[i] = Shelf(NO_LAW, 0, 0, 0, 0, &stock.values[i][0])


cdef bint in_domain(Law law, double a, double b) noexcept nogil:
    if law == GAMMA:
        return 0 < a < INFINITY
    if law == LOG_GAMMA:
        return 1e-306 <= a < INFINITY
    if law == BETA or law == INVERSE_GAUSSIAN:
        return 0 < a < INFINITY and 0 < b < INFINITY
    if law == POSITIVE_STABLE:
        return 0 < a <= 1
    if law == TRUNCATED_NORMAL:
        return a < b
    return True


cdef double restock(Stock* stock, Shelf* shelf, Law law, double a, double b) noexcept nogil:
    # Shelves go in pairs, so that two laws that hash alike do not keep evicting each other.
    cdef Shelf* twin = stock.shelves + ((shelf - &stock.shelves[0]) ^ 1)
    if not holds(shelf, law, a, b):
        if not in_domain(law, a, b):
            return NAN
        if holds(twin, law, a, b):
            shelf = twin
        else:
            shelf[0], twin[0] = twin[0], shelf[0]
            shelf[0] = Shelf(law, 1, bits_of(a), bits_of(b), 0, shelf.values)
    while shelf.left == 0:
        shelf.left = attempt(stock, law, a, b, shelf.values, shelf.trials)
        shelf.trials = min(max(2 * shelf.trials, <int>LANES), <int>SHELF_VALUES)
    shelf.left -= 1
    return shelf.values[shelf.left]


cdef bint fill_variates(Stock* stock, Law law, double a, double b, double* out,
                        Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t done = 0, i
    if not in_domain(law, a, b):
        set_all(out, NAN, n)
        return False
    while n - done >= 4 * LANES:
        done += attempt(stock, law, a, b, out + done,
                        min((n - done) // LANES * LANES, <Py_ssize_t>SHELF_VALUES))
    for i in range(done, n):
        out[i] = next_variate(stock, law, a, b)
    return True


cdef bint fill_dirichlet(Stock* stock, const double* alpha, Py_ssize_t dim, double* out,
                         Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t rows, row, i
    cdef double largest = 0
    cdef double* column = stock.sides[0]
    for i in range(dim):
        if not 0 < alpha[i] < INFINITY:
            set_all(out, NAN, n * dim)
            return False
        largest = max(largest, alpha[i])
    cdef double factor = lift(largest)
    while n > 0:
        rows = min(n, <Py_ssize_t>SHELF_VALUES)
        for i in range(dim):
            if not fill_variates(stock, LOG_GAMMA, factor * alpha[i], 0, column, rows):
                # Below 1e-306, and so 1e-106 of the largest shape: the share underflows.
                set_all(column, -INFINITY, rows)
            for row in range(rows):
                out[row * dim + i] = column[row]
        simd.softmax_rows(out, rows, dim)
        out += rows * dim
        n -= rows
    return True


cdef inline double lift(double largest) noexcept nogil:
    """The factor on shapes that keeps a log-gamma finite; see _lift_tiny in mevc.random."""
    return 1e-200 / largest if largest < 1e-200 else 1


cdef Py_ssize_t attempt(Stock* stock, Law law, double a, double b, double* out,
                        Py_ssize_t n) noexcept nogil:
    """Make n trials, one or whole vectors. Returns how many variates now start at out."""
    cdef Stream* stream = stock.stream
    if law == GAMMA or law == LOG_GAMMA:
        return attempt_gamma(stock, a, law == LOG_GAMMA, out, n)
    if law == BETA:
        return attempt_beta(stock, a, b, out, n)
    if law == UNIFORM:
        uniforms(stream, out, n)
    elif law == EXPONENTIAL:
        exponentials(stream, out, n)
    elif law == NORMAL:
        normals(stream, out, n)
    elif law == POSITIVE_STABLE:
        positive_stables(stock, a, out, n)
    else:
        set_all(stock.constant[0], a, n)
        set_all(stock.constant[1], b, n)
        normals(stream, out, n)
        uniforms(stream, stock.uniform, n)
        if law == INVERSE_GAUSSIAN:
            simd.inverse_gaussian(out, stock.uniform, stock.constant[0], stock.constant[1], n)
        else:
            exponentials(stream, stock.exponential, n)
            simd.truncated_normal_trial(out, stock.exponential, stock.uniform, stock.constant[0],
                                        stock.constant[1], n)
        return drop_rejected(out, n)
    return n


cdef Py_ssize_t attempt_gamma(Stock* stock, double a, bint in_logs, double* out,
                              Py_ssize_t n) noexcept nogil:
    cdef Shape shape = gamma_shape(a)
    cdef Pool pool
    cdef Gammas gammas = Gammas(&shape, &pool, in_logs)
    cdef Py_ssize_t i, taken, done = 0
    if 2 * n < POOL:  # most of a pool would be wasted
        for i in range(n):
            out[i] = (next_log_gamma(stock.stream, &shape) if in_logs
                      else next_gamma(stock.stream, &shape))
        return n
    while done == 0 or n - done >= POOL:
        refill(stock.stream, &gammas, 0)
        taken = min(pool.left, n - done)
        memcpy(out + done, pool.values, taken * sizeof(double))
        done += taken
    return done


cdef Py_ssize_t attempt_beta(Stock* stock, double a, double b, double* out,
                             Py_ssize_t n) noexcept nogil:
    cdef double factor = lift(max(a, b))
    cdef Py_ssize_t i, kept = attempt_gamma(stock, factor * a, True, stock.sides[0], n)
    kept = min(kept, attempt_gamma(stock, factor * b, True, stock.sides[1], n))
    for i in range(kept):
        stock.pairs[2 * i], stock.pairs[2 * i + 1] = stock.sides[0][i], stock.sides[1][i]
    simd.softmax_rows(stock.pairs, kept, 2)
    for i in range(kept):
        out[i] = stock.pairs[2 * i]
    return kept


cdef void positive_stables(Stock* stock, double alpha, double* out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    uniforms(stock.stream, out, n)
    exponentials(stock.stream, stock.exponential, n)
    set_all(stock.constant[0], alpha, n)
    simd.log_kanter(out, stock.exponential, stock.constant[0], n)
    for i in range(n):
        out[i] /= alpha
    simd.exp(out, n)


cdef Py_ssize_t drop_rejected(double* values, Py_ssize_t n) noexcept nogil:
    """Plug each NaN with the last value, and return how many values are left."""
    cdef ptrdiff_t holes[SHELF_VALUES]
    cdef Py_ssize_t count = simd.find_nan(values, n, holes)
    while count:
        count, n = count - 1, n - 1
        values[holes[count]] = values[n]
    return n


cdef inline void uniforms(Stream* stream, double* out, Py_ssize_t n) noexcept nogil:
    if n == 1:
        out[0] = next_uniform(stream)
    else:
        fill_uniform(stream, out, n)


cdef inline void exponentials(Stream* stream, double* out, Py_ssize_t n) noexcept nogil:
    if n == 1:
        out[0] = next_exponential(stream)
    else:
        fill_exponential(stream, out, n)


cdef inline void normals(Stream* stream, double* out, Py_ssize_t n) noexcept nogil:
    if n == 1:
        out[0] = next_normal(stream)
    else:
        fill_normal(stream, out, n)
