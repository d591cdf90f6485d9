/* Passes over rows and fields. Reductions keep MEVC_LANES partial results, in a fixed order. */

/* Four registers' worth of values: enough separate sums to hide the latency of each. */
#define WIDE_SPAN (4 * REGISTER)

#define REDUCTION(name, start, join)                                                       \
    INLINE double name(const double *x, ptrdiff_t n)                                       \
    {                                                                                      \
        double part[MEVC_LANES], result = start;                                           \
        ptrdiff_t i = 0;                                                                   \
        if (n >= 2 * MEVC_LANES) {                                                         \
            for (int l = 0; l < MEVC_LANES; l++) part[l] = start;                          \
            for (; i + MEVC_LANES <= n; i += MEVC_LANES) {                                 \
                ROLLED for (int l = 0; l < MEVC_LANES; l++) part[l] = join(part[l], x[i + l]); \
            }                                                                              \
            for (int l = 0; l < MEVC_LANES; l++) result = join(result, part[l]);           \
        }                                                                                  \
        for (; i < n; i++) result = join(result, x[i]);                                    \
        return result;                                                                     \
    }

INLINE double add(double x, double y) { return x + y; }

REDUCTION(largest, -INFINITY, at_least)
REDUCTION(smallest, INFINITY, at_most)
REDUCTION(sum, 0.0, add)

INLINE ptrdiff_t lowest_bit(uint64_t mask)
{
#if defined(__GNUC__)
    return __builtin_ctzll(mask);
#else /* its exponent is its place */
    return (ptrdiff_t)(bits_of((double)(mask & (0 - mask))) >> 52) - 1023;
#endif
}

/* Lists the places of the NaNs and returns their number. */
static ptrdiff_t find_nan(const double *restrict x, ptrdiff_t n, ptrdiff_t *restrict where)
{
#define FOUR(bit) bit, bit << 1, bit << 2, bit << 3
#define SIXTEEN(bit) FOUR(bit), FOUR(bit << 4), FOUR(bit << 8), FOUR(bit << 12)
    static const uint64_t flag[] = {SIXTEEN(1ull), SIXTEEN(1ull << 16), SIXTEEN(1ull << 32),
                                    SIXTEEN(1ull << 48)};
    ptrdiff_t found = 0;
    for (ptrdiff_t start = 0; start < n; start += 64) {
        ptrdiff_t length = n - start < 64 ? n - start : 64;
        uint64_t mask = 0;
        for (ptrdiff_t i = 0; i < length; i++) {
            /* Only a NaN's magnitude exceeds infinity's, and makes this difference negative. */
            uint64_t is_nan = (bits_of(INFINITY) - bits_of(fabs(x[start + i]))) >> 63;
            mask |= (0 - is_nan) & flag[i];
        }
        for (; mask; mask &= mask - 1) where[found++] = start + lowest_bit(mask);
    }
    return found;
}

static int reaches(const double *restrict x, const double *restrict ceiling, ptrdiff_t n)
{
    uint64_t any = 0;
    for (ptrdiff_t i = 0; i < n; i++) any |= bits_of(x[i] >= ceiling[i] ? 1.0 : 0.0);
    return any != 0;
}

static void raise_to(double *restrict maxima, const double *restrict x, double shift, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++) maxima[i] = at_least(maxima[i], x[i] + shift);
}

static void affine(double *x, double factor, double shift, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++) x[i] = MADD(factor, x[i], shift);
}

static void scale_pairs(double *restrict pairs, const double *restrict factors, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++) pairs[2 * i] *= factors[i], pairs[2 * i + 1] *= factors[i];
}

/* x becomes level + power log(1 + factor x)_+. */
static void log_power(double *x, double factor, double power, double level, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++) x[i] = MADD(power, vlog1p(at_least(factor * x[i], -1.0)), level);
}

/* One axis of the log of a Gaussian bell, which is 0 at the origin and highest at origin + centre. */
static void add_bell(double *restrict x, const double *restrict axis, double origin, double centre,
                     ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i++) {
        double h = axis[i] - origin;
        x[i] = MADD(h, MADD(-0.5, h, centre), x[i]);
    }
}

