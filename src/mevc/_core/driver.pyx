"""Runs the parts of a task on threads, and carries errors and Ctrl-C back to the caller."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.ref cimport Py_DECREF, Py_INCREF
from cython.parallel cimport parallel
from libc.math cimport INFINITY
from libc.stdlib cimport calloc, free, malloc, realloc
from libc.string cimport memcpy

from .system cimport (
    ALIGNMENT,
    HAS_OPENMP,
    aligned,
    fetch_add,
    load,
    max_threads,
    nap,
    release_threads,
    seconds,
    team_size,
    thread_index,
)

import numpy as np


cdef extern from "Python.h":
    unsigned long PyThread_get_thread_ident()
    int PyThreadState_SetAsyncExc(unsigned long thread, void* exception)

cdef extern from "team.h" nogil:
    bint can_start_team "mevc_can_start_team"(int threads)
    void forget_team "mevc_forget_team"()

cdef enum:
    SHARED_VALUES = 33_554_432  # about 2 GB of workspaces
    FUEL = 50_000  # about a millisecond of scalar work

# Taking the GIL can cost a whole switch interval, 5 ms, when other Python threads are busy.
cdef double POLL_SECONDS = 0.1
# Parts of like cost end close together, so a short spin usually saves a nap.
cdef double SPIN_SECONDS = 3e-4
# For all the workspaces of a call. A system that overcommits would grant more, and kill on its use.
cdef double most_bytes = INFINITY

has_openmp = HAS_OPENMP


def openmp_threads():
    return max_threads()


def limit_workspaces(double size):
    global most_bytes
    most_bytes = size


def prepare_fork():
    """Return whether a child forked now can use threads."""
    forget_team()
    return release_threads()


cdef class Task:
    """Work that is cut into numbered parts, which can be done in any order."""

    cdef int perform(self, Worker* worker, int64_t part) noexcept nogil:
        return OK


@cython.final
cdef class Run:
    """What the threads of one call share."""

    cdef Task task
    cdef object report, error
    cdef list in_hook  # the threads that are in Python
    cdef Key key
    cdef int64_t next_part, stop, rows_done, threads_done, failures, bytes_held
    cdef double next_poll

    cdef int fail(self, error) noexcept:
        if self.error is None:
            self.error = error
            if self.in_hook and isinstance(error, KeyboardInterrupt):
                # Only the main thread hears signals, and a hook can be slow.
                for thread in self.in_hook:
                    PyThreadState_SetAsyncExc(thread, <void*>KeyboardInterrupt)
        fetch_add(&self.failures, 1)
        return HALT

    cdef int fail_allocation(self, size_t size) noexcept with gil:
        return self.fail(MemoryError(
            f"could not allocate {size:,} bytes of workspace; free some memory or use fewer threads"
        ))

    cdef int fail_threads(self, int threads) noexcept with gil:
        return self.fail(MemoryError(
            f"could not start {threads} threads; pass fewer as threads, or raise this process's "
            "limit on memory or on threads"
        ))

    cdef void call(self, Errand errand, void* context) noexcept:
        cdef unsigned long thread = PyThread_get_thread_ident()
        if self.error is not None:
            return
        try:
            self.in_hook.append(thread)
            try:
                errand(context)
            finally:
                self.in_hook.remove(thread)
                if self.error is not None:  # an interrupt sent to it must not outlive the hook
                    PyThreadState_SetAsyncExc(thread, NULL)
        except BaseException as error:
            self.fail(error)

    cdef void poll(self) noexcept nogil:
        """Let Python handle signals and show progress. Only the calling thread can."""
        if seconds() < self.next_poll:
            return
        with gil:
            try:
                PyErr_CheckSignals()
                if self.report is not None and self.error is None:
                    self.report(load(&self.rows_done))
            except BaseException as error:
                self.fail(error)
        self.next_poll = seconds() + POLL_SECONDS

    cdef Worker* hire(self, bint is_caller, int team) noexcept nogil:
        # On the heap, since a thread's stack may be small.
        cdef size_t size = sizeof(Worker) + team * sizeof(Worker*) + ALIGNMENT
        cdef char* memory = <char*>calloc(1, size)
        if memory == NULL:
            self.fail_allocation(size)
            return NULL
        cdef Worker* worker = <Worker*>aligned(memory)
        worker.memory = memory
        worker.run, worker.key, worker.is_caller = <void*>self, self.key, is_caller
        worker.team, worker.helpers = team, <Worker**>(worker + 1)
        return worker

    cdef void work(self, bint is_caller, int team) noexcept nogil:
        cdef int64_t part
        cdef Worker* worker = self.hire(is_caller, team)
        while worker != NULL:
            part = fetch_add(&self.next_part, 1)
            worker.slots_taken = 0
            if part >= self.stop or refuel(worker) or self.task.perform(worker, part):
                break
        dismiss(worker)

    cdef void meet(self, int64_t* arrived) noexcept nogil:
        """Wait for the team. OpenMP's own barrier is deaf to Ctrl-C."""
        fetch_add(arrived, 1)
        cdef double spin_until = seconds() + SPIN_SECONDS
        while thread_index() == 0 and load(arrived) < team_size():
            if seconds() > spin_until:
                nap()
                self.poll()


cdef void dismiss(Worker* worker) noexcept nogil:
    cdef Py_ssize_t i
    if worker != NULL:
        for i in range(worker.team):
            dismiss(worker.helpers[i])
        for i in range(worker.slots_held):
            free(worker.slots[i].memory)
        free(worker.slots)
        free(worker.memory)


