"""Every distribution, drawn freely and given exceedances, against an integral or a formula."""

import pickle

import numpy as np
import pytest
import rare_oracles as oracles
from cases import CASES
from checks import assert_share, assert_uniform
from rare_oracles import assert_estimate
from scipy import stats

import mevc
from mevc import rare

LOADINGS = np.array([0.9, 0.5, -0.4, 0.7])
CENTRE, SPREAD = np.array([1.0, -2, 0, 30]), np.array([2, 1e-3, 1, 1e4])
COV = oracles.one_factor(LOADINGS) * np.outer(SPREAD, SPREAD)
ELLIPTICAL = {
    "normal": (rare.Normal(CENTRE, COV), CENTRE, ["normal"], [6, 5.8, 6.1, 6.3]),
    "t": (rare.StudentT(CENTRE, COV, 3), CENTRE, ["t", 3], [50, 70, 40, 90]),
    "laplace": (rare.Laplace(COV), 0, ["laplace"], [9, 8, 10, 8.5]),
}
COPULAS = [
    *(kind(4, theta) for kind in (rare.Clayton, rare.Frank) for theta in (1.5, 60)),
    rare.AliMikhailHaq(4, 0.8),
    *(kind(4, theta) for kind in (rare.Gumbel, rare.Joe) for theta in (1, 1.3, 60)),
]


def assert_given(dist, threshold, together, higher, size=20_000, **options):
    """Given some events, the share of rows with further or higher ones. together(thresholds)."""
    dim = len(threshold)
    for given in [[0], [dim - 1], [1, 0], [1, dim - 1]]:
        x = dist.sample_given(size, threshold, given, rng=1, **options)
        assert np.all(x[:, given] > threshold[given])
        base = np.full(dim, -np.inf)
        base[given] = threshold[given]
        chance = together(base)
        for extra in [[0], [1], [2], [2, dim - 1]]:
            limits = base.copy()
            limits[extra] = higher[extra]
            seen = np.all(x[:, extra] > higher[extra], axis=1)
            assert_share(seen, float(together(limits) / chance), f"{extra} given {given}")


@pytest.mark.parametrize("name", ELLIPTICAL)
def test_elliptical_estimates(name):
    dist, centre, law, levels = ELLIPTICAL[name]
    counts = oracles.count_law(LOADINGS, levels, *law)
    threshold = centre + SPREAD * levels
    for k, order in [(1, 1), (1, 2), (2, 2)]:
        for method in ("importance", "partition"):
            options = {"at_least": k, "method": method, "order": order, "size": 15_000}
            assert_estimate(rare.probability(dist, threshold, rng=1, **options), counts[k:].sum())
    estimate = rare.probability(dist, threshold, at_least=3, size=30_000, rng=1)
    assert_estimate(estimate, counts[3:].sum(), 0.5 if name == "laplace" else 0.1)


@pytest.mark.parametrize("name", ELLIPTICAL)
@pytest.mark.parametrize("levels", [[3, 2, 0.5, 2.5], [0.2, 0.1, -1, -0.5]])
def test_elliptical_given(name, levels):
    dist, centre, law, _ = ELLIPTICAL[name]

    def together(limits):
        used = np.isfinite(limits)
        return oracles.count_law(LOADINGS[used], ((limits - centre) / SPREAD)[used], *law)[-1]

    threshold = centre + SPREAD * levels
    assert_given(dist, threshold, together, threshold + 0.4 * SPREAD)


@pytest.mark.parametrize("copula", COPULAS, ids=repr)
@pytest.mark.parametrize("tails", [[0.2, 1.5, 1, 0.9], [4, 5, 3, 4.5]])
def test_copulas_given(copula, tails):
    def together(limits):
        return oracles.copula_all_exceed(copula, limits[np.isfinite(limits)])

    tails = np.array(tails)
    assert_given(copula, tails, together, tails + 0.3, 5000, margins="exponential")


@pytest.mark.parametrize("copula", COPULAS, ids=repr)
def test_copula_estimates(copula):
    tails = np.array([30, 31, 29.5, 30.2])
    for k in (1, 2):
        truth = oracles.at_least(k, 4, lambda s: oracles.copula_all_exceed(copula, tails[s]))
        options = {"at_least": k, "margins": "exponential", "size": 10_000, "rng": 1}
        assert_estimate(rare.probability(copula, tails, **options), truth)


@pytest.mark.parametrize(
    "dist",
    [*COPULAS, rare.Clayton(4, 1e6), rare.Frank(4, 1e6), rare.Frank(4, 1e-100), rare.Joe(4, 1e6)],
    ids=repr,
)
def test_copula_samples(dist):
    u = dist.sample(10_000, rng=1)
    assert_uniform(u[:, 2])
    if 1 <= dist.theta < 100:
        tails = np.array([0.3, 1, 0.5, 0.7])
        chance = float(oracles.copula_all_exceed(dist, tails))
        assert_share(np.all(u > -np.expm1(-tails), axis=1), chance)


