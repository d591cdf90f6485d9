"""Models from users' densities. Their joint laws are in the table of cases."""

import ctypes

import numpy as np
import own_density
import pytest
from checks import assert_exponent, assert_mean, assert_uniform
from numpy.testing import assert_allclose, assert_array_equal
from scipy import LowLevelCallable, special, stats

import mevc
from mevc import AngularModel, Face


def bell(w):
    return 6 * w[:, 0] * w[:, 1]


def on_a_line(density, **options):
    return AngularModel(2, {(0, 1): Face(density, **options)})


@pytest.mark.parametrize(
    "parts",
    [
        [stats.beta(0.5, 0.5)],
        [stats.beta(2000, 8000), stats.beta(8000, 2000)],
        [stats.uniform(0.1, 0.23), stats.uniform(0.67, 0.23)],
    ],
    ids=["poles written with 1 - w", "two narrow modes", "steps"],
)
def test_awkward_densities(parts):
    model = on_a_line(lambda w: np.mean([part.pdf(w[:, 0]) for part in parts], axis=0))
    w, info = model.sample_angular(50_000, rng=1, return_info=True)
    assert_uniform(np.mean([part.cdf(w[:, 0]) for part in parts], axis=0))
    assert_mean(info.draws, model.faces[0, 1].bound)
    assert info.method == "rejection" and info.acceptance_rate > 0.2


@pytest.mark.parametrize(("dim", "rtol"), [(3, 1e-4), (4, 1e-3), (5, 1e-2)])
def test_a_built_in_law_from_its_density_alone(dim, rtol):
    known = mevc.ColesTawn(np.linspace(0.8, 3, dim))
    model, x = AngularModel(dim, {tuple(range(dim)): known.angular_pdf}), np.linspace(1, 2, dim)
    assert model.exponent(x) == pytest.approx(known.exponent(x), rel=rtol)
    assert_exponent(model.sample(5000, rng=1), x, known.exponent(x))


def test_a_formula_that_overflows_near_the_boundary():
    model = AngularModel(3, {(0, 1, 2): lambda w: 7 * w.prod(1) ** -5 * (w**-4).sum(1) ** -2.75})
    assert model.extremal_coefficient() == pytest.approx(3**0.25, rel=1e-5)
    assert_exponent(model.sample(10_000, rng=1), np.ones(3), 3**0.25)


def test_a_given_mixture_and_bound_are_used_on_batches_of_one_shape():
    shapes = set()

    def density(w):
        shapes.add(w.shape)
        return 0.8 * bell(w)

    face = Face(density, ([0.5, 0.5], [[2, 1], [1, 2]]), 1.2)
    model = AngularModel(2, {(0,): 0.1, (1,): 0.1, (0, 1): face})
    shapes.clear()
    assert_mean(model.sample_angular(50_000, rng=1, return_info=True)[1].draws, 1.4)
    assert_exponent(model.sample(100_000, rng=1), np.ones(2), 1.5)
    assert len(shapes) == 1
    assert model.angular_pdf([1], face=(1,)) == pytest.approx(0.1)


def test_a_mode_too_narrow_for_the_grid_is_found_through_its_envelope():
    shapes = 1e7 * np.array([[1, 2, 3], [3, 2, 1]])

    def density(w):
        return sum(stats.dirichlet(a).pdf(w.T) for a in shapes) / 2

    model = AngularModel(3, {(0, 1, 2): Face(density, ([0.5, 0.5], 0.9 * shapes))})
    w = model.sample_angular(5000, rng=1)[:, 0]
    assert_uniform(sum(stats.beta(a[0], a[1:].sum()).cdf(w) for a in shapes) / 2)


def dirichlet_pdf(shapes, mass=1):
    a = np.array(shapes, float)
    constant = special.gammaln(a.sum()) - special.gammaln(a).sum()
    return lambda w: mass * np.exp(constant + np.sum(np.log(w) * (a - 1), axis=1))


def test_means_on_a_large_face_are_judged_by_their_own_errors():
    face = (0, 1, 2, 3, 4)
    with pytest.raises(ValueError, match="mean of every variable"):
        AngularModel(5, {face: Face(dirichlet_pdf([3.1, 3, 3, 3, 2.9]), [1] * 5)})
    uniform = AngularModel(5, {face: Face(dirichlet_pdf([1] * 5), [1] * 5, 1)})
    assert uniform.extremal_coefficient() == pytest.approx(137 / 60, rel=3e-3)


@pytest.mark.parametrize(
    ("density", "shape"),
    [(dirichlet_pdf([100, 100]), 100), (lambda w: stats.beta.pdf(w[:, 0], 20, 20), 20)],
)
def test_a_sharp_bound_is_not_refused_for_rounding(density, shape):
    w = AngularModel(2, {(0, 1): Face(density, [shape] * 2, 1)}).sample_angular(5000, rng=1)
    assert_uniform(special.betainc(shape, shape, w[:, 0]))


