from libc.stdint cimport int64_t

from .stream cimport Key, Stream

# Kernels return one of these. HALT unwinds to the driver, which knows the reason.
cdef enum:
    HALT = -1
    OK = 0

cdef struct Slot:
    char* memory
    size_t size

# All that one thread owns.
cdef struct Worker:
    Stream stream
    Key key
    int64_t block
    void* run
    void* memory  # that holds this worker
    bint is_caller
    Py_ssize_t fuel  # work left until the next look at the stop flag
    Slot* slots
    Py_ssize_t slots_taken, slots_held
    int team  # the threads that it may share its work among
    Worker** helpers

ctypedef int (*Job)(void* context, Worker* helper, Py_ssize_t part) noexcept nogil
ctypedef int (*Errand)(void* context) except -1


cdef class Task:
    # The values in a row, if its kernels can share one among threads; otherwise 0.
    cdef Py_ssize_t divisible
    cdef int perform(self, Worker* worker, int64_t part) noexcept nogil


cdef int run_task(Task task, Key key, int64_t first, int64_t stop, int threads,
                  object report) except -1

# Heap workspace, aligned for vectors and valid until the part ends. NULL means: return HALT.
cdef void* take(Worker* worker, size_t size) noexcept nogil
cdef int share(Worker* worker, Job job, void* context, Py_ssize_t parts) noexcept nogil
cdef int refuel(Worker* worker) noexcept nogil
cdef void advance(Worker* worker, int64_t rows) noexcept nogil
cdef int run_errand(Worker* worker, Errand errand, void* context) noexcept nogil
cdef int call_hook(Worker* worker, object hook, const double* batch, Py_ssize_t rows,
                   Py_ssize_t width, double* answer, Py_ssize_t length) noexcept nogil


cdef inline double* take_doubles(Worker* worker, Py_ssize_t n) noexcept nogil:
    return <double*>take(worker, n * sizeof(double))


cdef inline int spend(Worker* worker, Py_ssize_t values) noexcept nogil:
    """Every open-ended loop reports its work here, counted in values, and obeys a HALT."""
    worker.fuel -= values
    return refuel(worker) if worker.fuel < 0 else OK


cdef inline Py_ssize_t pieces(Py_ssize_t n, Py_ssize_t size) noexcept nogil:
    """How many pieces of this size it takes to cover n."""
    return (n + size - 1) // size


# A worker for code that runs its own threads. It shares nothing and never looks for Ctrl-C.
# After a HALT it stays halted, and failure_of gives the exception; before, None.
cdef Worker* hire_alone() except NULL
cdef object failure_of(Worker* worker)
cdef void dismiss_alone(Worker* worker) noexcept
