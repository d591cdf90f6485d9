"""Every model in the table, by every method, against an oracle for its exponent function."""

import pickle
from collections import Counter

import numpy as np
import oracles
import pytest
from cases import CASES, PLANE
from checks import SIGMAS, assert_exponent, assert_mean, assert_share, assert_uniform, largest_ratio
from scipy import special

import mevc
from mevc._core import algorithms
from mevc._core.sieve import Sieve
from mevc._sampling import Request
from mevc.spatial import Power

ROWS = 200_000
SLOW = ("spectral", "dieker-mikosch")

every_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)


def rows_for(model):
    return ROWS if model.dim <= 5 else ROWS * 3 // model.dim


def assert_law(z, points):
    assert np.all(np.isfinite(z) & (z > 0))
    for x, value in points:
        assert_exponent(z, x, value)
    assert_mean(1 / z, 1, "margins")
    for column in {0, z.shape[1] - 1}:
        assert_uniform(np.exp(-1 / z[:, column]), f"margin {column}")
    x, value = points[1]
    assert_uniform(np.exp(-value / largest_ratio(z, x)), "joint law")


@every_case
def test_max_stable_law_by_every_method(case):
    for method in case.model._samplers:
        rows = rows_for(case.model)
        if method in SLOW:  # each row costs many functions, which the next test checks
            rows //= 2 * case.model.dim
        assert_law(case.model.sample(rows, rng=1, method=method), case.points)


@pytest.mark.parametrize(
    "case", [c for c in CASES if not c.name.startswith("own-")], ids=lambda case: case.name
)
def test_the_algorithms_for_wide_rows(case):
    """The table's rows are narrow, so most go abreast unless another algorithm is forced."""
    kernel, rows = case.model._kernel, rows_for(case.model) // 3

    def draw(sampler):
        return Request((kernel.dim,), rows, 10, None, None, 0, False).draw(sampler)

    if kernel.rows_abreast:
        assert_law(np.exp(draw(algorithms.Extremal(kernel))), case.points)
    if kernel.angles_abreast:
        assert_angular_law(draw(algorithms.Angular(kernel)), case)
    if getattr(kernel, "stored_size", 0) and kernel.needs_no_log:
        assert_law(np.exp(draw(Sieve(kernel))), case.points)
    assert kernel.angles_abreast or not kernel.rows_abreast


@every_case
def test_frechet_rows_are_the_exponential_of_gumbel_rows(case):
    """Some samplers skip the logs for Frechet margins."""
    frechet, gumbel = (case.model.sample(300, rng=11, margins=m) for m in ("frechet", "gumbel"))
    np.testing.assert_allclose(frechet, np.exp(gumbel), rtol=1e-13)


@every_case
def test_angular_law(case):
    assert_angular_law(case.model.sample_angular(rows_for(case.model), rng=2), case)


def assert_angular_law(w, case):
    dim = case.model.dim
    assert w.min() >= 0
    np.testing.assert_allclose(w.sum(axis=1), 1, rtol=1e-14)
    assert_mean(w, 1 / dim, "means")
    for x, value in case.points:
        # Some oracles are limits, which their case reaches only to within its rtol.
        assert_mean(dim * largest_ratio(w, x), value, f"V({x})", min(case.rtol, 1e-7) * value)


@every_case
def test_pareto_laws(case):
    model, rows, theta = case.model, rows_for(case.model) // 5, case.points[0][1]
    for risk, measure, mass in [("max", np.max, theta), ("sum", np.sum, model.dim)]:
        x = model.sample_pareto(rows, risk=risk, rng=6)
        assert_uniform(1 / measure(x, axis=1), risk)
        for point, value in case.points[1:]:
            level = 1.1 / point.min()
            assert_share(largest_ratio(x, point) > level, value / level / mass, f"{risk}, {point}")
    x = model.sample_pareto(rows, risk=0, rng=7)
    assert_uniform(1 / x[:, 0], "site")
    if model.dim > 1:
        both = 1 + 1 / 1.3 - case.points[3][1]
        assert_share(x[:, -1] > 1.3, both, "site")


@pytest.mark.parametrize("case", [c for c in CASES if c.density], ids=lambda case: case.name)
def test_density_against_the_angular_sampler(case):
    model, rng = case.model, np.random.default_rng(8)
    w = model.sample_angular(ROWS // 2, rng=rng)
    codes = (w > 0) @ 2 ** np.arange(model.dim)
    # Each face that was seen, a vertex, and the interior, whether they have mass or not.
    common = [code for code, count in Counter(codes).items() if count > 2000]
    for code in {*common, 1, 2**model.dim - 1}:
        face = np.flatnonzero(code >> np.arange(model.dim) & 1)[::-1]
        # The mean of a product of powers on the face, by sampling and by integrating the density.
        powers = np.resize([1, 2], len(face))
        sampled = np.where(codes == code, np.prod(w[:, face] ** powers, axis=1), 0)
        points = rng.dirichlet(1 + powers, 10_000)
        scale = np.exp(special.gammaln(1 + powers).sum() - special.gammaln(np.sum(1 + powers)))
        integrated = scale * model.angular_pdf(points, face)
        error = np.hypot(*(part.std() / len(part) ** 0.5 for part in (sampled, integrated)))
        assert abs(sampled.mean() - integrated.mean()) <= SIGMAS * error, face


@every_case
def test_density_is_never_nan(case):
    model = case.model
    w = np.vstack(
        [model.sample_angular(50, rng=9), np.eye(model.dim), np.full(model.dim, 1 / model.dim)]
    )
    try:
        values = model.angular_logpdf(w)
    except ValueError as error:
        assert "no angular density" in str(error) and not case.density
    else:
        assert np.all(values < np.inf)


@every_case
def test_formulas(case):
    model = case.model
    x, values = map(np.array, zip(*case.points, strict=True))
    np.testing.assert_allclose(model.exponent(x), values, rtol=case.rtol)
    assert model.extremal_coefficient() == pytest.approx(values[0], rel=case.rtol)
    ends = np.full(model.dim, np.inf)
    ends[[0, -1]] = 1
    pair = pytest.approx(case.oracle(ends), rel=case.rtol)
    assert model.pairwise_extremal_coefficients()[-1, 0] == pair


@every_case
def test_a_row_depends_on_the_seed_and_its_index_alone(case):
    model = case.model
    calls = [(model.sample, {"method": method}) for method in model._samplers]
    for draw, options in [*calls, (model.sample_angular, {}), (model.sample_pareto, {})]:
        count = (4_000 if options.get("method") in SLOW else 60_000) // max(3, model.dim)
        rows = draw(count, rng=3, threads=3, **options)
        np.testing.assert_array_equal(draw(3, rng=3, **options), rows[:3])
        part = draw(count // 10, rng=3, start=(start := count * 4 // 5 + 1), threads=1, **options)
        np.testing.assert_array_equal(part, rows[start : start + count // 10])


@every_case
def test_pickle_gives_the_same_model(case):
    copy = pickle.loads(pickle.dumps(case.model))
    assert repr(copy) == repr(case.model)
    np.testing.assert_array_equal(copy.sample(50, rng=4), case.model.sample(50, rng=4))


@pytest.mark.parametrize(
    "name", ["logistic-5-0.5", "br-twenty", "t-twenty", "smith-twenty", "schlather"]
)
def test_law_on_each_vector_path(name, path):
    (case,) = (case for case in CASES if case.name == name)
    assert_law(case.model.sample(ROWS // 4, rng=5), case.points)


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
