/* Calls every array kernel on every path that this processor can run, and prints what they write.
 * cross_check.py writes calls.h from the kernel table, and compares the output of several builds. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "simd/kernels.h"
#include "system.h"

enum { LENGTH = 4096, ARRAYS = 12, SPECIAL_ROUND = 2 };

static double arrays[ARRAYS][LENGTH], before[ARRAYS][LENGTH];
static const double *pointers[LENGTH];
static ptrdiff_t counting[LENGTH], places[LENGTH];
static int used;
static uint64_t state;

/* Inputs are made by exact operations only, so that every build gets the same ones. */
static double *between(double low, double high)
{
    double *x = arrays[used];
    for (int i = 0; i < LENGTH; i++) {
        state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
        x[i] = low + (high - low) * ((double)(state >> 24 | 1) / 1099511627776.0);
    }
    memcpy(before[used++], x, sizeof arrays[0]);
    return x;
}

static double *with_special_values(double *x, int round)
{
    const double special[] = {0.0, -1.0, INFINITY, -INFINITY, NAN, 5e-324, 1e-310, 1e308, -1e308,
                              709.7, 709.8, -745.1, -745.2};
    for (int i = 0; round == SPECIAL_ROUND && i < LENGTH; i += 2)
        before[used - 1][i] = x[i] = special[i % 13];
    return x;
}

static double *sites_below(ptrdiff_t width)
{
    double *x = between(0, (double)width);
    for (int i = 0; i < LENGTH; i++) before[used - 1][i] = x[i] = floor(x[i]);
    return x;
}

static const double *const *row_pointers(void)
{
    const double *x = between(0, 1);
    for (int i = 0; i < LENGTH; i++) pointers[i] = x + 7 * i % (LENGTH / 2);
    return pointers;
}

/* Compilers and processors differ in a NaN's sign. */
static uint64_t plain_bits(double x)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return isnan(x) ? UINT64_C(0x7ff8) << 48 : bits;
}

static void print_value(double x) { printf(" %016llx", (unsigned long long)plain_bits(x)); }

static void report(const char *path, const char *kernel, double result)
{
    printf("%s %s", path, kernel);
    print_value(result);
    for (int a = 0; a < used; a++) {
        for (int i = 0; i < LENGTH; i++)
            if (plain_bits(arrays[a][i]) != plain_bits(before[a][i])) print_value(arrays[a][i]);
    }
    for (int i = 0; i < LENGTH; i++)
        if (places[i]) print_value((double)places[i]);
    printf("\n");
    memset(places, 0, sizeof places);
    used = 0;
    state = 0;
}

static int system_is_sound(void)
{
    struct { int near, far, small; } words = {1, 1, 1}; /* macros in <windows.h> */
    int64_t counter = INT64_C(1) << 40, team = 0;
    double start = mevc_seconds();
#ifdef _OPENMP
#pragma omp parallel num_threads(3)
#endif
    {
        for (int i = 0; i < 1000; i++) mevc_fetch_add(&counter, 1);
        if (mevc_thread_index() == 0) team = mevc_team_size();
    }
    while (mevc_seconds() < start + 0.001) mevc_nap();
    return words.near && team == (MEVC_OPENMP ? 3 : 1) && mevc_release_threads()
           && mevc_load(&counter) == (INT64_C(1) << 40) + 1000 * team
           && mevc_high_product(UINT64_MAX, UINT64_MAX) == UINT64_MAX - 1
           && mevc_high_product(UINT64_C(0xD2E7470EE14C6C93), UINT64_C(0xCA5A826395121157))
                  == UINT64_C(0xA6B50ECC35570A9B);
}

int main(void)
{
    const mevc_kernels *simd;
    if (!system_is_sound()) {
        fprintf(stderr, "system.h gave a wrong count or product\n");
        return 1;
    }
    for (int i = 0; i < LENGTH; i++) counting[i] = i;
    for (int rank = 0; (simd = mevc_kernel_path(rank)) != NULL; rank++) {
        for (int round = 0; round <= SPECIAL_ROUND; round++) {
#include "calls.h"
        }
    }
    return 0;
}
