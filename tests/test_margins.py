"""Every margin is the right increasing function of the same Fréchet rows."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mevc
from mevc._core import vector

MODEL = mevc.Logistic(3, 0.6)
ROWS = 100_000
Z = MODEL.sample(ROWS, rng=1)


def sample(margins, size=ROWS, **options):
    return MODEL.sample(size, rng=1, margins=margins, **options)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("gumbel", np.log(Z)),
        ("weibull", -1 / Z),
        ("uniform", np.exp(-1 / Z)),
        ("exponential", -np.log(-np.expm1(-1 / Z))),
    ],
)
def test_named_margins(name, expected):
    assert_allclose(sample(name), expected, rtol=1e-13, atol=1e-15)


def test_exponential_margin_is_accurate_in_both_tails(path):
    x = np.linspace(-6, 800, 200)
    with mpmath.workdps(400):
        expected = [float(-mpmath.log(1 - mpmath.exp(-mpmath.exp(-value)))) for value in x]
    vector.apply("exponential", x)
    assert_allclose(x, expected, rtol=2e-13)


@pytest.mark.parametrize("shape", [0.2, -0.4, [0.5, 0, -1], 0, 1e-12, -1e-12, 1e-320])
def test_gev(shape, path):
    gev = mevc.GEV([10, 20, 30], 2, shape)
    xi = np.where(np.abs(shape) < 1e-300, 0, shape)
    expected = stats.genextreme(-xi, [10, 20, 30], 2).isf(-np.expm1(-1 / Z[:2000]))
    assert_allclose(sample(gev, 2000), expected, rtol=1e-9)
    assert_allclose(gev.ppf(np.exp(-1 / Z[:2000])), expected, rtol=1e-9)


def test_gev_on_rows_longer_than_a_batch():
    model, loc = mevc.Logistic(1234, 0.5), np.arange(1234)
    rows = model.sample(3, rng=1, margins=mevc.GEV(loc, 1, 0))
    assert_allclose(rows, loc + model.sample(3, rng=1, margins="gumbel"), atol=1e-12)


@pytest.mark.parametrize(
    ("margins", "expected"),
    [
        (stats.invweibull(1), Z),
        (stats.gumbel_r, np.log(Z)),
        (stats.gumbel_r([1, 2, 3]), np.log(Z) + np.array([1, 2, 3])),
        (stats.Uniform(a=0, b=1), np.exp(-1 / Z)),
        (
            [stats.invweibull(2), stats.gumbel_r(), stats.bernoulli(0.5)],
            np.column_stack([Z[:, 0] ** 0.5, np.log(Z[:, 1]), Z[:, 2] > 1 / np.log(2)]),
        ),
    ],
)
def test_scipy_margins(margins, expected):
    rows = sample(margins, threads=2)
    assert_allclose(rows, expected, rtol=1e-13, atol=1e-14)
    assert_array_equal(sample(margins, 1), rows[:1])
    assert_array_equal(sample(margins, 50_000, start=31_111, threads=1), rows[31_111:81_111])


def test_an_exception_in_a_margin_reaches_the_caller_intact():
    error = LookupError("no table")

    class Broken:
        def ppf(self, p):
            return p

        def isf(self, p):
            raise error

    with pytest.raises(LookupError) as caught:
        sample(Broken(), threads=2)
    assert caught.value is error


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: mevc.GEV(0, [1, -1], 0), ValueError, r"scale\[1\] must be positive"),
        (lambda: mevc.GEV([0, 1], 1, [0, 1, 2]), ValueError, "must broadcast"),
        (lambda: mevc.GEV([0, 1], 1, 0), ValueError, r"shape \(3,\), or one for all, got"),
        (lambda: [stats.norm()] * 2, ValueError, "each of 3 variables, got 2"),
        (lambda: stats.norm([0, 1]), ValueError, r"broadcast to shape \(3,\), got \(2,\)"),
        (lambda: stats.gamma(-1), ValueError, "median of NaN"),
        (lambda: stats.gamma, TypeError, "must be given its parameters"),
        (lambda: None, TypeError, "must be a SciPy distribution"),
    ],
)
def test_bad_margins(make, error, message):
    with pytest.raises(error, match=message):
        sample(make())
