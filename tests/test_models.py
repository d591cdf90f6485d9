"""What all models share: formulas' conventions, immutability, pickles."""

import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mevc
from mevc import _frozen

INF = np.inf
MODELS = [mevc.Logistic(3, 0.6), mevc.BrownResnick([0, 1, 3], mevc.spatial.Power(2, 1))]
each_model = pytest.mark.parametrize("model", MODELS, ids=repr)


@each_model
def test_formulas_broadcast(model):
    x = np.random.default_rng(0).uniform(0.5, 2, (4, 1, 3))
    x[2, 0, 1] = INF
    values = model.exponent(x)
    assert values.shape == model.cdf(x).shape == (4, 1)
    assert_array_equal(values[:, 0], [model.exponent(point) for point in x[:, 0]])
    assert isinstance(model.exponent([1, 2, 3]), float)
    assert model.exponent(np.ones((0, 3))).shape == (0,)


@each_model
def test_formulas_at_zero_and_infinity(model):
    x = [[INF, INF, INF], [INF, 4, INF], [0, 1, INF], [0, 0, 0], [1e-300, 1, 1e300]]
    np.testing.assert_allclose(model.exponent(x), [0, 0.25, INF, INF, 1e300])
    assert_array_equal(
        model.cdf([[INF, INF, INF], [0, 1, 1], [-1, 1, 1], [-INF] * 3]), [1, 0, 0, 0]
    )
    assert model.extremal_coefficient([2]) == 1


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda m: m.exponent([1, 2]), ValueError, r"x must have shape \(..., 3\)"),
        (lambda m: m.exponent([1, -2, 1]), ValueError, r"x\[1\] must lie in \[0, inf\], got -2"),
        (lambda m: m.cdf([1, 1, np.nan]), ValueError, r"x\[2\] must be a number"),
        (lambda m: m.extremal_coefficient([0, 3]), ValueError, "from 0 to 2, got 3"),
        (lambda m: m.extremal_coefficient([1, 1]), ValueError, "repeats 1"),
        (lambda m: m.extremal_coefficient([]), ValueError, "at least one"),
        (lambda m: m.extremal_coefficient([0.5]), TypeError, "list of indices"),
        (lambda m: mevc.Logistic(0, 0.5), ValueError, "dim must be at least 1, got 0"),
        (lambda m: mevc.Logistic(2.5, 0.5), TypeError, "dim must be an integer, got 2.5"),
        (lambda m: mevc.Logistic(2, 1.5), ValueError, r"alpha must lie in \(0, 1\], got 1.5"),
        (lambda m: mevc.Logistic(2, "0.5"), TypeError, "alpha must be a real number"),
        (lambda m: mevc.Logistic(2, [0.5, 0.5]), TypeError, "alpha must be a single number"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call(MODELS[0])


def test_models_are_immutable():
    sites = np.array([0.0, 1, 3])
    model = mevc.BrownResnick(sites, mevc.spatial.Power(2, 1))
    sites[0] = 99
    assert model.sites[0] == 0
    with pytest.raises(ValueError, match="read-only"):
        model.sites[0] = 99
    with pytest.raises(AttributeError, match="immutable"):
        model.dim = 4
    assert copy.deepcopy(model) is model


def test_repr():
    assert repr(MODELS[0]) == "Logistic(dim=3, alpha=0.6)"
    assert repr(MODELS[1]) == (
        "BrownResnick(sites=[0.0, 1.0, 3.0], semivariogram=Power(scale=2.0, exponent=1.0))"
    )
    assert repr(mevc.HuslerReiss.from_covariance(np.eye(9))) == (
        "HuslerReiss.from_covariance(cov=<array of shape (9, 9)>)"
    )


def test_a_pickle_holds_the_arguments_and_nothing_prepared():
    stored = pickle.dumps(mevc.BrownResnick(np.arange(300), mevc.spatial.Power(2, 1)))
    assert len(stored) < 300 * 8 + 500
    assert b"mevc.models" not in stored


def test_a_pickle_from_a_later_release_is_refused(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(_frozen, "PICKLE_FORMAT", _frozen.PICKLE_FORMAT + 1)
        stored = pickle.dumps(MODELS[0])
    with pytest.raises(ValueError, match="upgrade mevc"):
        pickle.loads(stored)
