"""Runs a script in a process of its own, which may be interrupted, forked or starved of memory."""

import gc
import os
import subprocess
import sys
import textwrap
from contextlib import contextmanager
from pathlib import Path

import pytest

import mevc

SANITIZED = "MEVC_SANITIZED" in os.environ  # set by .ci/sanitize

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's accounting")
threaded = pytest.mark.skipif(not mevc._core.driver.has_openmp, reason="needs threads")
plain_memory = pytest.mark.skipif(
    sys.platform != "linux" or SANITIZED, reason="needs Linux's accounting, and no sanitizer"
)


def run(script, **environment):
    """What a script prints. It can import the tests' modules. A hang fails by the time-out."""
    head = f"import sys, mevc, numpy as np\nsys.path.insert(0, {str(Path(__file__).parent)!r})\n"
    done = subprocess.run(
        [sys.executable, "-c", head + textwrap.dedent(script)],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=1200 if SANITIZED else 300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@contextmanager
def room_for(size):
    """Let this process map only so many more bytes."""
    import resource

    before = resource.getrlimit(resource.RLIMIT_AS)
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


@contextmanager
def ctrl_c_after(seconds):
    """Ctrl-C's own handler, once the process has computed for so long."""
    import signal

    before = signal.signal(signal.SIGPROF, signal.default_int_handler)
    gc.disable()  # Python drops an exception in a collector's callback, such as that of Hypothesis
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        gc.enable()
        signal.signal(signal.SIGPROF, before)
