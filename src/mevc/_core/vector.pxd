from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint64_t

ctypedef void (*Map)(double* x, ptrdiff_t n) noexcept nogil


# Each kernel is described where it is defined, in simd/.
cdef extern from "simd/kernels.h" nogil:
    enum:
        LANES "MEVC_LANES"
        PANEL "MEVC_PANEL"
        FIELD_GROUP "MEVC_FIELD_GROUP"
        ABREAST "MEVC_ABREAST"

    ctypedef struct Lanes "mevc_lanes":
        uint64_t a[8]
        uint64_t b[8]
        uint64_t c[8]
        uint64_t counter

    ctypedef struct Race "mevc_race":
        double site[32]
        double arrival[32]
        double level[32]
        double later_arrival[32]
        double later_level[32]
        double to_beat[32]
        double own[32]
        double draws[32]
        double accepted[32]

    ctypedef struct Kernels "mevc_kernels":
        const char* name
        void words(Lanes* lanes, double* out, ptrdiff_t n) nogil
        Map to_uniform, to_exponential, to_gumbel
        void to_normal(double* first, double* second, ptrdiff_t n) nogil
        Map exp, log, expm1, log1p
        void power(double* x, double p, ptrdiff_t n) nogil
        Map weibull_margin, uniform_margin, exponential_margin
        void gev_margin(double* x, const double* loc, const double* scale, const double* shape,
                        ptrdiff_t n) nogil
        void gamma_constants(const double* shape, double* d, double* c, double* log_d,
                             double* inverse, ptrdiff_t n) nogil
        void gamma_squeeze(double* out, const double* normal, const double* uniform,
                           const double* d, const double* c, ptrdiff_t step, ptrdiff_t n) nogil
        void gamma_trial(double* normal, const double* exponential, const double* d,
                         const double* c, ptrdiff_t n) nogil
        void log_gamma_trial(double* normal, const double* exponential, const double* d,
                             const double* c, const double* log_d, ptrdiff_t n) nogil
        void gamma_boost(double* x, const double* exponential, const double* inverse,
                         ptrdiff_t n) nogil
        void truncated_normal_trial(double* normal, const double* exponential,
                                    const double* uniform, const double* low, const double* high,
                                    ptrdiff_t n) nogil
        void inverse_gaussian(double* normal, const double* uniform, const double* mean,
                              const double* shape, ptrdiff_t n) nogil
        void log_kanter(double* uniform, const double* exponential, const double* alpha,
                        ptrdiff_t n) nogil
        void frechet_product(double* x, const double* log_k, double alpha, ptrdiff_t n) nogil
        double largest(const double* x, ptrdiff_t n) nogil
        double smallest(const double* x, ptrdiff_t n) nogil
        double sum(const double* x, ptrdiff_t n) nogil
        ptrdiff_t find_nan(const double* x, ptrdiff_t n, ptrdiff_t* where) nogil
        bint reaches(const double* x, const double* ceiling, ptrdiff_t n) nogil
        void raise_to(double* maxima, const double* x, double shift, ptrdiff_t n) nogil
        void affine(double* x, double factor, double shift, ptrdiff_t n) nogil
        void scale_pairs(double* pairs, const double* factors, ptrdiff_t n) nogil
        void log_power(double* x, double factor, double power, double level, ptrdiff_t n) nogil
        void add_bell(double* x, const double* axis, double origin, double centre,
                      ptrdiff_t n) nogil
        void softmax_rows(double* x, ptrdiff_t rows, ptrdiff_t width) nogil
        void exp_rows(double* x, ptrdiff_t rows, ptrdiff_t width) nogil
        void normalise_rows(double* x, ptrdiff_t rows, ptrdiff_t width) nogil
        void repeat(double* out, const double* x, ptrdiff_t rows, ptrdiff_t width) nogil
        bint admit(double* maxima, const double* x, const double* exempt, ptrdiff_t n) nogil
        void combine(double* out, const double* base, double shift, const double** rows,
                     const double* weights, ptrdiff_t count, ptrdiff_t n) nogil
        void panel_product(const double* panel, ptrdiff_t top, ptrdiff_t height,
                           const double* normals, ptrdiff_t rank, double* out, ptrdiff_t stride,
                           ptrdiff_t fields) nogil
        void tile_affine(double* tile, ptrdiff_t width, const double* shared, const double* factor,
                         const double* shift) nogil
        void tile_sum(double* total, const double* tile, ptrdiff_t width,
                      const double* weights) nogil
        void tile_triangular(double* out, const double* factor, ptrdiff_t width, ptrdiff_t rank,
                             const double* tile) nogil
        void tile_add_column(double* out, const double* matrix, ptrdiff_t width, const double* site,
                             const double* weight) nogil
        void tile_max_product(double* out, ptrdiff_t width, const Py_ssize_t* starts,
                              const Py_ssize_t* sources, const double* weights,
                              const double* tile) nogil
        void tile_exp(double* tile, ptrdiff_t width) nogil
        void tile_to_rows(double* rows, ptrdiff_t width, const double* tile,
                          const Py_ssize_t* sources, const double* total) nogil
        void race_step(Race* race, const double* function, double* maxima, const double* arrivals,
                       const double* levels, int width, bint in_logs) nogil


# The table in use.
cdef const Kernels* simd

cdef Map named_map(str name) except NULL


cdef inline void set_all(double* x, double value, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        x[i] = value
