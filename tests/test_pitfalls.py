"""Faults that other libraries have had, on the samplers that the other files do not try them on."""

import tracemalloc

import calls
import grids
import numpy as np
import oracles
import pytest
import scipy.linalg
import test_laws
from cases import CASES, Case
from checks import assert_mean, assert_share, assert_uniform
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import mevc
from mevc import compat, rare, roots
from mevc.spatial import Bounded, Cauchy, Exponential, Grid, Matern, Power

LOG_UNDERFLOW = -1075 * np.log(2)
LAWS = [make for make in calls.CONSTRUCTORS if hasattr(make.owner or make.function, "sample")]


def samplers(law):
    return [call for call in calls.verbs(law) if call.verb.startswith("sample")]


def assert_same_rows(law, other, rtol):
    for one, two in zip(samplers(law), samplers(other), strict=True):
        assert_allclose(one(size=20).ravel(), two(size=20).ravel(), rtol, 1e-12, err_msg=repr(one))


@pytest.mark.parametrize("make", LAWS, ids=repr)
def test_one_row_or_none_keeps_its_shape(make):
    law = make()
    for call in samplers(law):
        rows = call(size=2)
        for size, shape in [(None, ()), (1, (1,)), ((1, 1), (1, 1)), (0, (0,))]:
            one = call(size=size)
            assert one.shape == shape + rows.shape[1:], call
            assert_array_equal(one.ravel(), rows.ravel()[: one.size], repr(call))


def test_one_row_of_the_other_samplers():
    logistic, times = mevc.Logistic(3, 0.5), roots.HittingTimes(1, 0, 0, 1, 0)
    for call in calls.dear_verbs(logistic) + calls.dear_verbs(times):
        assert call(size=1).shape == (1, *call(size=None).shape) == (1, call.owner.dim)
    for call in calls.VARIATES:
        first = {k: v[0] for k, v in call.arguments.items() if isinstance(v, np.ndarray)}
        if call.verb == "dirichlet":
            assert call(size=1, alpha=[2]).shape == (1, 1)
        else:
            assert call(size=1, **first).shape == (1,) and type(call(size=None, **first)) is float
    for call in calls.MEV_SAMPLERS:
        assert call(n=1).shape == tuple(1 if length == 7 else length for length in call(n=7).shape)


def only_the_first(x):
    return np.arange(len(x)) == 0


@pytest.mark.parametrize("size", [1, 3])
def test_one_accepted_proposal_in_a_batch(size):
    model = mevc.Logistic(2, 0.5)
    disc = roots.UniformSeparable(
        lambda x: 1 - np.outer(only_the_first(x), [1, 1]), calls.draw_normal, 1
    )
    for rows in (
        model.sample_region(size, only_the_first, 1, rng=1),
        model.sample_pareto(size, risk=lambda w: 1.0 * only_the_first(w), bound=1, rng=1),
        disc.sample(size, rng=1),
    ):
        assert rows.shape == (size, 2) and len(np.unique(rows)) == 2 * size


@pytest.mark.parametrize("shape", [0, 1e-12, -1e-12, 5e-324])
@pytest.mark.parametrize("make", [calls.MODELS[0], *calls.DISTRIBUTIONS], ids=repr)
def test_a_tail_shape_near_zero_gives_the_limit(make, shape):
    law, gev = make(), mevc.GEV(0, 1, shape)
    for draw in (law.sample, lambda size, **kw: law.sample_given(size, 4, 1, **kw)):
        assert_allclose(draw(50, rng=1, margins=gev), draw(50, rng=1, margins="gumbel"), 0, 1e-9)
    assert_allclose(rare.bounds(law, 9, margins=gev), rare.bounds(law, 9, margins="gumbel"), 1e-9)


@pytest.mark.parametrize("shape", [0, 1e-12])
@pytest.mark.parametrize("risk", ["sum", "site", "max", "min", "l2"])
def test_a_pareto_shape_near_zero_gives_the_limit(risk, shape):
    x, near = (compat.rparp(2000, s, risk, 1, 2, 0.3, rng=1) for s in (shape, 1e-9))
    assert_allclose(x, near, rtol=1e-7)
    if risk == "sum":
        assert_uniform(np.exp(1 - x.sum(axis=1)))


SELDOM = 2e-3
WEAK = mevc.Logistic(2, np.log2(2 - SELDOM))
UNIFORM = mevc.AngularModel(2, {(0, 1): mevc.Face(calls.flat, [1, 1], 1 / SELDOM)})
LINE = roots.UniformSeparable(lambda x: 1.0 * (x > SELDOM), calls.draw_fraction, 1e-300)