cdef Worker* hire_alone() except NULL:
    cdef Run run = Run.__new__(Run)
    run.in_hook = []
    cdef Worker* worker = run.hire(False, 1)
    if worker == NULL:
        raise run.error
    Py_INCREF(run)  # the worker is its only owner
    return worker


cdef object failure_of(Worker* worker):
    return (<Run>worker.run).error


cdef void dismiss_alone(Worker* worker) noexcept:
    Py_DECREF(<Run>worker.run)
    dismiss(worker)


cdef struct Crew:
    Worker* owner
    Job job
    void* context
    int64_t parts, next_part, arrived


cdef void help_out(Crew* crew, int index) noexcept nogil:
    cdef Worker* owner = crew.owner
    cdef int64_t part
    if owner.helpers[index] == NULL:
        owner.helpers[index] = (<Run>owner.run).hire(owner.is_caller and index == 0, 1)
    cdef Worker* helper = owner.helpers[index]
    while helper != NULL:
        part = fetch_add(&crew.next_part, 1)
        helper.slots_taken = 0
        if part >= crew.parts or crew.job(crew.context, helper, part):
            break


cdef int share(Worker* worker, Job job, void* context, Py_ssize_t parts) noexcept nogil:
    """Do the parts of a job within one row, on the worker's team.

    Each part gets a helper with a fresh workspace, whose stream it must seed before it draws.
    """
    cdef Crew crew = Crew(worker, job, context, parts, 0, 0)
    cdef Crew* shared = &crew
    cdef int threads = min(worker.team, parts)
    if threads > 1:
        if not can_start_team(threads):
            return (<Run>worker.run).fail_threads(threads)
        with parallel(num_threads=threads):
            help_out(shared, thread_index())
            (<Run>worker.run).meet(&shared.arrived)
    else:
        help_out(shared, 0)
    return HALT if load(&(<Run>worker.run).failures) else OK


cdef int run_task(Task task, Key key, int64_t first, int64_t stop, int threads,
                  object report) except -1:
    """Perform the parts in [first, stop). report(rows done) is called now and then."""
    cdef Run run = Run.__new__(Run)
    run.task, run.key, run.report, run.in_hook = task, key, report, []
    run.next_part, run.stop = first, stop
    run.next_poll = seconds() + POLL_SECONDS
    # Threads go across parts, or within a row when parts are few or workspaces large; never both.
    cdef bint within = task.divisible and (stop - first < 2 * threads
                                           or threads * task.divisible > SHARED_VALUES)
    if within or min(threads, stop - first) == 1:
        with nogil:
            run.work(True, threads if within else 1)
    elif not can_start_team(min(threads, stop - first)):
        run.fail_threads(min(threads, stop - first))
    else:
        threads = min(threads, stop - first)
        with nogil, parallel(num_threads=threads):
            run.work(thread_index() == 0, 1)
            run.meet(&run.threads_done)
    if run.error is not None:
        raise run.error
    return 0


cdef void* take(Worker* worker, size_t size) noexcept nogil:
    # Parts ask for the same sizes in the same order, so only the first one allocates.
    cdef Slot* slot
    cdef int64_t growth
    if worker.slots_taken == worker.slots_held:
        slot = <Slot*>realloc(worker.slots, (worker.slots_held + 1) * sizeof(Slot))
        if slot == NULL:
            (<Run>worker.run).fail_allocation(size)
            return NULL
        slot[worker.slots_held] = Slot(NULL, 0)
        worker.slots = slot
        worker.slots_held += 1
    slot = &worker.slots[worker.slots_taken]
    if slot.memory == NULL or slot.size < size:
        free(slot.memory)
        growth, slot[0] = size - slot.size, Slot(NULL, size)
        if <double>fetch_add(&(<Run>worker.run).bytes_held, growth) + growth <= most_bytes:
            slot.memory = <char*>malloc(size + ALIGNMENT)
        if slot.memory == NULL:
            (<Run>worker.run).fail_allocation(size)
            return NULL
    worker.slots_taken += 1
    return aligned(slot.memory)


cdef int refuel(Worker* worker) noexcept nogil:
    worker.fuel = FUEL
    if worker.is_caller:
        (<Run>worker.run).poll()
    return HALT if load(&(<Run>worker.run).failures) else OK


cdef void advance(Worker* worker, int64_t rows) noexcept nogil:
    fetch_add(&(<Run>worker.run).rows_done, rows)


cdef int run_errand(Worker* worker, Errand errand, void* context) noexcept nogil:
    """The one way into Python. An exception in the errand halts the run."""
    with gil:
        (<Run>worker.run).call(errand, context)
    return refuel(worker)


cdef struct Question:
    void* hook
    const double* batch
    Py_ssize_t rows, width
    double* answer
    Py_ssize_t length


cdef int call_hook(Worker* worker, object hook, const double* batch, Py_ssize_t rows,
                   Py_ssize_t width, double* answer, Py_ssize_t length) noexcept nogil:
    """answer[:length] = hook(batch as a (rows, width) array).

    The hook gets a copy, which it may keep or overwrite.
    """
    cdef Question question = Question(<void*>hook, batch, rows, width, answer, length)
    return run_errand(worker, ask, &question)


cdef int ask(void* context) except -1:
    cdef Question* question = <Question*>context
    argument = np.empty((question.rows, question.width))
    cdef double[:, ::1] copy = argument
    memcpy(&copy[0, 0], question.batch, question.rows * question.width * sizeof(double))
    cdef const double[::1] result = np.ascontiguousarray(
        (<object>question.hook)(argument), float).reshape(question.length)
    memcpy(question.answer, &result[0], question.length * sizeof(double))
    return 0
