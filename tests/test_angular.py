"""Rejection for the built-in models, regions, and the Z(v) diagnostic."""

import numpy as np
import oracles
import pytest
from cases import CORR, SUBSETS, TRIPLE
from checks import LEVEL, assert_mean, assert_share, assert_uniform, largest_ratio
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import mevc
from mevc._angular import built_in

# s, phi0, phi1, V(1, 2), h(0.3), c(0.3), M, and the M printed in Nadarajah (1997).
PAIRS = [
    (1.5, 1, 1, 1.22363041, 0.80062975, 0.41555656, 1.24674187, 1.24674187),
    (2, 1, 1, 1.11803399, 1.13195201, 0.56767307, 1.41421356, 1.41421356),
    (4, 1, 1, 1.01527159, 0.75792588, 0.70040348, 1.90273138, 1.90273138),
    (1.5, 0.2, 0.8, 1.38945216, 0.37086777, 0.17421799, 2.53938635, 1.55842734),
    (1.5, 0.3, 0.7, 1.36666852, 0.47244079, 0.20629947, 1.76662638, 1.36030690),
    (4, 0.4, 0.6, 1.22845723, 1.23433061, 0.40176706, 2.25328799, 2.15062051),
]
LOGISTIC = mevc.Logistic(3, 0.5)


def pair(s, phi0, phi1):
    return mevc.AsymmetricLogistic([[1 - phi0, 0], [0, 1 - phi1], [phi0, phi1]], 1 / s)


def reject(model, rows):
    return model.sample_angular(rows, method="rejection", rng=1, return_info=True)


def with_radii(w):
    return w / np.random.default_rng(2).random((len(w), 1))


@pytest.mark.parametrize("row", PAIRS, ids=lambda row: str(row[:3]))
def test_pairs_have_their_values_and_bounds(row):
    s, phi0, phi1, exponent, density, share, bound, _ = row
    model = pair(s, phi0, phi1)
    (piece,) = built_in._logistic_pieces(2, np.arange(2), np.array([phi0, phi1]), 1 / s)
    w, info = reject(model, 50_000)
    result = mevc.z_diagnostic(model, with_radii(w), 0.3)
    assert_allclose(
        [model.exponent([1, 2]), model.angular_pdf([0.3, 0.7]), result.expected / len(w)],
        [exponent, density, share],
        atol=1e-8,
    )
    assert piece.bound / piece.mass == pytest.approx(bound, abs=1e-8)
    assert_mean(info.draws[w.min(axis=1) > 0], bound, "trials")
    assert_share(w[:, 0] == 0, (1 - phi1) / 2)
    assert_share(w[:, 1] == 0, (1 - phi0) / 2)
    assert min(result.radius_pvalue, result.angle_pvalue) > LEVEL


@pytest.mark.parametrize(
    ("s", "bounds"),
    [
        (1.5, [6.82994872, 757.581343, 3.29e9]),
        (2, [6.28318531, 388.258593, 3.01e8]),
        (4, [8.59353915, 432.948671, 1.16e8]),
    ],
)
def test_logistic_bounds(s, bounds):
    for dim, bound, rows in zip([3, 5], bounds, [20_000, 500], strict=False):
        (piece,) = built_in._logistic_pieces(dim, np.arange(dim), np.ones(dim), 1 / s)
        assert piece.bound == pytest.approx(bound, rel=1e-8)
        _, info = reject(mevc.Logistic(dim, 1 / s), rows)
        assert_mean(info.draws, bound)
        assert info.acceptance_rate == pytest.approx(1 / info.draws.mean())
    with pytest.raises(ValueError, match=f"{bounds[2]:.3g} trials.*'extremal'".replace("+", ".")):
        reject(mevc.Logistic(10, 1 / s), 1)


@pytest.mark.parametrize(("inner", "bound"), [(0.5, 5.793793), (0.25, 23.0)])
def test_nested_takes_the_better_of_the_mixture_and_one_dirichlet(inner, bound):
    _, info = reject(mevc.NestedLogistic([[0, 1], [2]], 0.5, inner), 30_000)
    assert_mean(info.draws, bound, slack=0.004 * bound)


