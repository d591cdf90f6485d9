"""The adapter for other people's extremal functions, which come in the plain form."""

cimport cython
from libc.math cimport NAN
from libc.string cimport memcpy

from .driver cimport HALT, OK, Worker, call_hook, spend, take, take_doubles
from .kernel cimport Kernel, Proposal
from .rows cimport Batch, Sampler
from .stock cimport open_stock
from .stream cimport next_index, next_uniform
from .vector cimport set_all, simd

import pickle
import pkgutil

import numpy as np

cdef enum:
    # Y has means of at most 1, so a right function passes this with probability below 1e-26.
    HIGHEST_LOG = 60
    # No algorithm goes below a site's maximum, and P(log Z < -12) = exp(-162754).
    LOWEST_LEVEL = -12
    # A call's cost is unknown. Counting it as this many values keeps Ctrl-C prompt.
    CALL_VALUES = 1000

cdef enum Fault:
    STATUS
    VALUE
    ANCHOR
    STALL

cdef struct State:
    Stock stock
    double* log_y


@cython.final
cdef class CompiledFunction:
    """A Cython function, as Python holds it. Like a Python function, it is pickled by name."""

    def __init__(self):
        raise TypeError("a CompiledFunction is made in Cython, by mevc.cython_api.wrap")

    def __repr__(self):
        return f"<compiled function {self.name}>"

    def __reduce__(self):
        try:
            found = pkgutil.resolve_name(self.name)
        except (AttributeError, ImportError, TypeError, ValueError):
            found = None
        if found is not self:
            raise pickle.PicklingError(
                f"cannot pickle {self!r}: importing {self.name!r} does not give it; keep it in a "
                'variable of its module, as in my_function = wrap(draw, f"{__name__}:my_function")'
            )
        return pkgutil.resolve_name, (self.name,)


@cython.final
cdef class PlainKernel(Kernel):
    """Draws whole functions, and lets no value through that could spoil or stall an algorithm."""

    cdef CompiledFunction function
    cdef object storage, hook
    cdef const void* params

    def __init__(self, Py_ssize_t dim, CompiledFunction function not None, bytes params):
        super().__init__(dim)
        if function.pointer == NULL:
            raise ValueError(f"function must wrap a Cython function, got NULL as {function.name}")
        self.function, self.hook = function, Complaint(function.name)
        cdef double[::1] words  # aligned for a struct, unlike bytes
        if params:
            self.storage = words = np.zeros(len(params) // sizeof(double) + 1)
            self.params = memcpy(&words[0], <const char*>params, len(params))

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef State* state = <State*>take(worker, sizeof(State))
        if state != NULL:
            open_stock(&state.stock, &worker.stream)
        return state

    cdef int draw(self, Worker* worker, void* state, Proposal* proposal) noexcept nogil:
        cdef Py_ssize_t i, j = proposal.site
        cdef double* log_y = proposal.values
        cdef bint valid = True
        if proposal.level < LOWEST_LEVEL:
            return self.complain(worker, STALL, j, j, 0)
        set_all(log_y, NAN, self.sites)  # so that a value left unset is seen
        cdef int status = self.function.pointer(self.params, <Stock*>state, j, log_y)
        if status:
            return self.complain(worker, STATUS, j, j, status)
        for i in range(self.sites):
            valid &= log_y[i] <= HIGHEST_LOG
        for i in range(0 if valid else self.sites):
            if not log_y[i] <= HIGHEST_LOG:
                return self.complain(worker, VALUE, j, i, log_y[i])
        if log_y[j] != 0:
            return self.complain(worker, ANCHOR, j, j, log_y[j])
        for i in range(self.sites):
            log_y[i] += proposal.level
        return spend(worker, CALL_VALUES)

    cdef int complain(self, Worker* worker, Fault fault, Py_ssize_t j, Py_ssize_t i,
                      double value) noexcept nogil:
        cdef double[4] report = [<int>fault, j, i, value]
        call_hook(worker, self.hook, report, 1, 4, report, 4)
        return HALT


class Complaint:
    """The hook that raises for a faulty draw."""

    def __init__(self, name):
        self.name = name

    def __call__(self, report):
        fault, j, i = map(int, report[0, :3])
        value, subject = report[0, 3], f"function {self.name}"
        if fault == STATUS:
            raise RuntimeError(f"{subject} failed at j={j}: it returned {value:.0f}, not 0")
        if fault == ANCHOR:
            raise ValueError(
                f"{subject} must give log_y[j] = 0, got {value} at j={j}; subtract log_y[j] "
                "from every value, and then set it to 0"
            )
        if fault == STALL:
            raise ValueError(
                f"{subject} is not the extremal function of any model: its draws at j={j} are "
                "nearly always larger at another variable; check its formula"
            )
        advice = "set every value, to -inf where Y is 0, and check the parameters of each variate"
        if value > HIGHEST_LOG:
            advice = f"it must be a logarithm, which no model takes above {HIGHEST_LOG}"
        raise ValueError(f"{subject} gave log_y[{i}] = {value} at j={j}; {advice}")


@cython.final
cdef class Ranks(Sampler):
    """Two numbers that are uniform if a kernel's functions all belong to one model.

    Take j uniformly, and w = Y / sum(Y) from its function. Then, given w, j has the law w. The
    numbers are its randomised distribution function, with the sites in order of index and of w.
    """

    cdef PlainKernel kernel

    def __init__(self, PlainKernel kernel not None):
        self.kernel = kernel
        self.shape(2, 1, kernel.block_draws)

    cdef void* open(self, Worker* worker) noexcept nogil:
        cdef State* state = <State*>self.kernel.open(worker)
        if state != NULL:
            state.log_y = take_doubles(worker, self.kernel.sites)
        return state if state and state.log_y else NULL

    cdef int fill(self, Worker* worker, void* state, Batch* batch) noexcept nogil:
        cdef Py_ssize_t sites = self.kernel.sites, i, j = next_index(&worker.stream, sites)
        cdef double* w = (<State*>state).log_y
        cdef double earlier = 0, smaller = 0, tied = 0, u = next_uniform(&worker.stream)
        cdef Proposal proposal = Proposal(j, 0, NULL, 0, w, NULL, 0)
        if self.kernel.draw(worker, state, &proposal):
            return HALT
        simd.softmax_rows(w, 1, sites)
        for i in range(sites):
            earlier += w[i] if i < j else 0
            smaller += w[i] if w[i] < w[j] else 0
            tied += w[i] if w[i] == w[j] else 0
        batch.values[0], batch.values[1] = earlier + u * w[j], smaller + u * tied
        return OK
