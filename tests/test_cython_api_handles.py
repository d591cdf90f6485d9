"""The Cython API: rows and angles through handles."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import oracles
import pytest
from c_api import FAILED, INVALID, OK, api, handle_for, read
from cases import CASES, PLANE
from checks import assert_mean, assert_pairs, assert_uniform, largest_ratio
from grids import by_fft
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import mevc
from mevc.spatial import Grid, Power

LOGISTIC = mevc.Logistic(3, 0.5)


def first_of_each_class():
    """A case's name starts with that of its model."""
    firsts = {}
    for case in CASES:
        firsts.setdefault(case.name.replace("(", "-").split("-")[0], case)
    named = ("logistic-5-0.5", "hr-triple", "br-duplicates")
    return [*firsts.values(), *(case for case in CASES if case.name in named)]


def assert_rate(z, x, value):
    assert_uniform(np.exp(-value / largest_ratio(z, x)))


@pytest.mark.parametrize("case", first_of_each_class(), ids=lambda case: case.name)
def test_rows_and_angles_of_every_model(case):
    # The table's laws are checked against oracles elsewhere, and so is model.exponent.
    model, x = case.model, np.linspace(1, 2, case.model.dim)
    value = model.exponent(x)
    for method in model._samplers:
        with handle_for(model, method=method) as handle:
            z = read(handle, 10_000)
        assert_rate(z, x, value)
        assert_mean(1 / z, 1, method)
    with handle_for(model, angular=True) as handle:
        w = read(handle, 20_000)
    assert_allclose(w.sum(axis=1), 1, rtol=1e-14)
    assert_mean(model.dim * largest_ratio(w, x), value)


def test_a_grid_by_fft_on_threads():
    grid = Grid(np.linspace(0, 1.5, 4), np.linspace(0, 1, 3))
    model = by_fft(lambda: mevc.BrownResnick(grid, Power(1, 1)))

    def draw(index):
        with handle_for(model, index=index) as handle:
            return read(handle, 1000)

    with ThreadPoolExecutor(2) as pool:
        z = np.vstack(list(pool.map(draw, range(2))))
    points = np.stack(np.meshgrid(*grid.axes, indexing="ij"), axis=-1).reshape(-1, 2)
    assert_pairs(z, 2 * special.ndtr(np.sqrt(oracles.distances(points) / 2)))
    assert_array_equal(draw(1), z[1000:])


@pytest.mark.parametrize(
    ("margins", "cdf"),
    [
        ("gumbel", stats.gumbel_r.cdf),
        (mevc.GEV([1, 2, 3], 2, 0.1), stats.genextreme(-0.1, [1, 2, 3], 2).cdf),
        (stats.expon(3), stats.expon(3).cdf),
    ],
    ids=["named", "GEV", "SciPy"],
)
def test_margins(margins, cdf):
    with handle_for(LOGISTIC, margins=margins) as handle, handle_for(LOGISTIC) as plain:
        assert_allclose(cdf(read(handle, 40_000)), np.exp(-1 / read(plain, 40_000)), atol=1e-9)


def test_site_weights_and_rejection():
    model, x = mevc.BrownResnick(PLANE[:3], Power(1, 1)), np.array([1, 2, 1.5])
    with handle_for(model, method="dieker-mikosch", site_weights=[1, 2, 3]) as handle:
        assert_rate(read(handle, 20_000), x, oracles.brown_resnick(PLANE[:3], 1, 1)(x))
    with handle_for(LOGISTIC, angular=True, method="rejection") as handle:
        assert_mean(3 * largest_ratio(read(handle, 20_000), x), oracles.logistic(0.5)(x))


