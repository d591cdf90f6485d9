"""mevc.random: laws at ordinary and extreme parameters, broadcasting, and errors."""

import numpy as np
import pytest
from checks import assert_mean, assert_share, assert_uniform
from scipy import special, stats

from mevc import random

N = 200_000
LOG_UNDERFLOW = -1075 * np.log(2)


@pytest.mark.parametrize("shape", [0.05, 0.3, 0.999, 1, 2.5, 100, 1e9])
def test_gamma(shape, path):
    assert_uniform(special.gammainc(shape, random.gamma(shape, N, rng=1)))


def test_gamma_in_a_long_run_with_its_retries():
    u = special.gammainc(1, random.gamma(1, 5_000_000, rng=1))
    assert_uniform(u)
    assert_mean((u[1:] - 0.5) * (u[:-1] - 0.5), 0, "neighbours")


@pytest.mark.parametrize("shape", [1e-300, 1e-30, 1e-4, 0.3, 7])
def test_log_gamma(shape):
    x = random.log_gamma(shape, N, rng=2)
    near_zero = np.exp(shape * np.minimum(x, 0) - special.gammaln(1 + shape))
    assert_uniform(np.where(x < -40, near_zero, special.gammainc(shape, np.exp(x))))


@pytest.mark.parametrize("shape", [1e-300, 1e-4, 1e-3, 5e-3])
def test_gamma_is_zero_only_by_underflow(shape):
    zero = np.exp(shape * LOG_UNDERFLOW - special.gammaln(1 + shape))
    assert_share(random.gamma(shape, N, rng=3) == 0, zero)


def test_gamma_of_the_largest_shapes():
    np.testing.assert_allclose(random.gamma([1e40, 1e308], (100, 2), rng=1) / [1e40, 1e308], 1)


@pytest.mark.parametrize(("a", "b"), [(0.5, 0.5), (2, 7), (0.05, 3), (1e6, 1e7)])
def test_beta(a, b):
    assert_uniform(special.betainc(a, b, random.beta(a, b, N, rng=4)))


@pytest.mark.parametrize("a", [1e-4, 1e-10, 1e-300, 5e-324])
def test_beta_with_tiny_shapes(a):
    x = random.beta(a, 3 * a, N, rng=5)
    assert np.all((x >= 0) & (x <= 1))
    assert_share(x > 0.5, 0.25)
    assert_share(x == 0, 0.75 * np.exp(a * LOG_UNDERFLOW))