/* A narrow row's loops cost more to enter than to run, unless its width is a constant. */
#define WIDTH(function, n) case n: function(x, rows, n); break;
#define BY_WIDTH(function)                                                                 \
    switch (width) {                                                                       \
        WIDTH(function, 2) WIDTH(function, 3) WIDTH(function, 4) WIDTH(function, 5)        \
        WIDTH(function, 6) WIDTH(function, 7) WIDTH(function, 8) WIDTH(function, 9)        \
        WIDTH(function, 10) WIDTH(function, 12)                                            \
        default: function(x, rows, width);                                                 \
    }

INLINE void subtract_largest(double *x, ptrdiff_t rows, ptrdiff_t width)
{
    for (double *row = x; row < x + rows * width; row += width) {
        double top = largest(row, width);
        for (ptrdiff_t i = 0; i < width; i++) row[i] -= top;
    }
}

/* Each value becomes a row of copies. Up to MEVC_LANES values are written past the end. */
INLINE void repeat(double *restrict out, const double *restrict x, ptrdiff_t rows, ptrdiff_t width)
{
    for (ptrdiff_t row = 0; row < rows; row++, out += width) {
        for (ptrdiff_t i = 0; i < width; i += MEVC_LANES) {
            ROLLED for (ptrdiff_t l = 0; l < MEVC_LANES; l++) out[i + l] = x[row];
        }
    }
}

INLINE double finite_sum(double *x, ptrdiff_t n)
{
    double total = sum(x, n);
    if (total < INFINITY) return total;
    affine(x, 0x1p-64, 0.0, n);
    return sum(x, n);
}

/* x / total, without a division. A vertex of the simplex stays exact. */
INLINE double share(double x, double total, double inverse) { return x == total ? 1.0 : x * inverse; }

/* Narrow rows are divided in one loop, so that they fill the vectors. */
#define FLAT 256
INLINE void divide_by_sum(double *x, ptrdiff_t rows, ptrdiff_t width)
{
    double totals[FLAT + MEVC_LANES];
    for (ptrdiff_t row = 0; row < rows;) {
        double *start = x + row * width;
        ptrdiff_t n = 0;
        for (; row < rows && n + width <= FLAT; row++, n += width) {
            double total = finite_sum(start + n, width);
            repeat(totals + n, &total, 1, width);
        }
        for (ptrdiff_t i = 0; i < n; i++) start[i] /= totals[i];
    }
}

/* Each row of logs becomes values whose largest is 1. */
static void exp_rows(double *x, ptrdiff_t rows, ptrdiff_t width)
{
    BY_WIDTH(subtract_largest)
    exp_map(x, rows * width);
}

static void normalise_rows(double *x, ptrdiff_t rows, ptrdiff_t width)
{
    if (width < 4 * MEVC_LANES) {
        BY_WIDTH(divide_by_sum)
        return;
    }
    for (double *row = x; row < x + rows * width; row += width) {
        double total = finite_sum(row, width), inverse = 1.0 / total;
        for (ptrdiff_t i = 0; i < width; i++) row[i] = share(row[i], total, inverse);
    }
}

/* Each row of logs becomes a point of the simplex. */
static void softmax_rows(double *x, ptrdiff_t rows, ptrdiff_t width)
{
    exp_rows(x, rows, width);
    normalise_rows(x, rows, width);
}

/* Raises the maxima to x, unless x reaches maxima + exempt somewhere. n is whole vectors. */
static int admit(double *restrict maxima, const double *restrict x, const double *restrict exempt,
                 ptrdiff_t n)
{
    uint64_t any = 0;
    for (ptrdiff_t i = 0; i < n; i++) any |= bits_of(x[i] >= maxima[i] + exempt[i] ? 1.0 : 0.0);
    if (!any) raise_to(maxima, x, 0.0, n);
    return !any;
}

