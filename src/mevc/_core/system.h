/* What differs between compilers and systems: OpenMP or none, atomics, clocks, wide products. */
#ifndef MEVC_SYSTEM_H
#define MEVC_SYSTEM_H

#include <stdint.h>

#ifdef _OPENMP
#include <omp.h>
#define MEVC_OPENMP 1
#define mevc_max_threads omp_get_max_threads
#define mevc_team_size omp_get_num_threads
#define mevc_thread_index omp_get_thread_num
#else
#define MEVC_OPENMP 0
#define mevc_max_threads() 1
#define mevc_team_size() 1
#define mevc_thread_index() 0
#endif

/* A child that inherits libgomp's pool of threads waits for them for ever, so the pool is ended
 * before a fork. LLVM's runtime does that itself. Returns whether a child can use threads. */
static inline int mevc_release_threads(void)
{
#if !defined(_OPENMP) || defined(__clang__) || !defined(__GNUC__)
    return 1;
#elif __GNUC__ >= 9
    return omp_pause_resource_all(omp_pause_soft) == 0;
#else
    return 0;
#endif
}

#ifdef _MSC_VER
#include <intrin.h>
#define mevc_fetch_add(counter, step) _InterlockedExchangeAdd64(counter, step)
#define mevc_load(counter) _InterlockedExchangeAdd64(counter, 0)
#else
#define mevc_fetch_add(counter, step) __atomic_fetch_add(counter, step, __ATOMIC_ACQ_REL)
#define mevc_load(counter) __atomic_load_n(counter, __ATOMIC_ACQUIRE)
#endif

#ifdef _WIN32
/* Declared here because <windows.h> makes macros of plain words such as near, far and ERROR. */
union _LARGE_INTEGER;
__declspec(dllimport) int __stdcall QueryPerformanceCounter(union _LARGE_INTEGER *ticks);
__declspec(dllimport) int __stdcall QueryPerformanceFrequency(union _LARGE_INTEGER *rate);
__declspec(dllimport) int __stdcall SwitchToThread(void);
static inline double mevc_seconds(void)
{
    int64_t ticks, rate;
    QueryPerformanceCounter((union _LARGE_INTEGER *)&ticks);
    QueryPerformanceFrequency((union _LARGE_INTEGER *)&rate);
    return (double)ticks / (double)rate;
}
/* The shortest sleep lasts up to 16 ms, which is longer than most waits. */
static inline void mevc_nap(void) { SwitchToThread(); }
#else
#include <time.h>
static inline double mevc_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
static inline void mevc_nap(void)
{
    struct timespec pause = {0, 100000};
    nanosleep(&pause, NULL);
}
#endif

/* The high word of a 128-bit product. */
static inline uint64_t mevc_high_product(uint64_t x, uint64_t y)
{
#ifdef __SIZEOF_INT128__
    return (uint64_t)((__uint128_t)x * y >> 64);
#elif defined(_M_X64) || defined(_M_ARM64)
    return __umulh(x, y);
#else
    uint64_t x0 = (uint32_t)x, x1 = x >> 32, y0 = (uint32_t)y, y1 = y >> 32;
    uint64_t middle = x1 * y0 + (x0 * y0 >> 32);
    return x1 * y1 + (middle >> 32) + ((x0 * y1 + (uint32_t)middle) >> 32);
#endif
}

#endif
