"""Lazy samples equal eager ones, on threads and on a cluster; and what `import mevc` loads."""

import math
import os
import pickle
import re
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import catalogue
import dask
import distributed
import numpy as np
import psutil
import pytest
import scipy.stats
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import mevc
import mevc.dask
from mevc import _remote
from mevc.spatial import Grid, Power

MODEL = mevc.Logistic(3, 0.5)
SITES = np.random.default_rng(0).uniform(0, 100, (12, 2))
STATIONS = mevc.BrownResnick(SITES, Power(30, 0.7))
FIELD = mevc.BrownResnick(Grid(np.arange(4), np.arange(5)), Power(3, 1))


def assert_same(lazy, eager):
    assert (lazy.shape, lazy.dtype) == (eager.shape, eager.dtype)
    assert_array_equal(lazy.compute(), eager, strict=True)


def travelled(array):
    """The array as another process would receive it."""
    return pickle.loads(pickle.dumps(array))


def locked_model():
    lock = threading.Lock()

    def semivariogram(h):
        with lock:
            return h / 30

    return mevc.BrownResnick(SITES, semivariogram)


def logged_model(log):
    """A model that writes its process's id to a file each time it is prepared."""

    def semivariogram(h):
        if h.size > len(SITES):
            with log.open("a") as file:
                print(os.getpid(), file=file)
            time.sleep(0.05)  # long enough for other threads to ask too
        return h / 30

    model = mevc.BrownResnick(SITES, semivariogram)
    assert log.read_text().split() == [str(os.getpid())]
    log.unlink()
    return model


@st.composite
def cuts(draw, extent):
    """Uneven pieces, some of them empty."""
    inner = draw(st.lists(st.integers(0, extent), max_size=2))
    return tuple(np.diff([0, *sorted(inner), extent]).tolist())


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.data(), st.sampled_from([MODEL, FIELD]), st.lists(st.integers(0, 5), max_size=3))
def test_any_chunking(data, model, size):
    start = data.draw(st.integers(0, 100))
    eager = model.sample(size, rng=1, start=start, threads=1)
    chunks = tuple(data.draw(st.just((extent,)) | cuts(extent)) for extent in eager.shape)
    lazy = mevc.dask.sample(model, size, chunks=chunks, rng=1, start=start)
    assert lazy.chunks == chunks
    assert_same(lazy, eager)


@pytest.mark.parametrize(
    ("size", "chunks", "expected"),
    [
        (None, "auto", ((4,), (5,))),
        (None, 2, ((4,), (5,))),
        (None, (2, -1), ((2, 2), (5,))),
        (0, "auto", ((0,), (4,), (5,))),
        ((3, 0), 2, ((2, 1), (0,), (4,), (5,))),
        (7, 3, ((3, 3, 1), (4,), (5,))),
        (7, -1, ((7,), (4,), (5,))),
        (7, "500 B", ((3, 3, 1), (4,), (5,))),
        (2, "1 B", ((1, 1), (4,), (5,))),
        (7, [(2, 5)], ((2, 5), (4,), (5,))),
        (7, ("auto", None, 3), ((7,), (4,), (3, 2))),
        (7, {0: 4, -1: 3}, ((4, 3), (4,), (3, 2))),
        ((3, 4), 2, ((2, 1), (2, 2), (4,), (5,))),
        ((3, 4), "500 B", ((1, 1, 1), (3, 1), (4,), (5,))),
        ((3, 4), "1500 B", ((2, 1), (4,), (4,), (5,))),
    ],
)
def test_ways_to_give_chunks(size, chunks, expected):
    lazy = mevc.dask.sample(FIELD, size, chunks=chunks, rng=1)
    assert lazy.chunks == expected
    assert_same(lazy, FIELD.sample(size, rng=1))


