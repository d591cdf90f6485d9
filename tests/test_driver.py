"""The keywords that all samplers share."""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from checks import assert_mean
from numpy.testing import assert_array_equal

import mevc
from mevc._core.rows import moments

MODEL = mevc.Logistic(3, 0.5)


@pytest.mark.parametrize(
    ("size", "shape"),
    [(None, (3,)), (1, (1, 3)), (0, (0, 3)), ((), (3,)), ((2, 1), (2, 1, 3)), (np.int8(4), (4, 3))],
)
def test_shapes(size, shape):
    rows, info = MODEL.sample(size, return_info=True)
    assert rows.shape == MODEL.sample_angular(size).shape == shape
    assert info.draws.shape == shape[:-1]


def test_start_counts_rows_of_the_flattened_size():
    rows = MODEL.sample((4, 5), rng=1)
    assert_array_equal(MODEL.sample(3, rng=1, start=7), rows.reshape(-1, 3)[7:10])
    far = MODEL.sample(10, rng=1, start=2**40 - 5)
    assert_array_equal(MODEL.sample(5, rng=1, start=2**40), far[5:])


@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.MT19937, np.random.Philox])
def test_a_generator_moves_on_by_a_fixed_amount(bits):
    first, second = np.random.Generator(bits(1)), np.random.Generator(bits(1))
    assert_array_equal(MODEL.sample(1, rng=first), MODEL.sample(9999, rng=second)[:1])
    assert_array_equal(MODEL.sample(5, rng=first), MODEL.sample(5, rng=second))
    assert not np.isin(MODEL.sample(5, rng=first), MODEL.sample(5, rng=first)).any()


def test_neighbouring_rows_blocks_and_seeds_are_uncorrelated():
    u, v = (MODEL.sample(500_000, rng=seed, margins="uniform")[:, 0] - 0.5 for seed in (1, 2))
    assert len(np.unique(u)) == len(u)
    assert_mean(u * v, 0)
    for lag in (1, 8, MODEL._samplers["direct"].batch_rows, MODEL._samplers["direct"].block_rows):
        assert_mean(u[lag:] * u[:-lag], 0, f"lag {lag}")


def test_rows_longer_than_a_batch():
    model = mevc.Logistic(70_001, 1)
    rows = model.sample(3, rng=1, margins="exponential")
    assert_mean(rows.ravel(), 1)
    assert_array_equal(model.sample(rng=1, start=2, margins="exponential"), rows[2])


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_out_may_be_a_memmap(tmp_path, dtype):
    out = np.memmap(tmp_path / "rows", dtype, "w+", shape=(40_000, 3))
    assert MODEL.sample(rng=1, out=out) is out
    out.flush()
    stored = np.fromfile(tmp_path / "rows", dtype).reshape(-1, 3)
    assert_array_equal(stored, MODEL.sample(40_000, rng=1).astype(dtype))


def test_nothing_is_written_outside_out(stations):
    memory = np.zeros((30, stations.dim))
    stations.sample(rng=1, start=5, out=memory[10:20])
    assert memory[10:20].all() and not memory[:10].any() and not memory[20:].any()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"out": np.zeros((5, 2))}, ValueError, r"out must have shape \(5, 3\), got \(5, 2\)"),
        ({"out": np.zeros((5, 3), int)}, TypeError, "float64 or float32, got int64"),
        ({"out": np.zeros((5, 3), ">f8")}, TypeError, "float64 or float32, got >f8"),
        ({"out": np.zeros((5, 3), order="F")}, ValueError, "C-contiguous"),
        ({"out": np.frombuffer(bytes(120)).reshape(5, 3)}, ValueError, "writable"),
        ({"out": [0] * 15}, TypeError, "got list"),
        ({"size": -1}, ValueError, "size must be at least 0, got -1"),
        ({"size": 1e6}, TypeError, "size must be an integer, got 1000000.0; write 1000000"),
        ({"size": 10**17, "out": None}, MemoryError, "numpy.memmap"),
        ({"start": -1}, ValueError, "start must be at least 0"),
        ({"threads": 0}, ValueError, "threads must be at least 1, got 0"),
        ({"rng": "seed"}, TypeError, "rng must be a seed"),
        ({"rng": -1}, ValueError, "rng must be a seed"),
        ({"method": "fast"}, ValueError, "'auto', 'direct', 'extremal', 'spectral', got 'fast'"),
        ({"progress": "yes"}, TypeError, "progress must be"),
        ({"margins": "normal"}, ValueError, "margins must be one of 'frechet'"),
        ({"thread": 1}, TypeError, "unexpected keyword argument 'thread'"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_drawn(options, error, message):
    out, rng = np.zeros((5, 3)), np.random.default_rng(1)
    with pytest.raises(error, match=message):
        MODEL.sample(**{"size": 5, "out": out, "rng": rng} | options)
    assert not out.any()
    assert rng.random() == np.random.default_rng(1).random()


def test_any_number_of_threads_is_safe():
    assert_array_equal(MODEL.sample(10**5, rng=1, threads=10**9), MODEL.sample(10**5, rng=1))


def test_progress_calls_a_function_and_obeys_its_exception(stations):
    calls = []
    stations.sample(60_000, rng=1, start=99, progress=lambda *counts: calls.append(counts))
    assert calls == sorted(calls) and calls[-1] == (60_000, 60_000)
    with pytest.raises(ZeroDivisionError):
        stations.sample(start=0, size=10**6, method="spectral", progress=lambda *counts: 1 / 0)


def test_progress_shows_with_and_without_tqdm(capsys, monkeypatch):
    MODEL.sample(1000, progress=True)
    assert "100%" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    MODEL.sample(1000, progress=True)
    assert "1,000 of 1,000 rows" in capsys.readouterr().err


def test_info(stations):
    rows, info = stations.sample(20_000, rng=1, return_info=True)
    assert_array_equal(rows, stations.sample(20_000, rng=1))
    assert info.method == "extremal"
    assert_mean(info.draws, stations.dim, "one draw for each site")
    assert info.completed.mean() < stations.dim / 3
    assert info.acceptance_rate * info.draws.sum() <= info.completed.sum()
    later = stations.sample(50, rng=1, start=777, return_info=True)[1]
    assert_array_equal(later.draws, info.draws[777:827])

    z, info = stations.sample(5_000, rng=1, method="spectral", return_info=True)
    assert_mean(info.draws - stations.dim / z.min(axis=1), 0, "d E max(1 / Z) draws")
    info = MODEL.sample(10, return_info=True)[1]
    assert (info.method, info.acceptance_rate, set(info.draws)) == ("direct", 1, {1})


def test_python_threads_share_a_model(stations):
    with ThreadPoolExecutor(4) as pool:
        parts = pool.map(lambda k: stations.sample(1000, rng=1, start=1000 * k), range(8))
        assert_array_equal(np.vstack(list(parts)), stations.sample(8000, rng=1))


def test_moments_match_the_rows_at_any_thread_count():
    # More blocks than one round holds.
    model = mevc.Logistic(2, 0.5)
    sampler = model._samplers["direct"]
    rows = 1030 * sampler.block_rows + 17
    mean, variance = moments(sampler, np.random.default_rng(1), rows, 3)
    assert_array_equal(moments(sampler, np.random.default_rng(1), rows, 2), (mean, variance))
    w = model.sample(rows, rng=1, margins="gumbel")[:, 0]
    np.testing.assert_allclose([mean[0], variance[0]], [w.mean(), w.var(ddof=1)], rtol=1e-12)
