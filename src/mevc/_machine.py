"""What this process may use: threads, memory, and one BLAS thread for set-up."""

import functools
import math
import mmap
import os
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from . import _checks
from ._core import driver

# More threads than this would only cost stacks and workspaces.
MAX_THREADS = max(64, os.cpu_count() or 1)
CGROUP_ROOT = Path("/sys/fs/cgroup")
_BLAS_BUFFER = 34 * 2**20  # bytes: that of NumPy's and SciPy's wheels, and a little more

_blas_lock = threading.RLock()
_blas_limits: list[Any] = []  # those in force, the outermost first
_child_can_thread = True
_serial = False


def _cgroup_limits(*files: str) -> list[list[float]]:
    """The positive numbers in these files, for each control group above us that has them all."""
    folders = {CGROUP_ROOT}
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            if line.startswith("0::/"):
                own = Path(line[4:])
                folders.update(CGROUP_ROOT / part for part in (own, *own.parents))
    limits = []
    for folder in folders:
        with suppress(OSError, ValueError):  # absent, or "max"
            numbers = [float(w) for name in files for w in (folder / name).read_text().split()]
            if min(numbers) > 0:
                limits.append(numbers)
    return limits


@functools.cache
def cpu_quota() -> int:
    limits = _cgroup_limits("cpu.max")
    limits += _cgroup_limits("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us")
    return min((math.ceil(quota / period) for quota, period in limits), default=MAX_THREADS)


@functools.cache
def memory() -> float:
    """Bytes of memory in the machine, or in the container if that is less."""
    sizes = [size for (size,) in _cgroup_limits("memory.max")]
    sizes += [size for (size,) in _cgroup_limits("memory/memory.limit_in_bytes")]
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    return min(sizes, default=math.inf)


def require_memory(what: str, need: float, advice: str) -> None:
    """A system that overcommits would grant the memory, and end the process when it is used."""
    if need > memory():
        raise MemoryError(
            f"{what} needs {_checks.gigabytes(need)}, but there are "
            f"{_checks.gigabytes(memory())}; {advice}"
        )


def default_threads() -> int:
    # OpenMP's own count follows OMP_NUM_THREADS, the affinity mask and threadpoolctl.
    return 1 if _serial else min(driver.openmp_threads(), cpu_quota())


def thread_count(threads: int | None) -> int:
    if threads is None:
        return default_threads()
    threads = _checks.integer("threads", threads, 1)
    if threads > 1 and not driver.has_openmp:
        warnings.warn(
            f"mevc was built without OpenMP, so threads={threads} runs on one thread; "
            "reinstall it with a compiler that has OpenMP",
            RuntimeWarning,
            stacklevel=4,
        )
    return 1 if _serial else min(threads, MAX_THREADS)


@functools.cache
def prepare_blas() -> None:
    """Have each OpenBLAS take the buffer that it keeps. Later, with no room, it hangs or exits."""
    from scipy.linalg.lapack import dpotrf

    for factorise in (dpotrf, np.linalg.cholesky):
        try:
            mmap.mmap(-1, _BLAS_BUFFER).close()
        except OSError:
            raise MemoryError(
                f"could not allocate {_BLAS_BUFFER:,} bytes for BLAS; free some memory"
            ) from None
        factorise(np.eye(1))


@functools.cache
def _blas() -> Any:
    prepare_blas()  # SciPy's must be loaded to be found
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """LAPACK's last bits vary with its thread count, and the limit is process-wide."""
    with _blas_lock, _blas().limit(limits=1) as limit:
        if any(library["num_threads"] > 1 for library in _blas().info()):
            warnings.warn(
                "could not limit BLAS to one thread, as another thread holds a limit; this model "
                "is exact, but the last bits of its rows may differ from run to run",
                RuntimeWarning,
                stacklevel=3,
            )
        try:
            _blas_limits.append(limit)
            yield
        finally:
            _blas_limits.remove(limit)


def run_undisturbed(set_up: Callable[[], object]) -> None:
    """Run it out of reach of signals, which only the main thread takes."""
    if threading.current_thread() is not threading.main_thread():
        set_up()
        return
    with ThreadPoolExecutor(1) as pool:
        try:
            work = pool.submit(set_up)
        except RuntimeError:  # no thread can start
            set_up()
        else:
            work.result()


def _before_fork() -> None:
    global _child_can_thread
    _child_can_thread = driver.prepare_fork()


def _in_child() -> None:
    global _blas_lock, _serial
    _blas_lock = threading.RLock()
    _serial = _serial or not _child_can_thread
    # The thread that would have lifted these did not come along.
    while _blas_limits:
        _blas_limits.pop().restore_original_limits()


driver.limit_workspaces(memory())
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)