@pytest.mark.parametrize("options", [{}, {"method": "extremal"}, {"angular": True}], ids=str)
def test_a_row_depends_on_the_seed_the_index_and_its_place_alone(options):
    with handle_for(LOGISTIC, 5, 9, **options) as handle:
        rows = read(handle, 50_000)  # several blocks
        assert len(np.unique(rows[:, 0])) == len(rows)
        assert api.handle_seed(handle, 5, 9) == OK
        row = np.empty(3)
        assert api.handle_draw(handle, row.ctypes.data) == OK
        pieces = [row, *(read(handle, n) for n in (0, 170, 1, 49_828))]
        assert_array_equal(np.vstack(pieces), rows)
        for address in [(5, 10), (6, 9), (9, 5)]:
            api.handle_seed(handle, *address)
            assert not np.isin(read(handle, 100), rows).any()


def test_a_handle_keeps_its_model_alive_until_it_is_freed():
    model = mevc.AngularModel(2, {(0, 1): lambda w: 6 * w[:, 0] * w[:, 1]})
    alive, handle = weakref.ref(model), api.angular_new(model, None, 1, 0)
    del model
    gc.collect()
    assert alive() is not None
    assert_uniform(stats.beta(2, 2).cdf(read(handle, 20_000)[:, 0]))
    api.handle_free(handle)
    gc.collect()
    assert alive() is None


def test_a_failure_in_python_is_kept():
    broken = []

    def density(w):
        if broken:
            raise broken[0]
        return 6 * w[:, 0] * w[:, 1]

    model, out = mevc.AngularModel(2, {(0, 1): density}), np.zeros((100_000, 2))
    with handle_for(model) as handle:
        read(handle, 1)
        assert api.handle_error(handle) is None
        broken.append(error := KeyError("broken"))
        assert api.handle_fill(handle, out.ctypes.data, len(out)) == FAILED
        drawn = np.count_nonzero(out[:, 0] > 0)
        assert drawn < len(out) and np.all(out[:drawn] > 0) and np.isnan(out[drawn:]).all()
        broken.clear()
        assert api.handle_seed(handle, 1, 0) == api.handle_draw(handle, out.ctypes.data) == FAILED
        assert np.isnan(out[0]).all() and api.handle_error(handle) is error
    with handle_for(model) as handle:
        assert np.all(read(handle, 10) > 0)


@pytest.mark.parametrize(
    ("make", "model", "options", "kind", "message"),
    [
        ("rows_new", None, None, TypeError, "model must be a mevc.Model, got None"),
        ("rows_new", LOGISTIC, "direct", TypeError, "options must be a dict"),
        ("rows_new", LOGISTIC, {"margin": 1}, ValueError, "'site_weights', got 'margin'"),
        ("rows_new", LOGISTIC, {"method": "fast"}, ValueError, "method must be one of"),
        ("rows_new", LOGISTIC, {"margins": "normal"}, ValueError, "margins must be one of"),
        ("rows_new", LOGISTIC, {"site_weights": [1, 1, 1]}, ValueError, "site_weights is only"),
        ("angular_new", LOGISTIC, {"margins": "gumbel"}, ValueError, "'method', got 'margins'"),
    ],
)
def test_a_bad_model_or_option_gives_a_failed_handle(make, model, options, kind, message):
    handle, out = getattr(api, make)(model, options, 1, 0), np.zeros(3)
    assert api.handle_dim(handle) == 0
    assert api.handle_seed(handle, 1, 0) == api.handle_draw(handle, out.ctypes.data) == FAILED
    error = api.handle_error(handle)
    api.handle_free(handle)
    assert type(error) is kind and message in str(error) and not out.any()


def test_null_pointers_and_negative_counts():
    out = np.zeros(3)
    assert api.handle_dim(None) == 0
    assert api.handle_seed(None, 1, 0) == api.handle_draw(None, out.ctypes.data) == INVALID
    assert "NULL" in str(api.handle_error(None))
    api.handle_free(None)
    with handle_for(LOGISTIC) as handle:
        assert api.handle_draw(handle, None) == INVALID
        assert api.handle_fill(handle, out.ctypes.data, -1) == INVALID
        assert api.handle_fill(handle, None, 0) == OK
        assert not out.any() and api.handle_error(handle) is None
