/* Elementwise maps: the elementary functions, and margins from x = log Z. */

INLINE int all_between(const double *x, ptrdiff_t n, double low, double high)
{
    uint64_t outside = 0;
    WOVEN for (ptrdiff_t i = 0; i < n; i++)
        outside |= (uint64_t)!((x[i] > low) & (x[i] < high));
    return !outside;
}

/* A stretch of ordinary values takes the short formula, which gives the same bits. */
#define GUARDED_MAP(name, low, high, ordinary, general)                                    \
    static void name(double *x, ptrdiff_t left)                                            \
    {                                                                                      \
        for (ptrdiff_t n; left > 0; x += n, left -= n) {                                   \
            n = left < 512 ? left : 512;                                                   \
            if (all_between(x, n, low, high)) {                                            \
                WOVEN for (ptrdiff_t i = 0; i < n; i++) x[i] = ordinary(x[i]);             \
            } else {                                                                       \
                WOVEN for (ptrdiff_t i = 0; i < n; i++) x[i] = general(x[i]);              \
            }                                                                              \
        }                                                                                  \
    }

GUARDED_MAP(exp_map, -700.0, 700.0, moderate_exp, vexp)
GUARDED_MAP(log_map, 0x1p-1022, INFINITY, normal_log, vlog)

/* max(x, 0)^p for a finite x, which must be positive if p is negative. The common powers need no
 * log. */
static void power_map(double *x, double p, ptrdiff_t n)
{
#define POWER(formula)                                                                     \
    for (ptrdiff_t i = 0; i < n; i++) {                                                    \
        double y = at_least(x[i], 0.0);                                                    \
        x[i] = formula;                                                                    \
    }
    if (p == 1.0) POWER(y)
    else if (p == 2.0) POWER(y * y)
    else if (p == 3.0) POWER(y * y * y)
    else if (p == 4.0) POWER((y * y) * (y * y))
    else if (p == 0.5) POWER(sqrt(y))
    else if (p == -1.0) POWER(1.0 / y)
    else {
        POWER(y)
        log_map(x, n);
        for (ptrdiff_t i = 0; i < n; i++) x[i] *= p;
        exp_map(x, n);
    }
}

static void expm1_map(double *x, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++) x[i] = vexpm1(x[i]);
}

static void log1p_map(double *x, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++) x[i] = vlog1p(x[i]);
}

static void weibull_margin(double *x, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++) x[i] = -vexp(-x[i]);
}

static void uniform_margin(double *x, ptrdiff_t n)
{
    weibull_margin(x, n);
    exp_map(x, n);
}

/* -log(1 - exp(-t)) = log1p(1 / expm1(t)), t = 1/Z, is accurate in both tails. Far out it is log Z,
 * and t would underflow. */
static void exponential_margin(double *x, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++) {
        double value = vlog1p(1.0 / vexpm1(vexp(-x[i])));
        x[i] = x[i] > 40.0 ? x[i] : value;
    }
}

static void gev_margin(double *restrict x, const double *restrict loc,
                       const double *restrict scale, const double *restrict shape, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++) {
        /* Below 1e-100 the limit is right to rounding, and the product could underflow. */
        double bent = vexpm1(shape[i] * x[i]) / shape[i];
        double value = MADD(scale[i], fabs(shape[i]) < 1e-100 ? x[i] : bent, loc[i]);
        x[i] = scale[i] == 0.0 ? loc[i] : value; /* a constant, even from an infinite x */
    }
}
