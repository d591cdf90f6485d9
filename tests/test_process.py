"""Life in a process: Ctrl-C, forks, limits on threads and memory, and BLAS."""

import os
import subprocess
import sys
import textwrap

import numpy as np
import pytest
import threadpoolctl

import mevc
from mevc import _machine

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's memory accounting")


def run(script, **environment):
    """What a script prints. A hang fails by the time-out."""
    command = [sys.executable, "-c", "import mevc, numpy as np\n" + textwrap.dedent(script)]
    done = subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@posix
def test_ctrl_c_stops_rows_that_would_take_hours():
    printed = run("""
        import os, signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        model = mevc.Logistic(1_000_000, 0.999)
        for method, rows, threads in [("spectral", 1, 1), ("extremal", 1, 2), ("spectral", 3, 2)]:
            threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
            try:
                model.sample(rows, method=method, threads=threads)
            except KeyboardInterrupt:
                print("stopped")
        print(model.sample(2).size)
        # A domain so wide that one field takes hours.
        grid = mevc.spatial.Grid(*[np.arange(400)] * 2)
        model = mevc.BrownResnick(grid, mevc.spatial.Power(0.01, 1))
        for method in ["extremal", "dieker-mikosch"]:
            threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
            try:
                model.sample(method=method, threads=2)
            except KeyboardInterrupt:
                print("stopped")
    """)
    assert printed == ["stopped"] * 3 + ["2000000"] + ["stopped"] * 2


@posix
@pytest.mark.skipif(not mevc._core.driver.has_openmp, reason="needs threads")
def test_ctrl_c_is_heard_while_only_another_thread_has_work():
    # The other thread's part ends only once the caller, which has none left, takes the signal.
    printed = run("""
        import os, signal, threading, time
        from mevc._core.margins import PythonMargin
        from mevc._core.rows import write_rows
        busy = threading.Event()
        def margin(rows):
            if threading.current_thread() is threading.main_thread():
                busy.wait()
            elif not busy.is_set():
                busy.set()
                time.sleep(0.5)
                os.kill(os.getpid(), signal.SIGINT)
                while True:  # until the interrupt is passed on to this thread
                    time.sleep(0.01)
            return rows
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sampler = mevc.Logistic(200_000, 0.5)._samplers["direct"]
        out = np.empty(400_000)
        try:
            write_rows(sampler, PythonMargin(margin), np.random.default_rng(), out, 0, 2)
        except KeyboardInterrupt:
            print("stopped")
    """)
    assert printed == ["stopped"]


@posix
def test_a_forked_child_builds_and_samples_with_threads():
    printed = run("""
        import multiprocessing
        def draw(_=None):
            model = mevc.BrownResnick(np.arange(30), mevc.spatial.Power(5, 1))
            return model.sample(5000, rng=1, threads=2)
        rows = draw()
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(all(np.array_equal(rows, other) for other in pool.map(draw, range(4))))
        print(np.array_equal(rows, draw()))
    """)
    assert printed == ["True", "True"]


def test_rows_do_not_depend_on_the_blas_threads():
    script = """
        import hashlib
        sites = np.random.default_rng(0).uniform(0, 3, (400, 2))
        rows = mevc.BrownResnick(sites, mevc.spatial.Power(1, 1)).sample(20, rng=1)
        print(hashlib.sha256(rows).hexdigest())
    """
    assert run(script, OPENBLAS_NUM_THREADS="1") == run(script, OPENBLAS_NUM_THREADS="2")


def test_the_callers_blas_limits_are_kept():
    with threadpoolctl.threadpool_limits(2, "blas"):
        before = threadpoolctl.threadpool_info()
        mevc.HuslerReiss(1 - np.eye(50)).sample(1000)
        assert threadpoolctl.threadpool_info() == before


@pytest.mark.parametrize(
    ("files", "quota"),
    [
        ({"cpu.max": "150000 100000"}, 2),
        ({"cpu.max": "max 100000"}, _machine.MAX_THREADS),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, _machine.MAX_THREADS),
    ],
)
def test_a_containers_quota_limits_the_threads(tmp_path, monkeypatch, files, quota):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(_machine, "CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(_machine, "cpu_quota", _machine.cpu_quota.__wrapped__)
    assert _machine.cpu_quota() == quota
    assert _machine.default_threads() <= quota


def test_small_thread_stacks_are_enough():
    script = """
        model = mevc.BrownResnick(np.arange(500), mevc.spatial.Power(50, 1))
        print(model.sample(600, threads=2).size, mevc.random.beta(1, 2, 10**5, threads=2).size)
    """
    assert run(script, OMP_STACKSIZE="64k") == ["300000", "100000"]


@linux
def test_memory_does_not_grow_with_the_rows():
    (growth,) = run("""
        import resource
        model = mevc.BrownResnick(np.arange(5), mevc.spatial.Power(5, 1))
        out = np.ones((3_000_000, 5), np.float32)
        model.sample(10_000)
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        model.sample(out=out)
        mevc.random.gamma([1, 2, 3, 4, 5], out=out)
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
    """)
    assert int(growth) < 2000  # kB


@linux
def test_a_failed_workspace_raises_memory_error():
    printed = run("""
        import resource
        model, out = mevc.Logistic(10**8, 0.5), np.empty(10**8, np.float32)
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 10**8, -1))
        try:
            model.sample(out=out)
        except MemoryError as error:
            print(error)
    """)
    assert "workspace;" in printed
