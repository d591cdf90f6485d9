/* Finds which of the compiled paths this processor and operating system can run. */
#include "kernels.h"

extern const mevc_kernels mevc_baseline, mevc_avx2, mevc_avx512;

#if defined(__x86_64__) || defined(_M_X64)
#if defined(_MSC_VER) && !defined(__clang__)
#include <intrin.h>
static void cpuid(int leaf, unsigned registers[4]) { __cpuidex((int *)registers, leaf, 0); }
static unsigned saved_state(void) { return (unsigned)_xgetbv(0); }
#else
#include <cpuid.h>
static void cpuid(int leaf, unsigned r[4]) { __cpuid_count(leaf, 0, r[0], r[1], r[2], r[3]); }
static unsigned saved_state(void)
{
    unsigned low, high;
    __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

static int has_all(unsigned word, unsigned wanted) { return (word & wanted) == wanted; }

static int highest_rank(void)
{
    const unsigned fma_osxsave_avx = 1u << 12 | 1u << 27 | 1u << 28, avx2 = 1u << 5;
    const unsigned avx512_f_dq_cd_bw_vl = 1u << 16 | 1u << 17 | 1u << 28 | 1u << 30 | 1u << 31;
    const unsigned ymm_state = 0x06, zmm_state = 0xe6;
    unsigned r[4];
    cpuid(0, r);
    if (r[0] < 7) return 0;
    cpuid(1, r);
    if (!has_all(r[2], fma_osxsave_avx) || !has_all(saved_state(), ymm_state)) return 0;
    cpuid(7, r);
    if (!has_all(r[1], avx2)) return 0;
    return has_all(r[1], avx512_f_dq_cd_bw_vl) && has_all(saved_state(), zmm_state) ? 2 : 1;
}
#else
static int highest_rank(void) { return 0; }
#endif

const mevc_kernels *mevc_kernel_path(int rank)
{
    const mevc_kernels *paths[] = {&mevc_baseline, &mevc_avx2, &mevc_avx512};
    return rank >= 0 && rank <= highest_rank() && paths[rank]->name ? paths[rank] : NULL;
}
