"""Fields that are Markov on a tree: when they are taken for that, and their law if so."""

import numpy as np
import oracles
import pytest
from checks import assert_exponent, assert_mean, assert_pairs, assert_share
from grids import coefficients
from scipy import special
from scipy.sparse import coo_array, csgraph

import mevc
from mevc._core.tree import Tree, TreeSource
from mevc.spatial import Exponential, Power

N = 70
TIMES = np.random.default_rng(0).uniform(0, 4, N)
APART = oracles.distances(TIMES)


def river(reach):
    """Distances along a tree whose sites each join one of the latest so many, in any order."""
    rng = np.random.default_rng(reach)
    sites, names = np.arange(1, N), rng.permutation(N)
    parents = rng.integers(np.maximum(0, sites - reach), sites)
    edges = coo_array((rng.uniform(0.01, 0.5, N - 1), (names[sites], names[parents])), (N, N))
    paths = csgraph.shortest_path(edges.toarray(), directed=False)
    return (paths + paths.T) / 2


def is_on_a_tree(model):
    return isinstance(model._field._source, TreeSource)


BROWNIAN = Power(2, 1)
STAR = np.add.outer(*[np.append(0, TIMES[1:])] * 2) * (1 - np.eye(N))
# The model, its semivariogram, and its degrees of freedom.
TREES = {
    "Brownian": (lambda: mevc.BrownResnick(TIMES, BROWNIAN), APART / 2, None),
    "slanted": (lambda: mevc.BrownResnick(np.outer(TIMES, [0.6, 0.8]), BROWNIAN), APART / 2, None),
    "duplicates": (
        lambda: mevc.BrownResnick(np.tile(TIMES, 2), BROWNIAN),
        np.tile(APART, (2, 2)) / 2,
        None,
    ),
    "river": (lambda: mevc.HuslerReiss(river(4)), river(4) / 2, None),
    "bush": (lambda: mevc.HuslerReiss(river(N)), river(N) / 2, None),
    "star": (lambda: mevc.HuslerReiss(STAR), STAR / 2, None),
    "Schlather": (lambda: mevc.Schlather.from_sites(TIMES, Exponential(1)), -np.expm1(-APART), 1),
    "t on a river": (lambda: mevc.ExtremalT(np.exp(-river(4)), 3), -np.expm1(-river(4)), 3),
    "t in logs": (lambda: mevc.ExtremalT(np.exp(-APART / 50), 50), -np.expm1(-APART / 50), 50),
    "uncorrelated": (lambda: mevc.Schlather(np.eye(N)), 1 - np.eye(N), 1),
}


@pytest.mark.parametrize("name", TREES)
def test_the_law(name):
    make, g, df = TREES[name]
    model = make()
    assert is_on_a_tree(model)
    z = model.sample(30_000, rng=1)
    assert_pairs(z, coefficients(g, df))
    some, x = [3, 17, 40, 69], np.array([1, 2, 0.7, 1.5])
    part = g[np.ix_(some, some)]
    exponent = oracles.extremal_t(1 - part, df) if df else oracles.husler_reiss(2 * part)
    assert_exponent(z[:, some], x, exponent(x))


def test_the_increments_have_the_covariance_of_the_tree():
    """A Pareto vector at a site is one whole field, with no screen."""
    variogram = river(4)
    x = np.log(mevc.HuslerReiss(variogram).sample_pareto(40_000, risk=9, rng=1))
    steps = x - x[:, [9]] + variogram[9] / 2
    covariance = (variogram[9] + variogram[9, :, None] - variogram) / 2
    assert_mean(steps, 0)
    for site in (0, 30, 69):
        assert_mean(steps * steps[:, [site]], covariance[site])


def test_a_normal_vector_on_a_chain():
    corr = np.exp(-APART)
    normal = mevc.rare.Normal(0, corr)
    assert isinstance(normal._gaussian[0], TreeSource)
    x = normal.sample(40_000, rng=1)
    for site in (0, 30, 69):
        assert_mean(x * x[:, [site]], corr[site])
    given = normal.sample_given(40_000, 5, 30, rng=1)
    assert_share(given[:, 30] > 5.2, special.ndtr(-5.2) / special.ndtr(-5))
    assert_mean(given - corr[30] * given[:, [30]], 0)


def off_at_one_pair(matrix, amount):
    change = np.zeros((N, N))
    change[tuple(np.argsort(TIMES)[[20, 50]])] = amount
    return matrix + change + change.T


LAGS = np.abs(np.arange(N) - np.arange(N)[:, None])
NO_TREES = {
    "nugget": lambda: mevc.BrownResnick(TIMES, Power(2, 1, nugget=1e-9)),
    "exponent": lambda: mevc.BrownResnick(TIMES, Power(2, 1 + 1e-11)),
    "one pair": lambda: mevc.HuslerReiss(off_at_one_pair(APART, 1e-11)),
    "one correlation": lambda: mevc.Schlather(off_at_one_pair(np.exp(-APART), 1e-13)),
    "hidden centre": lambda: mevc.HuslerReiss(STAR[1:, 1:]),
    "alternating": lambda: mevc.Schlather((-0.7) ** LAGS),
    "independent groups": lambda: mevc.BrownResnick(np.append(TIMES, 1e15), BROWNIAN),
}


@pytest.mark.parametrize("name", NO_TREES)
def test_a_field_that_is_only_near_a_tree_gets_its_factor(name):
    assert not is_on_a_tree(NO_TREES[name]())


@pytest.mark.parametrize("unit_variance", [False, True])
@pytest.mark.parametrize("pair", [(0, 1), (5, 60), (68, 69)])
def test_the_error_is_that_of_the_worst_pair(unit_variance, pair):
    g = -np.expm1(-river(4)) if unit_variance else river(4)
    g[pair] = g[pair[::-1]] = g[pair] + 1e-6
    assert Tree(g, unit_variance).error(1) == pytest.approx(1e-6, rel=1e-6)
    assert Tree(g, unit_variance).error(0.9e-6) == np.inf


def test_a_tree_with_a_correlation_above_one_is_refused():
    with pytest.raises(ValueError, match="correlation"):
        mevc.Schlather.from_sites(TIMES, lambda h: np.exp(h / 10))