def test_each_of_two_narrow_modes_gets_its_own_component():
    mode = np.array([0.5, 0.1, 0.4])
    first, second = (dirichlet_pdf(1e4 * mean, 0.5) for mean in (mode, 2 / 3 - mode))
    assert AngularModel(3, {(0, 1, 2): lambda w: first(w) + second(w)}).faces[0, 1, 2].bound < 4


def test_columns_follow_the_key():
    model = AngularModel(2, {(1,): 0.25, (1, 0): lambda w: 1.5 * w[:, 1]})
    assert_allclose(model.angular_pdf([[0.2, 0.8], [1, 0]]), [0.3, 1.5])
    assert_mean(model.sample_angular(20_000, rng=1), 0.5)


@pytest.mark.parametrize("with_data", [False, True])
def test_low_level_callable(with_data):
    pointer, six = ctypes.POINTER(ctypes.c_double), ctypes.c_double(6)
    kind = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, pointer, *[ctypes.c_void_p] * with_data)

    def density(n, w, data=None):
        return (ctypes.c_double.from_address(data).value if data else 3 * n) * w[0] * w[1]

    data = ctypes.c_void_p(ctypes.addressof(six)) if with_data else None
    model = on_a_line(LowLevelCallable(kind(density), data))
    w = model.sample_angular(20_000, rng=1, threads=2)
    assert_uniform(stats.beta(2, 2).cdf(w[:, 0]))
    assert_array_equal(model.sample_angular(rng=1, start=19_000), w[19_000])


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda f: 2 * f, ValueError, r"exceeds its bound at w = \[0\.\d+, .* ratio .* is 1\.9"),
        (lambda f: f - 1, ValueError, r"negative or NaN at w = \["),
        (lambda f: f * np.nan, ValueError, "negative or NaN"),
        (lambda f: f[:5], ValueError, "one for each row"),
        (lambda f: {}["lost"], KeyError, "lost"),
    ],
)
def test_faults_that_appear_only_while_sampling(change, error, message):
    changes = [np.asarray]
    model = on_a_line(lambda w: changes[-1](bell(w)))
    changes.append(change)
    for draw in (model.sample, model.sample_angular, model.sample_pareto):
        with pytest.raises(error, match=message):
            draw(40_000, rng=1, threads=2)


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: on_a_line(lambda w: 1.001 * bell(w)), ValueError, "mass must be 1.* be 1.001 "),
        (lambda: on_a_line(lambda w: 0 * bell(w)), ValueError, "mass must be 1.* be 0 "),
        (lambda: on_a_line(lambda w: 2 * w[:, 0]), ValueError, r"\[0.6666667, 0.3333333\]"),
        (lambda: on_a_line(lambda w: 3 - 2 * bell(w) - 1e-3), ValueError, "not negative, got -"),
        (lambda: on_a_line(lambda w: np.sqrt(w[:, 0] - 0.5)), ValueError, "got nan at w"),
        (lambda: on_a_line(lambda w: abs(w[:, 0] - 0.5) ** -0.5), ValueError, "got inf at w"),
        (lambda: on_a_line(lambda w: w), ValueError, "reduce along axis=1"),
        (lambda: on_a_line(lambda w: {}["lost"]), KeyError, "lost"),
        (lambda: on_a_line(bell, envelope=[3, 3]), ValueError, "no bound under its envelope"),
        (lambda: on_a_line(bell, envelope=[1, 1], bound=1e9), ValueError, r"1e\+09 trials"),
        (lambda: on_a_line(bell, envelope=[1, 1, 1]), ValueError, "must have 2 parameters"),
        (lambda: on_a_line(bell, bound=2), ValueError, "needs the envelope"),
        (lambda: Face(bell, ([0.5, 0.4], np.ones((2, 2)))), ValueError, "must be 1, got 0.9"),
        (lambda: AngularModel(2, {(0, 1): 1}), TypeError, "only a vertex takes a mass"),
        (lambda: AngularModel(2, {(0,): bell}), TypeError, "mass of vertex"),
        (lambda: AngularModel(2, {(0, 2): bell}), ValueError, "from 0 to 1, got 2"),
        (lambda: AngularModel(2, {(0, 1): bell, (1, 0): bell}), ValueError, "each face once"),
        (lambda: AngularModel(2, bell), TypeError, "faces must be a dict"),
        (
            lambda: AngularModel(2, {(0,): 0.5, (1,): 0.5}).sample_pareto(risk="min"),
            ValueError,
            "impossible",
        ),
    ],
)
def test_bad_input(make, error, message):
    with pytest.raises(error, match=message):
        make()


def test_the_example(capsys):
    own_density.main()
    line = capsys.readouterr().out.splitlines()[1].replace(",", "").split()
    assert float(line[-1]) == pytest.approx(float(line[2]), rel=0.016)
