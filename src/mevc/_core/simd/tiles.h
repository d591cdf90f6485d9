/* Kernels on tiles. A tile holds MEVC_ABREAST vectors side by side: entry i of the vector in lane l
 * is tile[i * MEVC_ABREAST + l]. So a narrow vector wastes no part of a register. */

#define EACH_LANE WOVEN for (ptrdiff_t l = 0; l < MEVC_ABREAST; l++)

/* As many lanes as leave room in the registers for a few running values each. */
#define SPAN (WIDE_SPAN / 2)
#define EACH_SPAN(span) for (ptrdiff_t first = 0; first < MEVC_ABREAST; first += span)
#define IN_SPAN ROLLED for (ptrdiff_t l = 0; l < SPAN; l++)
#define IN_WIDE_SPAN WOVEN for (ptrdiff_t l = 0; l < WIDE_SPAN; l++)

/* Entry i becomes factor[i] (entry + shared) + shift[i]. */
static void tile_affine(double *restrict tile, ptrdiff_t width, const double *restrict shared,
                        const double *restrict factor, const double *restrict shift)
{
    for (ptrdiff_t i = 0; i < width; i++, tile += MEVC_ABREAST) {
        EACH_LANE tile[l] = MADD(factor[i], tile[l] + shared[l], shift[i]);
    }
}

/* The sum of weights[i] times entry i. */
static void tile_sum(double *restrict total, const double *restrict tile, ptrdiff_t width,
                     const double *restrict weights)
{
    EACH_SPAN(WIDE_SPAN) {
        double part[WIDE_SPAN];
        IN_WIDE_SPAN part[l] = 0.0;
        for (ptrdiff_t i = 0; i < width; i++) {
            IN_WIDE_SPAN part[l] = MADD(weights[i], tile[i * MEVC_ABREAST + first + l], part[l]);
        }
        IN_WIDE_SPAN total[first + l] = part[l];
    }
}

/* out = factor tile, for a factor of shape (width, rank) that is read up to its diagonal. */
static void tile_triangular(double *restrict out, const double *restrict factor, ptrdiff_t width,
                            ptrdiff_t rank, const double *restrict tile)
{
    for (ptrdiff_t i = 0; i < width; i++, out += MEVC_ABREAST, factor += rank) {
        ptrdiff_t stop = i < rank ? i + 1 : rank;
        EACH_SPAN(WIDE_SPAN) {
            double part[WIDE_SPAN];
            IN_WIDE_SPAN part[l] = 0.0;
            for (ptrdiff_t k = 0; k < stop; k++) {
                IN_WIDE_SPAN part[l] = MADD(factor[k], tile[k * MEVC_ABREAST + first + l], part[l]);
            }
            IN_WIDE_SPAN out[first + l] = part[l];
        }
    }
}

/* Each lane gains its weight times the column of a square matrix that its site names. */
static void tile_add_column(double *restrict out, const double *restrict matrix, ptrdiff_t width,
                            const double *restrict site, const double *restrict weight)
{
    EACH_SPAN(4) {
        const double *w = weight + first, *at = site + first;
        ptrdiff_t a = (ptrdiff_t)at[0], b = (ptrdiff_t)at[1];
        ptrdiff_t c = (ptrdiff_t)at[2], d = (ptrdiff_t)at[3];
        for (ptrdiff_t i = 0; i < width; i++) {
            const double *row = matrix + i * width, chosen[4] = {row[a], row[b], row[c], row[d]};
            double *entry = out + i * MEVC_ABREAST + first;
            ROLLED for (int l = 0; l < 4; l++) entry[l] = MADD(chosen[l], w[l], entry[l]);
        }
    }
}

/* Entry i is the largest weights[e] tile[sources[e]], over e from starts[i] to starts[i + 1]. */
static void tile_max_product(double *restrict out, ptrdiff_t width, const ptrdiff_t *restrict starts,
                             const ptrdiff_t *restrict sources, const double *restrict weights,
                             const double *restrict tile)
{
    for (ptrdiff_t i = 0; i < width; i++, out += MEVC_ABREAST) {
        EACH_SPAN(WIDE_SPAN) {
            double top[WIDE_SPAN];
            IN_WIDE_SPAN top[l] = 0.0;
            for (ptrdiff_t e = starts[i]; e < starts[i + 1]; e++) {
                const double *source = tile + sources[e] * MEVC_ABREAST + first;
                IN_WIDE_SPAN top[l] = at_least(top[l], weights[e] * source[l]);
            }
            IN_WIDE_SPAN out[first + l] = top[l];
        }
    }
}

