"""Pareto vectors: the minimum, callable risks, margins, and risks that cannot be met."""

import numpy as np
import oracles
import pytest
from checks import assert_mean, assert_share, assert_uniform
from numpy.testing import assert_allclose, assert_array_equal

import mevc

MODEL = mevc.Logistic(3, 0.5)
V = oracles.logistic(0.5)


def all_above(x):
    """The exponent measure of {X > x}, by inclusion and exclusion."""
    pairs = sum(V(np.delete(x, i)) for i in range(3))
    return np.sum(1 / x) - pairs + V(x)


def least(w):
    return w.min(axis=1)


@pytest.mark.parametrize(
    ("options", "tries"), [({"risk": "min"}, 1), ({"risk": least, "bound": 0.5}, 1.5)]
)
def test_minimum(options, tries):
    x, info = MODEL.sample_pareto(100_000, rng=1, return_info=True, **options)
    assert_uniform(1 / least(x))
    level, mass = np.array([1, 2.5, 1.4]), all_above(np.ones(3))
    assert_share(np.all(x > level, axis=1), all_above(level) / mass)
    assert_mean(info.draws, tries / mass, "tries")
    assert info.acceptance_rate == pytest.approx(1 / info.draws.mean())


def test_maximum_reports_its_acceptance_rate(stations):
    _, info = stations.sample_pareto(50_000, rng=1, return_info=True)
    assert_mean(info.draws, stations.dim / stations.extremal_coefficient())


def test_a_callable_gets_batches_of_one_shape_and_keeps_the_promise_of_a_seed():
    shapes = set()

    def norm(w):
        shapes.add(w.shape)
        w **= 2  # the batch is the callable's own
        return np.sqrt(w.sum(axis=1))

    x = MODEL.sample_pareto(40_000, risk=norm, bound=1, rng=1, threads=2)
    assert_uniform(1 / np.linalg.norm(x, axis=1))
    assert_array_equal(MODEL.sample_pareto(risk=norm, bound=1, rng=1, start=30_001), x[30_001])
    assert len(shapes) == 1


@pytest.mark.parametrize("shape", [0.3, 0, 1e-12, -0.2])
def test_margins_are_applied_after_the_risk(shape):
    log_x = np.log(MODEL.sample_pareto(100, risk="sum", rng=1))
    expected = 5 + 2 * (np.expm1(shape * log_x) / shape if shape else log_x)
    rows = MODEL.sample_pareto(100, risk="sum", rng=1, margins=mevc.GEV(5, 2, shape))
    assert_allclose(rows, expected, atol=1e-12)


@pytest.mark.parametrize(
    "model",
    [
        mevc.Logistic(2, 1),
        mevc.AsymmetricLogistic([[1, 0.5, 0], [0, 0.5, 1]], 0.5),
        mevc.MaxLinear(np.eye(2)),
        mevc.NestedLogistic([[0, 1], [2]], 1, 0.5),
        mevc.AsymmetricMixed(0, 0),
        mevc.Schlather([[1, -1], [-1, 1]]),
    ],
    ids=repr,
)
def test_an_impossible_minimum_is_refused_at_once(model):
    with pytest.raises(ValueError, match="risk='min' is impossible"):
        model.sample_pareto(risk="min")


def test_a_hopeless_risk_ends_with_the_number_of_tries():
    with pytest.raises(ValueError, match=r"not exceeded in [\d,]+ tries"):
        mevc.Logistic(500, 1 - 1e-12).sample_pareto(risk="min", rng=1)
    with pytest.raises(ValueError, match=r"not exceeded in [\d,]+ tries"):
        mevc.Logistic(500, 0.5).sample_pareto(risk=lambda w: 0 * w[:, 0], bound=1, rng=1)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"risk": "mean"}, ValueError, "risk must be one of 'max', 'sum', 'min'"),
        ({"risk": 3}, ValueError, "risk must be at most 2, got 3"),
        ({"risk": least}, ValueError, "bound must be given"),
        ({"bound": 1}, ValueError, "bound is only for a callable"),
        ({"risk": least, "bound": 0.1}, ValueError, r"between 0 and bound=0.1 .* got 0.\d+ at \["),
        ({"risk": lambda w: w[:, 0] * np.nan, "bound": 1}, ValueError, "got nan"),
        ({"risk": np.max, "bound": 1}, ValueError, "reduce along axis=1"),
        ({"risk": lambda w: {}["lost"], "bound": 1}, KeyError, "lost"),
        ({"margins": "gumbel"}, TypeError, "margins must be a mevc.GEV"),
    ],
)
def test_bad_risks(options, error, message):
    with pytest.raises(error, match=message):
        MODEL.sample_pareto(10, **options)
