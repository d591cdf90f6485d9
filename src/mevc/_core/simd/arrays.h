/* Passes over rows and fields. Reductions keep MEVC_LANES partial results, in a fixed order. */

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
        for (; mask; mask &= mask - 1) /* the exponent of the lowest bit is its place */
            where[found++] = start + (ptrdiff_t)(bits_of((double)(mask & (0 - mask))) >> 52) - 1023;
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

/* Each row of logs becomes a point of the simplex. */
INLINE void softmax_of_width(double *x, ptrdiff_t rows, ptrdiff_t width)
{
    for (double *row = x; row < x + rows * width; row += width) {
        double top = largest(row, width);
        for (ptrdiff_t i = 0; i < width; i++) row[i] -= top;
    }
    exp_map(x, rows * width);
    for (double *row = x; row < x + rows * width; row += width) {
        double inverse = 1.0 / sum(row, width);
        for (ptrdiff_t i = 0; i < width; i++) row[i] *= inverse;
    }
}

/* A narrow row's loops cost more to enter than to run, unless its width is a constant. */
static void softmax_rows(double *x, ptrdiff_t rows, ptrdiff_t width)
{
#define WIDTH(n) case n: softmax_of_width(x, rows, n); break;
    switch (width) {
        WIDTH(2) WIDTH(3) WIDTH(4) WIDTH(5) WIDTH(6) WIDTH(7) WIDTH(8) WIDTH(9) WIDTH(10) WIDTH(12)
        default: softmax_of_width(x, rows, width);
    }
}

/* out = (field - origin) factor + weight g, over whole vectors. */
static void increments(double *restrict out, const double *restrict field, double origin,
                       double factor, const double *restrict g, double weight, ptrdiff_t n)
{
    for (ptrdiff_t i = 0; i < n; i += MEVC_LANES) {
        ROLLED for (ptrdiff_t l = 0; l < MEVC_LANES; l++)
            out[i + l] = MADD(field[i + l] - origin, factor, weight * g[i + l]);
    }
}

/* Raises the maxima of each listed row to its own function plus its level, unless that reaches
 * maxima + exempt somewhere; then the level becomes -inf. The stride is whole vectors. */
static void admit_rows(double *restrict maxima, ptrdiff_t stride, const ptrdiff_t *restrict rows,
                       double *restrict levels, const double *restrict functions, ptrdiff_t width,
                       const double *restrict exempt, ptrdiff_t n)
{
    for (ptrdiff_t k = 0; k < n; k++) {
        const double *function = functions + k * width;
        const double *row = maxima + rows[k] * stride;
        uint64_t any = 0;
        for (ptrdiff_t i = 0; i < stride; i += MEVC_LANES) {
            ROLLED for (ptrdiff_t l = 0; l < MEVC_LANES; l++)
                any |= bits_of(function[i + l] + levels[k] >= row[i + l] + exempt[i + l] ? 1.0 : 0.0);
        }
        uint64_t rejected = 0 - (uint64_t)(any != 0);
        levels[k] = from_bits((bits_of(levels[k]) & ~rejected) | (bits_of(-INFINITY) & rejected));
    }
    for (ptrdiff_t k = 0; k < n; k++) {
        const double *function = functions + k * width;
        double *row = maxima + rows[k] * stride;
        for (ptrdiff_t i = 0; i < stride; i += MEVC_LANES) {
            ROLLED for (ptrdiff_t l = 0; l < MEVC_LANES; l++)
                row[i + l] = at_least(row[i + l], function[i + l] + levels[k]);
        }
    }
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

/* out = base + shift + sum of weights[m] rows[m]. */
static void combine(double *restrict out, const double *restrict base, double shift,
                    const double *const *rows, const double *weights, ptrdiff_t count, ptrdiff_t n)
{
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

/* One panel of a factor times many normal vectors: out[f stride + i] is the sum over k < depth of
 * panel[k][i] times normal k of field f. Normals lie in groups of fields, [group][k < rank][f]. */
static void panel_product(const double *restrict panel, ptrdiff_t depth,
                          const double *restrict normals, ptrdiff_t rank, double *restrict out,
                          ptrdiff_t stride, ptrdiff_t fields)
{
    for (ptrdiff_t field = 0; field < fields; field += TILE_FIELDS) {
        ptrdiff_t within = field % MEVC_FIELD_GROUP;
        const double *group = normals + (field - within) * rank + within;
        for (int row = 0; row < MEVC_PANEL; row += TILE_ROWS) {
            double tile[TILE_FIELDS][TILE_ROWS] = {{0.0}};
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