/* Logs become values whose largest is 1 in each lane. */
static void tile_exp(double *restrict tile, ptrdiff_t width)
{
    double top[MEVC_ABREAST];
    EACH_LANE top[l] = tile[l];
    for (ptrdiff_t i = 1; i < width; i++) {
        EACH_LANE top[l] = at_least(top[l], tile[i * MEVC_ABREAST + l]);
    }
    for (ptrdiff_t i = 0; i < width; i++) {
        EACH_LANE tile[i * MEVC_ABREAST + l] -= top[l];
    }
    exp_map(tile, width * MEVC_ABREAST);
}

/* Writes the lanes as rows, each divided by its total if there are totals. Column i is entry
 * sources[i]. */
static void tile_to_rows(double *restrict rows, ptrdiff_t width, const double *restrict tile,
                         const ptrdiff_t *restrict sources, const double *restrict total)
{
    double inverse[MEVC_ABREAST], column[MEVC_ABREAST];
    if (total) {
        EACH_LANE inverse[l] = 1.0 / total[l];
    }
    for (ptrdiff_t i = 0; i < width; i++) {
        const double *entry = tile + sources[i] * MEVC_ABREAST;
        if (total) {
            EACH_LANE column[l] = share(entry[l], total[l], inverse[l]);
            entry = column;
        }
        UNROLLED for (ptrdiff_t l = 0; l < MEVC_ABREAST; l++) rows[l * width + i] = entry[l];
    }
}

/* One proposal of the extremal-functions algorithm in every lane; see abreast.pyx. A function is
 * brought to its level by a shift if it is in logs, and by a factor if not. */
INLINE void step(mevc_race *restrict race, const double *restrict function, double *restrict maxima,
                 const double *restrict arrivals, const double *restrict levels, ptrdiff_t width,
                 int in_logs)
{
#define AT_LEVEL(x) (in_logs ? ((x) - own[l]) + lift[l] : (x) * lift[l])
    EACH_SPAN(SPAN) {
        double site[SPAN], own[SPAN], lift[SPAN], margin[SPAN];
        double next[SPAN], arrival[SPAN], level[SPAN], beaten[SPAN];
        IN_SPAN {
            site[l] = race->site[first + l], own[l] = race->own[first + l];
            lift[l] = in_logs ? race->level[first + l] : race->level[first + l] / own[l];
            margin[l] = -INFINITY;
        }
        for (ptrdiff_t i = 0; i < width - 1; i++) {
            IN_SPAN {
                ptrdiff_t at = i * MEVC_ABREAST + first + l;
                double higher = at_least(margin[l], AT_LEVEL(function[at]) - maxima[at]);
                margin[l] = (double)i < site[l] ? higher : margin[l];
            }
        }
        IN_SPAN {
            lift[l] = margin[l] < 0.0 ? lift[l] : in_logs ? -INFINITY : 0.0;
            next[l] = margin[l] < 0.0 ? INFINITY : site[l];
            next[l] = race->later_level[first + l] > race->to_beat[first + l] ? next[l] : INFINITY;
            race->draws[first + l] += 1.0;
            race->accepted[first + l] += margin[l] < 0.0 ? 1.0 : 0.0;
        }
        /* Unless it stays, a lane goes to the first later site whose first level is high enough. */
        for (ptrdiff_t i = 0; i < width; i++) {
            IN_SPAN {
                ptrdiff_t at = i * MEVC_ABREAST + first + l;
                double top = maxima[at] = at_least(maxima[at], AT_LEVEL(function[at]));
                int due = ((double)i > site[l]) & (levels[at] > top);
                next[l] = at_most(next[l], due ? (double)i : INFINITY);
            }
        }
        /* Sums with one term that is not zero, since compilers make branches of plain choices. */
        IN_SPAN arrival[l] = level[l] = beaten[l] = 0.0;
        for (ptrdiff_t i = 0; i < width; i++) {
            IN_SPAN {
                ptrdiff_t at = i * MEVC_ABREAST + first + l;
                uint64_t chosen = 0 - (uint64_t)(next[l] == (double)i);
                arrival[l] += from_bits(chosen & bits_of(arrivals[at]));
                level[l] += from_bits(chosen & bits_of(levels[at]));
                beaten[l] += from_bits(chosen & bits_of(maxima[at]));
            }
        }
        IN_SPAN {
            ptrdiff_t k = first + l;
            double later_arrival = race->later_arrival[k], later_level = race->later_level[k];
            race->arrival[k] = next[l] == site[l] ? later_arrival : arrival[l];
            race->level[k] = next[l] == site[l] ? later_level : level[l];
            race->to_beat[k] = beaten[l];
            race->site[k] = next[l] + 0.0 * next[l]; /* NaN for an infinite one */
        }
    }
}

static void race_step(mevc_race *restrict race, const double *restrict function,
                      double *restrict maxima, const double *restrict arrivals,
                      const double *restrict levels, int width, int in_logs)
{
    if (in_logs) step(race, function, maxima, arrivals, levels, width, 1);
    else step(race, function, maxima, arrivals, levels, width, 0);
}
