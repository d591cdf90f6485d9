/* Whether OpenMP will be able to start a team. Its runtime ends the process when it cannot. */
#ifndef MEVC_TEAM_H
#define MEVC_TEAM_H

#if defined(_OPENMP) && !defined(_WIN32)

#include <ctype.h>
#include <omp.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* The runtime keeps the threads of the last team of each caller, and ends any others. */
static __thread int mevc_last_team = 1;

static inline void mevc_forget_team(void) { mevc_last_team = 1; }

/* OMP_STACKSIZE in bytes, or 0 for the system's default. */
static inline size_t mevc_stack_size(void)
{
    const char *text = getenv("OMP_STACKSIZE"), *units = "bkmg", *unit;
    char *end;
    if (!text && !(text = getenv("GOMP_STACKSIZE")))
        return 0;
    size_t number = strtoul(text, &end, 10);
    while (isspace((unsigned char)*end))
        end++;
    unit = strchr(units, *end ? tolower((unsigned char)*end) : 'k');
    return unit ? number << 10 * (unit - units) : 0;
}

static inline void *mevc_pass(void *gate)
{
    pthread_mutex_lock((pthread_mutex_t *)gate);
    pthread_mutex_unlock((pthread_mutex_t *)gate);
    return NULL;
}

/* Hold so many threads at once, with room for what the runtime and Python allocate for each. */
static inline int mevc_try_threads(int count)
{
    size_t stack = mevc_stack_size(), size = ((size_t)count + 8) << 17;
    void *room = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
    if (room == MAP_FAILED)
        return 0;
    pthread_t *threads = (pthread_t *)room;
    pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
    pthread_attr_t attributes;
    int started = 0;
    pthread_attr_init(&attributes);
    if (stack)
        pthread_attr_setstacksize(&attributes, stack);
    pthread_mutex_lock(&gate);
    while (started < count && !pthread_create(threads + started, &attributes, mevc_pass, &gate))
        started++;
    pthread_mutex_unlock(&gate);
    for (int i = 0; i < started; i++)
        pthread_join(threads[i], NULL);
    pthread_attr_destroy(&attributes);
    munmap(room, size);
    return started == count;
}

static inline int mevc_can_start_team(int threads)
{
    if (omp_in_parallel()) /* a nested team has one thread, unless the user asks otherwise */
        return 1;
    if (threads > omp_get_thread_limit())
        threads = omp_get_thread_limit();
    if (threads > mevc_last_team && !mevc_try_threads(threads - mevc_last_team))
        return 0;
    mevc_last_team = threads;
    return 1;
}

#else
#define mevc_forget_team() ((void)0)
#define mevc_can_start_team(threads) 1
#endif

#endif