@pytest.mark.parametrize("name", ELLIPTICAL)
def test_elliptical_samples(name):
    dist, centre, law, _ = ELLIPTICAL[name]
    levels = np.array([0.5, -0.3, 0, 1])
    seen = np.sum(dist.sample(50_000, rng=1) > centre + SPREAD * levels, axis=1)
    for count, chance in enumerate(oracles.count_law(LOADINGS, levels, *law)):
        assert_share(seen == count, chance)
    assert_uniform(dist.sample(10_000, rng=1, margins="uniform")[:, 1])


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_every_model(case):
    model = case.model
    x = np.exp(np.random.default_rng(0).normal(0, 0.4, model._row_shape))
    # V is cheap for three variables,
    x.reshape(-1)[1:-2] = np.inf
    if not rare._model_pairs.has_formula(
        model
    ):  # and where it is simulated, so is this, from fewer draws
        shares = model.sample_angular(100_000 // model.dim, rng=2) / x
        rate = np.sum(1 / x) * shares.max(axis=1).sum() / shares.sum()
    else:
        rate = float(model.exponent(x))
    for scale in (1.5, 1e200):
        estimate = rare.probability(model, scale * x, method="importance", size=4000, rng=1)
        assert_estimate(estimate, -np.expm1(-rate / scale), 0.05, slack=4 * case.rtol)


@pytest.mark.parametrize(
    "model",
    [
        mevc.Logistic(4, 0.6),
        mevc.MaxLinear([[0.5, 0.2, 1, 0.5], [0.5, 0.8, 0, 0.5]]),
        mevc.BrownResnick([0, 1, 0, 2.5], mevc.spatial.Power(2, 1)),
        mevc.WeightedDirichlet([0.5, 2, 4], [3, 0.5, 1]),
    ],
    ids=lambda model: type(model).__name__,
)
def test_models_given(model):
    known = {}

    def none_exceed(limits, subset):
        x = tuple(limits[i] if i in subset else np.inf for i in range(model.dim))
        if x not in known:
            known[x] = model.cdf(x)
        return known[x]

    def together(limits):
        events = np.flatnonzero(np.isfinite(limits))
        return oracles.all_exceed(lambda subset: none_exceed(limits, subset), events)

    threshold = np.array([3, 1.5, 1, 2])[: model.dim]
    if model.dim == 4:
        return assert_given(model, threshold, together, 1.6 * threshold)
    z = model.sample_given(5000, threshold, [0, 1], rng=1)
    free = model.sample(200_000, rng=2)
    kept = free[np.all(free[:, :2] > threshold[:2], axis=1)]
    assert stats.ks_2samp(z[:, 2], kept[:, 2]).pvalue > 1e-6


def test_a_grid_takes_thresholds_of_its_shape():
    grid = mevc.spatial.Grid(np.arange(2), np.arange(3))
    model, x = mevc.BrownResnick(grid, mevc.spatial.Power(2, 1)), np.arange(2, 8).reshape(2, 3)
    assert_estimate(rare.probability(model, 1e9 * x, rng=1), model.exponent(x) / 1e9, slack=1e-4)
    assert model.sample_given(50, 1e9 * x, 4, rng=1)[:, 1, 1].min() > 6e9
    with pytest.raises(ValueError, match=r"threshold .* \(2, 3\)"):
        rare.probability(model, np.ones(6))


def test_half_spaces():
    # Outside a regular polygon, whose 12 sides come in opposite pairs; one side is listed twice.
    angles = np.pi / 6 * np.array([*range(12), 0])
    normal = rare.Normal(0, np.cos(angles - angles[:, None]))
    turn = (np.arange(4000) + 0.5) / 4000 * np.pi / 12
    outside = np.mean(np.exp(-18 / np.cos(turn) ** 2))
    for order in (1, 2):
        assert_estimate(rare.probability(normal, 6, order=order, rng=1), outside, 0.01)
    # Three sides, with the repeated one, are singular for the tilting.
    x = normal.sample(200_000, rng=1)
    estimate = rare.probability(normal, 1.5, at_least=3, order=3, rng=1)
    assert estimate.value == pytest.approx(np.mean(np.sum(x > 1.5, axis=1) >= 3), rel=0.03)
    assert np.array_equal(x[:, 0], x[:, 12])


@pytest.mark.parametrize(
    "dist",
    [ELLIPTICAL["normal"][0], ELLIPTICAL["laplace"][0], COPULAS[0], mevc.Logistic(4, 0.5)],
    ids=repr,
)
def test_a_row_depends_on_the_seed_and_its_index(dist):
    def draw(dist, size, **options):
        return dist.sample_given(size, 0.9, [3, 0], rng=1, margins="uniform", **options)

    x = draw(dist, 17_000, threads=1)
    assert np.array_equal(draw(dist, 17_000, threads=2), x)
    assert np.array_equal(draw(pickle.loads(pickle.dumps(dist)), 7, start=16_900), x[16_900:16_907])
    assert np.array_equal(draw(dist, None), x[0])
    assert np.array_equal(draw(dist, None, out=np.empty((2, 3, 4))), x[:6].reshape(2, 3, 4))


def test_rows_exceed_a_threshold_whose_excess_is_below_rounding():
    assert rare.Normal(1e20, np.eye(2)).sample_given(100, 1e20, 0, rng=1)[:, 0].min() > 1e20