@pytest.mark.parametrize(
    ("draw", "rate"),
    [
        (lambda **kw: WEAK.sample_pareto(risk="min", **kw), SELDOM),
        (lambda **kw: WEAK.sample_pareto(risk=calls.total, bound=1 / SELDOM, **kw), SELDOM),
        (lambda **kw: WEAK.sample_region(inside=calls.is_large, radius=3 * SELDOM, **kw), SELDOM),
        (UNIFORM.sample_angular, SELDOM),
        (LINE.sample, SELDOM),
    ],
    ids=["min", "own risk", "region", "angular", "separable"],
)
def test_a_tiny_acceptance_rate_is_reported_and_costs_no_memory(draw, rate):
    tracemalloc.start()
    try:
        _, info = draw(size=1000, rng=1, threads=1, return_info=True)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1e6  # a quarter of one double for each proposal
    assert_mean(info.draws, 1 / rate)
    assert info.acceptance_rate == pytest.approx(1 / info.draws.mean())


def test_brown_resnick_is_its_husler_reiss_matrix_in_every_verb():
    sites, power = np.array(calls.SITES), Power(2, 1.5)
    distances = oracles.distances(sites)
    model = mevc.BrownResnick(sites, power)
    for other in (
        mevc.HuslerReiss(2 * power(distances)),
        mevc.BrownResnick.from_distances(distances, power),
        compat.model("br", vario=power, coord=sites),
        compat.model("hr", sigma=power(distances) / 2),
    ):
        assert_same_rows(model, other, 1e-9)
        assert other.exponent([1, 2, 3]) == pytest.approx(model.exponent([1, 2, 3]), rel=1e-12)


def extreme_logistics():
    for alpha in (1 - 1e-12, 1, 0.01, 1e-6):
        yield pytest.param(mevc.Logistic(3, alpha), oracles.logistic(alpha), id=f"alpha={alpha}")
    for theta in (0.01, 20, 200):
        model = mevc.NegativeLogistic(3, theta)
        yield pytest.param(model, oracles.negative_logistic(theta), id=f"theta={theta}")


def assert_law_given_the_first(z, exponent):
    """For rows with unit Fréchet margins, given that the first variable exceeds 2."""
    assert np.all(np.isfinite(z) & (z > 0))
    assert_uniform(np.expm1(-1 / z[:, 0]) / np.expm1(-1 / 2))
    for x in ([5, 3, 4], [3, 3, 3]):
        chance = np.exp(-exponent(np.array(x, float))) - np.exp(-exponent(np.array([2.0, *x[1:]])))
        assert_share(np.all(z <= x, axis=1), chance / -np.expm1(-1 / 2))


@pytest.mark.parametrize(("model", "exponent"), list(extreme_logistics()))
def test_extreme_logistic_models_given_an_exceedance(model, exponent):
    assert_law_given_the_first(model.sample_given(20_000, 2, 0, rng=1), exponent)


@pytest.mark.parametrize(("model", "exponent"), list(extreme_logistics()))
def test_extreme_logistic_models_by_rejection(model, exponent):
    if getattr(model, "alpha", None) in (1 - 1e-12, 1e-6):
        with pytest.raises(ValueError, match="trials for each row; use method='extremal'"):
            model.sample_angular(method="rejection")
        return
    if getattr(model, "theta", None) == 0.01:  # three variables would take minutes
        model = mevc.NegativeLogistic(2, 0.01)
    w = model.sample_angular(5000, rng=1, method="rejection")
    x = np.array([1, 1.01, 1.3])[: model.dim]
    assert_allclose(w.sum(axis=1), 1, rtol=1e-14)
    assert_mean(w, 1 / model.dim)
    assert_mean(model.dim * np.max(w / x, axis=1), exponent(x))


@pytest.mark.parametrize("alpha", [1 - 1e-12, 1, 0.01, 1e-6])
def test_the_gumbel_copula_at_the_same_extremes(alpha):
    copula, exponent = rare.Gumbel(3, 1 / alpha), oracles.logistic(alpha)
    points = [(x, exponent(x)) for x in (np.ones(3), np.array([1, 1.01, 1.3]))]
    test_laws.assert_law(copula.sample(20_000, rng=1, margins="frechet"), points)
    assert_law_given_the_first(
        copula.sample_given(20_000, 2, 0, rng=1, margins="frechet"), exponent
    )


