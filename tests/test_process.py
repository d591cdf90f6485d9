"""Life in a process: Ctrl-C, threads, forks, quotas and BLAS, for every kind of sampler."""

import mmap
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
import samplers
import threadpoolctl
from children import ctrl_c_after, linux, plain_memory, posix, run, threaded
from samplers import KINDS

import mevc
from mevc import _machine, rare, spatial

every_kind = pytest.mark.parametrize("name", KINDS)


@pytest.fixture(scope="module")
def expected():
    return dict(zip(KINDS, samplers.digests(threads=1), strict=True))


@posix
@every_kind
def test_ctrl_c_stops_a_sampler_and_leaves_it_usable(name, expected):
    kind = KINDS[name]
    if kind.gives_rows:
        shape = kind(0).shape[1:]
        # Address space only: a page that is never written takes no memory.
        values = np.frombuffer(mmap.mmap(-1, 2**30), np.float32)
        out = values[: len(values) - len(values) % int(np.prod(shape))].reshape(-1, *shape)
        with pytest.raises(KeyboardInterrupt), ctrl_c_after(0.01):
            kind(out=out, threads=2)
        assert not out[-1].any()
    else:
        with pytest.raises(KeyboardInterrupt), ctrl_c_after(0.03):
            kind(10**15, threads=2)
    assert kind.digest(kind.subject, 2) == expected[name]


def fresh(make, method, *arguments):
    return lambda: getattr(make(), method)(*arguments)


def many(value, *shape):
    return np.full(shape, float(value))


def half_of_the_pairs():
    faces = {(i, i + 1): mevc.Face(lambda w: 1e-4 + 0 * w[:, 0]) for i in range(0, 20_000, 2)}
    return mevc.AngularModel(20_000, faces)


# Each would take minutes or hours.
LONG_CALLS = {
    "orthants": fresh(
        partial(mevc.ExtremalT, samplers.CORR[:12, :12], 3), "exponent", many(1, 10**4, 12)
    ),
    "simulated V": fresh(samplers.stations, "exponent", many(1, 3000, 150)),
    "integrated V": fresh(partial(mevc.NegativeBilogistic, [1] * 12), "cdf", many(1, 10**4, 12)),
    "integrated pairs": fresh(
        partial(mevc.Bilogistic, [0.5] * 3000), "pairwise_extremal_coefficients"
    ),
    "simulated pairs": fresh(
        partial(mevc.WeightedDirichlet, [1] * 400, 1), "pairwise_extremal_coefficients"
    ),
    "density": fresh(
        partial(mevc.WeightedDirichlet, [1] * 10**5, 1), "angular_pdf", many(1e-5, 10**5)
    ),
    "hitting cdf": fresh(samplers.hitting, "cdf", many(1, 10**5, 2)),
    "bounds": lambda: rare.bounds(rare.Clayton(2000, 2), 0.999),
    "precision": lambda: rare.probability(samplers.normal(), 2, rtol=1e-9, size=10**15),
    "partition": lambda: rare.probability(rare.Frank(10**5, 2), 0.9, method="partition"),
    "Pickands": lambda: spatial.pickands_constant(samplers.POWER, 0.5, ndim=2, size=10**9),
    "survey": half_of_the_pairs,
}


@posix
@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_stops_a_formula_or_a_set_up(name):
    import scipy.stats  # noqa: F401  (an interrupted import may break a module for later tests)

    with pytest.raises(KeyboardInterrupt), ctrl_c_after(0.15):
        LONG_CALLS[name]()


@posix
def test_ctrl_c_while_scipy_loads_its_sobol_table_is_heard_and_spoils_nothing():
    printed = run("""
        import os, signal, time
        from scipy.stats import qmc
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def interrupted_load(*arguments, load=np.load):
            np.load = load
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.1)
            return load(*arguments)
        model, np.load = mevc.Schlather(np.eye(5)), interrupted_load
        try:
            model.extremal_coefficient()
        except KeyboardInterrupt:
            print(model.extremal_coefficient())
    """)
    assert printed == [str(mevc.Schlather(np.eye(5)).extremal_coefficient())]


@posix
def test_an_interrupted_lazy_set_up_is_done_again():
    model, twin = (mevc.ColesTawn([1, 2, 3]) for _ in range(2))
    with pytest.raises(KeyboardInterrupt), ctrl_c_after(0.005):
        model.sample_angular(10**7, method="rejection")
    rows = [each.sample_angular(9, method="rejection", rng=1) for each in (model, twin)]
    np.testing.assert_array_equal(*rows)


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
@threaded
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


def together(job, count=3):
    """The results of Python threads that all begin at once."""
    start = threading.Barrier(count)

    def begin(_):
        start.wait()
        return job()

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(begin, range(count)))


