"""The Gaussian models: the screen on many sites, awkward matrices, and real data."""

import numpy as np
import oracles
import pytest
from cases import PLANE, TRIPLE
from checks import assert_exponent, assert_mean, assert_pairs
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import mevc
from mevc.spatial import Power


def coefficients(variogram):
    return 2 * special.ndtr(np.sqrt(variogram) / 2)


def plain_sampler(variogram, rows, rng):
    """Extremal functions with a whole field for every proposal, in NumPy."""
    root = oracles.square_root((variogram[0] + variogram[0, :, None] - variogram) / 2)
    z = np.zeros((rows, len(variogram)))
    for j in range(len(variogram)):
        arrival = rng.exponential(size=rows)
        while len(live := np.flatnonzero(arrival * z[:, j] < 1 - 1e-12)):
            w = rng.normal(size=(len(live), root.shape[1])) @ root.T
            y = np.exp(w - w[:, [j]] - variogram[j] / 2) / arrival[live, None]
            new = np.all(y[:, :j] < z[live, :j], axis=1)
            z[live[new]] = np.maximum(z[live[new]], y[new])
            arrival[live] += rng.exponential(size=len(live))
    return z


@pytest.mark.parametrize("exponent", [0.4, 1, 1.95, 2])
def test_the_screen_leaves_the_law_of_the_whole_field_unchanged(exponent):
    rng = np.random.default_rng(1)
    sites = rng.uniform(0, 3, (40, 2))
    variogram = 2 * oracles.distances(sites) ** exponent
    z = mevc.BrownResnick(sites, Power(1, exponent)).sample(100_000, rng=1)
    assert_pairs(z, coefficients(variogram))
    plain = plain_sampler(variogram, 15_000, rng)
    for summary in (np.max, np.min, np.std):
        ours, theirs = (summary(np.log(rows), axis=1) for rows in (z, plain))
        assert stats.ks_2samp(ours, theirs).pvalue > 1e-6, summary.__name__


@pytest.mark.parametrize(("exponent", "most_fields"), [(0.5, 25), (1, 5), (1.8, 5)])
def test_a_thousand_sites_need_few_whole_fields(exponent, most_fields):
    sites = np.arange(1024) / 1024
    model = mevc.BrownResnick(sites, lambda h: h**exponent / 2)
    z, info = model.sample(3000, rng=1, return_info=True)
    assert info.completed.mean() < most_fields
    assert_pairs(z[:, ::33], coefficients(oracles.distances(sites[::33]) ** exponent))
    steps = np.abs(np.diff(np.log(z), axis=1)).mean(axis=1)
    assert_mean(steps, 2 * np.log(coefficients(1024.0**-exponent)), "neighbours")


def test_swiss_stations(data_file):
    file = data_file("swiss_rainfall_stations.csv")
    sites = np.loadtxt(file, delimiter=",", skiprows=1, usecols=(1, 2))
    z = mevc.BrownResnick(sites, Power(35.92, 0.623)).sample(200_000, rng=1)
    assert_pairs(z, coefficients(2 * (oracles.distances(sites) / 35.92) ** 0.623))


def test_danube_variogram(data_file):
    file = data_file("danube_variogram.csv")
    variogram = np.loadtxt(file, delimiter=",", skiprows=1, usecols=range(1, 32))
    model = mevc.HuslerReiss(variogram)
    z = model.sample(200_000, rng=1)
    assert_pairs(z, coefficients(variogram))
    assert_exponent(z, np.ones(31), model.extremal_coefficient())


def test_one_law_gives_the_same_rows_through_every_constructor():
    distances, power = oracles.distances(PLANE), Power(2, 1.3)
    rows = mevc.BrownResnick(PLANE, power).sample(100, rng=1)
    for model in (
        mevc.HuslerReiss(2 * power(distances)),
        mevc.BrownResnick(PLANE * 2.0**-600, Power(2.0**-599, 1.3)),
        mevc.BrownResnick.from_distances(distances, power),
        mevc.BrownResnick(PLANE, lambda h: (h / 2) ** 1.3),
    ):
        assert_allclose(model.sample(100, rng=1), rows, rtol=1e-9)


@pytest.mark.parametrize("method", ["extremal", "spectral"])
def test_duplicate_sites_get_equal_values(method):
    z = mevc.BrownResnick(PLANE[[0, 1, 2, 1, 0]], Power(1, 1)).sample(1000, rng=1, method=method)
    assert_array_equal(z[:, [0, 1]], z[:, [4, 3]])


def test_pairs_follow_the_closed_form(stations):
    variogram = 2 * stations.semivariogram(oracles.distances(stations.sites))
    assert_allclose(stations.pairwise_extremal_coefficients(), coefficients(variogram), rtol=1e-14)