@pytest.mark.parametrize(
    "options",
    [
        {"start": 2**40 + 1},
        {"threads": 2},
        {"method": "spectral", "margins": "gumbel"},
        {"method": "dieker-mikosch", "site_weights": np.arange(1, 13)},
        {"margins": mevc.GEV(np.arange(12), 2, 0.1)},
        {"margins": scipy.stats.lognorm(1.2)},
        {"out": None, "progress": False, "return_info": False},
    ],
    ids=lambda options: "-".join(options),
)
def test_options(options):
    lazy = mevc.dask.sample(STATIONS, 1500, chunks=550, rng=1, **options)
    eager = STATIONS.sample(1500, rng=1, **options)
    assert_same(lazy, eager)
    assert_same(travelled(lazy), eager)


def test_single_precision():
    lazy = mevc.dask.sample(STATIONS, 100, chunks=30, rng=1, dtype="float32")
    assert_same(lazy, STATIONS.sample(rng=1, out=np.empty((100, 12), np.float32)))


@pytest.mark.parametrize(
    ("draw", "options"),
    [
        (mevc.rare.Clayton(3, 2).sample, {"margins": "gumbel"}),
        (mevc.rare.Normal(0, np.eye(2)).sample_given, {"threshold": 3, "indices": 0}),
        (mevc.roots.CosineSum(3).sample, {}),
        (mevc.roots.HittingTimes([1, 2], [0, 0], [0, 0], [1, 1], 0.7).sample, {}),
        (mevc.AngularModel(2, {(0, 1): lambda w: 6 * w.prod(axis=1)}).sample, {}),
        (MODEL.sample_angular, {"method": "rejection"}),
        (MODEL.sample_pareto, {"risk": lambda x: x[:, :2].sum(axis=1), "bound": 1}),
        (MODEL.sample_region, {"inside": lambda x: x.min(axis=1) > 1, "radius": 3}),
    ],
    ids=lambda value: (
        f"{type(value.__self__).__name__}.{value.__name__}" if callable(value) else ""
    ),
)
def test_other_samplers(draw, options):
    model = draw.__self__ if draw.__name__ == "sample" else draw
    lazy = mevc.dask.sample(model, 500, chunks=170, rng=1, **options)
    assert_same(travelled(lazy), draw(500, rng=1, **options))


@pytest.mark.parametrize("bits", ["PCG64", "MT19937", "Philox", "SFC64"])
def test_a_generator_moves_on_at_the_call_as_under_sample(bits):
    ours, theirs = (np.random.Generator(getattr(np.random, bits)(1)) for _ in range(2))
    for rng in (ours, theirs):
        rng.random(dtype=np.float32)  # leaves half a word waiting
    with pytest.raises(ValueError, match="chunks"):
        mevc.dask.sample(MODEL, 10, rng=ours, chunks=0)
    lazy = [mevc.dask.sample(MODEL, size, chunks=4, rng=ours) for size in (10, 0, 10)]
    eager = [MODEL.sample(size, rng=theirs) for size in (10, 0, 10)]
    assert_array_equal(ours.random(3, np.float32), theirs.random(3, np.float32))
    for pair in zip(lazy[::-1], eager[::-1], strict=True):
        assert_same(*pair)


def test_without_a_seed_the_rows_are_fresh_but_fixed():
    first, second = (mevc.dask.sample(MODEL, 10, chunks=4) for _ in range(2))
    assert_same(first, first.compute())
    assert len(np.unique(dask.compute(first, second))) == 60


def test_later_changes_to_an_argument_do_not_reach_the_rows():
    options = {"method": "dieker-mikosch", "site_weights": np.arange(1.0, 13), "rng": [1, 2]}
    lazy, eager = mevc.dask.sample(STATIONS, 10, **options), STATIONS.sample(10, **options)
    options["site_weights"][0] = options["rng"][0] = 99
    assert_same(lazy, eager)


