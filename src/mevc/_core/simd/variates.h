/* One trial for each element of an array; the result replaces the first input. */

/* Marsaglia and Tsang's constants. A shape a < 1 is drawn as Ga(a + 1) exp(-E / a), and
 * `inverse` is 1/a there and 0 elsewhere. */
static void gamma_constants(const double *restrict shape, double *restrict d, double *restrict c,
                            double *restrict log_d, double *restrict inverse, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++) {
        double a = shape[i], reciprocal = 1.0 / a;
        d[i] = a + (a < 1.0 ? 2.0 / 3.0 : -1.0 / 3.0);
        c[i] = (1.0 / 3.0) / sqrt(d[i]);
        log_d[i] = normal_log(d[i]);
        inverse[i] = a < 1.0 ? reciprocal : 0.0;
    }
}

/* The candidate d (1 + y)^3, y = c x, is accepted with probability exp(-h), where
 * h = 3 d (the integral of s^3 / (1 + s) from 0 to y) <= (x y)^2 / (12 min(1, 1 + y)). So a uniform
 * above that bound accepts with no log. The few others get NaN, and need the full test. */
INLINE double gamma_if_sure(double x, double uniform, double d, double c)
{
    double y = c * x, t = 1.0 + y, xy = x * y;
    return 12.0 * uniform * at_most(t, 1.0) > xy * xy ? d * (t * t * t) : NAN;
}

/* The constants are arrays if step is 1, and single numbers if it is 0. */
static void gamma_squeeze(double *restrict out, const double *restrict normal,
                          const double *restrict uniform, const double *restrict d,
                          const double *restrict c, ptrdiff_t step, ptrdiff_t n)
{
    if (step) {
        for (ptrdiff_t i = 0; i < n; i++) out[i] = gamma_if_sure(normal[i], uniform[i], d[i], c[i]);
    } else {
        for (ptrdiff_t i = 0; i < n; i++) out[i] = gamma_if_sure(normal[i], uniform[i], *d, *c);
    }
}

/* The full test. The candidate is d v, v = (1 + c x)^3. Returns log v, or NaN to reject. */
INLINE double gamma_test(double x, double exponential, double d, double v)
{
    double log_v = normal_log(v);
    double slack = MADD(d, (1.0 - v) + log_v, MADD(0.5 * x, x, exponential));
    return (v > 0.0) & (slack > 0.0) ? log_v : NAN;
}

static void gamma_trial(double *restrict normal, const double *restrict exponential,
                        const double *restrict d, const double *restrict c, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++) {
        double t = MADD(c[i], normal[i], 1.0), v = t * t * t;
        normal[i] = MADD(0.0, gamma_test(normal[i], exponential[i], d[i], v), d[i] * v);
    }
}

static void log_gamma_trial(double *restrict normal, const double *restrict exponential,
                            const double *restrict d, const double *restrict c,
                            const double *restrict log_d, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++) {
        double t = MADD(c[i], normal[i], 1.0);
        normal[i] = log_d[i] + gamma_test(normal[i], exponential[i], d[i], t * t * t);
    }
}

/* x exp(-E / a), in two halves so that it underflows only when the product does. */
static void gamma_boost(double *restrict x, const double *restrict exponential,
                        const double *restrict inverse, ptrdiff_t n)
{
    WOVEN for (ptrdiff_t i = 0; i < n; i++) {
        double half = vexp(-0.5 * exponential[i] * inverse[i]);
        x[i] = x[i] * half * half;
    }
}

/* Mirrored so that a + b >= 0. A wide interval round 0 takes the normal itself. Any other takes
 * an exponential cut to [a, b], whose ratio to the target is exp(-(x - rate)^2 / 2) for every
 * rate; Robert's rate is the best for b = inf. At least half of all trials succeed. */
static void truncated_normal_trial(double *restrict normal, const double *restrict exponential,
                                   const double *restrict uniform, const double *restrict low,
                                   const double *restrict high, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++) {
        double sign = -low[i] > high[i] ? -1.0 : 1.0;
        double a = sign * low[i], b = sign * high[i];
        double lower = a < b ? a : b, upper = a < b ? b : a, width = upper - lower;
        double robert = lower + 2.0 / (lower + sqrt(MADD(lower, lower, 4.0)));
        double rate = at_least(at_most(robert, MADD(0.5, width, lower)), 1e-100);
        double decay = rate * width;
        double step = -vlog1p(uniform[i] * vexpm1(-decay)) / rate;
        step = decay < 1e-17 ? uniform[i] * width : step;
        double miss = (lower - rate) + step;
        double cut = miss * miss < 2.0 * exponential[i] ? at_most(lower + step, upper) : NAN;
        double plain = (normal[i] >= lower) & (normal[i] <= upper) ? normal[i] : NAN;
        normal[i] = sign * ((lower < -0.4) & (width > 2.0) ? plain : cut);
    }
}

/* Michael, Schucany and Haas, with the two roots as mean / r and mean * r: no subtraction. */
static void inverse_gaussian(double *restrict normal, const double *restrict uniform,
                             const double *restrict mean, const double *restrict shape,
                             ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++) {
        double square = normal[i] * normal[i], y = 0.5 * square * (mean[i] / shape[i]);
        double r = 1.0 + y + sqrt(y * (y + 2.0));
        double root = uniform[i] * (1.0 + r) < 1.0 ? mean[i] * r : mean[i] / r;
        double levy = shape[i] / square; /* the limit, where r would overflow */
        normal[i] = y > 1e100 ? levy : root;
    }
}

/* log K, where K^(1/alpha) is positive stable (Kanter): with b = 1 - alpha,
 * K = sin(alpha pi u)^alpha (sin(b pi u) / E)^b / sin(pi u). */
static void log_kanter(double *restrict uniform, const double *restrict exponential,
                       const double *restrict alpha, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++) {
        double a = alpha[i], b = 1.0 - a, u = uniform[i], v = 1.0 - u;
        double e = exponential[i], inverse = 1.0 / (sin_pi(at_most(u, v)) * e);
        double first = sin_pi(at_most(a * u, MADD(a, v, b))) * e * inverse;
        double second = sin_pi(at_most(b * u, MADD(b, v, a))) * inverse;
        /* Only a term whose weight is 0 or below 1e-280 can meet the floor. */
        double log_k = MADD(a, normal_log(at_least(first, 1e-300)),
                            b * normal_log(at_least(second, 1e-300)));
        uniform[i] = b == 0.0 ? 0.0 : log_k;
    }
}

/* K E^-alpha, from E and log K. Each log is below 80 in size. */
static void frechet_product(double *restrict x, const double *restrict log_k, double alpha,
                            ptrdiff_t n)
{
    to_gumbel(x, n);
    WOVEN for (ptrdiff_t i = 0; i < n; i++) x[i] = moderate_exp(MADD(alpha, x[i], log_k[i]));
}
