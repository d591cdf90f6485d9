"""Calls that succeed, fail or are interrupted give back all their memory.

MEVC_LEAK_CALLS sets the number of calls of each kind in a round, for a longer run.
"""

import ctypes
import gc
import os
import pickle
import sys
from contextlib import suppress
from functools import partial

import c_api
import numpy as np
import pytest
import samplers
from children import SANITIZED, ctrl_c_after, linux
from samplers import KINDS

import mevc

pytestmark = linux
CALLS = int(os.environ.get("MEVC_LEAK_CALLS", "8"))


DEAR = "one shared field", "on a shared field", "extremal index"


class MallocInfo(ctypes.Structure):
    _fields_ = [("counts", ctypes.c_size_t * 10)]


def heap():
    """The bytes that malloc has handed out."""
    libc = ctypes.CDLL(None)
    name = "__sanitizer_get_current_allocated_bytes" if SANITIZED else "mallinfo2"
    if not hasattr(libc, name):
        pytest.skip("needs glibc 2.33 or later")
    read = libc[name]
    read.restype = ctypes.c_size_t if SANITIZED else MallocInfo
    return read if SANITIZED else lambda: sum(read().counts[k] for k in (4, 7))


def tidy():
    gc.collect()  # which also empties the interpreter's free lists
    (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()


def growths(call, count):
    """By round: the bytes and the Python objects that each call left behind."""
    used = heap()
    while True:
        before = np.zeros(2)
        tidy()
        before[:] = used(), sys.getallocatedblocks()
        for _ in range(count):
            call()
        tidy()
        yield (np.array([used(), sys.getallocatedblocks()]) - before) / count


def assert_no_leak(call, count=CALLS):
    """A leak shows in every round, as at least 16 bytes or one object. Caches fill up and stop."""
    gc.freeze()  # so that a collection is quick
    try:
        for _, (size, objects) in zip(range(40), growths(call, count), strict=False):
            if size < 12 and objects < 0.75:
                return
    finally:
        gc.unfreeze()
    raise AssertionError(f"each call keeps {size:.0f} bytes and {objects:.1f} objects")


@pytest.mark.parametrize(
    "leak", [object, partial(ctypes.CDLL(None).malloc, 16)] if os.name == "posix" else []
)
def test_the_smallest_leak_would_be_seen(leak):
    kept = [None] * 40 * 64
    places = iter(range(len(kept)))
    with pytest.raises(AssertionError, match="each call keeps"):
        assert_no_leak(lambda: kept.__setitem__(next(places), leak()), 64)


@pytest.mark.parametrize("name", [name for name in KINDS if name not in DEAR])
def test_small_calls(name):
    assert_no_leak(partial(KINDS[name], 2))


@pytest.mark.parametrize("name", ["direct", "own roots", "one shared field"])
def test_calls_on_threads(name):
    assert_no_leak(partial(KINDS[name], KINDS[name].size, threads=2), max(4, CALLS // 100))


def raising(error, *_):
    raise error()


def draw_from_a_handle():
    with c_api.handle_for(MODEL) as handle:
        c_api.read(handle, 2)


MODEL, PAIR = mevc.Logistic(3, 0.5), mevc.HuslerReiss(1 - np.eye(3))
OTHERS = {
    "set-up": lambda: mevc.BrownResnick([0, 1, 3], samplers.POWER),
    "pickle": lambda: pickle.loads(pickle.dumps(MODEL)),
    "formula": lambda: PAIR.cdf([1, 2, 3]),
    "extremal index": lambda: mevc.spatial.extremal_index(mevc.spatial.Power(0.1, 1), size=2),
    "handle": draw_from_a_handle,
    "info": lambda: MODEL.sample(3, return_info=True, progress=max),
}
FAILURES = {
    "argument": lambda: MODEL.sample(-1),
    "set-up": lambda: mevc.HuslerReiss([[0, 1, 9], [1, 0, 1], [9, 1, 0]]),
    "output": lambda: MODEL.sample(10**17),
    "callable": lambda: MODEL.sample_region(10**5, partial(raising, ValueError), 1, threads=2),
    "answer": lambda: MODEL.sample_pareto(5, risk=samplers.first, bound=1e-3),
    "Ctrl-C in a callable": lambda: mevc.rare.expectation(
        MODEL, 9, partial(raising, KeyboardInterrupt), threads=2
    ),
}


@pytest.mark.parametrize("name", OTHERS)
def test_other_calls(name):
    assert_no_leak(OTHERS[name])


@pytest.mark.parametrize("name", FAILURES)
def test_calls_that_fail(name):
    errors = ValueError, MemoryError, KeyboardInterrupt
    with pytest.raises(errors):
        FAILURES[name]()

    def call():
        with suppress(*errors):
            FAILURES[name]()

    assert_no_leak(call)


def test_interrupted_calls():
    def call():
        with suppress(KeyboardInterrupt), ctrl_c_after(0.01):
            KINDS["on a shared field"](10**15, threads=2)

    assert_no_leak(call, max(2, CALLS // 1000))