@pytest.mark.parametrize("check", ["test_angular_law", "test_pareto_laws"])
def test_right_margins_with_the_wrong_dependence_are_caught(check):
    (right,) = (case for case in CASES if case.name == "logistic-2-0.7")
    with pytest.raises(AssertionError, match=r"off by|share"):
        getattr(test_laws, check)(Case("wrong", lambda: mevc.Logistic(2, 0.65), right.oracle))


@pytest.mark.parametrize("shape", [1e-3, 1e-4, 1e-300])
@pytest.mark.parametrize(
    "make",
    [
        lambda a: mevc.ColesTawn([a, a]),
        lambda a: mevc.ScaledDirichlet([a, a], 1),
        lambda a: mevc.DirichletMixture([[a, a]] * 2, [0.5, 0.5]),
        lambda a: mevc.WeightedDirichlet([a, a], 1),
        lambda a: mevc.WeightedExponential([a, a], 1),
    ],
)
def test_angles_with_tiny_shapes_are_zero_only_by_underflow(make, shape):
    """Each of these has the angle Beta(shape, shape)."""
    w = make(shape).sample_angular(20_000, rng=1)
    assert_allclose(w.sum(axis=1), 1, rtol=1e-15)
    for column in w.T:
        assert_share(column == 0, np.exp(shape * LOG_UNDERFLOW) / 2)
        assert_share(column < 1e-100, np.exp(shape * np.log(1e-100)) / 2)


@pytest.mark.parametrize("theta", [1e4, 1e6])
def test_a_gamma_frailty_with_a_tiny_shape(theta):
    u = rare.Clayton(2, theta).sample(20_000, rng=1)
    assert_uniform(u[:, 0])
    # The conditional law of the second, in logs.
    gap = theta * (np.log(u[:, 0]) - np.log(u[:, 1]))
    assert_uniform(
        np.exp(-(1 + 1 / theta) * np.log1p(-np.exp(gap) * np.expm1(theta * np.log(u[:, 1]))))
    )


def test_a_student_whose_chi_squared_has_a_tiny_shape():
    student = rare.StudentT(0, np.eye(2), 1e-3)
    x = np.abs(student.sample(20_000, rng=1)[:, 0])
    for level in (1e100, np.finfo(float).max):
        log_tail = 1e-3 * np.log(1e-3**0.5 / level) - special.betaln(5e-4, 0.5) - np.log(5e-4)
        assert_share(x > level, np.exp(log_tail))
    with pytest.raises(ValueError, match=r"margins cannot .* beyond 1e308.* raise df"):
        student.sample(100, rng=1, margins="uniform")


@pytest.mark.parametrize("rho", [0, 0.6])
def test_hitting_times_that_are_inverse_gaussian_with_a_huge_mean(rho):
    times = roots.HittingTimes(0, 1.5, 1.5e-9, 1, rho).sample(20_000, rng=1)
    assert np.all(np.isfinite(times) & (times > 0))
    for column in times.T:
        assert_uniform(stats.invgauss(1e9 / 2.25, scale=2.25).cdf(column))


@pytest.mark.parametrize("low", [38, 100])
@pytest.mark.parametrize("given", [[0], [0, 1]])
def test_a_normal_given_a_far_exceedance(low, given):
    x = rare.Normal(0, np.eye(3)).sample_given(20_000, low, given, rng=1)[:, given]
    assert x.min() > low
    assert_uniform(np.exp(special.log_ndtr(-x) - special.log_ndtr(-low)))


TWICE = [0, 1, 2, 1]


def with_a_duplicate():
    for make in calls.MODELS + calls.DISTRIBUTIONS:
        changes = {}
        for name, value in make.arguments.items():
            if name in ("sites", "mean", "loc") and isinstance(value, np.ndarray):
                changes[name] = value[TWICE]
            elif isinstance(value, np.ndarray) and value.shape == (3, 3):
                changes[name] = value[np.ix_(TWICE, TWICE)]
        if changes:
            yield pytest.param(make, changes, id=repr(make))


@pytest.mark.parametrize(("make", "changes"), list(with_a_duplicate()))
def test_duplicates_get_equal_values_from_every_sampler(make, changes):
    law = make(**changes)
    for call in samplers(law):
        at = {"threshold": 2} if "threshold" in call.arguments else {}
        rows = call(size=50, **at)
        assert_array_equal(rows[:, 1], rows[:, 3], repr(call))
    if isinstance(law, mevc.Model):
        assert law.exponent([1, 3, 0.5, 2]) == pytest.approx(make().exponent([1, 2, 0.5]), rel=1e-4)
    else:
        pair = rare.probability(law, [np.inf, 4, np.inf, 3], at_least=2).value
        assert pair == pytest.approx(rare.bounds(law, [np.inf, 4, np.inf, np.inf])[1], rel=1e-12)