@pytest.mark.parametrize("alpha", [[0.3] * 10, [0.1, 2, 30], [2.5] * 700])
def test_dirichlet(alpha, path):
    w = random.dirichlet(alpha, 20 * N // (len(alpha) + 20), rng=6)
    np.testing.assert_allclose(w.sum(axis=1), 1, rtol=1e-14)
    total = sum(alpha)
    assert_uniform(special.betainc(alpha[0], total - alpha[0], w[:, 0]), "margin")
    ratio = w[:, 1] / (w[:, 1] + w[:, -1])
    assert_uniform(special.betainc(alpha[1], alpha[-1], ratio), "ratio")


@pytest.mark.parametrize("scale", [1e-4, 1e-100, 1e-300, 1e-320])
def test_dirichlet_with_tiny_shapes(scale):
    w = random.dirichlet(scale * np.array([1, 2, 5]), N, rng=7)
    np.testing.assert_allclose(w.sum(axis=1), 1, rtol=1e-15)
    assert_mean(w, np.array([1, 2, 5]) / 8)
    assert_share(w[:, 0] == 0, 7 / 8 * np.exp(scale * LOG_UNDERFLOW))


@pytest.mark.parametrize("alpha", [1e-6, 0.02, 0.3, 0.5, 0.9, 1 - 1e-9])
def test_positive_stable_has_its_laplace_transform(alpha, path):
    x = random.positive_stable(alpha, N, rng=8)
    for s in (0.2, 1, 4):
        with np.errstate(over="ignore"):
            values = np.exp(-s * x)
        assert abs(values.mean() - np.exp(-(s**alpha))) < 4.9 * values.std() / N**0.5 + 1e-7


def test_positive_stable_at_its_closed_forms():
    assert_uniform(stats.levy(scale=0.5).cdf(random.positive_stable(0.5, N, rng=9)))
    assert np.all(random.positive_stable(1, 1000, rng=9) == 1)


@pytest.mark.parametrize(
    ("mean", "shape"), [(1, 1), (0.01, 50), (1e9, 2.25), (1e-150, 1e-152), (1e200, 1e-100)]
)
def test_inverse_gaussian(mean, shape, path):
    x = random.inverse_gaussian(mean, shape, N, rng=10)
    assert x.min() > 0
    root = np.sqrt(shape / x)
    far = np.exp(2 * shape / mean + special.log_ndtr(-root * (x / mean + 1)))
    assert_uniform(special.ndtr(root * (x / mean - 1)) + far)


@pytest.mark.parametrize(
    ("low", "high"),
    [
        (-np.inf, np.inf),
        (-1, 1),
        (-0.5, 1.6),
        (-0.39, np.inf),
        (0, np.inf),
        (-3, 0.2),
        (2, 2.001),
        (38, np.inf),
        (100, 101),
        (-np.inf, -1000),
    ],
)
def test_truncated_normal(low, high, path):
    x = random.truncated_normal(low, high, N, rng=11)
    assert low <= x.min() and x.max() <= high
    if high < 0:
        x, low, high = -x, -high, -low
    tail = special.log_ndtr(-low)
    assert_uniform(np.expm1(special.log_ndtr(-x) - tail) / np.expm1(special.log_ndtr(-high) - tail))


def test_truncated_normal_on_the_narrowest_and_farthest_intervals():
    assert_uniform(random.truncated_normal(-1e-300, 1e-300, N, rng=1) / 2e-300 + 0.5)
    low, high = [1e200, -1e308, 1, -1.7e308], [np.inf, -1e307, 1 + 2e-16, 1.7e308]
    x = random.truncated_normal(low, high, (100, 4), rng=1)
    assert np.all((x >= low) & (x <= high) & np.isfinite(x))


@pytest.mark.parametrize(
    ("given", "size"),
    [((3,), (700, 3)), ((5, 1), (5, 400)), ((4, 1, 3), (2, 4, 90, 3)), ((1, 1), (9, 9))],
)
def test_parameters_broadcast(given, size):
    shape = np.random.default_rng(0).uniform(0.2, 5, given)
    x = random.gamma(shape, size, rng=1)
    np.testing.assert_array_equal(x, random.gamma(np.broadcast_to(shape, size), rng=1))
    for value in shape.flat:
        own = np.broadcast_to(shape == value, size)
        np.testing.assert_array_equal(x[own], random.gamma(value, size, rng=1)[own])


def test_shapes_follow_numpy():
    assert isinstance(random.gamma(2.0), float)
    assert random.gamma(2.0, ()).shape == ()
    assert random.gamma([], rng=1).shape == (0,)
    assert random.gamma(1, (3, 0)).shape == (3, 0)
    assert random.beta([[1], [2]], [1, 2, 3]).shape == (2, 3)
    assert random.dirichlet([1, 2]).shape == (2,)
    assert random.dirichlet([4], 3).tolist() == [[1], [1], [1]]
    assert random.dirichlet(np.ones((5, 2)), (3, 5)).shape == (3, 5, 2)


@pytest.mark.parametrize(
    "draw",
    [
        random.gamma,
        random.log_gamma,
        random.positive_stable,
        lambda a, **options: random.beta(a, 2, **options),
        lambda a, **options: random.dirichlet(np.stack([a, 2 * a, 3 * a], axis=1), **options),
        lambda a, **options: random.inverse_gaussian(a, 2, **options),
        lambda a, **options: random.truncated_normal(a - 1, 4 * a, **options),
    ],
)
def test_a_row_depends_on_the_seed_its_index_and_its_parameters_alone(draw):
    a = np.random.default_rng(0).uniform(0.1, 1, 50_000)
    x = draw(a, rng=1, threads=3)
    np.testing.assert_array_equal(draw(a[:7], rng=1), x[:7])
    np.testing.assert_array_equal(draw(a[777:40_000], rng=1, start=777, threads=1), x[777:40_000])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: random.gamma(0), "shape must be positive and finite, got 0.0"),
        (lambda: random.gamma([1, np.nan]), r"shape\[1\] must be a number, got nan"),
        (lambda: random.gamma([1, 2], 3), r"size must .* \(2,\) broadcasts, got \(3,\)"),
        (lambda: random.beta([1, 2], [1, 2, 3]), r"a has shape \(2,\), b has shape \(3,\)"),
        (lambda: random.dirichlet(2), "alpha must list"),
        (lambda: random.positive_stable(1.5), r"alpha must lie in \(0, 1\], got 1.5"),
        (lambda: random.inverse_gaussian(np.inf, 1), "mean must be positive and finite"),
        (lambda: random.truncated_normal([0, 2], 1), r"low\[1\] must be below high, got 2.0 and 1"),
        (lambda: random.truncated_normal(1, 1), "low must be below high"),
    ],
)
def test_bad_parameters(call, message):
    with pytest.raises(ValueError, match=message):
        call()
