"""Pair probabilities, to ten digits however small they are."""

import mpmath as mp
import numpy as np
import pytest
import rare_oracles
from cases import CASES

import mevc
from mevc import _logs, rare


def log_pair(dist, first, second, margins=None):
    """With two possible events, inclusion-exclusion of order 2 has no random part."""
    threshold = np.full(dist.dim, np.inf)
    threshold[[0, -1]] = first, second
    options = {"method": "inclusion-exclusion", "order": 2, "size": 2, "margins": margins}
    return rare.probability(dist, threshold, at_least=2, **options).log_value


def assert_log(got, expected):
    assert got == pytest.approx(float(mp.log(expected)), abs=1e-10, rel=1e-14)


def corr(rho):
    return [[1, rho], [rho, 1]]


@pytest.mark.parametrize(
    ("dist", "level", "expected"),
    [
        (rare.Normal(0, corr(0.5)), 32, 1.33631743954e-300),
        (rare.Normal(0, corr(-0.5)), 18, 5.34252524889e-286),
        (rare.StudentT(0, corr(0.5), 4), 10, 7.2660760694e-5),
        (rare.StudentT(0, corr(0.5), 4), 1e70, 7.5950998530e-281),
        (rare.Laplace(corr(0)), 340, 7.2955687247e-298),
    ],
)
def test_reference_values(dist, level, expected):
    assert_log(log_pair(dist, level, level), expected)


@pytest.mark.parametrize(
    ("a", "b", "rho"),
    [
        (0, 0, 0.3),
        (3, -3, -0.9),
        (2, -2 + 1e-9, 0.2),
        (-1, -4, 0.6),
        (30, 2, 0.9),
        (9, 8.9, 0.99),
        (5, 1, -0.99),
        (300, 250, 0.4),
    ],
)
def test_normal_against_its_conditional_tail(a, b, rho):
    with mp.workdps(20):
        spread = mp.sqrt(1 - mp.mpf(rho) ** 2)

        def density(x):
            return mp.npdf(x) * mp.ncdf((rho * x - b) / spread)

        top = density(mp.mpf(a))
        edges = [a + mp.mpf(t) for t in (0, 0.003, 0.02, 0.1, 0.4, 1, 3, 12)]
        expected = top * mp.quad(lambda x: density(x) / top, edges, method="gauss-legendre")
    assert_log(log_pair(rare.Normal(0, corr(rho)), a, b), expected)


@pytest.mark.parametrize(("a", "b"), [(7, 2), (1.5, -0.5), (-1, -2)])
@pytest.mark.parametrize("loadings", [(0.8, 0.6), (0.7, -0.7)])
def test_scale_mixtures(a, b, loadings):
    matrix = rare_oracles.one_factor(loadings)
    for dist, law in [(rare.Laplace(matrix), ["laplace"]), (rare.StudentT(0, matrix, 3), ["t", 3])]:
        assert_log(log_pair(dist, a, b), rare_oracles.count_law(loadings, [a, b], *law)[2])


def test_whole_correlations():
    assert_log(log_pair(rare.Normal(0, corr(1)), 3, 7), mp.ncdf(-7))
    assert_log(log_pair(rare.Normal(0, corr(-1)), 7, -8), mp.ncdf(-7) - mp.ncdf(-8))
    assert log_pair(rare.Normal(0, corr(-1)), 1, -0.5) == -np.inf


def test_student_tails_below_the_smallest_double():
    for df, x in [(4, 1e200), (2000, 70)]:
        z = df / (df + mp.mpf(x) ** 2)
        estimate = rare.probability(rare.StudentT(0, [[1]], df), x, size=2)
        assert_log(estimate.log_value, mp.betainc(df / 2, 0.5, 0, z, regularized=True) / 2)


@pytest.mark.parametrize(
    "copula",
    [
        *(kind(2, theta) for kind in (rare.Clayton, rare.Frank) for theta in (1e-9, 2, 300)),
        *(rare.AliMikhailHaq(2, theta) for theta in (0, 0.6, 1 - 1e-12)),
        *(kind(2, theta) for kind in (rare.Gumbel, rare.Joe) for theta in (1, 1 + 1e-12, 1.5, 40)),
    ],
    ids=repr,
)
def test_copulas(copula):
    for tails in [(0.01, 0.3), (1, 2), (20, 23), (0.5, 600), (900, 800)]:
        expected = rare_oracles.copula_all_exceed(copula, tails)
        assert_log(log_pair(copula, *tails, "exponential"), expected)


def logistic(alpha):
    return lambda x, y: (x ** (1 / mp.mpf(alpha)) + y ** (1 / mp.mpf(alpha))) ** alpha


def negative_logistic(theta):
    return lambda x, y: x + y - (x**-theta + y**-theta) ** (-1 / mp.mpf(theta))


