"""The general method: its weights, its search among infinitely many roots, and its errors."""

import numpy as np
import pytest
from checks import LEVEL, assert_mean, assert_share, assert_uniform
from multiple_roots import disc, parallelogram
from scipy import special, stats

import mevc
from mevc._core.root_choice import log_determinants
from mevc.roots import MultipleRoots


def flat(x):
    return np.ones(x.shape[:-1])


def zeros(n, rng):
    return np.zeros((n, 1))


def counting(v, k):
    return np.broadcast_to(np.arange(1.0, k + 1)[:, None], (len(v), k, 1))


def sum_and_product(mask):
    """A uniform point of the square, from (x + y, x y)."""

    def draw(n, rng):
        x, y = rng.random((2, n))
        return np.column_stack([x + y, x * y])

    def roots(v):
        pair = (v[:, :1] + np.sqrt(v[:, :1] ** 2 - 4 * v[:, 1:]) * [1, -1]) / 2
        return np.stack([pair, pair[:, ::-1]], axis=1)

    def jacobian(x):
        return np.stack([np.ones_like(x), x[..., ::-1]], axis=-2) * mask

    return MultipleRoots(draw, roots, flat, jacobian)


def test_a_jacobian_that_is_not_triangular_needs_its_whole_determinant():
    x = sum_and_product(1).sample(200_000, rng=1)
    assert_share(x[:, 0] < x[:, 1], 0.5)
    assert_uniform(x[:, 0])
    assert_share(np.all(x < [0.3, 0.8], axis=1), 0.24)
    diagonal_only = sum_and_product(np.eye(2)).sample(200_000, rng=1)
    assert_share(diagonal_only[:, 0] < diagonal_only[:, 1], np.log(2))
    assert_mean(diagonal_only[:, 0], 4 / 3 * (1 - np.log(2)))


@pytest.mark.parametrize("dim", [1, 2, 3, 7])
def test_log_determinants(dim):
    matrices = np.random.default_rng(2).normal(size=(50, dim, dim))
    matrices[::2, 0, 0] = 0
    expected = np.linalg.slogdet(matrices).logabsdet + dim * np.log(1e-200)
    np.testing.assert_allclose(log_determinants(matrices * 1e-200), expected, rtol=1e-12)


def test_weights_beyond_the_range_of_doubles():
    law = MultipleRoots(
        lambda n, rng: np.zeros((n, 3)),
        lambda v: v[:, None] + [[1], [2]],
        lambda x: np.full(x.shape[:-1], 1e300),
        lambda x: 1e-200 * x[..., None] * np.eye(3),
    )
    assert_share(law.sample(50_000, rng=3)[:, 0] == 1, 8 / 9)


@pytest.mark.parametrize(("mean", "shape"), [(1.5, 0.7), (1e9, 1)])
def test_inverse_gaussian_agrees_with_the_library(mean, shape):
    def roots(v):
        w = mean * v / (2 * shape)
        ratio = 1 + w + np.sqrt(w) * np.sqrt(w + 2)
        return np.stack([mean / ratio, mean * ratio], axis=1)

    x = MultipleRoots(
        lambda n, rng: rng.chisquare(1, (n, 1)),
        roots,
        lambda x: (x**-1.5 * np.exp(-shape * (x - mean) ** 2 / (2 * mean**2 * x)))[..., 0],
        lambda x: (shape / mean**2 - shape / x**2)[..., None],
    ).sample(100_000, rng=4)[:, 0]
    ours = mevc.random.inverse_gaussian(mean, shape, 100_000, rng=5)
    assert stats.ks_2samp(x, ours).pvalue > LEVEL
    assert_uniform(stats.invgauss(mean / shape, scale=shape).cdf(x))


def test_a_number_of_roots_that_varies():
    # x^2 on (-1, 2) has two roots below 1, and one above.
    def roots(v):
        return np.stack([np.where(v < 1, -np.sqrt(v), np.nan), np.sqrt(v)], axis=1)

    def density(x):
        assert not np.isnan(x).any()
        return x[..., 0] + 1

    law = MultipleRoots(
        lambda n, rng: (3 * np.sqrt(rng.random((n, 1))) - 1) ** 2,
        roots,
        density,
        lambda x: 2 * x[..., None],
    )
    assert_uniform(((law.sample(100_000, rng=6) + 1) / 3) ** 2)


def test_a_discrete_pair_from_its_sum():
    def roots(v):
        first = np.broadcast_to(np.arange(4), (len(v), 4))
        return np.stack([first, v - first], axis=-1)

    table = stats.binom.pmf(np.arange(4), 3, 0.3)[:, None] * stats.binom.pmf(np.arange(3), 2, 0.6)
    x = MultipleRoots(
        lambda n, rng: rng.binomial([3, 2], [0.3, 0.6], (n, 2)).sum(axis=1, keepdims=True),
        roots,
        lambda x: stats.binom.pmf(x, [3, 2], [0.3, 0.6]).prod(axis=-1),
    ).sample(50_000, rng=7)
    for cell, chance in np.ndenumerate(table):
        assert_share(np.all(x == cell, axis=1), chance, cell)


@pytest.mark.parametrize("looseness", [1, 100])
def test_infinitely_many_roots(looseness):
    shapes = set()

    def remainder(v, k):
        shapes.add((len(v), k))
        return np.full(len(v), looseness / (2 * k**2))

    law = MultipleRoots(zeros, counting, lambda x: x[..., 0] ** -3, remainder=remainder)
    x = law.sample(100_000, rng=8)
    assert_share(x == 1, 0.831907)
    for k in (2, 8, 32):
        assert_share(x > k, special.zeta(3, k + 1) / special.zeta(3), k)
    assert len(shapes) == len({k for _, k in shapes}) > 2


