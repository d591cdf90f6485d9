"""Every model in the table, by every method, against an oracle for its exponent function."""

import pickle

import numpy as np
import oracles
import pytest
from cases import CASES, PLANE
from checks import assert_exponent, assert_mean, assert_uniform

import mevc
from mevc.spatial import Power

ROWS = 200_000

every_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)


def assert_law(z, points):
    assert np.all(np.isfinite(z) & (z > 0))
    for x, value in points:
        assert_exponent(z, x, value)
    assert_mean(1 / z, 1, "margins")
    for column in {0, z.shape[1] - 1}:
        assert_uniform(np.exp(-1 / z[:, column]), f"margin {column}")
    x, value = points[1]
    assert_uniform(np.exp(-value * np.min(x / z, axis=1)), "joint law")


@every_case
def test_max_stable_law_by_every_method(case):
    for method in case.model._samplers:
        assert_law(case.model.sample(ROWS, rng=1, method=method), case.points)


@every_case
def test_angular_law(case):
    dim = case.model.dim
    w = case.model.sample_angular(ROWS, rng=2)
    assert w.min() >= 0
    np.testing.assert_allclose(w.sum(axis=1), 1, rtol=1e-14)
    assert_mean(w, 1 / dim, "means")
    for x, value in case.points:
        assert_mean(dim * np.max(w / x, axis=1), value, f"V({x})")


@every_case
def test_formulas(case):
    model = case.model
    x, values = map(np.array, zip(*case.points, strict=True))
    np.testing.assert_allclose(model.exponent(x), values, rtol=case.rtol)
    np.testing.assert_allclose(-np.log(model.cdf(3 * x[-1])), values[-1] / 3, rtol=case.rtol)
    assert model.extremal_coefficient() == pytest.approx(values[0], rel=case.rtol)
    ends = np.full(model.dim, np.inf)
    ends[[0, -1]] = 1
    pair = pytest.approx(case.oracle(ends), rel=case.rtol)
    assert model.extremal_coefficient({0, model.dim - 1}) == pair
    assert model.pairwise_extremal_coefficients()[-1, 0] == pair


@every_case
def test_a_row_depends_on_the_seed_and_its_index_alone(case):
    model = case.model
    calls = [(model.sample, {"method": method}) for method in model._samplers]
    for draw, options in [*calls, (model.sample_angular, {})]:
        rows = draw(20_000, rng=3, threads=3, **options)
        np.testing.assert_array_equal(draw(3, rng=3, **options), rows[:3])
        part = draw(17_001, rng=3, start=1_234, threads=1, **options)
        np.testing.assert_array_equal(part, rows[1_234:18_235])


@every_case
def test_pickle_gives_the_same_model(case):
    copy = pickle.loads(pickle.dumps(case.model))
    assert repr(copy) == repr(case.model)
    np.testing.assert_array_equal(copy.sample(50, rng=4), case.model.sample(50, rng=4))


@pytest.mark.parametrize("name", ["logistic-5-0.5", "br-twenty"])
def test_law_on_each_vector_path(name, path):
    (case,) = (case for case in CASES if case.name == name)
    assert_law(case.model.sample(ROWS, rng=5), case.points)


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("logistic-5-0.5", lambda: mevc.Logistic(5, 0.5 * 1.02)),
        ("logistic-5-0.5", lambda: mevc.Logistic(5, 0.5 * 0.98)),
        ("br-twenty", lambda: mevc.HuslerReiss(Power(2, 1.2)(oracles.distances(PLANE)))),
    ],
    ids=["alpha 2% high", "alpha 2% low", "semivariogram taken for variogram"],
)
def test_the_check_is_sharp(name, wrong):
    (case,) = (case for case in CASES if case.name == name)
    with pytest.raises(AssertionError, match="standard errors"):
        assert_law(wrong().sample(ROWS, rng=1), case.points)
