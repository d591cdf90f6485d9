"""Hitting times: the exact walk, the joint pdf and cdf, and the approximate scheme."""

import functools
from typing import NamedTuple

import mpmath as mp
import numpy as np
import pytest
from checks import SIGMAS, assert_share, assert_uniform
from scipy import integrate, special, stats

from mevc.roots import HittingTimes


class Case(NamedTuple):
    distance: tuple
    drift: tuple
    rho: float
    t: float
    ordered: float  # P(first < second)
    both: float  # P(max <= t)
    never: float  # P(both are infinite)
    densities: tuple  # at (1, 2) and (2, 1)


CASES = {
    "A": Case((0.5, 0.5), (0, 0), 0.7, 1, 0.5, 0.48932690, 0, (0.01370910, 0.01370910)),
    "B": Case((1, 2), (0, 0), 0.7, 4, 0.78589286, 0.28449504, 0, (0.03935428, 0.00340481)),
    "C": Case((1, 2), (0, 0), -0.7, 4, 0.67491025, 0.10595303, 0, (0.01242776, 0.00761094)),
    "D": Case((1, 1.5), (1, 0.5), 0.7, 2, 0.92259575, 0.52477772, 0, (0.10080221, 0.00693003)),
    "E": Case((1, 1.5), (1, 0.5), -0.6, 2, 0.73474086, 0.43313291, 0, (0.08185020, 0.06464677)),
    "F": Case((1, 0.5), (0.5, -0.4), 0.5, 2, 0.55421090, 0.46605046, 0, (0.02072457, 0.01409733)),
    "G": Case(
        (0.5, 1), (-0.6, -0.2), -0.8, 2, 0.50895078, 0.09050271, 0.07291008, (0.00656696, 0.0039313)
    ),
}


def standard(distance, drift, rho):
    return HittingTimes(0, distance, drift, 1, rho)


@functools.cache
def case_law(name):
    return standard(*CASES[name][:3])


def margin(t, a, m):
    root = np.sqrt(t)
    mirror = np.exp(2 * a * m + special.log_ndtr(-m * root - a / root))
    return special.ndtr(m * root - a / root) + mirror


def assert_margins(x, distance, drift):
    for times, a, m in zip(x.T, distance, drift, strict=True):
        ever, finite = np.exp(2 * a * min(m, 0)), np.isfinite(times)
        assert_share(finite, ever, "ever hit")
        assert_uniform(margin(times[finite], a, m) / ever, f"margin at {a}, {m}")


@pytest.mark.parametrize("name", CASES)
def test_exact_draws_match_the_table(name):
    case, x = CASES[name], case_law(name).sample(600_000, rng=1)
    assert_share(x[:, 0] < x[:, 1], case.ordered, "order")
    assert_share(np.maximum(*x.T) <= case.t, case.both, "both by t")
    assert_share(np.minimum(*x.T) == np.inf, case.never, "neither")
    assert_margins(x[:100_000], case.distance, case.drift)


@pytest.mark.parametrize("name", CASES)
def test_formulas_match_the_table(name):
    case, law = CASES[name], case_law(name)
    assert law.cdf([case.t, case.t]) == pytest.approx(case.both, abs=6e-9)
    assert law.pdf([[1, 2], [2, 1]]) == pytest.approx(case.densities, abs=6e-9)


def test_cdf_off_the_diagonal():
    assert case_law("D").cdf([1.4, 3.2]) == pytest.approx(0.61992153, abs=6e-9)
    assert case_law("G").cdf([1.4, 3.2]) == pytest.approx(0.12142118, abs=6e-9)


@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_barriers_on_either_side_and_any_volatility(signs):
    case, start, sigma = CASES["F"], np.array([3.0, -7.0]), np.array([0.2, 5.0])
    barrier, drift = start + signs * sigma * case.distance, signs * sigma * case.drift
    law = HittingTimes(start, barrier, drift, sigma, np.prod(signs) * case.rho)
    assert law.pdf([[1, 2], [2, 1]]) == pytest.approx(case.densities, abs=6e-9)
    assert_share(law.sample(100_000, rng=2).max(axis=1) <= case.t, case.both)


