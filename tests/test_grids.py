"""Fields on grids: embeddings, the screened FFT path, and its agreement with the other paths."""

import math
import pickle

import numpy as np
import pytest
from checks import assert_mean, assert_pairs
from grids import by_fft, by_plane, coefficients, semivariogram_between
from numpy.testing import assert_allclose, assert_array_equal
from scipy import fft, stats

import mevc
from mevc.spatial import (
    Bounded,
    Cauchy,
    Exponential,
    Grid,
    Matern,
    Power,
    PoweredExponential,
)
from mevc.spatial._dependence import Dependence
from mevc.spatial._embedding import embed
from mevc.spatial._functions import Correlation
from mevc.spatial._lattice import Lattice

SHEAR = np.array([[1, 0.8], [0, 0.4]])
SMALL = Grid(np.linspace(0, 1.5, 5), np.linspace(3, 1, 8))


@pytest.mark.parametrize(
    ("shape", "steps", "function"),
    [
        *(((n,), [0.01], Power(2, a)) for n in (2, 1000) for a in (0.1, 1, 1.99)),
        *(((30, 17), [0.1, 0.25], Power(2, a)) for a in (0.1, 1, 1.5, 1.7, 1.99)),
        *(((7, 9, 8), [0.1, 0.2, 0.15], Power(1, a)) for a in (0.5, 1, 1.8)),
        ((2, 60), [0.1, 0.1], Power(1, 1)),
        ((20, 31), [0.1, -0.1], Power(1, 1.3, nugget=0.2, anisotropy=SHEAR)),
        ((20, 31), [0.1, 0.1], Exponential(50, anisotropy=SHEAR * [1, 10])),
        ((20, 31), [0.1, 0.1], np.log1p),
        ((40, 40), [0.1, 0.1], Bounded(Matern(1, 1.5), 3)),
        *(((40, 33), [0.1, 0.1], Exponential(scale)) for scale in (0.01, 1, 10, 1e4)),
        ((40, 33), [0.1, 0.1], PoweredExponential(1, 2)),
        ((40, 33), [0.1, 0.1], PoweredExponential(5, 1.5)),
        ((40, 33), [0.1, 0.1], Matern(1, 2.5)),
        ((40, 33), [0.1, 0.1], Cauchy(1, 0.5)),
        ((60, 60, 3), [1, 1, 1], Exponential(3)),
        ((500,), [0.01], Matern(1, 1.5)),
        ((9, 10, 11), [0.2, 0.2, 0.3], Exponential(2, nugget=0.1)),
    ],
    ids=str,
)
def test_eigenvalues_give_the_semivariogram_at_every_lag(shape, steps, function):
    role = "correlation" if isinstance(function, Correlation) else "semivariogram"
    dependence = Dependence(function, role)
    basis = dependence.transform(np.diag(steps)).T
    embedding = embed(Lattice(shape, basis), dependence, 2**21)
    assert embedding.eigenvalues.min() >= 0
    axes, torus = (*range(1, len(shape)), 0), embedding.torus
    covariance = fft.irfftn(embedding.eigenvalues, [torus[axis] for axis in axes], axes)
    lags = np.indices([2 * n - 1 for n in shape]).reshape(len(shape), -1).T - np.array(shape) + 1
    h = np.linalg.norm(lags @ basis.T, axis=1)
    if embedding.increments:
        rises = np.cumsum(covariance[: shape[0] - 1]) - covariance[0] / 2
        g = np.concatenate([[0], np.cumsum(rises)])[np.abs(lags[:, 0])]
    else:
        g = covariance.flat[0] - covariance[tuple(lags.T)] + embedding.slope_variance * h**2 / 2
    if role == "correlation":
        assert covariance.flat[0] == pytest.approx(1, abs=1e-12)
    expected = 1 - function(h) if role == "correlation" else function(h)
    assert_allclose(g, expected, rtol=0, atol=1e-12 * max(1, expected.max()))