def test_nested_density_in_compiled_code():
    (unknown,) = built_in._nested(mevc.NestedLogistic([[0, 1], [2]], 0.5, 0.5)).values()
    assert np.exp(unknown.log_density(np.log([[0.2, 0.3, 0.5]]))) == pytest.approx(4.403837346)


@pytest.mark.parametrize(
    "model",
    [
        *(mevc.Logistic(*a) for a in [(1, 0.5), (2, 0.01), (2, 1 - 1e-12), (3, 1), (4, 0.4)]),
        *(mevc.NegativeLogistic(*a) for a in [(2, 0.3), (3, 1), (4, 2.5)]),
        pair(2, 1e-4, 0.9),
        mevc.AsymmetricLogistic(SUBSETS, [0.3, 0.6, 0.5, 0.2, 0.7]),
        mevc.AsymmetricNegativeLogistic(SUBSETS, [3, 1.5, 1, 1, 0.8]),
        mevc.NestedLogistic([[1], [2, 0]], 0.6, 0.4),
        mevc.NestedLogistic([[3, 0, 2], [1]], 0.5, 0.8),
        mevc.NestedLogistic([[0, 2], [1]], 1, 0.5),
        mevc.HuslerReiss(TRIPLE),
        mevc.HuslerReiss([[0, 50], [50, 0]]),
        mevc.ExtremalT(CORR[:3, :3], 3),
        mevc.AsymmetricMixed(0.4, 0.15),
    ],
    ids=lambda model: repr(model)[:60],
)
def test_rejection_and_extremal_functions_give_one_law(model):
    w, _ = reject(model, 20_000)
    other, dim = model.sample_angular(len(w), rng=3), model.dim
    assert_allclose(w.sum(axis=1), 1, rtol=1e-14)
    faces, other_faces = ((rows > 0) @ 2 ** np.arange(dim) for rows in (w, other))
    for face in {*faces, *other_faces}:
        assert_mean(1.0 * (faces == face) - (other_faces == face), 0, f"face {face}")
    x = np.linspace(1, 2, dim)
    for statistic in [lambda w: w[:, 0], lambda w: w.min(axis=1), lambda w: largest_ratio(w, x)]:
        samples = (statistic(rows).round(12) for rows in (w, other))
        assert stats.ks_2samp(*samples, method="asymp").pvalue > LEVEL
    assert_mean(dim * largest_ratio(w, x), model.exponent(x))
    part = model.sample_angular(9, method="rejection", rng=1, start=17_000, threads=1)
    assert_array_equal(part, w[17_000:17_009])


def test_rejection_on_each_vector_path(path):
    w, x = reject(LOGISTIC, 20_000)[0], np.array([1, 2, 0.5])
    assert_mean(3 * largest_ratio(w, x), 2.291287847)


@pytest.mark.parametrize("row", PAIRS[3:5], ids=lambda row: str(row[:3]))
def test_the_printed_bound_is_refused_and_its_bias_shows_in_the_count_alone(row):
    s, phi0, phi1, *_, bound, printed = row
    model, mass, rng = pair(s, phi0, phi1), (phi0 + phi1) / 2, np.random.default_rng(1)
    atoms = {(0,): (1 - phi0) / 2, (1,): (1 - phi1) / 2}
    with pytest.raises(ValueError, match=rf"at w = \[.*ratio .* is {bound / printed:.7f}"[:-2]):
        face = mevc.Face(model.angular_pdf, [s - 1, s - 1], mass * printed)
        mevc.AngularModel(2, atoms | {(0, 1): face})
    w = rng.dirichlet([s - 1, s - 1], 150_000)
    envelope = w.prod(axis=1) ** (s - 2) / special.beta(s - 1, s - 1)
    w = w[rng.random(len(w)) * mass * printed * envelope < model.angular_pdf(w)]
    faces = rng.choice(3, len(w), p=[*atoms.values(), mass])
    w[faces < 2] = np.eye(2)[faces[faces < 2]]
    # The bias in c(v) changes sign with v, so no single direction is sure to show it.
    results = [mevc.z_diagnostic(model, with_radii(w), v) for v in (0.1, 0.3, 0.5, 0.7, 0.9)]
    assert min(r.angle_pvalue for r in results) < LEVEL < min(r.radius_pvalue for r in results)


