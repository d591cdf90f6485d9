/* SFC64 in eight lanes, and the conversion of its words to basic variates. */

/* Spelled out, since clang leaves a loop over the lanes scalar. */
#if defined(__GNUC__) || defined(__clang__)
typedef uint64_t word_vector __attribute__((vector_size(8 * REGISTER)));
#else
typedef uint64_t word_vector;
#endif

/* n is a multiple of MEVC_LANES. */
static void words(mevc_lanes *restrict lanes, double *restrict out, ptrdiff_t n)
{
    enum { PARTS = MEVC_LANES * sizeof(uint64_t) / sizeof(word_vector) };
    word_vector a[PARTS], b[PARTS], c[PARTS];
    uint64_t counter = lanes->counter;
    memcpy(a, lanes->a, sizeof a), memcpy(b, lanes->b, sizeof b), memcpy(c, lanes->c, sizeof c);
    for (ptrdiff_t i = 0; i < n; i += MEVC_LANES, counter++) {
        UNROLLED for (int p = 0; p < PARTS; p++) {
            word_vector word = a[p] + b[p] + counter;
            a[p] = b[p] ^ (b[p] >> 11);
            b[p] = c[p] + (c[p] << 3);
            c[p] = ((c[p] << 24) | (c[p] >> 40)) + word;
            memcpy(out + i + p * (MEVC_LANES / PARTS), &word, sizeof word);
        }
    }
    memcpy(lanes->a, a, sizeof a), memcpy(lanes->b, b, sizeof b), memcpy(lanes->c, c, sizeof c);
    lanes->counter = counter;
}

/* An odd multiple of 2^-53: never 0 or 1, and 1 - u is exact. */
INLINE double uniform_of(double word)
{
    return from_bits((bits_of(word) >> 12) | bits_of(1.0)) - (1.0 - 0x1p-53);
}

static void to_uniform(double *x, ptrdiff_t n)
{
    WOVEN for (ptrdiff_t i = 0; i < n; i++) x[i] = uniform_of(x[i]);
}

/* From exponentials. */
static void to_gumbel(double *x, ptrdiff_t n)
{
    WOVEN for (ptrdiff_t i = 0; i < n; i++) x[i] = minus_log(x[i]);
}

/* Two short chains of steps overlap better than one long one. */
static void to_exponential(double *x, ptrdiff_t n)
{
    to_uniform(x, n);
    to_gumbel(x, n);
}

/* Box-Muller, on the pairs (first[i], second[i]). The angle lies in one quadrant, and two
 * unused bits of its word give the signs. The division in the log and the square root
 * need the same unit, so each gets a loop with other work to hide behind. */
static void to_normal(double *restrict first, double *restrict second, ptrdiff_t n)
{
    to_exponential(first, n);
    WOVEN for (ptrdiff_t i = 0; i < n; i++) {
        uint64_t word = bits_of(second[i]);
        double radius = sqrt(first[i] + first[i]), turn = 0.5 * uniform_of(second[i]);
        first[i] = from_bits(bits_of(radius * sin_pi(turn)) ^ (word << 63));
        second[i] = from_bits(bits_of(radius * sin_pi(0.5 - turn)) ^ (word >> 1 << 63));
    }
}