HARD = [
    ((1, 1.1), (0, 0), 0.999),
    ((1, 1), (0.5, -0.3), 0.999),
    ((1, 1.02), (-0.3, -0.3), 0.999),
    ((1, 2), (0, 0), -0.999),
    ((1, 1), (-0.2, -0.1), -0.999),
    ((1, 1), (2, -0.5), -0.999),
    ((1, 2), (-0.1, -0.1), -0.5),  # the wedge is one sub-wedge, up to rounding
    ((1, 2), (-0.2, -0.1), 0.5),
    ((1e-12, 1), (1, 1), 0.8),
    ((1, 1e-40), (-0.5, -3), -0.9),
    ((1e-120, 2e-120), (5, -5), 0.6),
    ((1, 1), (1e6, 1e6), 0.9),
    ((1, 2), (1e4, 2e4), -0.999),
    ((1e-4, 1), (0, 1e8), -0.3),
    ((1e-3, 1e-3), (-500, 800), 0.95),
]


@pytest.mark.parametrize(("distance", "drift", "rho"), HARD)
def test_hard_cases_have_their_margins_and_their_cdf(distance, drift, rho):
    law = standard(distance, drift, rho)
    x = law.sample(60_000, rng=3)
    assert_margins(x, distance, drift)
    pilot = law.sample(1000, rng=4).T
    corners = np.transpose([np.quantile(t[np.isfinite(t)], [0.4, 0.8]) for t in pilot])
    for corner, chance in zip(corners, law.cdf(corners), strict=True):
        assert_share(np.all(x <= corner, axis=1), chance, f"cdf at {corner}")
    if drift[1] >= 0:  # then a far horizon leaves the first margin, by way of the whole integral
        t = corners[0, 0]
        assert law.cdf([t, 1e300]) == pytest.approx(margin(t, distance[0], drift[0]), rel=1e-8)


@pytest.mark.parametrize("rho", [-0.999, -0.95, -0.3, 0.4, 0.999])
def test_who_is_first_without_drift(rho):
    x = standard((1, 1.05), 0, rho).sample(100_000, rng=5)
    bearing = np.arctan2(1.05 * np.sqrt(1 - rho**2), 1 - rho * 1.05)
    assert_share(x[:, 0] < x[:, 1], bearing / np.arccos(-rho))


@pytest.mark.parametrize("rho", [-0.97, -0.75, -0.6, -0.2])
def test_chance_that_neither_is_hit(rho):
    # Wedges of 13, 5, 4 and 3 images. Inclusion and exclusion tie the chance to the cdf.
    law, ever = standard((1, 1.5), (-0.1, -0.08), rho), np.exp([-0.2, -0.24])
    x = law.sample(200_000, rng=6)
    assert_share(np.minimum(*x.T) == np.inf, 1 - ever.sum() + law.cdf([1e6, 1e6]))


def test_no_correlation_gives_independence():
    distance, drift = np.array([1, 0.7]), np.array([0.8, -0.3])
    law = standard(distance, drift, 0)
    x = law.sample(300_000, rng=7)
    t = np.array([[0.5, 0.5], [3, 0.2], [0.01, 0.02], [0.002, 40], [1, 1 + 1e-9]])
    chances = margin(t, distance, drift).prod(axis=1)
    densities = distance / t**1.5 * stats.norm.pdf((distance - drift * t) / np.sqrt(t))
    np.testing.assert_allclose(law.cdf(t), chances, rtol=1e-9)
    np.testing.assert_allclose(law.pdf(t), densities.prod(axis=1), rtol=1e-9)
    for corner, chance in zip(t, chances, strict=True):
        assert_share(np.all(x <= corner, axis=1), chance)


def polar(distance, rho):
    (a, b), rho = map(mp.mpf, distance), mp.mpf(rho)
    sine = mp.sqrt(1 - rho**2)
    return mp.hypot((b - rho * a) / sine, a), mp.atan2(a * sine, b - rho * a), mp.acos(-rho)


def bessel_sum(term):
    total, n = 0, 1
    while True:
        factor, size = term(n)
        total, n = total + factor * size, n + 1
        if size < mp.eps:
            return total