def test_the_diagnostic_in_three_variables_sees_a_wrong_radius():
    x, v = LOGISTIC.sample_region(30_000, lambda x: x[:, 0] >= 0, 5, rng=1), [0.2, 0.3, 0.5]
    result = mevc.z_diagnostic(LOGISTIC, x, v, radius=5)
    assert min(result.radius_pvalue, result.angle_pvalue) > LEVEL
    wrong = x * (x.sum(axis=1, keepdims=True) / 5) ** 0.2
    assert mevc.z_diagnostic(LOGISTIC, wrong, v, radius=5).radius_pvalue < LEVEL


def test_region():
    u, shapes, V = np.array([2, 3, 5]), set(), oracles.logistic(0.5)

    def inside(x):
        shapes.add(x.shape)
        x /= u  # the batch is the callable's own
        return x.max(axis=1) > 1

    x, info = LOGISTIC.sample_region(40_000, inside, 2, rng=1, threads=2, return_info=True)
    assert_uniform(1 / largest_ratio(x, u))
    assert_share(largest_ratio(x, [4, 3, 9]) > 1, V(np.array([4, 3, 9])) / V(u))
    assert_mean(info.draws, 3 / (2 * V(u)))
    one = LOGISTIC.sample_region(inside=inside, radius=2, rng=1, start=30_001)
    assert_array_equal(one, x[30_001])
    assert len(shapes) == 1


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: reject(mevc.MaxLinear([[1, 1]]), 1), ValueError, "no angular density"),
        (lambda: reject(mevc.HuslerReiss(np.zeros((3, 3))), 1), ValueError, "no angular density"),
        (lambda: reject(mevc.ColesTawn([1e-300] * 2), 1), ValueError, "'extremal'"),
        (lambda: reject(mevc.ColesTawn([1] * 30), 1), ValueError, "stops at 8"),
        (
            lambda: reject(mevc.NestedLogistic([range(4), range(4, 8)], 0.5, 0.5), 1),
            ValueError,
            "too uneven to check.*'extremal'",
        ),
        (lambda: reject(mevc.Logistic(2, 1e-300), 1), ValueError, "complete dependence"),
        (lambda: reject(mevc.Logistic(5000, 0.5), 1), ValueError, "over 1e300 trials"),
        (lambda: LOGISTIC.sample_region(1, None, 1), TypeError, "inside must be a function"),
        (lambda: LOGISTIC.sample_region(1, np.isnan), TypeError, "radius must be given"),
        (lambda: LOGISTIC.sample_region(1, np.isnan, 0), ValueError, "radius must lie in"),
        (lambda: LOGISTIC.sample_region(1, np.isnan, 1), ValueError, "reduce along axis=1"),
        (lambda: LOGISTIC.sample_region(1, lambda x: x[:, 0], 1), ValueError, "booleans"),
        (lambda: LOGISTIC.sample_region(1, lambda x: {}["lost"], 1), KeyError, "lost"),
        (
            lambda: mevc.Logistic(2000, 1).sample_region(1, lambda x: x[:, 0] < 0, 1),
            ValueError,
            r"all of [\d,]+ points tried",
        ),
        (lambda: mevc.z_diagnostic(LOGISTIC, np.ones(3), 0.3), ValueError, "v must list 3"),
        (lambda: mevc.z_diagnostic(pair(2, 1, 1), [1, 1], 0.3, 9), ValueError, "sums to 2"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_the_figure_example(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    import z_diagnostic

    z_diagnostic.draw(tmp_path / "figure.png")
    table = np.loadtxt(capsys.readouterr().out.splitlines()[1:])
    assert table.shape == (30, 8) and (tmp_path / "figure.png").exists()
    assert np.all(np.abs(table[:, 4] - table[:, 5]) < 5.5 * np.sqrt(table[:, 5]))
