"""examples/embedding installs beside mevc, and draws from the right laws inside its own prange."""

import importlib.metadata
import os
import pickle
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import children
import numpy as np
import oracles
import pytest
from checks import (
    assert_exponent,
    assert_mean,
    assert_share,
    assert_uniform,
    largest_ratio,
)
from children import ctrl_c_after, posix
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

import mevc

EXAMPLE = Path(__file__).parents[1] / "examples" / "embedding"
A, B, N = 0.7, 2.0, 50_000
POINTS = np.array([[1, 1, 1], [1, 2.5, 0.6], [1, np.inf, 1.3]])


def beta_exponent(x):
    """E max(Y / x), for independent Y = Beta(A, B) / its mean."""
    x = np.asarray(x)[np.isfinite(x)] * A / (A + B)

    def tail(t):
        return 1 - special.betainc(A, B, np.minimum(t * x, 1)).prod()

    return integrate.quad(tail, 0, 1 / x.min(), points=1 / x)[0]


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    for tool in ("Cython", "setuptools", "pip"):
        # Not find_spec: looking for pip makes setuptools unload its distutils, with a warning.
        if not any(importlib.metadata.distributions(name=tool)):
            pytest.skip(f"building the example needs {tool}")
    folder = tmp_path_factory.mktemp("embedding")
    source = shutil.copytree(EXAMPLE, folder / "source", ignore=shutil.ignore_patterns("build"))
    options = ["--no-build-isolation", "--no-deps", "--no-index", "--no-cache-dir"]
    build = subprocess.run(
        [sys.executable, "-m", "pip", "install", *options, "--target", folder / "site", source],
        env=os.environ | {"CFLAGS": "-O0"},  # compiles several times faster
        capture_output=True,
        text=True,
    )
    assert build.returncode == 0, build.stdout + build.stderr
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder / "site")
        yield importlib.import_module("mevc_embedding")


@pytest.fixture(scope="module")
def own(example):
    return example.beta_model(3, A, B)


@pytest.fixture(params=["built-in", "own"])
def law(request, own):
    if request.param == "own":
        return own, beta_exponent
    return mevc.Logistic(3, 0.4), oracles.logistic(0.4)


def assert_max_stable(z, exponent):
    for x in POINTS:
        assert_exponent(z, x, exponent(x))
    for column in z.T:
        assert_uniform(np.exp(-1 / column))


def assert_angular(w, exponent):
    assert_allclose(w.sum(axis=1), 1, rtol=1e-14)
    assert_mean(w, 1 / 3)
    for x in POINTS:
        assert_mean(3 * largest_ratio(w, x), exponent(x))


def test_rows_and_angles_in_prange(example, law):
    model, exponent = law
    z = example.rows(model, N, seed=1, threads=3)
    assert_max_stable(z, exponent)
    assert_array_equal(example.rows(model, 5000, seed=1, threads=1), z[:5000])
    assert_angular(example.rows(model, N, seed=2, angular=True), exponent)


def test_losses_in_prange(example, law):
    model, exponent = law
    losses = example.annual_losses(model, N, period=5, shape=0.8, seed=3, threads=3)
    assert_share(losses == 0, 0.8 ** exponent(np.ones(3)))
    assert_mean(losses, 3 * 0.8 / 5)
    assert_array_equal(example.annual_losses(model, N, 5, 0.8, seed=3, threads=1), losses)
    alone = example.annual_losses(mevc.Logistic(1, 1), N, period=2, shape=0.8, seed=4)
    assert_uniform(special.gammainc(0.8, alone[alone > 0]))