@pytest.mark.parametrize(("count", "rtol"), [(9, 2e-4), (14, 3e-3)])
def test_coefficient_of_a_large_subset(stations, count, rtol):
    subset = np.arange(count) * 2
    value = stations.extremal_coefficient(subset)
    assert value == stations.extremal_coefficient(subset)
    expected = oracles.brown_resnick(stations.sites[subset], 30, 0.7)(np.ones(count))
    assert value == pytest.approx(expected, rel=rtol)


def test_a_badly_scaled_covariance():
    spread = np.array([1e-9, 1, 0.5, 1e9])
    model = mevc.HuslerReiss.from_covariance((np.eye(4) + 1) / 2 * spread * spread[:, None])
    assert_pairs(model.sample(100_000, rng=1), coefficients(model.variogram))


def test_a_huge_sill_or_variance_costs_no_accuracy():
    long_range = mevc.spatial.Bounded(mevc.spatial.Exponential(1e14), 1e14)
    for model, variogram in [
        (mevc.BrownResnick(PLANE, long_range), 2 * oracles.distances(PLANE)),
        (mevc.HuslerReiss.from_covariance(1e14 + np.eye(20)), 2 - 2 * np.eye(20)),
    ]:
        assert_pairs(model.sample(10_000, rng=1), coefficients(variogram))
    with pytest.raises(ValueError, match="df must be at most"):
        mevc.ExtremalT.from_sites(PLANE, mevc.spatial.Exponential(1e13), 1e13)


def test_a_numerically_singular_semivariogram():
    sites = np.linspace(0, 2, 150)
    model = mevc.BrownResnick(sites, lambda h: 3 * (1 - np.exp(-(h**2))))
    expected = coefficients(6 * (1 - np.exp(-(oracles.distances(sites[::7]) ** 2))))
    assert_pairs(model.sample(30_000, rng=1)[:, ::7], expected)


def changed(matrix, index, value):
    matrix = np.array(matrix, float)
    matrix[index] = value
    return matrix


@pytest.mark.parametrize(
    ("variogram", "message"),
    [
        (changed(TRIPLE, (0, 2), 2.1), r"variogram\[0, 2\] is 2.1 and variogram\[2, 0\] is 2.0"),
        (changed(TRIPLE, (1, 1), 1), r"variogram\[1, 1\] must be 0, got 1.0; .*from_covariance"),
        (changed(TRIPLE, (1, 2), np.nan), r"variogram\[1, 2\] must be a number"),
        (-TRIPLE, r"variogram\[0, 1\] must be at least 0, got -1"),
        (TRIPLE[:2], r"square matrix, got shape \(2, 3\)"),
        ([[0, 1, 9], [1, 0, 1], [9, 1, 0]], "variogram must be valid .* eigenvalue -2.5"),
        ([[0, 1, 4 + 1e-8], [1, 0, 1], [4 + 1e-8, 1, 0]], "eigenvalue -5e-09"),
        ([[0, 0, 1], [0, 0, 2], [1, 2, 0]], "eigenvalue"),
    ],
)
def test_bad_variograms(variogram, message):
    with pytest.raises(ValueError, match=message):
        mevc.HuslerReiss(variogram)


@pytest.mark.parametrize(
    ("sites", "semivariogram", "error", "message"),
    [
        (changed(PLANE, (3, 1), np.nan), np.sqrt, ValueError, r"sites\[3, 1\] must be a number"),
        (np.ma.masked_equal([1, 2], 2), np.sqrt, ValueError, r"sites\[1\] is masked"),
        ([], np.sqrt, ValueError, "sites must have shape"),
        ([[0, 1], [2]], np.sqrt, TypeError, "regular array"),
        (np.arange(10**6), np.sqrt, ValueError, "1,000,000 sites, .* 32,000.0 GB; the limit"),
        (PLANE, 1.5, TypeError, "semivariogram must be a function of distance"),
        (PLANE, Power, TypeError, "semivariogram must be a function of distance"),
        (PLANE, lambda h: h**3, ValueError, "semivariogram must be valid .* eigenvalue"),
        (np.arange(2500), lambda h: h**3, ValueError, "an eigenvalue of -.* or less"),
        (PLANE, lambda h: -h, ValueError, "at least 0, got -.* at distance"),
        (PLANE, lambda h: np.exp(-h), ValueError, "must be 0 at distance 0, got 1.0"),
        (PLANE, lambda h: 0.0, ValueError, "one real number for each distance"),
    ],
)
def test_bad_sites_and_semivariograms(sites, semivariogram, error, message):
    with pytest.raises(error, match=message):
        mevc.BrownResnick(sites, semivariogram)


def test_other_bad_input():
    with pytest.raises(ValueError, match=r"exponent must lie in \(0, 2\], got 2.5"):
        Power(1, 2.5)
    with pytest.raises(ValueError, match=r"cov must be positive semidefinite, .* eigenvalue -1"):
        mevc.HuslerReiss.from_covariance([[1, 2], [2, 1]])