def husler_reiss(gamma):
    def term(x, y):
        return x * mp.ncdf((mp.log(x / y) + mp.mpf(gamma) / 2) / mp.sqrt(gamma))

    return lambda x, y: term(x, y) + term(y, x)


def schlather(rho):
    return lambda x, y: (x + y + mp.sqrt(x * x + y * y - 2 * rho * x * y)) / 2


@pytest.mark.parametrize(
    ("model", "exponent"),
    [
        *((mevc.Logistic(3, alpha), logistic(alpha)) for alpha in (0.02, 0.6, 1 - 1e-13, 1)),
        (mevc.NestedLogistic([[0, 2], [1]], 0.5, 0.75), logistic(0.375)),
        (mevc.NegativeLogistic(2, 0.01), negative_logistic(0.01)),
        (mevc.HuslerReiss([[0, 400], [400, 0]]), husler_reiss(400)),
        (mevc.Schlather(corr(-1 + 2**-30)), schlather(-1 + 2**-30)),
        (mevc.MaxLinear([[1, 2**-50], [0, 1 - 2**-50]]), lambda x, y: y + max(x - y / 2**50, 0)),
        (mevc.AsymmetricMixed(1e-20, 0), lambda x, y: x + y - 1e-20 * x * y / (x + y)),
        (mevc.ScaledDirichlet([1, 1], 64), negative_logistic(1 / 64)),
        (mevc.ScaledDirichlet([1, 1], -0.75), logistic(0.75)),
        *((mevc.Bilogistic([a] * d), logistic(a)) for d, a in [(2, 0.3), (3, 0.999), (30, 0.5)]),
        *(
            (mevc.NegativeBilogistic([a] * d), negative_logistic(1 / a))
            for d, a in [(2, 2), (5, 32)]
        ),
    ],
    ids=lambda value: repr(value)[:50] if isinstance(value, mevc.Model) else "",
)
def test_models_far_in_the_tail(model, exponent):
    for levels in [(-1, 0.5), (30, 31), (100, 5), (900, 903)]:
        with mp.workdps(60 + int(sum(levels) / 2)):
            x, y = (mp.exp(-mp.mpf(level)) for level in levels)
            expected = 1 - mp.exp(-x) - mp.exp(-y) + mp.exp(-exponent(x, y))
        assert_log(log_pair(model, *levels, "gumbel"), expected)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_every_model_agrees_with_its_exponent(case):
    model = case.model
    if model.dim == 1 or model._row_shape != (model.dim,):
        return
    x = np.array([2, *[np.inf] * (model.dim - 2), 3])
    if not rare._model_pairs.has_formula(model):
        with pytest.raises(ValueError, match="order must be at most 1"):
            log_pair(model, 2, 3)
        return
    expected = 1 - np.exp(-1 / 2) - np.exp(-1 / 3) + model.cdf(x)
    assert np.exp(log_pair(model, 2, 3)) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    "dist",
    [
        rare.Normal(0, corr(0.4)),
        rare.StudentT(0, corr(0.4), 3),
        rare.Laplace(corr(-0.3)),
        rare.Clayton(2, 2),
        rare.Frank(2, 2),
        rare.AliMikhailHaq(2, 0.5),
        rare.Gumbel(2, 1),
        rare.Joe(2, 3),
        mevc.Logistic(2, 1),
        mevc.ColesTawn([1, 3]),
    ],
    ids=repr,
)
def test_tail_dependence_is_the_limit_of_the_pairs(dist):
    chi, eta = rare.tail_dependence(dist)
    near, far = (log_pair(dist, x, x, "exponential") for x in (1000, 2000))
    assert eta[0, 1] == eta[1, 0] == pytest.approx(1000 / (near - far), abs=1e-3)
    assert chi[0, 1] == pytest.approx(np.exp(far + 2000), abs=1e-9)
    assert chi[0, 0] == eta[1, 1] == 1


@pytest.mark.parametrize(("a", "b"), [(1e-100, 300), (1e-3, 0.5), (2, 7), (300, 1e-12)])
def test_beta_cdf_keeps_its_digits_in_both_tails(a, b):
    odds = np.array([-1e4, -601, -599, -30, -1, 1, 30, 599, 601, 1e4])
    with mp.workdps(150):
        ends = [1 / (1 + mp.exp(z)) for z in odds[5:]]
        lower = [mp.betainc(a, b, 0, x, regularized=True) for x in ends[::-1]]
        upper = [1 - mp.betainc(b, a, 0, x, regularized=True) for x in ends]
        expected = [float(mp.log(p)) for p in lower + upper]
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(_logs.beta_cdf(a, b, odds), expected, rtol=1e-12, atol=1e-13)
