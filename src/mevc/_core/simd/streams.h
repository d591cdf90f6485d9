/* SFC64 in eight lanes, and the conversion of its words to basic variates. */

/* n is a multiple of MEVC_LANES. */
static void words(mevc_lanes *restrict lanes, double *restrict out, ptrdiff_t n)
{
    mevc_lanes s = *lanes;
    for (ptrdiff_t i = 0; i < n; i += MEVC_LANES, s.counter++) {
        ROLLED for (int l = 0; l < MEVC_LANES; l++) {
            uint64_t word = s.a[l] + s.b[l] + s.counter;
            s.a[l] = s.b[l] ^ (s.b[l] >> 11);
            s.b[l] = s.c[l] + (s.c[l] << 3);
            s.c[l] = ((s.c[l] << 24) | (s.c[l] >> 40)) + word;
            out[i + l] = from_bits(word);
        }
    }
    *lanes = s;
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

static void to_exponential(double *x, ptrdiff_t n)
{
    WOVEN for (ptrdiff_t i = 0; i < n; i++) x[i] = minus_log(uniform_of(x[i]));
}

/* From exponentials. */
static void to_gumbel(double *x, ptrdiff_t n)
{
    WOVEN for (ptrdiff_t i = 0; i < n; i++) x[i] = minus_log(x[i]);
}

/* Box-Muller, on the pairs (first[i], second[i]). The angle lies in one quadrant, and two
 * unused bits of its word give the signs. The division in the log and the square root
 * need the same unit, so each gets a loop with other work to hide behind. */
static void to_normal(double *restrict first, double *restrict second, ptrdiff_t n)
{
    WOVEN for (ptrdiff_t i = 0; i < n; i++) first[i] = minus_log(uniform_of(first[i]));
    WOVEN for (ptrdiff_t i = 0; i < n; i++) {
        uint64_t word = bits_of(second[i]);
        double radius = sqrt(first[i] + first[i]), turn = 0.5 * uniform_of(second[i]);
        first[i] = from_bits(bits_of(radius * sin_pi(turn)) ^ (word << 63));
        second[i] = from_bits(bits_of(radius * sin_pi(0.5 - turn)) ^ (word >> 1 << 63));
    }
}
