/* Branch-free exp, log and sines of one double, for the compiler to vectorise in loops.
 * Polynomials are Chebyshev fits on the reduced range. */
#include <math.h>
#include <string.h>

#include "kernels.h"

#if defined(_MSC_VER)
#define INLINE static __forceinline
#define restrict __restrict
#else
#define INLINE static inline __attribute__((always_inline))
#endif

/* GCC unrolls a short loop before it tries to vectorise it. Allowing just two copies leaves the
 * loop whole for the vectoriser, and still unrolls the one or two vector steps that result. */
#if defined(__GNUC__) && !defined(__clang__)
#define ROLLED _Pragma("GCC unroll 2")
#define UNROLLED _Pragma("GCC unroll 8")
/* One long chain of dependent steps leaves the processor idle; several, woven together, do not. */
#define WOVEN _Pragma("GCC unroll 4")
#else
#define ROLLED
#define WOVEN
#define UNROLLED
#endif

/* The compiler may not fuse on its own: a value must not depend on its place in a loop. */
#if defined(__FMA__) || defined(__AVX2__) || defined(__aarch64__) || defined(_M_ARM64)
#define MADD(a, b, c) fma(a, b, c)
#else
#define MADD(a, b, c) ((a) * (b) + (c))
#endif

/* The doubles in a vector register. */
#if defined(__AVX512F__)
#define REGISTER 8
#elif defined(__AVX2__)
#define REGISTER 4
#else
#define REGISTER 2
#endif

#define LN2_HIGH 0.6931471803691238 /* 32 bits, so that its multiples are exact */
#define LN2_LOW 1.9082149292705877e-10
#define LOG2_E 1.4426950408889634
#define ROUNDER 6755399441055744.0 /* 1.5 * 2^52: adding it leaves an integer in the low bits */

INLINE uint64_t bits_of(double x) { uint64_t u; memcpy(&u, &x, sizeof u); return u; }
INLINE double from_bits(uint64_t u) { double x; memcpy(&x, &u, sizeof x); return x; }

/* Both pass on a NaN in their first argument. */
INLINE double at_least(double x, double low) { return x < low ? low : x; }
INLINE double at_most(double x, double high) { return x > high ? high : x; }

/* expm1(x - k log 2), for the integer k nearest to x / log 2. */
INLINE double reduced_expm1(double x, double k)
{
    double r = MADD(k, -LN2_LOW, MADD(k, -LN2_HIGH, x)), z = r * r;
    double even = MADD(2.0914686968086876e-09, z, 2.75572736431103e-07);
    double odd = MADD(2.5105217004720745e-08, z, 2.7557255400206422e-06);
    even = MADD(even, z, 2.4801587325547743e-05);
    odd = MADD(odd, z, 0.00019841269874820627);
    even = MADD(even, z, 0.0013888888888883748);
    odd = MADD(odd, z, 0.008333333333326136);
    even = MADD(even, z, 0.04166666666666667);
    odd = MADD(odd, z, 0.1666666666666667);
    even = MADD(even, z, 0.5);
    return MADD(MADD(odd, r, even), z, r);
}

/* For |x| < 700. The power of two is added straight to the exponent. */
INLINE double moderate_exp(double x)
{
    double rounded = MADD(x, LOG2_E, ROUNDER);
    return from_bits(bits_of(1.0 + reduced_expm1(x, rounded - ROUNDER)) + (bits_of(rounded) << 52));
}

INLINE double vexp(double x)
{
    double clamped = at_most(at_least(x, -746.0), 710.0);
    double rounded = MADD(clamped, LOG2_E, ROUNDER + 2046.0);
    double mantissa = 1.0 + reduced_expm1(clamped, rounded - (ROUNDER + 2046.0));
    /* 2^k in two halves reaches the subnormals and infinity. */
    uint64_t first = bits_of(rounded) >> 1 << 52, second = (bits_of(rounded) << 52) - first;
    /* Multiplying by zero spares the slow underflow. */
    return mantissa * from_bits(first) * (x < -745.5 ? 0.0 : from_bits(second));
}

INLINE double vexpm1(double x)
{
    double clamped = at_most(at_least(x, -40.0), 710.0);
    double rounded = MADD(clamped, LOG2_E, ROUNDER + 1022.0), k = rounded - (ROUNDER + 1022.0);
    double reduced = reduced_expm1(clamped, k), half = from_bits(bits_of(rounded) << 52);
    double scaled = 2.0 * MADD(half, reduced, half - 0.5);
    return k == 0.0 ? reduced : scaled;
}

/* x 2^-shift = 2^k (1 + f), and log(1 + f) = f + s rest. */
typedef struct { double k, f, s, rest; } log_parts;

/* For a positive, finite, normal x. */
INLINE log_parts parts_of_log(double x, double shift)
{
    const uint64_t root_half = UINT64_C(0x3fe6a09e667f3bcd);
    uint64_t moved = bits_of(x) + (bits_of(1.0) - root_half);
    double k = from_bits((moved >> 52) | bits_of(ROUNDER)) - (ROUNDER + 1023.0 + shift);
    double f = from_bits((moved & UINT64_C(0x000fffffffffffff)) + root_half) - 1.0;
    /* log(1 + f) = 2 atanh(s) = 2s + s * tail, and 2s = f - s f. */
    double s = f / (2.0 + f), z = s * s, p = MADD(0.14616585424888623, z, 0.15331710618210773);
    p = MADD(p, z, 0.18182889455674947);
    p = MADD(p, z, 0.22222211130259878);
    p = MADD(p, z, 0.2857142862600327);
    p = MADD(p, z, 0.39999999999899444);
    p = MADD(p, z, 0.666666666666667);
    log_parts parts = {k, f, s, MADD(p, z, -f)};
    return parts;
}

INLINE double shifted_log(double x, double shift)
{
    log_parts p = parts_of_log(x, shift);
    return MADD(p.k, LN2_HIGH, p.f + MADD(p.s, p.rest, p.k * LN2_LOW));
}

INLINE double normal_log(double x) { return shifted_log(x, 0.0); }

/* -log x in fewer steps, to two units in the last place. */
INLINE double minus_log(double x)
{
    log_parts p = parts_of_log(x, 0.0);
    return MADD(p.k, -(LN2_HIGH + LN2_LOW), -MADD(p.s, p.rest, p.f));
}

INLINE double vlog(double x)
{
    int tiny = x < 0x1p-1022;
    double y = shifted_log(x * (tiny ? 0x1p54 : 1.0), tiny ? 54.0 : 0.0);
    y = x < INFINITY ? y : x;
    y = x == 0.0 ? -INFINITY : y;
    return x < 0.0 ? NAN : y;
}

INLINE double vlog1p(double x)
{
    double u = 1.0 + x;
    double y = normal_log(u) + (x - (u - 1.0)) / u; /* restores what the sum rounded away */
    y = u < INFINITY ? y : u;
    y = u == 0.0 ? -INFINITY : y;
    return u < 0.0 ? NAN : y;
}

/* sin(pi x) for |x| <= 1/2. */
INLINE double sin_pi(double x)
{
    double z = x * x, p = MADD(7.697826768224191e-07, z, -2.1903497074626018e-05);
    p = MADD(p, z, 0.0004662998161898394);
    p = MADD(p, z, -0.007370430505916944);
    p = MADD(p, z, 0.0821458865731029);
    p = MADD(p, z, -0.5992645293189447);
    p = MADD(p, z, 2.5501640398773007);
    p = MADD(p, z, -5.167712780049969);
    return x * MADD(p, z, 3.141592653589793);
}
