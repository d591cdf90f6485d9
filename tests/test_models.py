"""What all models share: formulas' conventions, immutability, pickles."""

import copy
import itertools
import pickle

import numpy as np
import pytest
from checks import assert_exponent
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


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: mevc.NegativeLogistic(2, 0), "theta must be positive"),
        (
            lambda: mevc.MaxLinear([[1, 0.5], [0, 0.4]]),
            r"sum of weights\[:, 1\] must be 1, got 0.9",
        ),
        (lambda: mevc.MaxLinear([[2, 1], [-1, 0]]), r"weights\[1, 0\] must lie in"),
        (lambda: mevc.MaxLinear([1, 1]), "one row for each factor"),
        (lambda: mevc.AsymmetricLogistic([[1, 1]], [0.5, 0.5]), "one number or a list of 1"),
        (lambda: mevc.AsymmetricLogistic([[0, 0], [1, 1]], [9, 2]), r"alpha\[1\] must lie in"),
        (
            lambda: mevc.NestedLogistic([[0, 1], [1, 2]], 0.5, 0.5),
            r"1 is in blocks\[0\] and blocks\[1",
        ),
        (lambda: mevc.NestedLogistic([[0], [2]], 0.5, 0.5), "none holds 1"),
        (lambda: mevc.NestedLogistic([[0], []], 0.5, 0.5), r"blocks\[1\] must hold at least one"),
        (lambda: mevc.Bilogistic([0.5, 1]), r"alpha\[1\] must lie in \(0, 1\), got 1"),
        (lambda: mevc.NegativeBilogistic([-0.5, -1]), r"alpha\[0\] must lie in"),
        (lambda: mevc.ColesTawn(2), "alpha must list one number for each variable"),
        (lambda: mevc.ScaledDirichlet([0.5, 2], -0.5), r"above -min\(alpha\) = -0.5"),
        (lambda: mevc.ScaledDirichlet([0.5, 2], 0), "not 0"),
        (lambda: mevc.DirichletMixture([[1, 1]], [0.9]), "sum of weights must be 1, got 0.9"),
        (lambda: mevc.DirichletMixture([[1, 1, 2]], [1]), "mean of variable 2 must be 0.333"),
        (lambda: mevc.AsymmetricMixed(0.5, 0.3), r"alpha \+ 2 beta <= 1"),
        (lambda: mevc.PairwiseBeta(2, 1, 1), "dim must be at least 3"),
        (lambda: mevc.PairwiseBeta(4, 1, [1, 2, 3]), "a list of 6"),
        (lambda: mevc.WeightedDirichlet([1], [1]), "at least two"),
        (lambda: MODELS[0].angular_pdf([0.5, 0.5, 0.5]), "w must sum to 1, got 1.5"),
        (lambda: MODELS[0].pickands([[1, 0, 0], [2, -1, 0]]), r"w\[1, 1\] must be finite and at"),
        (lambda: MODELS[0].angular_pdf([1], face=(0, 1)), "w must have 2 columns"),
    ],
)
def test_bad_parameters(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@each_model
def test_densities_and_pickands_broadcast(model):
    w = np.random.default_rng(0).dirichlet([1, 1, 1], (4, 2))
    assert model.angular_pdf(w).shape == model.pickands(w).shape == (4, 2)
    assert model.angular_pdf(w[1, 1]) == pytest.approx(model.angular_pdf(w)[1, 1])
    assert model.angular_pdf(w[..., ::-1], face=(2, 1, 0)) == pytest.approx(model.angular_pdf(w))
    assert_array_equal(model.pickands(np.eye(3)), 1)
    assert model.pickands(w) == pytest.approx(model.exponent(1 / w))
    assert model.cdf(w) == pytest.approx(np.exp(-model.exponent(w)))
    assert model.extremal_coefficient({0, 2}) == model.exponent([1, INF, 1])


def test_a_chain_of_pairs_costs_what_its_subsets_cost():
    weights = (np.eye(300) + np.roll(np.eye(300), 1, axis=1)) / 2
    for model, within in [
        (mevc.AsymmetricLogistic(weights, 0.5), 2**0.5),
        (mevc.AsymmetricNegativeLogistic(weights, 1), 1.5),
    ]:
        assert model.extremal_coefficient() == pytest.approx(150 * within)
        assert_exponent(model.sample(20_000, rng=1), np.ones(300), 150 * within)


def test_auto_takes_the_direct_sampler_only_where_it_is_cheaper():
    subsets = np.array(list(itertools.product([0, 1], repeat=10))) / 512
    for weights, method in [(subsets, "extremal"), (np.ones((1, 10)), "direct")]:
        assert mevc.AsymmetricLogistic(weights, 0.5).sample(return_info=True)[1].method == method
