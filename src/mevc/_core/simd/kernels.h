/* The table of array kernels. One source, table.h, fills it once per instruction set. */
#ifndef MEVC_KERNELS_H
#define MEVC_KERNELS_H

#include <stddef.h>
#include <stdint.h>

/* The same on every instruction set, so that a seed gives the same bits on all. */
#define MEVC_LANES 8
/* A packed factor is cut into panels of this many rows, each stored column by column. */
#define MEVC_PANEL 16
/* Fields are made in multiples of this number. */
#define MEVC_FIELD_GROUP 8
/* The narrow vectors that a tile holds side by side. */
#define MEVC_ABREAST 32

/* Eight SFC64 generators that step together. */
typedef struct {
    uint64_t a[MEVC_LANES], b[MEVC_LANES], c[MEVC_LANES], counter;
} mevc_lanes;

/* Where each lane stands in the extremal-functions algorithm. Counts are held in doubles. */
typedef struct {
    double site[MEVC_ABREAST]; /* NaN once the row is finished */
    double arrival[MEVC_ABREAST], level[MEVC_ABREAST];
    double later_arrival[MEVC_ABREAST], later_level[MEVC_ABREAST]; /* the next at this site */
    double to_beat[MEVC_ABREAST], own[MEVC_ABREAST]; /* the maximum and the function there */
    double draws[MEVC_ABREAST], accepted[MEVC_ABREAST];
} mevc_race;

typedef void (*mevc_map)(double *x, ptrdiff_t n);

typedef struct {
    const char *name;

    /* Random words, held in doubles, and their conversion in place. */
    void (*words)(mevc_lanes *lanes, double *out, ptrdiff_t n);
    mevc_map to_uniform, to_exponential, to_gumbel;
    void (*to_normal)(double *first, double *second, ptrdiff_t n);

    /* Elementary functions, in place. */
    mevc_map exp, log, expm1, log1p;
    void (*power)(double *x, double p, ptrdiff_t n);

    /* From the Gumbel scale to other margins, in place. */
    mevc_map weibull_margin, uniform_margin, exponential_margin;
    void (*gev_margin)(double *x, const double *loc, const double *scale, const double *shape,
                       ptrdiff_t n);

    /* Variates. A trial writes NaN where it rejects. */
    void (*gamma_constants)(const double *shape, double *d, double *c, double *log_d,
                            double *inverse, ptrdiff_t n);
    void (*gamma_squeeze)(double *out, const double *normal, const double *uniform,
                          const double *d, const double *c, ptrdiff_t step, ptrdiff_t n);
    void (*gamma_trial)(double *normal, const double *exponential, const double *d,
                        const double *c, ptrdiff_t n);
    void (*log_gamma_trial)(double *normal, const double *exponential, const double *d,
                            const double *c, const double *log_d, ptrdiff_t n);
    void (*gamma_boost)(double *x, const double *exponential, const double *inverse, ptrdiff_t n);
    void (*truncated_normal_trial)(double *normal, const double *exponential,
                                   const double *uniform, const double *low, const double *high,
                                   ptrdiff_t n);
    void (*inverse_gaussian)(double *normal, const double *uniform, const double *mean,
                             const double *shape, ptrdiff_t n);
    void (*log_kanter)(double *uniform, const double *exponential, const double *alpha,
                       ptrdiff_t n);
    void (*frechet_product)(double *x, const double *log_k, double alpha, ptrdiff_t n);

    /* Rows and fields. */
    double (*largest)(const double *x, ptrdiff_t n);
    double (*smallest)(const double *x, ptrdiff_t n);
    double (*sum)(const double *x, ptrdiff_t n);
    ptrdiff_t (*find_nan)(const double *x, ptrdiff_t n, ptrdiff_t *where);
    int (*reaches)(const double *x, const double *ceiling, ptrdiff_t n);
    void (*raise_to)(double *maxima, const double *x, double shift, ptrdiff_t n);
    void (*affine)(double *x, double factor, double shift, ptrdiff_t n);
    void (*scale_pairs)(double *pairs, const double *factors, ptrdiff_t n);
    void (*log_power)(double *x, double factor, double power, double level, ptrdiff_t n);
    void (*add_bell)(double *x, const double *axis, double origin, double centre, ptrdiff_t n);
    void (*softmax_rows)(double *x, ptrdiff_t rows, ptrdiff_t width);
    void (*exp_rows)(double *x, ptrdiff_t rows, ptrdiff_t width);
    void (*normalise_rows)(double *x, ptrdiff_t rows, ptrdiff_t width);
    void (*repeat)(double *out, const double *x, ptrdiff_t rows, ptrdiff_t width);
    int (*admit)(double *maxima, const double *x, const double *exempt, ptrdiff_t n);
    void (*combine)(double *out, const double *base, double shift, const double *const *rows,
                    const double *weights, ptrdiff_t count, ptrdiff_t n);
    void (*panel_product)(const double *panel, ptrdiff_t top, ptrdiff_t height,
                          const double *normals, ptrdiff_t rank, double *out, ptrdiff_t stride,
                          ptrdiff_t fields);

    /* Tiles. */
    void (*tile_affine)(double *tile, ptrdiff_t width, const double *shared, const double *factor,
                        const double *shift);
    void (*tile_sum)(double *total, const double *tile, ptrdiff_t width, const double *weights);
    void (*tile_triangular)(double *out, const double *factor, ptrdiff_t width, ptrdiff_t rank,
                            const double *tile);
    void (*tile_add_column)(double *out, const double *matrix, ptrdiff_t width, const double *site,
                            const double *weight);
    void (*tile_max_product)(double *out, ptrdiff_t width, const ptrdiff_t *starts,
                             const ptrdiff_t *sources, const double *weights, const double *tile);
    void (*tile_exp)(double *tile, ptrdiff_t width);
    void (*tile_to_rows)(double *rows, ptrdiff_t width, const double *tile,
                         const ptrdiff_t *sources, const double *total);
    void (*race_step)(mevc_race *race, const double *function, double *maxima,
                      const double *arrivals, const double *levels, int width, int in_logs);
} mevc_kernels;

/* The paths that this processor can run, from rank 0 (baseline) up; NULL past the last. */
const mevc_kernels *mevc_kernel_path(int rank);

#endif