@pytest.mark.parametrize(
    ("distance", "rho", "s", "t"),
    [
        ((2, 1), 0.7, 0.02, 0.05),
        ((1, 2), -0.7, 0.05, 0.3),
        ((1, 2), 0.3, 1, 1 + 1e-9),
        ((1, 1), -0.999, 0.2, 0.7),
        ((1, 1), -0.99995, 30, 31),
        ((1.2, 1), 0.999, 0.2, 0.5),
        ((1, 1e-9), 0.6, 0.05, 0.1),
        ((1e-9, 1), -0.4, 0.05, 0.1),
        ((1, 1), -0.9, 1e6, 1e9),
    ],
)
def test_pdf_keeps_its_digits_where_the_series_cancels(distance, rho, s, t):
    with mp.workdps(80):
        radius, bearing, angle = polar(distance, rho)
        order, lag, square = mp.pi / angle, mp.mpf(t) - s, 1 - mp.mpf(rho) ** 2
        d = lag + s * square
        z = radius**2 * lag / (4 * s * d)
        series = bessel_sum(
            lambda n: (n * mp.sin(n * order * bearing), mp.besseli(n * order / 2, z) * mp.exp(-z))
        )
        factor = mp.pi * mp.sqrt(square / (s * d)) * mp.exp(-(radius**2) * square / (2 * d))
        expected = float(factor / (2 * angle**2 * lag) * series)
    assert expected > 0
    assert standard(distance, 0, rho).pdf([s, t]) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(("rho", "t"), [(-0.7, 0.1), (0.7, 0.04), (-0.99, 0.5), (0.99, 0.3)])
def test_cdf_keeps_its_digits_in_the_tail(rho, t):
    with mp.workdps(70):
        radius, bearing, angle = polar((1, 2), rho)
        order, y = mp.pi / angle, radius**2 / (4 * mp.mpf(t))

        def term(k):
            n = 2 * k - 1
            pair = mp.besseli((n * order - 1) / 2, y) + mp.besseli((n * order + 1) / 2, y)
            return mp.sin(n * order * bearing) / n, pair * mp.exp(-y)

        neither = 2 * radius / mp.sqrt(2 * mp.pi * t) * bessel_sum(term)
        expected = float(sum(mp.erfc(a / mp.sqrt(2 * mp.mpf(t))) for a in (1, 2)) - 1 + neither)
    assert standard((1, 2), 0, rho).cdf([t, t]) == pytest.approx(expected, rel=1e-9, abs=0)


def test_pdf_integrates_to_the_cdf():
    law = case_law("G")
    mass = integrate.cubature(law.pdf, [0.3, 1.5], [1.2, 4], rtol=1e-9).estimate
    corners = law.cdf([[1.2, 4], [0.3, 1.5], [0.3, 4], [1.2, 1.5]])
    assert mass == pytest.approx(corners @ [1, 1, -1, -1], rel=1e-8)


def test_formulas_at_the_edges_of_time():
    law = case_law("G")
    edges = [[0, 1], [-1, 1], [1, -np.inf], [1e-320, 1e308]]
    assert law.pdf([*edges, [1, np.inf], [np.inf, np.inf], [1, 1]]).tolist() == [0] * 7
    assert case_law("A").pdf([1, 1]) == np.inf
    assert law.cdf([*edges, [np.inf, np.inf]]).tolist() == [0, 0, 0, 0, 1]
    assert law.cdf([2, np.inf]) == pytest.approx(margin(2, 0.5, -0.6), rel=1e-13)
    for formula in (law.pdf, law.cdf):
        assert type(formula([1, 2])) is float
        assert formula(np.empty((0, 2))).shape == (0,)
        grid = np.arange(1, 7).reshape(3, 1, 2)
        assert formula(grid).shape == (3, 1)
        assert np.array_equal(formula(grid, threads=1), formula(grid, threads=2))


@pytest.mark.parametrize("method", ["exact", "norta"])
def test_a_start_on_its_barrier_hits_at_once(method):
    law = HittingTimes([2, 0], [2, 1], [-1, 0.5], 1, 0.9)
    x = law.sample(50_000, method, rng=8)
    assert not x[:, 0].any()
    assert_uniform(margin(x[:, 1], 1, 0.5))
    assert law.cdf([[0, 2], [-1, 2]]) == pytest.approx([margin(2, 1, 0.5), 0])
    assert not HittingTimes(1, 1, 0, 1, 0.5).sample(3, method).any()
    with pytest.raises(ValueError, match=r"start\[0\] must differ from the barrier.*got 2"):
        law.pdf([1, 2])