def test_names_are_equal_only_for_equal_arrays():
    def names():
        def name(model=None, size=10, rng=1, **options):
            return mevc.dask.sample(model or mevc.Logistic(3, 0.5), size, rng=rng, **options).name

        return [
            name(),
            name(mevc.Logistic(3, 0.6)),
            name(mevc.NegativeLogistic(3, 0.5)),
            name(MODEL.sample_angular),
            *(name(mevc.BrownResnick(SITES, lambda h, k=k: h / k)) for k in (1, 2)),
            *(name(size=size) for size in (11, (10, 1), (1, 10))),
            *(name(margins=scipy.stats.gamma(a)) for a in (1, 2)),
            name(rng=2),
            name(start=1),
            name(chunks=5),
            name(dtype=np.float32),
            name(method="spectral"),
        ]

    before = names()
    scipy.stats.gamma(1).rvs()  # moves the global generator, which each distribution holds
    assert names() == before
    assert len(set(before)) == len(before)
    assert len({mevc.dask.sample(locked_model(), 10, rng=1).name for _ in range(2)}) == 2


@pytest.mark.parametrize("method", ["auto", "spectral"])
@pytest.mark.parametrize("size", [(10**7,), (10**10,), (10**6, 10)])
def test_automatic_chunks_are_whole_blocks(method, size):
    block = STATIONS._samplers["extremal" if method == "auto" else method].block_rows
    lazy = mevc.dask.sample(STATIONS, size, method=method)
    assert lazy.npartitions > 10
    assert lazy.chunksize[1:] == lazy.shape[1:]
    assert math.prod(lazy.chunksize[:-1]) % block == 0
    assert 8 * math.prod(lazy.chunksize) <= 128 * 2**20


def test_automatic_chunks_obey_dasks_limit():
    with dask.config.set({"array.chunk-size": "2400 B"}):
        assert mevc.dask.sample(MODEL, 1000).chunksize == (100, 3)


def test_the_graph_holds_the_model_once_and_no_list_of_tasks():
    model = mevc.HuslerReiss(1 - np.eye(200))
    lazy = mevc.dask.sample(model, 10**9, chunks=10**6, rng=1)
    assert len(pickle.dumps(lazy.dask)) < len(pickle.dumps(model)) + 20 * lazy.npartitions
    lazy = mevc.dask.sample(MODEL, 10**6, chunks=1000, rng=1)
    assert_same(lazy[-5:], MODEL.sample(5, rng=1, start=10**6 - 5))


def test_each_row_is_drawn_once_on_one_thread_and_only_when_needed():
    calls = []

    class Watched:
        def sample(self, size, **options):
            calls.append((np.prod(size), options["threads"]))
            return MODEL.sample(size, **options)

    lazy = mevc.dask.sample(Watched(), (6, 10), chunks=(2, 3, 1), rng=1)
    assert calls == [(0, 1)]
    assert_same(lazy, MODEL.sample((6, 10), rng=1))
    assert calls == [(0, 1), (60, 1)]


def test_threads_that_ask_at_once_prepare_a_model_once(tmp_path):
    log = tmp_path / "log"
    model = logged_model(log)
    arrays = [mevc.dask.sample(model, 40, chunks=10, rng=seed) for seed in range(4)]
    dask.compute(arrays)
    received = [travelled(array) for array in arrays]
    assert not log.exists()
    with ThreadPoolExecutor(4) as pool:
        for seed, rows in enumerate(pool.map(np.asarray, received)):
            assert_array_equal(rows, model.sample(40, rng=seed))
    assert len(log.read_text().split()) == 1

    for dim in range(1, _remote.KEPT_MODELS + 1):
        travelled(mevc.dask.sample(mevc.Logistic(dim, 0.123))).compute()
    travelled(arrays[0]).compute()
    assert len(log.read_text().split()) == 2  # the others pushed it out


def test_a_worker_of_another_version_refuses(monkeypatch):
    lazy = travelled(mevc.dask.sample(MODEL, 10))
    monkeypatch.setattr(_remote, "__version__", "0.0")
    with pytest.raises(RuntimeError, match=r"this worker has mevc 0\.0, but"):
        lazy.compute()