@pytest.mark.parametrize("exponent", [0.3, 1, 1.7, 2])
def test_fft_plane_dense_and_dieker_mikosch_agree(exponent):
    power, rows = Power(1.5, exponent), 8000

    def on_grid():
        return mevc.BrownResnick(SMALL, power)

    screened = on_grid() if exponent == 2 else by_fft(on_grid)
    dense = mevc.BrownResnick(SMALL.points(), lambda h: power(h))
    samples = [
        screened.sample(rows // (3 if exponent == 1.7 else 1), rng=1).reshape(-1, SMALL.size),
        dense.sample(4 * rows, rng=2),
        dense.sample(rows // 2, rng=3, method="dieker-mikosch"),
    ]
    if exponent < 2:
        samples.append(by_plane(on_grid).sample(rows, rng=4).reshape(-1, SMALL.size))
    for k, z in enumerate(samples):
        assert_pairs(z, coefficients(semivariogram_between(SMALL.points(), power)))
        for summary in (np.max, np.min):
            assert stats.ks_2samp(summary(z, 1), summary(samples[k - 1], 1)).pvalue > 1e-6


@pytest.mark.parametrize(
    ("axes", "function", "df"),
    [
        ([np.arange(60) / 20], Power(1, 1.6), None),
        ([[7], np.arange(33) / 10, [0]], Bounded(Exponential(1), 3, nugget=0.3), None),
        ([np.arange(6) / 3, np.arange(7) / 2], Power(1, 1.2, anisotropy=SHEAR), None),
        ([np.arange(3), np.arange(4) / 2, np.arange(3) / 3], Power(2, 0.8), None),
        ([np.arange(50) / 20], Matern(0.3, 1.5), 2),
        ([np.arange(6) / 3, np.arange(7) / 2], Exponential(9, anisotropy=SHEAR), 3),
        ([np.arange(6) / 3, np.arange(7) / 3], PoweredExponential(1, 2), 1),
    ],
    ids=["line", "flat axes", "sheared", "box", "t line", "t long range", "t smooth"],
)
def test_fft_path_in_each_dimension(axes, function, df):
    grid = Grid(*axes)
    model = by_fft(
        lambda: (
            mevc.ExtremalT.from_sites(grid, function, df)
            if df
            else mevc.BrownResnick(grid, function)
        )
    )
    expected = coefficients(semivariogram_between(grid.points(), function), df)
    assert_allclose(model.pairwise_extremal_coefficients(), expected, rtol=1e-9)
    assert_pairs(model.sample(2500, rng=1).reshape(-1, grid.size), expected)
    # Whole functions test the field far more sharply than maxima do.
    y = model.sample_pareto(20_000, risk=grid.size - 1, rng=1).reshape(-1, grid.size)
    assert_mean(np.minimum(y / y[:, -1:], 1), 2 - expected[-1])


@pytest.mark.parametrize(
    ("shape", "steps", "function"),
    [
        ((2, 2), [1, 1], Power(1, 1)),
        ((5, 37), [0.3, -0.05], Power(2, 1.5)),
        ((20, 7), [0.1, 0.4], Power(1, 1.8, anisotropy=[[0, 2], [1, 0]])),
        ((19, 16), [0.1, 0.1], Power(1, 0.4, nugget=0.2)),
        ((8, 17), [0.2, 0.1], Bounded(Matern(0.3, 1.5), 3)),
    ],
    ids=str,
)
def test_every_increment_of_a_plane_has_its_variance(path, shape, steps, function):
    grid = Grid(*(step * np.arange(n) for n, step in zip(shape, steps, strict=True)))
    model, rows = by_plane(lambda: mevc.BrownResnick(grid, function)), 20_000
    g = semivariogram_between(grid.points(), function)
    logs = np.log(model.sample_pareto(rows, risk=0, rng=1).reshape(rows, -1))
    field = logs - logs[:, :1] + g[0]
    products = field.T @ field
    squares = np.add.outer(products.diagonal(), products.diagonal()) - 2 * products
    pairs = np.triu_indices(grid.size, 1)
    chances = stats.chi2.cdf(squares[pairs] / (2 * g[pairs]), rows)
    assert np.minimum(chances, 1 - chances).min() > 5e-7 / len(chances)
    assert_mean(field[1:, -1] * field[:-1, -1], 0, "fields of one batch")


def test_the_t_on_a_plane():
    function = Exponential(3)
    model = by_plane(lambda: mevc.ExtremalT.from_sites(SMALL, function, 3))
    expected = coefficients(semivariogram_between(SMALL.points(), function), 3)
    assert_pairs(model.sample(10_000, rng=1).reshape(-1, SMALL.size), expected)


@pytest.mark.parametrize(
    ("make", "rows"),
    [
        (lambda grid: mevc.BrownResnick(grid, Power(2, 1)), 6),
        (lambda grid: mevc.Smith(grid, [[1, 0.3], [0.3, 0.5]]), 60),
        (lambda grid: mevc.Schlather.from_sites(grid, Exponential(1)), 6),
    ],
    ids=["Brown-Resnick", "Smith", "Schlather"],
)
def test_neighbours_on_a_larger_grid(make, rows):
    grid = Grid(np.linspace(0, 5, 120), np.linspace(0, 5, 201))
    model = make(grid)
    z, info = model.sample(rows, rng=1, margins="gumbel", return_info=True)
    assert z.shape == (rows, 120, 201)
    assert info.completed.mean() < 4 * info.acceptance_rate * info.draws.mean()
    for axis, pair in [(1, [0, 201]), (2, [0, 1])]:
        steps = np.abs(np.diff(z, axis=axis)).mean(axis=(1, 2))
        expected = 2 * np.log(model.extremal_coefficient(pair))
        error = stats.t.isf(1e-6, rows - 1) * stats.sem(steps)
        assert abs(steps.mean() - expected) < error
        if isinstance(model, mevc.BrownResnick):
            assert steps.mean() == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("axes", [[(400, 1), (420, 1)], [(300_000, 1)]], ids=["plane", "line"])
def test_threads_within_one_field_give_the_same_bits(axes):
    grid = Grid(*(np.linspace(0, side, n) for n, side in axes))
    model = mevc.BrownResnick(grid, Power(20, 1))
    z = model.sample(2, rng=1, threads=1, margins="gumbel")
    assert_array_equal(model.sample(rng=1, start=1, threads=3, margins="gumbel"), z[1])
    steps = np.abs(np.diff(z)).mean()
    assert steps == pytest.approx(2 * np.log(model.extremal_coefficient([0, 1])), rel=0.02)


def test_uneven_and_unsorted_axes_are_simulated_as_scattered_sites():
    grid = Grid([0, 2, 0.5, 2], np.geomspace(1, 4, 30))
    z = mevc.BrownResnick(grid, Power(2, 1)).sample(50, rng=1)
    assert_array_equal(z[:, 1], z[:, 3])
    scattered = mevc.BrownResnick(grid.points(), Power(2, 1)).sample(50, rng=1)
    assert_array_equal(z.reshape(50, -1), scattered)


def test_verbs_take_and_give_the_grids_shape():
    model = mevc.BrownResnick(SMALL, Power(2, 1))
    assert model.dim == 40
    assert model.sample().shape == model.sample_pareto().shape == (5, 8)
    assert_allclose(model.sample_angular(3).sum(axis=(1, 2)), 1)
    loc = np.arange(40).reshape(5, 8)
    gumbel = model.sample(9, rng=1, margins="gumbel")
    assert_allclose(model.sample(9, rng=1, margins=mevc.GEV(loc, 1, 0)), gumbel + loc, atol=1e-12)
    assert_allclose(model.sample(9, rng=1, margins=stats.gumbel_r(loc)), gumbel + loc, atol=1e-12)
    x = np.full((5, 8), np.inf)
    x[0, 1] = x[2, 3] = 1
    assert model.exponent(x) == model.extremal_coefficient([1, 19])
    assert model.sample_pareto(risk=lambda w: w[:, 19], bound=1, rng=1)[2, 3] > 1
    copy = pickle.loads(pickle.dumps(model))
    assert_array_equal(copy.sample(2, rng=1), model.sample(2, rng=1))
    assert repr(copy.sites) == "Grid(<5 from 0 to 1.5>, <8 from 3 to 1>)"
    assert mevc.BrownResnick(Grid([1], [2]), Power(1, 1)).sample(3).shape == (3, 1, 1)


def test_a_large_grid_refuses_all_pairs_but_serves_a_subset():
    model = mevc.BrownResnick(Grid(np.arange(150), np.arange(150)), Power(30, 1))
    for verb in (model.pairwise_extremal_coefficients, model.extremal_coefficient):
        with pytest.raises(ValueError, match="22,500 sites"):
            verb()
    assert model.extremal_coefficient([0, 150 * 3 + 4]) == pytest.approx(coefficients(5 / 30))


WIDE = np.arange(200.0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Grid(), "one, two or three"),
        (lambda: Grid(10, 10), r"axes\[0\] must list the coordinates"),
        (lambda: Grid([0, 1], [0, math.nan]), r"axes\[1\]\[1\] must be a number"),
        (
            lambda: mevc.BrownResnick(Grid(*[np.arange(10**5)] * 3), Power(1, 1)),
            r"would need .* GB",
        ),
        (lambda: mevc.Smith(Grid(*[np.arange(10**5)] * 3), 1), r"would need .* GB"),
        (
            lambda: mevc.BrownResnick(Grid(WIDE, WIDE**2), Power(1, 1)),
            "make each axis evenly spaced",
        ),
        (lambda: mevc.BrownResnick(Grid(np.arange(30_000)), lambda h: h**3), "no exact embedding"),
    ],
)
def test_bad_grids(make, message):
    with pytest.raises(ValueError, match=message):
        make()