def test_python_callables_in_prange_and_their_errors(example):
    broken = []

    def density(w):
        if broken:
            raise KeyError("broken")
        return 6 * w[:, 0] * w[:, 1]

    model = mevc.AngularModel(2, {(0, 1): density})
    w = example.rows(model, 10_000, seed=5, angular=True, threads=3)
    assert_uniform(stats.beta(2, 2).cdf(w[:, 0]))
    broken.append(True)
    with pytest.raises(KeyError, match="broken"):
        example.rows(model, 10_000, seed=5, threads=3)
    with pytest.raises(KeyError, match="broken"):
        example.annual_losses(model, 10_000, 5, 1, seed=5)
    with pytest.raises(ValueError, match="method must be one of"):
        example.rows(model, 10, seed=5, method="fast")


@pytest.mark.parametrize("method", ["extremal", "spectral"])
def test_own_model_samples(own, method):
    z = own.sample(N, rng=1, method=method, threads=3)
    assert_max_stable(z, beta_exponent)
    assert_array_equal(own.sample(99, rng=1, method=method, start=30_001), z[30_001:30_100])
    u = own.sample(100, rng=1, method=method, margins="uniform")
    assert_allclose(u, np.exp(-1 / z[:100]), rtol=1e-12)


def test_own_model_has_the_other_verbs(own):
    theta, x = beta_exponent(np.ones(3)), 2 * POINTS[1]
    assert_angular(own.sample_angular(N, rng=2), beta_exponent)
    for rows, mass in [
        (own.sample_pareto(N, rng=3), theta),
        (own.sample_pareto(N, risk="sum", rng=4), 3),
        (own.sample_region(N, lambda y: y.max(axis=1) > 1, 1, rng=5), theta),
    ]:
        assert_share(largest_ratio(rows, x) > 1, beta_exponent(x) / mass)
    assert_uniform(1 / own.sample_pareto(N // 5, risk="min", rng=6).min(axis=1))
    p, pair = -np.expm1(-1 / 20), beta_exponent([1, 1])
    both = 2 * p + np.expm1(-pair / 20)
    assert_share(own.sample_given(N, 20, 0, rng=7)[:, 1] > 20, both / p)
    all_three = 3 * both - 3 * p - np.expm1(-theta / 20)
    assert_share(own.sample_given(N // 5, 20, [0, 1], rng=8)[:, 2] > 20, all_three / both)
    assert own.extremal_coefficient() == pytest.approx(theta, rel=2e-3)
    estimate = mevc.rare.probability(own, 1e6, size=20_000, rng=9)
    assert abs(estimate.value + np.expm1(-theta / 1e6)) < 5 * estimate.stderr


def test_own_model_is_pickled_for_another_process(example, own):
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).sample(2, rng=1).tolist())"
    folder = Path(example.__file__).parents[1]
    run = subprocess.run(
        [sys.executable, "-c", f"import sys; sys.path.append({str(folder)!r}); {script}"],
        input=pickle.dumps(own),
        capture_output=True,
        check=True,
    )
    assert run.stdout.decode().strip() == str(own.sample(2, rng=1).tolist())


@posix
def test_own_model_survives_ctrl_c(own):
    rows, out = own.sample(100, rng=1), np.zeros((30_000_000, 3), np.float32)
    with pytest.raises(KeyboardInterrupt), ctrl_c_after(0.01):
        own.sample(out=out, threads=2)
    assert not out[-1].any()
    assert_array_equal(own.sample(100, rng=1), rows)


@posix
def test_own_model_works_after_a_fork(example):
    printed = children.run(f"""
        import os
        sys.path.append({str(Path(example.__file__).parents[1])!r})
        from mevc_embedding import beta_model
        model = beta_model(3, {A}, {B})
        rows = model.sample({N}, rng=1, threads=2)
        if not os.fork():
            print(np.array_equal(model.sample({N}, rng=1, threads=2), rows), flush=True)
            os._exit(0)
        print(os.wait()[1])
    """)
    assert printed == ["True", "0"]


def test_the_script(example, capsys):
    runpy.run_module("mevc_embedding", run_name="__main__")
    means = [float(line.split()[1]) for line in capsys.readouterr().out.splitlines()[1:]]
    assert means == pytest.approx([20 * 2 / 50] * 3, abs=0.15)