@every_kind
def test_python_threads_share_a_sampler_from_its_first_call(name, expected):
    kind = KINDS[name]
    assert together(partial(kind.digest, kind.make(), 2)) == [expected[name]] * 3


def test_python_threads_share_the_other_lazy_set_ups():
    model, times = mevc.ColesTawn([1, 2]), samplers.hitting()

    def job():
        return model.sample_angular(9, method="rejection", rng=1).tolist(), times.cdf([1, 2])

    assert together(job) == [job()] * 3


def test_set_ups_in_python_threads_keep_the_blas_limits(expected):
    kind = KINDS["stations"]
    with threadpoolctl.threadpool_limits(2, "blas"):
        before = threadpoolctl.threadpool_info()
        for make in (samplers.stations, samplers.normal, partial(mevc.Smith, [0, 1], 1)):
            make().sample(100)
        with pytest.raises(ValueError, match="eigenvalue"):
            mevc.Schlather(1.9 * np.eye(3) - 0.9)
        assert threadpoolctl.threadpool_info() == before
    before = threadpoolctl.threadpool_info()
    assert together(lambda: kind.digest(kind.make(), 2)) == [expected["stations"]] * 3
    assert threadpoolctl.threadpool_info() == before


@posix
def test_small_stacks_two_blas_threads_and_a_fork_change_nothing(expected):
    script = """
        import os, threading
        from samplers import KINDS, digests
        def draw():
            print(*digests(threads=2), flush=True)
            if not os.fork():  # while this thread's pool of workers is waiting
                print(*digests(threads=2), flush=True)
                for kind in KINDS["stations"], KINDS["grid"]:
                    print(kind.digest(kind.make(), 2), flush=True)
                os._exit(0)
            os.wait()
            print(KINDS["direct"].digest(KINDS["direct"].subject, 2))
        threading.stack_size(128 * 1024)
        threading.Thread(target=draw).start()
    """
    last = [expected[name] for name in ("stations", "grid", "direct")]
    printed = run(script, OMP_STACKSIZE="64k", OPENBLAS_NUM_THREADS="2")
    assert printed == [*expected.values()] * 2 + last


@linux
def test_a_new_process_with_one_thread_starts_no_other(tmp_path, expected):
    """As a worker of multiprocessing's spawn, or of Dask, which gets its models by pickle."""
    file = tmp_path / "subjects"
    file.write_bytes(pickle.dumps({name: kind.subject for name, kind in KINDS.items()}))
    script = f"""
        import os, pickle, samplers
        samplers.stations().extremal_coefficient(range(5))
        print(*samplers.digests(None, pickle.load(open({str(file)!r}, "rb"))))
        samplers.hitting().cdf([[1, 2], [3, 4]])
        print(len(os.listdir("/proc/self/task")))
    """
    printed = run(script, OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    assert printed == [*expected.values(), "1"]


@posix
def test_a_child_forked_during_another_threads_set_up_works():
    printed = run(
        """
        import os, signal, threading, threadpoolctl
        from samplers import bell, square_roots, squares
        inside, forked = threading.Event(), threading.Event()
        def stall(n, rng):
            with mevc._machine.one_blas_thread():
                inside.set()
                forked.wait()
            return squares(n, rng)
        def limits():
            return [library["num_threads"] for library in threadpoolctl.threadpool_info()]
        before, law = limits(), mevc.roots.MultipleRoots(stall, square_roots, bell)
        threading.Thread(target=law.sample).start()
        inside.wait()
        child = os.fork()
        forked.set()
        if not child:
            signal.alarm(100)
            print(limits() == before, law.sample(5).size, flush=True)
            os._exit(0)
        print(os.wait()[1])
        """,
        OPENBLAS_NUM_THREADS="2",
    )
    assert printed == ["True", "5", "0"]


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


@linux
@threaded
def test_a_quota_holds_for_every_sampler_and_one_large_field_is_shared():
    script = """
        import os, samplers
        def started(call):
            before = set(os.listdir("/proc/self/task"))
            call()
            return len(set(os.listdir("/proc/self/task")) - before)
        import scipy.fft
        scipy.fft.fft2(np.ones((500, 500)), workers=1)  # SciPy 1.18 starts an idle pool
        mevc._machine.cpu_quota = lambda: 1
        print(started(lambda: (samplers.stations().extremal_coefficient(range(5)),
                               samplers.digests(None))))
        print(started(lambda: samplers.KINDS["on a shared field"](2, threads=4)))
    """
    assert run(script, OMP_NUM_THREADS="4", OPENBLAS_NUM_THREADS="1") == ["0", "3"]


@plain_memory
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