def test_a_continuous_law_whose_first_roots_have_no_weight():
    # An exponential beyond 10, from its fractional part.
    law = MultipleRoots(
        lambda n, rng: rng.exponential(4, (n, 1)) % 1,
        lambda v, k: v[:, None] + np.arange(k)[:, None],
        lambda x: np.exp(-x[..., 0] / 4) * (x[..., 0] >= 10),
        lambda x: np.ones((*x.shape, 1)),
        remainder=lambda v, k: np.exp(-(v[:, 0] + k) / 4) / -np.expm1(-1 / 4),
    )
    assert_uniform(np.exp((10 - law.sample(50_000, rng=9)) / 4))


def test_merged_roots_take_the_whole_chance():
    law = MultipleRoots(
        lambda n, rng: rng.integers(0, 2, (n, 1)),
        lambda v: v[:, None] + [[0], [5]],
        flat,
        lambda x: x[..., None],
    )
    x = law.sample(20_000, rng=10)
    assert_share(x == 0, 0.5)
    assert_share(x == 6, 0.5 / 7)


def test_example_3():
    x, y = parallelogram().sample(200_000, rng=11).T
    assert_mean(np.transpose([x, y**2, x * y]), [2 / 3, 3 / 5, -3 / 5])
    assert_uniform((x + y) ** 2)
    assert_uniform((y**3 + 1) / 2)


def test_example_4():
    x, y = (disc().sample(200_000, rng=12) - [0.5, 0]).T
    assert_mean(np.transpose([x**2, y**2]), 1 / 16)
    assert_uniform(4 * (x**2 + y**2))
    assert_uniform(np.arctan2(y, x) / (2 * np.pi) + 0.5)


SOUND = {
    "draw": lambda n, rng: np.full((n, 1), 4.0),
    "roots": lambda v: np.sqrt(v)[:, None] * [[1], [-1]],
    "density": flat,
    "jacobian": lambda x: 2 * x[..., None],
}


def endless(bound):
    return {
        "roots": counting,
        "density": lambda x: x[..., 0] ** -2,
        "jacobian": None,
        "remainder": lambda v, k: np.full(len(v), bound),
    }


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"density": lambda x: x[..., 0]}, r"density\(x\) must .* got -2.0 at x = \[-2.0\]"),
        ({"density": lambda x: flat(x) * np.nan}, r"density\(x\) must .* got nan at x = \[2.0\]"),
        ({"density": lambda x: flat(x) * 0}, r"positive weight, got .* at v = \[4.0\]"),
        ({"roots": lambda v: np.sqrt(-v)[:, None]}, r"positive weight, got \[\[nan\]\] at v"),
        ({"draw": lambda n, rng: np.ones(n)}, r"draw\(n, rng\) must return shape \(2048, d\), got"),
        ({"draw": lambda n, rng: np.full((n, 1), np.nan)}, r"no NaN, got the row \[nan\]"),
        ({"roots": np.sqrt}, r"roots\(v\) must return shape \(2048, k, 1\), got shape \(2048, 1\)"),
        ({"roots": lambda v: np.ones((len(v), 0, 1))}, r"got shape \(2048, 0, 1\)"),
        ({"density": np.ones_like}, r"density\(x\) must return shape \(2048, 2\), got"),
        ({"jacobian": lambda x: x}, r"jacobian\(x\) must return shape \(2048, 2, 1, 1\), got"),
        ({"jacobian": lambda x: x[..., None] * np.nan}, r"jacobian\(x\) must hold no NaN.*\[2.0\]"),
        ({"jacobian": lambda x: x[..., None] * 0}, "infinite in every draw"),
        (endless(-1), r"remainder\(v, k\) must be at least 0, got -1 at v = \[4.0\]"),
        (endless(np.nan), r"remainder\(v, k\) must be at least 0, got nan"),
        (endless(0.01), r"must bound the weight .* its 0.01 at k = 8, v = \[4.0\]"),
        (
            endless(0) | {"remainder": lambda v, k: 1},
            r"must return shape \(2048,\), got shape \(\)",
        ),
        (endless(0) | {"roots": lambda v, k: counting(v, 3)}, r"shape \(2048, 8, d\), got"),
    ],
)
def test_faulty_functions(change, message):
    with pytest.raises(ValueError, match=message):
        MultipleRoots(**SOUND | change).sample(10, rng=1)


@pytest.mark.parametrize("bound", [1.0, np.inf])
def test_a_remainder_that_never_falls_is_reported(bound):
    with pytest.raises(ValueError, match=rf"remainder\(v, k\) is still {bound} at k = "):
        MultipleRoots(**SOUND | endless(bound)).sample(rng=1)


def test_wrong_types_and_the_users_own_errors():
    with pytest.raises(TypeError, match="density must be a function, got 3"):
        MultipleRoots(**SOUND | {"density": 3})
    with pytest.raises(TypeError, match=r"density\(x\) must return .* real numbers, got None"):
        MultipleRoots(**SOUND | {"density": lambda x: None}).sample()
    with pytest.raises(ZeroDivisionError):
        MultipleRoots(**SOUND | {"density": lambda x: 1 / 0}).sample(10_000, threads=2)


def test_functions_may_overwrite_their_arguments():
    def density(x):
        x[:] = 1
        return x[..., 0]

    assert set(MultipleRoots(**SOUND | {"density": density}).sample(100, rng=1).flat) == {-2, 2}
