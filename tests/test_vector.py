"""The bit generator and the elementary functions, on every vector path."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest

import mevc
from mevc._core import stream, vector


def apply(name, x):
    x = np.array(x, float)
    vector.apply(name, x)
    return x


@pytest.mark.parametrize(("block", "index"), [(0, 0), (7, 3), (2**63 + 5, 2**40)])
def test_each_lane_is_numpys_sfc64_seeded_by_numpys_philox(path, block, index):
    words = np.empty(8 * 500, np.uint64)
    stream.words(np.random.default_rng(1), block, index, words)
    key = np.random.default_rng(1).bit_generator.random_raw(2)
    for lane in range(8):
        # NumPy steps the counter before it hashes it.
        counter = (lane + (index << 64) + (block << 192) - 1) % 2**256
        state = np.random.Philox(counter=counter, key=key).random_raw(4)
        state[3] = 1
        reference = np.random.SFC64()
        reference.state = reference.state | {"state": {"state": state}}
        np.testing.assert_array_equal(words[lane::8], reference.random_raw(500))


def test_uniforms_and_exponentials_are_never_zero(path):
    extremes = np.tile(np.array([0, 2**64 - 1], np.uint64), 20).view(float)
    assert set(apply("to_uniform", extremes)) == {2.0**-53, 1 - 2.0**-53}
    exponentials = apply("to_exponential", extremes)
    np.testing.assert_allclose(exponentials[:2], [53 * math.log(2), 2.0**-53], rtol=1e-15)


def arguments(name):
    rng, n = np.random.default_rng(0), 100_000
    positive = rng.integers(1, 0x7FF0 << 48, n).view(float)  # all exponents, subnormals too
    small = rng.choice([-1, 1], n) * np.exp(rng.uniform(-745, 0, n))
    near = rng.uniform(-1, 1, n)
    if name == "log":
        return np.concatenate([positive, 1 + near, 1 + small[small > -1], [5e-324]])
    if name == "log1p":
        return np.concatenate([positive, near, small[small > -1]])
    return np.concatenate([rng.uniform(-746, 709.78, n), 3 * near, small])


@pytest.mark.parametrize(("name", "ulps"), [("exp", 1), ("log", 1), ("expm1", 2), ("log1p", 2)])
def test_error_against_libm(path, name, ulps):
    x = arguments(name)
    expected = np.array(list(map(getattr(math, name), x)))
    assert np.max(np.abs(apply(name, x) - expected) / np.spacing(np.abs(expected))) <= ulps


@pytest.mark.parametrize("name", ["exp", "log", "expm1", "log1p"])
def test_special_values(path, name):
    x = np.tile([0, -1, -2, np.inf, -np.inf, np.nan, 709.79, -745.2, -745.1, 1e308, -1e308], 5)
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(apply(name, x), getattr(np, name)(x), rtol=5e-16)


@pytest.mark.parametrize("name", ["exp", "log", "exponential", "uniform"])
def test_a_value_does_not_depend_on_its_place_in_the_loop(path, name):
    x = np.random.default_rng(0).uniform(0.1, 5, 300)
    np.testing.assert_array_equal(apply(name, x), [apply(name, [value])[0] for value in x])


@pytest.mark.parametrize("name", ["exp", "log"])
def test_a_special_value_leaves_the_bits_of_its_neighbours(path, name):
    """A stretch with none takes a shorter formula."""
    x = arguments(name)[:100_000]
    x = x[(np.abs(x) < 700) if name == "exp" else (x > 1e-300)]
    mixed = np.column_stack([x, np.full(len(x), np.inf)]).ravel()
    np.testing.assert_array_equal(apply(name, mixed)[::2], apply(name, x))


@pytest.mark.skipif("avx512" not in vector.paths(), reason="needs AVX-512")
@pytest.mark.parametrize("path", ["avx2"], indirect=True)
def test_avx2_and_avx512_give_the_same_bits(path, stations):
    rows = stations.sample(500, rng=1)
    vector.select("avx512")
    np.testing.assert_array_equal(stations.sample(500, rng=1), rows)


def config_with(**environment):
    command = [sys.executable, "-c", "import mevc; mevc.show_config()"]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def test_environment_sets_the_path_and_the_threads():
    shown = config_with(MEVC_SIMD="baseline", OMP_NUM_THREADS="1").stdout
    assert "vector path: baseline" in shown
    assert "threads: 1\n" in shown
    assert "MEVC_SIMD must be one of baseline" in config_with(MEVC_SIMD="avx9").stderr


@pytest.mark.skipif("MEVC_SIMD" in os.environ, reason="the path is forced")
def test_the_fastest_path_is_the_default(capsys):
    mevc.show_config()
    assert f"vector path: {vector.paths()[-1]}" in capsys.readouterr().out