class Twice:
    def sample(self, size, **options):
        return MODEL.sample(size, **options) + MODEL.sample(size, **options)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"model": "logistic"}, TypeError, "model must be a model .* got 'logistic'"),
        ({"model": mevc.Logistic}, TypeError, "model must be a model"),
        ({"model": MODEL.cdf}, TypeError, "model must be a model"),
        ({"model": Twice()}, TypeError, "model must hand rng to one of mevc's samplers, once"),
        ({"size": -1}, ValueError, "size must be at least 0"),
        ({"size": 1e6}, TypeError, "size must be an integer.* write 1000000"),
        ({"size": 10**18}, ValueError, "at most 10,000,000 pieces"),
        ({"start": 2**62}, ValueError, "start plus the number of rows must be at most"),
        ({"rng": "one"}, TypeError, "rng must be a seed"),
        ({"threads": 0}, ValueError, "threads must be at least 1"),
        ({"dtype": int}, TypeError, "dtype must be float64 or float32"),
        ({"dtype": "wide"}, TypeError, "dtype must be float64 or float32, got 'wide'"),
        ({"method": "fast"}, ValueError, "method must be one of"),
        ({"margins": mevc.GEV([0, 1], 1, 0)}, ValueError, "margins must have one GEV"),
        ({"margin": "gumbel"}, TypeError, "unexpected keyword argument 'margin'"),
        ({"out": np.empty((10, 3))}, TypeError, "out is not for a lazy array.* to_zarr"),
        ({"progress": True}, TypeError, "progress is not for a lazy array"),
        ({"return_info": True}, TypeError, "return_info is not for a lazy array"),
        ({"chunks": 0}, ValueError, "chunks must be positive, or -1"),
        ({"chunks": 2.5}, TypeError, "chunks must be an integer"),
        ({"chunks": "large"}, ValueError, "chunks must be 'auto' or a size"),
        ({"chunks": (1, 1, 1)}, ValueError, "chunks must have an entry for each axis"),
        ({"chunks": ((4, 4),)}, ValueError, "chunks must add up to 10"),
        ({"chunks": ((12, -2),)}, ValueError, "a length in chunks must be at least 0"),
        ({"chunks": {2: 1}}, ValueError, "an axis in chunks must be at most 1"),
    ],
)
def test_bad_input_fails_at_the_call(arguments, error, message):
    with pytest.raises(error, match=message):
        mevc.dask.sample(**{"model": MODEL, "size": 10} | arguments)


def test_what_cannot_be_pickled_serves_on_threads_only():
    model = locked_model()
    lazy = mevc.dask.sample(model, 10, chunks=4, rng=1)
    assert_same(lazy, model.sample(10, rng=1))
    with pytest.raises(TypeError, match=r"model cannot be pickled .*_thread\.lock"):
        pickle.dumps(lazy)
    margins = scipy.stats.gamma(2)
    margins.lock = threading.Lock()
    with dask.config.set(scheduler="processes"), pytest.raises(TypeError, match="margins cannot"):
        mevc.dask.sample(MODEL, 10, margins=margins)