/* Adds a fixed number of weighted rows to out in one pass. */
#define ADD_ROWS(group)                                                                   \
    for (; m + group <= count; m += group) {                                              \
        const double *row[group];                                                         \
        double weight[group];                                                             \
        UNROLLED for (int k = 0; k < group; k++) row[k] = rows[m + k];                    \
        UNROLLED for (int k = 0; k < group; k++) weight[k] = weights[m + k];              \
        for (ptrdiff_t i = 0; i < n; i++) {                                               \
            double total = out[i];                                                        \
            UNROLLED for (int k = 0; k < group; k++) total = MADD(weight[k], row[k][i], total); \
            out[i] = total;                                                               \
        }                                                                                 \
    }

/* A short sum keeps spans of out in registers. The last span overlaps the one before it. */
#define IN_REGISTERS(span)                                                                \
    for (ptrdiff_t next = 0; next < n; next += span) {                                    \
        ptrdiff_t first = next + span < n ? next : n - span;                              \
        double total[span];                                                               \
        WOVEN for (ptrdiff_t i = 0; i < span; i++) total[i] = base[first + i] + shift;    \
        for (ptrdiff_t m = 0; m < count; m++) {                                           \
            const double *row = rows[m] + first;                                          \
            WOVEN for (ptrdiff_t i = 0; i < span; i++)                                    \
                total[i] = MADD(weights[m], row[i], total[i]);                            \
        }                                                                                 \
        WOVEN for (ptrdiff_t i = 0; i < span; i++) out[first + i] = total[i];             \
    }

/* out = base + shift + sum of weights[m] rows[m]. */
static void combine(double *restrict out, const double *restrict base, double shift,
                    const double *const *rows, const double *weights, ptrdiff_t count, ptrdiff_t n)
{
    if (n >= WIDE_SPAN && n < 256) {
        IN_REGISTERS(WIDE_SPAN)
        return;
    }
    ptrdiff_t m = 0;
    for (ptrdiff_t i = 0; i < n; i++) out[i] = base[i] + shift;
    ADD_ROWS(8)
    ADD_ROWS(3)
    ADD_ROWS(1)
}

/* A tile of the product is TILE_FIELDS x TILE_ROWS, and lives in registers. */
#if defined(__AVX512F__)
#define TILE_ROWS 16
#define TILE_FIELDS 8
#elif defined(__AVX2__) || defined(__aarch64__)
#define TILE_ROWS 8
#define TILE_FIELDS 4
#else
#define TILE_ROWS 4
#define TILE_FIELDS 4
#endif

/* One panel of a factor times many normal vectors: out[f stride + i] is the sum over k < rank of
 * panel[k][i] times normal k of field f. Normals lie in groups of fields, [group][k][f]. Row i is
 * zero past column top + i. Rows from `height` on, and the rest of a group, may be written too. */
static void panel_product(const double *restrict panel, ptrdiff_t top, ptrdiff_t height,
                          const double *restrict normals, ptrdiff_t rank, double *restrict out,
                          ptrdiff_t stride, ptrdiff_t fields)
{
    for (ptrdiff_t field = 0; field < fields; field += TILE_FIELDS) {
        ptrdiff_t within = field % MEVC_FIELD_GROUP;
        const double *group = normals + (field - within) * rank + within;
        for (ptrdiff_t row = 0; row < MEVC_PANEL && row < height; row += TILE_ROWS) {
            ptrdiff_t depth = top + row + TILE_ROWS < rank ? top + row + TILE_ROWS : rank;
            double tile[TILE_FIELDS][TILE_ROWS];
            UNROLLED for (int f = 0; f < TILE_FIELDS; f++) {
                ROLLED for (int i = 0; i < TILE_ROWS; i++) tile[f][i] = 0.0;
            }
            for (ptrdiff_t k = 0; k < depth; k++) {
                const double *column = panel + k * MEVC_PANEL + row;
                const double *normal = group + k * MEVC_FIELD_GROUP;
                UNROLLED for (int f = 0; f < TILE_FIELDS; f++) {
                    ROLLED for (int i = 0; i < TILE_ROWS; i++)
                        tile[f][i] = MADD(column[i], normal[f], tile[f][i]);
                }
            }
            UNROLLED for (int f = 0; f < TILE_FIELDS; f++) {
                ROLLED for (int i = 0; i < TILE_ROWS; i++)
                    out[(field + f) * stride + row + i] = tile[f][i];
            }
        }
    }
}
