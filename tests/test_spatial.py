"""Correlations and semivariograms, and the models built from them."""

import pickle

import numpy as np
import oracles
import pytest
from cases import PLANE
from checks import assert_pairs
from numpy.testing import assert_allclose
from scipy import special

import mevc
from mevc.spatial import Bounded, Cauchy, Exponential, Matern, Power, PoweredExponential

H = np.array([0, 1e-200, 1e-9, 0.01, 0.7, 5, 300, 1e9])
R = H / 2
STRETCH = np.array([[2, 0.5], [0, 0.3]])


def t_coefficients(corr, df):
    return 2 * special.stdtr(df + 1, np.sqrt((df + 1) * (1 - corr) / (1 + corr)))


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (Exponential(2), np.exp(-R)),
        (Exponential(2, nugget=0.2), np.exp(-R) * np.where(H > 0, 0.8, 1)),
        (PoweredExponential(2, 1.5), np.exp(-(R**1.5))),
        (Matern(2, 0.5), np.exp(-R)),
        (Matern(2, 2.5), (1 + R + R**2 / 3) * np.exp(-R)),
        (Cauchy(2, 0.7), (1 + R**2) ** -0.7),
        (Power(2, 1.5, nugget=0.1), R**1.5 + 0.1 * (H > 0)),
        (Bounded(Exponential(2), 3, nugget=0.1), -3 * np.expm1(-R) + 0.1 * (H > 0)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_values(function, expected):
    assert_allclose(function(H), expected, rtol=1e-12)
    assert_allclose(pickle.loads(pickle.dumps(function))(H), expected, rtol=1e-12)


@pytest.mark.parametrize("smoothness", [1e-3, 1, 50])
def test_matern_falls_from_one_to_zero(smoothness):
    values = Matern(1, smoothness)([0, *np.logspace(-300, 300, 601), np.inf])
    assert values[0] == 1 and values[-1] == 0
    assert np.all(np.diff(values) < 1e-13)


@pytest.mark.parametrize(
    "correlation",
    [
        Exponential(2, nugget=0.1, anisotropy=STRETCH),
        Matern(1, 4.5),
        PoweredExponential(3, 2),
        lambda h: np.sinc(h),
    ],
    ids=["exponential", "matern", "gaussian", "hole effect"],
)
@pytest.mark.parametrize("df", [1, 4])
def test_extremal_t_on_many_sites(correlation, df):
    sites = np.random.default_rng(0).uniform(0, 3, (600, 2))
    model = mevc.ExtremalT.from_sites(sites, correlation, df)
    stretch = getattr(correlation, "anisotropy", None)
    corr = correlation(
        oracles.distances(sites[::20] if stretch is None else sites[::20] @ stretch.T)
    )
    assert_pairs(model.sample(1500, rng=1)[:, ::20], t_coefficients(corr, df))
    assert model.extremal_coefficient([0, 20]) == pytest.approx(t_coefficients(corr[0, 1], df))


def test_the_screen_spares_the_extremal_t_most_fields():
    sites = np.random.default_rng(0).uniform(0, 3, (100, 2))
    z, info = mevc.ExtremalT.from_sites(sites, Exponential(1), 3).sample(
        30_000, rng=1, return_info=True
    )
    assert info.completed.mean() < 30
    assert_pairs(z, t_coefficients(np.exp(-oracles.distances(sites)), 3))


@pytest.mark.parametrize(
    "semivariogram",
    [
        Power(2, 1, nugget=0.2, anisotropy=STRETCH),
        Power(2, 2, anisotropy=STRETCH),
        Power(2, 2, nugget=0.2, anisotropy=STRETCH),
        Bounded(Matern(1, 2.5, anisotropy=STRETCH), 4),
    ],
    ids=repr,
)
def test_anisotropy_and_nugget(semivariogram):
    sites = PLANE[[*range(8), 0]]
    model = mevc.BrownResnick(sites, semivariogram)
    expected = 2 * special.ndtr(np.sqrt(semivariogram(oracles.distances(sites @ STRETCH.T)) / 2))
    assert_allclose(model.pairwise_extremal_coefficients(), expected, rtol=1e-12)
    assert_pairs(model.sample(50_000, rng=1), expected)


def test_smith_on_more_sites_than_a_matrix_could_hold():
    sites = np.random.default_rng(0).uniform(0, 3, (30_000, 2))
    z, info = mevc.Smith(sites, 1).sample(400, rng=1, return_info=True)
    assert info.completed.mean() < 100
    assert_pairs(z[:, :20], 2 * special.ndtr(oracles.distances(sites[:20]) / 2))


def test_constructors_of_the_extremal_t_agree():
    distances, cauchy = oracles.distances(PLANE), Cauchy(1, 0.5)
    for law, df in [(mevc.ExtremalT, [3]), (mevc.Schlather, [])]:
        expected = law(cauchy(distances), *df).pairwise_extremal_coefficients()
        for model in (
            law.from_sites(PLANE, cauchy, *df),
            law.from_distances(distances, cauchy, *df),
            law.from_covariance(9 * cauchy(distances), *df),
        ):
            copy = pickle.loads(pickle.dumps(model))
            assert type(copy) is law
            assert_allclose(copy.pairwise_extremal_coefficients(), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Exponential(1, nugget=2), r"nugget must lie in \[0, 1\], got 2"),
        (lambda: Matern(1, 0), "smoothness must lie in"),
        (lambda: Power(1, 1, anisotropy=[1, 2]), "anisotropy must be a matrix"),
        (lambda: mevc.BrownResnick([0, 1], Power(1, 1, anisotropy=STRETCH)), "must have 1 columns"),
        (lambda: mevc.BrownResnick([0, 1], Exponential(1)), "spatial.Bounded"),
        (lambda: mevc.Schlather.from_sites([0, 1], Power(1, 1)), "must be 1 at distance 0"),
        (lambda: mevc.Schlather.from_sites([0, 3], lambda h: 1 - h), r"\[-1, 1\], got -2.0"),
        (
            lambda: mevc.Schlather.from_distances([[0]], Cauchy(1, 1, anisotropy=STRETCH)),
            "direction",
        ),
        (lambda: mevc.Schlather([[1, 0], [0, 2]]), r"corr\[1, 1\] must be 1 .*, got 2"),
        (lambda: mevc.Schlather([[1, 1.5], [1.5, 1]]), r"corr\[0, 1\] must lie in \[-1, 1\]"),
        (lambda: mevc.Schlather(1.9 * np.eye(3) - 0.9), "corr must .* eigenvalue -0.8"),
        (lambda: mevc.ExtremalT(np.eye(2), 0), "df must lie in"),
        (lambda: mevc.Smith(PLANE, np.eye(3)), r"cov must have shape \(2, 2\)"),
        (
            lambda: mevc.Smith(PLANE, [[1, 2], [2, 1]]),
            "positive definite, but has the eigenvalue -1",
        ),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ValueError, match=message):
        make()