def test_importing_mevc_loads_no_extra_and_a_missing_one_is_named():
    script = """if True:
        import sys, mevc
        slow = "scipy.stats", "dask", "distributed", "cloudpickle", "matplotlib", "tqdm", "pandas"
        print([name for name in slow if name in sys.modules])
        sys.modules["dask"] = None
        import mevc.dask
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == "[]"
    assert re.search(r'ImportError: .*package dask.*pip install "mevc\[dask\]"', done.stderr)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=2,
        dashboard_address="127.0.0.1:0",  # a free port for the scheduler's health checks
        scheduler_kwargs={"dashboard": False},
        local_directory=tmp_path_factory.mktemp("workers"),
    ) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with distributed.Client(cluster) as client:
        client.wait_for_workers(2, timeout=120)
        yield client


def test_a_cluster_gives_the_same_bits(client):
    # The first is large enough for LAPACK's bits to vary with its threads.
    scattered = mevc.BrownResnick(np.random.default_rng(0).random((150, 2)), lambda h: h**0.7)
    large_grid = mevc.BrownResnick(Grid(*[np.linspace(0, 1, 70)] * 2), Power(2, 1))
    for model, size, chunks, options in [
        (scattered, 100, 30, {"margins": mevc.GEV(30, 10, 0.15), "start": 5}),
        (large_grid, 2, 1, {}),
        (FIELD, (4, 6), (3, 4, 2, 5), {"method": "dieker-mikosch"}),
    ]:
        lazy = mevc.dask.sample(model, size, chunks=chunks, rng=1, **options)
        assert_same(lazy, model.sample(size, rng=1, **options))


def test_a_cluster_refuses_at_the_call_what_cannot_be_pickled(client):
    with pytest.raises(TypeError, match=r"model cannot be pickled .*_thread\.lock.*'threads'"):
        mevc.dask.sample(locked_model(), 10)
    with dask.config.set(scheduler="threads"):
        assert_same(mevc.dask.sample(locked_model(), 10, rng=1), locked_model().sample(10, rng=1))


def test_each_worker_prepares_a_model_once(client, tmp_path):
    model = logged_model(tmp_path / "log")
    for seed, margins in enumerate(["frechet", "gumbel"]):
        lazy = mevc.dask.sample(model, 400, chunks=10, rng=seed, margins=margins)
        assert_same(lazy, model.sample(400, rng=seed, margins=margins))
    prepared_in = [int(pid) for pid in (tmp_path / "log").read_text().split()]
    assert len(prepared_in) == len(set(prepared_in))
    assert set(prepared_in) <= set(client.run(os.getpid).values())  # and not in the scheduler


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's memory accounting")
def test_a_workers_memory_does_not_grow_with_the_rows(client):
    def peak():
        with open("/proc/self/status") as status:
            return 1024 * int(re.search(r"VmHWM:\s*(\d+)", status.read())[1])

    def peaks_after(rows):
        lazy = mevc.dask.sample(mevc.Logistic(100, 0.5), rows, rng=1, margins="gumbel")
        assert lazy.mean().compute() == pytest.approx(np.euler_gamma, abs=0.02)
        return client.run(peak)

    before, after = peaks_after(150_000), peaks_after(750_000)  # 600 MB
    assert max(after.values()) - max(before.values()) < 40e6


def test_the_catalogue_example(cluster, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    address = cluster.scheduler_address
    catalogue.main(["--years", "20000", "--store", "rain.zarr", "--scheduler", address])
    model, gev = catalogue.network(None)
    rain = model.sample(rng=1, margins=gev, out=np.empty((20_000, model.dim), np.float32))
    assert_array_equal(zarr.open_array("rain.zarr")[:], rain, strict=True)
    years = np.sum(np.sum(rain > gev.ppf(0.99), axis=1) >= 10)
    assert re.search(rf" 10 or more +{years:,} ", capsys.readouterr().out)


def test_killing_a_worker_mid_run_loses_and_changes_no_row(client):
    caller, victim = os.getpid(), min(client.run(os.getpid).values())

    class Fatal:
        """Margins that kill one worker inside a chunk, once it holds finished ones too."""

        def isf(self, p):
            return -p

        def ppf(self, p):
            if os.getpid() == victim and len(distributed.get_worker().data) > 4:
                psutil.Process().kill()
            # The other worker waits, or it might finish the run alone.
            deadline = time.monotonic() + 60
            while os.getpid() not in (caller, victim) and psutil.pid_exists(victim):
                assert time.monotonic() < deadline
                time.sleep(0.01)
            return p

    lazy = mevc.dask.sample(STATIONS, 6000, chunks=200, rng=1, margins=Fatal())
    assert_same(lazy.persist(), STATIONS.sample(6000, rng=1, margins=Fatal()))
    assert not psutil.pid_exists(victim)
    client.wait_for_workers(2, timeout=120)  # closing during its restart would log errors


def test_keywords_are_checked_with_the_dtype_and_iterators_are_kept():
    given_one = mevc.Logistic(3, 0.5).sample_given
    with pytest.raises(ValueError, match="float32"):
        mevc.dask.sample(given_one, 9, threshold=1 - 1e-9, indices=0, margins="uniform", dtype="f4")
    lazy = mevc.dask.sample(given_one, 9, rng=1, threshold=5, indices=iter([0, 1]))
    assert_array_equal(lazy.compute(scheduler="threads"), given_one(9, 5, [0, 1], rng=1))
