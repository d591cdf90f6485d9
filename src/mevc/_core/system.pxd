from libc.stdint cimport int64_t, uint64_t


cdef extern from "system.h" nogil:
    bint HAS_OPENMP "MEVC_OPENMP"
    int max_threads "mevc_max_threads"()
    int team_size "mevc_team_size"()
    int thread_index "mevc_thread_index"()
    bint release_threads "mevc_release_threads"()
    int64_t fetch_add "mevc_fetch_add"(int64_t* counter, int64_t step)
    int64_t load "mevc_load"(int64_t* counter)
    double seconds "mevc_seconds"()
    void nap "mevc_nap"()
    uint64_t high_product "mevc_high_product"(uint64_t x, uint64_t y)

cdef enum:
    ALIGNMENT = 64


cdef inline char* aligned(char* memory) noexcept nogil:
    return memory + (ALIGNMENT - <size_t>memory % ALIGNMENT)