def test_a_grid_that_repeats_a_coordinate():
    z = mevc.BrownResnick(Grid([0, 1, 1], [0, 2]), Power(1, 1)).sample(50, rng=1)
    assert_array_equal(z[:, 1], z[:, 2])


@pytest.mark.parametrize(
    "make",
    [
        lambda sites, unit: mevc.BrownResnick(sites, Power(2 * unit, 1)),
        lambda sites, unit: mevc.BrownResnick(sites, Power(2 * unit, 2)),
        lambda sites, unit: mevc.Smith(sites, unit**2 * np.array(calls.STRETCH)),
        lambda sites, unit: mevc.ExtremalT.from_sites(sites, Matern(2 * unit, 1.5), 3),
        lambda sites, unit: mevc.Schlather.from_sites(sites, Exponential(2 * unit)),
    ],
)
@pytest.mark.parametrize("sites", [np.array, lambda x: Grid(x[:2, 0], x[1:, 1])], ids=["", "grid"])
def test_coordinates_in_metres_far_from_the_origin(make, sites):
    near = np.array(calls.SITES)
    assert_same_rows(make(sites(6e6 + 1024 * near), 1024), make(sites(near), 1), 1e-9)


def test_a_badly_scaled_matrix_gives_the_same_law():
    spread, corr = np.array([2.0**-300, 1, 2.0**300]), np.array(calls.CORR)
    cov = corr * spread * spread[:, None]
    assert_same_rows(mevc.ExtremalT.from_covariance(cov, 3), mevc.ExtremalT(corr, 3), 1e-12)
    assert_same_rows(mevc.Schlather.from_covariance(cov), mevc.Schlather(corr), 1e-12)
    sites, ends = np.array(calls.SITES), spread[::2]
    smith = mevc.Smith(sites * ends, calls.STRETCH * ends * ends[:, None])
    assert_same_rows(smith, mevc.Smith(sites, calls.STRETCH), 1e-12)
    for make in (lambda c: rare.Normal(0, c), lambda c: rare.StudentT(0, c, 3), rare.Laplace):
        scaled, plain = make(cov), make(corr)
        assert_allclose(scaled.sample(20, rng=1) / spread, plain.sample(20, rng=1), rtol=1e-12)
        assert_allclose(rare.bounds(scaled, 5 * spread), rare.bounds(plain, 5), rtol=1e-12)


MATRICES = [
    pytest.param(call, name, id=f"{call!r}-{name}")
    for call in calls.every_call()
    for name, value in call.arguments.items()
    if name in ("cov", "corr", "shape", "variogram", "distances", "sigma", "dist")
    and isinstance(value, np.ndarray)
    and value.ndim == 2
]


@pytest.mark.parametrize(("call", "name"), MATRICES)
def test_an_asymmetric_or_indefinite_matrix_is_refused(call, name):
    matrix = call.arguments[name].copy()
    matrix[0, 1] /= 2
    with pytest.raises(ValueError, match=r"symmetric, but \w+\[0, 1\] is .* and \w+\[1, 0\] is"):
        call(**{name: matrix})
    if len(matrix) == 2:
        matrix = [[1, 2], [2, 1]]
    else:  # each pair of variables is valid
        matrix = 1.9 * np.eye(3) - 0.9 if matrix[0, 0] else [[0, 1, 99], [1, 0, 1], [99, 1, 0]]
    with pytest.raises(ValueError, match=r"eigenvalue -\d"):
        # An exponential of these distances is valid unless its range is long.
        call(**{name: matrix}, **{k: Exponential(20) for k in call.arguments if k == "correlation"})


@pytest.mark.parametrize(("call", "name"), [p for p in MATRICES if "dist" not in p.values[1]])
def test_a_large_entry_does_not_excuse_an_asymmetric_matrix(call, name):
    matrix = call.arguments[name].astype(float)
    matrix[0, 1] /= 2
    if matrix[0, 0]:
        matrix[-1, -1] = 1e14 if len(matrix) > 2 else 1e12
        matrix[0, 0] *= 1 if len(matrix) > 2 else 1e-6
    else:
        matrix[-1, :-1] = matrix[:-1, -1] = 1e14
    with pytest.raises(ValueError, match="must be symmetric"):
        call(**{name: matrix})