def test_extreme_scales_give_no_nan():
    rng = np.random.default_rng(9)
    for _ in range(200):
        distance, drift = 10 ** rng.uniform(-300, 100, (2, 2))
        law = standard(distance, drift * rng.choice([-1, 0, 1], 2), rng.uniform(-1, 1))
        assert np.all(law.sample(50, rng=rng) >= 0), law


@pytest.mark.parametrize(
    ("name", "copula", "ordered", "both", "tail"),
    [
        ("A", 0.561, 0.500, 0.469, None),
        ("B", 0.446, 0.764, 0.256, None),
        ("C", -0.409, 0.674, 0.137, (1, 3.4e-3, 7.6e-4)),
        ("D", 0.247, 0.906, 0.508, (0.25, 2.0e-3, 4.7e-3)),
        ("E", -0.063, 0.737, 0.430, None),
    ],
)
def test_norta_has_its_known_errors(name, copula, ordered, both, tail):
    case, law = CASES[name], case_law(name)
    x = law.sample(25_000 if any(case.drift) else 200_000, "norta", rng=10)
    images = (np.multiply(case.drift, x) - case.distance) ** 2 / x
    uniforms = special.erf(np.sqrt(images / 2))
    assert_uniform(uniforms[:, 0])
    assert_uniform(uniforms[:, 1])
    # The pilot and the figures above add errors of their own: 0.002, and 0.001 in a probability.
    error = np.hypot(len(x) ** -0.5, 0.002)
    assert np.corrcoef(special.ndtri(uniforms).T)[0, 1] == pytest.approx(copula, abs=SIGMAS * error)
    for events, chance in [(x[:, 0] < x[:, 1], ordered), (x.max(axis=1) <= case.t, both)]:
        error = np.sqrt(chance * (1 - chance) / len(x))
        assert events.mean() == pytest.approx(chance, abs=SIGMAS * error + 0.001)
    if tail:
        t, approximate, true = tail
        assert_share(x.max(axis=1) <= t, approximate)
        assert law.cdf([t, t]) == pytest.approx(true, rel=0.01)


def test_norta_is_exact_without_correlation():
    x = standard((1, 2), (0, 0.7), 0).sample(20_000, "norta", rng=11)
    assert_margins(x, (1, 2), (0, 0.7))
    assert_share(np.all(x <= [2, 3], axis=1), margin(2, 1, 0) * margin(3, 2, 0.7))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rho": 1}, r"rho must lie in \(-1, 1\), got 1.0"),
        ({"rho": -1.5}, "rho must lie in"),
        ({"rho": np.nan}, "rho must be a number, got nan"),
        ({"sigma": [1, 0]}, r"sigma\[1\] must be positive and finite, got 0.0"),
        ({"sigma": [-2, 1]}, r"sigma\[0\] must be positive"),
        ({"sigma": [1, 1e-320]}, r"sigma\[1\] must be at least 1e-100 times"),
        ({"start": [0, np.nan]}, r"start\[1\] must be a number"),
        ({"drift": [np.nan, 0]}, r"drift\[0\] must be a number"),
        ({"barrier": [1, np.inf]}, r"barrier\[1\] must be finite"),
        ({"barrier": [1, 2, 3]}, r"barrier must be a pair, or one number, got \[1.0, 2.0, 3.0\]"),
    ],
)
def test_bad_parameters(change, message):
    with pytest.raises(ValueError, match=message):
        HittingTimes(**{"start": 0, "barrier": 1, "drift": 0, "sigma": 1, "rho": 0.5} | change)


def test_bad_calls():
    law = HittingTimes(0, [1, -1], [0.5, 0.25], 1, 0.5)
    for call, message in [
        (lambda: law.sample(1, "norta"), r"drift\[1\] must be 0 or point towards.*got 0.25"),
        (lambda: law.sample(1, "euler"), "method must be one of 'exact', 'norta', got 'euler'"),
        (lambda: law.pdf([1, 2, 3]), r"t must have a last axis of length 2, got shape \(3,\)"),
        (lambda: law.cdf(1), "t must have a last axis"),
        (lambda: law.cdf([1, np.nan]), r"t\[1\] must be a number"),
        (lambda: standard(1, 1e20, 0).cdf([1, 1]), r"drift\[0\] must be at most 1e\+14"),
        (lambda: standard(1e-150, 0, 0).sample(1, "norta"), r"start\[0\] must be"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