@pytest.mark.parametrize("nugget", [1e-10, 1e-12, 1e-13])
def test_the_rounding_in_a_kriging_covariance_is_accepted(nugget):
    prior = 2 * np.exp(-oracles.distances(np.random.default_rng(1).random((10, 2))))
    cov = prior - prior[:, :4] @ np.linalg.solve(prior[:4, :4] + nugget * np.eye(4), prior[:4])
    assert_allclose(rare.Normal(0, cov).cov, cov, atol=1e-14)


def test_a_large_entry_does_not_excuse_a_negative_variogram():
    with pytest.raises(ValueError, match=r"variogram\[0, 1\] must be at least 0"):
        mevc.HuslerReiss([[0, -50, 1e14], [-50, 0, 1e14], [1e14, 1e14, 0]])


def test_a_tilted_shape_that_would_overflow_is_refused():
    with pytest.raises(ValueError, match="by 1e-306 or more"):
        mevc.ScaledDirichlet([1.00000001e-300, 1], -1e-300)
    z = mevc.ScaledDirichlet([1.00001e-300, 1], -1e-300).sample(5000, rng=1, margins="uniform")
    assert_uniform(z[:, 0])


@pytest.mark.parametrize(("call", "name"), [p for p in MATRICES if "smith" not in p.id.lower()])
def test_an_equicorrelated_matrix_needs_no_choice_of_eigenvectors(call, name, monkeypatch):
    matrix = 0.5 + 0.5 * np.eye(3) if call.arguments[name][0, 0] else 1 - np.eye(3)
    expected = calls.outcome(call(**{name: matrix}))
    for module in (np.linalg, scipy.linalg):
        for function in ("svd", "eig", "eigh"):
            monkeypatch.delattr(module, function)
    assert_array_equal(calls.outcome(call(**{name: np.asfortranarray(matrix)})), expected)


@pytest.mark.parametrize("call", calls.every_call(), ids=repr)
def test_a_misspelt_keyword_is_an_error(call):
    with pytest.raises(TypeError, match="unexpected keyword argument 'seeed'"):
        call(seeed=1)


TURNED = np.diag([1, 100]) @ [[0.8, 0.6], [-0.6, 0.8]]


@pytest.mark.parametrize(
    "function",
    [
        Power(1e3, 1, anisotropy=TURNED),
        Power(1e3, 1.9, anisotropy=TURNED),
        Exponential(1e3, anisotropy=TURNED),
        Matern(300, 2.5, anisotropy=TURNED),
        Bounded(Cauchy(1e3, 0.5, anisotropy=TURNED), 3),
    ],
    ids=lambda function: type(function).__name__,
)
def test_a_long_range_and_strong_anisotropy_on_a_grid(function):
    """Where no embedding is exact the factor takes over, so a small grid is never refused."""
    grid = Grid(np.arange(9), np.arange(8))
    g = grids.semivariogram_between(grid.points(), function)
    if isinstance(function, Power | Bounded):
        model, expected = mevc.BrownResnick(grid, function), grids.coefficients(g)
    else:
        model, expected = mevc.Schlather.from_sites(grid, function), grids.coefficients(g, 1)
    # Unlike the maximum, this sees a small departure from complete dependence.
    u = model.sample(4000, rng=1, margins="uniform").reshape(-1, model.dim)
    for other in (1, 8, 9, 63, 71):
        theta = expected[0, other]
        assert_mean(np.abs(u[:, 0] - u[:, other]), (theta - 1) / (theta + 1), f"site {other}")


@pytest.mark.parametrize("unit", [1, 1e5], ids=["km", "cm"])
@pytest.mark.parametrize("df", [None, 1])
def test_a_long_range_and_strong_anisotropy_by_fft(df, unit):
    grid = Grid(5e6 + unit * np.arange(6), unit * np.arange(5))
    stretch = np.diag([1, 10]) @ [[0.8, 0.6], [-0.6, 0.8]]
    if df:
        function = Exponential(1e3 * unit, anisotropy=stretch)
        model = grids.by_fft(lambda: mevc.Schlather.from_sites(grid, function))
    else:
        function = Power(1e3 * unit, 1, anisotropy=stretch)
        model = grids.by_fft(lambda: mevc.BrownResnick(grid, function))
    expected = grids.coefficients(grids.semivariogram_between(grid.points(), function), df)
    y = model.sample_pareto(2000, risk=0, rng=1).reshape(-1, model.dim)
    assert_mean(np.minimum(y / y[:, :1], 1), 2 - expected[0])
