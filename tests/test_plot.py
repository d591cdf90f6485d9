"""What mevc.plot draws is the right thing in the right place, and bad input is refused."""

import io
import subprocess
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest
from checks import SIGMAS, assert_share
from matplotlib import pyplot
from matplotlib.colors import LogNorm, PowerNorm
from matplotlib.figure import Figure
from scipy import stats
from scipy.spatial.distance import cdist

import mevc
from mevc import plot
from mevc.spatial import Exponential, Grid, Matern, Power

matplotlib.use("agg")

GRID = Grid([0, 1, 2], [0, 2])
SITES = np.array([[0, 0], [12, 5], [30, 18], [41, 2.0]])
GAUGES = mevc.BrownResnick(SITES, Power(36, 0.6))
PAIR = mevc.AsymmetricLogistic([[0.4, 0], [0, 0.1], [0.6, 0.9]], 0.4)
THREE = mevc.ColesTawn([2, 3, 8])
RESULT = mevc.z_diagnostic(PAIR, PAIR.sample_pareto(100, risk="sum", rng=1), 0.3)
CORNERS = np.array([[0, 0], [1, 0], [0.5, 0.75**0.5]])
CALLS = {
    "field": (GRID, np.arange(6).reshape(3, 2) ** 4),
    "stations": (SITES, [1, 2, np.nan, 4]),
    "angles": (THREE.sample_angular(50, rng=1), THREE),
    "pickands": (mevc.Logistic(3, 0.5),),
    "extremal_coefficients": (GAUGES, GAUGES.sample(50, rng=1)),
    "qq": (GAUGES.sample(50, rng=1),),
    "z_diagnostic": (RESULT,),
}


@pytest.fixture
def ax():
    return Figure().add_subplot()


def on_simplex(points):
    return np.c_[np.asarray(points), np.ones(len(points))] @ np.linalg.inv(np.c_[CORNERS, [1] * 3])


@pytest.mark.parametrize("name", plot.__all__)
def test_each_draws_on_its_axes_and_leaves_all_else_alone(name, ax, monkeypatch):
    monkeypatch.setattr(pyplot, "show", pytest.fail)
    settings, function = matplotlib.rcParams.copy(), getattr(plot, name)
    assert function(*CALLS[name], ax=ax) is ax
    assert ax.has_data() and not pyplot.get_fignums()
    with pytest.raises(TypeError, match="ax must be one Matplotlib Axes"):
        function(*CALLS[name], ax=ax.figure)
    assert matplotlib.rcParams == settings


def test_the_default_is_a_new_figure():
    first, second = plot.qq([1]), plot.qq([1])
    assert pyplot.get_fignums() == [first.figure.number, second.figure.number]
    pyplot.close("all")


def test_matplotlib_is_optional():
    code = (
        "import sys; sys.modules['matplotlib'] = None; import mevc; print('ok'); import mevc.plot"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "ok\n"
    assert 'pip install "mevc[plot]"' in done.stderr.splitlines()[-1]


def test_a_field_has_its_first_axis_across_whatever_the_order_of_the_coordinates(ax):
    x, y = np.array([3.0, 0, 1]), np.array([12.0, 10])
    mesh = plot.field(Grid(x, y), x[:, None] + 100 * y, colorbar="mm", ax=ax).collections[0]
    assert mesh.get_array().tolist() == [[1000, 1001, 1003], [1200, 1201, 1203]]
    assert mesh.get_coordinates()[0, :, 0].tolist() == [-0.5, 0.5, 2, 4]
    assert mesh.colorbar.ax.get_ylabel() == "mm"


@pytest.mark.parametrize(
    ("values", "options", "log", "limits", "extend"),
    [
        ([1, 2, 3, 4, 5, 6], {}, False, (1, 6), "neither"),
        ([1, 2, 3, 4, 5, 600], {}, True, (1, 600), "neither"),
        ([-1, 2, 3, 4, 5, 600], {}, False, (-1, 600), "neither"),
        ([0, 1e-300, 1e-9, 1e-3, 1, 10], {}, True, (1e-5, 10), "min"),
        ([1, 2, 3, 4, np.nan, 600], {"log": False}, False, (1, 600), "neither"),
        ([1, 2, 3, 4, 5, 6], {"log": True, "vmin": 2, "vmax": 5}, True, (2, 5), "both"),
    ],
)
def test_the_colour_scale(ax, values, options, log, limits, extend):
    mesh = plot.field(GRID, np.reshape(values, (3, 2)), ax=ax, **options).collections[0]
    assert isinstance(mesh.norm, LogNorm) == log
    assert mesh.get_clim() == pytest.approx(limits) and mesh.colorbar.extend == extend
    blank = mesh.to_rgba(mesh.get_array())[..., 3] == 0
    assert blank.sum() == np.isnan(values).sum()


@pytest.mark.parametrize("values", [np.zeros((3, 2)), np.ones((3, 2), bool), np.eye(3, 2)])
def test_flat_fields_render(ax, values):
    plot.field(GRID, values, ax=ax).figure.savefig(io.BytesIO(), format="raw", dpi=20)
    assert np.isfinite(ax.collections[0].get_clim()).all()


def test_masks_norms_and_paths(ax):
    norm, masked = PowerNorm(0.5), np.ma.masked_less(np.arange(6).reshape(3, 2), 2)
    mesh = plot.field(GRID, masked, norm=norm, colorbar=False, ax=ax).collections[0]
    assert mesh.norm is norm and mesh.colorbar is None and mesh.get_array().count() == 4
    path = plot.field(Grid([2, 0, 1]), [900, 1, 2], ax=Figure().add_subplot())
    assert path.lines[0].get_xydata().tolist() == [[0, 1], [1, 2], [2, 900]]
    assert path.get_yscale() == "log"


def test_stations_keep_their_values_sizes_and_names(ax):
    plot.stations(SITES, [4, 3, 1, 2], names=list("abcd"), s=[40, 30, 10, 20], lw=2, ax=ax)
    markers = ax.collections[0]
    assert np.array_equal(markers.get_offsets(), SITES[[2, 3, 1, 0]])
    assert markers.get_array().tolist() == [1, 2, 3, 4]
    assert markers.get_sizes().tolist() == [10, 20, 30, 40]
    assert {text.get_text(): text.xy for text in ax.texts}["c"] == (30, 18)


def test_points_on_the_triangle(ax):
    w = [[2, 0, 0], [0, 1e308, 1e308], [1, 1, 1], [5, 0, 0]]
    plot.angles(w, labels=list("abc"), ax=ax)
    drawn = on_simplex(ax.collections[0].get_offsets())
    assert np.allclose(drawn, [[1, 0, 0], [0, 0.5, 0.5], [1 / 3] * 3, [1, 0, 0]])
    assert [text.get_text() for text in ax.texts] == ["a (50.0%)", "b", "c"]
    assert len(plot.angles(w, ax=ax).texts) == 3


def test_the_binned_triangle_is_the_density(ax):
    n, bins = 200_000, 6
    cells = plot.angles(mevc.ColesTawn([1, 1, 1]).sample_angular(n, rng=1), bins=bins, ax=ax)
    density = cells.collections[0].get_array()
    assert len(density) == bins**2
    assert np.allclose(density, 2, rtol=6 * bins / np.sqrt(n))


@pytest.mark.parametrize("bins", [1, 3, 8])
def test_each_point_falls_in_a_cell_that_holds_it(ax, bins):
    edges = [*np.eye(3), [0.5, 0.5, 0], [0, 0.25, 0.75], [1 / 3] * 3]
    for w in [*edges, *THREE.sample_angular(3, rng=1)]:
        cells = plot.angles([w], bins=bins, colorbar=False, ax=ax).collections[-1]
        (filled,) = np.flatnonzero(~cells.get_array().mask) if bins > 1 else [0]
        corners = on_simplex(cells.get_paths()[filled].vertices[:3])
        assert np.linalg.solve(corners.T, w).min() > -1e-6


def bars(ax):
    return np.array([bar.get_height() for bar in ax.patches])


def test_two_variables_show_their_atoms_and_density(ax):
    n = 100_000
    plot.angles(PAIR.sample_angular(n, rng=1), PAIR, bins=10, histtype="bar", ax=ax)
    atoms = {text.get_text()[-1]: float(text.get_text().split("%")[0]) for text in ax.texts}
    assert atoms == pytest.approx({"1": 20, "0": 5}, abs=100 * SIGMAS * 0.4 / np.sqrt(n) + 0.05)
    t, density = ax.lines[0].get_data()
    assert np.allclose(density, PAIR.angular_pdf(np.c_[t, 1 - t]))
    assert bars(ax).mean() == pytest.approx(1 - sum(atoms.values()) / 100, abs=1e-3)


def test_independent_variables_have_only_atoms(ax):
    plot.angles(np.eye(2), mevc.Logistic(2, 1), ax=ax)
    assert [text.get_text() for text in ax.texts] == ["50.0% at 1", "50.0% at 0"]
    assert ax.get_ylim() == (0, 1)


def test_chosen_variables_have_their_own_angular_law(ax):
    # Without the weights, the mean share of these two would be far from 1/2.
    n, model = 100_000, mevc.ColesTawn([0.2, 1, 5, 1])
    plot.angles(model.sample_angular(n, rng=1), variables=[2, 0], bins=50, histtype="bar", ax=ax)
    mean = bars(ax) @ (np.arange(50) + 0.5) / 50**2
    assert mean == pytest.approx(0.5, abs=SIGMAS / np.sqrt(n) + 1 / 100)


@pytest.mark.parametrize(
    ("model", "variables"), [(PAIR, [0, 1]), (GAUGES, [3, 1]), (THREE, [2, 0])]
)
def test_the_pickands_curve(ax, model, variables):
    t, values = plot.pickands(model, variables=variables, ax=ax).lines[0].get_data()
    w = np.zeros((len(t), model.dim))
    w[:, variables] = np.c_[t, 1 - t]
    assert np.allclose(values, model.pickands(w), rtol=1e-7)


def test_the_pickands_triangle(ax):
    model = mevc.AsymmetricLogistic([[0.3, 0, 0], [0.3, 0.4, 0], [0.4, 0.6, 1]], 0.5)
    plot.pickands(model, variables=[2, 0, 1], levels=[0, 0.8], ax=ax)
    outline = on_simplex(ax.collections[0].get_paths()[0].vertices).clip(0)
    inside = outline[outline.min(axis=1) > 1e-6]
    assert len(inside) > 20
    assert np.allclose(model.pickands(inside[:, [1, 2, 0]]), 0.8, atol=0.005)


@pytest.mark.parametrize(
    "model",
    [
        GAUGES,
        mevc.BrownResnick([0, 3], lambda h: 0.3 * (h > 0) + h),
        mevc.BrownResnick.from_distances(cdist(SITES, SITES), Power(20, 1)),
        mevc.Smith(SITES, 400),
        mevc.Schlather.from_sites(SITES, Exponential(20)),
        mevc.ExtremalT.from_sites(SITES, Matern(20, 1.5), 3),
    ],
)
def test_the_curve_ends_at_the_farthest_pair(ax, model):
    h, values = plot.extremal_coefficients(model, ax=ax).lines[0].get_data()
    assert values[-1] == pytest.approx(model.pairwise_extremal_coefficients().max())
    assert h[0] < 1e-6 and np.all(np.diff(values) >= 0)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (mevc.Smith(SITES, np.diag([900, 100])), {}),
        (mevc.BrownResnick(SITES, Power(30, 1, anisotropy=np.diag([1, 3]))), {}),
        (mevc.HuslerReiss(cdist(SITES, SITES) / 9), {"distances": cdist(SITES, SITES)}),
    ],
)
def test_each_pair_has_its_own_point_and_estimate(ax, model, options):
    n, upper = 50_000, np.triu_indices(4, 1)
    sample = model.sample(n, rng=1, margins=mevc.GEV([1, 2, 3, 4], 2, -0.2))
    estimated, exact = plot.extremal_coefficients(model, sample, ax=ax, **options).lines[:2]
    pairs = np.c_[cdist(SITES, SITES)[upper], model.pairwise_extremal_coefficients()[upper]]
    pairs = pairs[np.argsort(pairs[:, 0])]
    assert np.allclose(exact.get_xydata(), pairs)
    # A gap between uniforms has a spread below 1/4, and the estimate's slope is at most 9/2.
    assert np.allclose(estimated.get_xydata(), pairs, atol=SIGMAS * 9 / 8 / np.sqrt(n))


def test_a_large_grid_shows_near_and_far_pairs(ax):
    grid = Grid(np.arange(200), np.arange(150))
    model = mevc.Smith(grid, 900)
    h, _ = plot.extremal_coefficients(model, model.sample(3, rng=1), ax=ax).lines[0].get_data()
    assert len(h) <= 5000 and h.min() == 1 and h.max() > 230


@pytest.mark.parametrize(
    "margins",
    [
        *["frechet", "gumbel", "weibull", "exponential", "uniform"],
        mevc.GEV([1, 2], 3, [0, 0.4]),
        stats.lognorm([1, 2]),
        [stats.norm(), stats.gamma(2)],
    ],
)
def test_every_margin_comes_to_the_same_gumbel_scale(ax, margins):
    plot.qq(PAIR.sample(100, rng=1, margins=margins), margins, variables=[1, 0], ax=ax)
    gumbel = np.sort(PAIR.sample(100, rng=1, margins="gumbel"), axis=0)
    assert np.allclose([line.get_ydata() for line in ax.lines[:2]], gumbel.T[::-1])
    assert [text.get_text() for text in ax.get_legend().texts] == ["1", "0"]


def test_a_long_sample_is_thinned_but_keeps_its_ends(ax):
    z = np.append(PAIR.sample(50_000, rng=1)[:, 0], 1e300)
    shown = plot.qq(z, ax=ax).lines[0].get_ydata()
    assert len(shown) <= 200
    assert np.allclose(shown[[0, -2, -1]], np.log(np.sort(z)[[0, -2, -1]]))


def test_fields_have_their_own_margins(ax):
    margins = mevc.GEV(np.arange(6).reshape(3, 2), 1, 0)
    fields = mevc.Smith(GRID, 1).sample(20, rng=1, margins=margins)
    shown = plot.qq(fields, margins, variables=[3], ax=ax).lines[0].get_ydata()
    assert np.allclose(shown, np.sort(fields[:, 1, 1]) - 3)


def test_the_band_holds_95_percent(ax):
    expected = plot.qq(np.ones(20), ax=ax).lines[0].get_xdata()
    outline = ax.collections[0].get_paths()[0].vertices
    ordered = np.sort(np.random.default_rng(1).gumbel(size=(20_000, 20)))
    for rank in (0, 9, 19):
        limits = outline[outline[:, 0] == expected[rank], 1]
        assert_share(ordered[:, rank] < limits.min(), 0.025)
        assert_share(ordered[:, rank] < expected[rank], 0.5)
        assert_share(ordered[:, rank] > limits.max(), 0.025)


def test_the_z_diagnostic(ax):
    x, y = plot.z_diagnostic(RESULT, band=False, ax=ax).lines[0].get_data()
    assert np.array_equal(y, np.sort(RESULT.values)) and not ax.collections
    assert np.allclose(x, (np.arange(len(x)) + 0.5) / len(x), atol=0.5 / len(x))
    assert f"angle p = {RESULT.angle_pvalue:.2g}" in ax.get_legend().texts[0].get_text()


ONES = np.ones((3, 2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plot.field(SITES, ONES), "grid must be .* use plot.stations"),
        (lambda: plot.field(Grid([0], [0], [0]), [[[1]]]), "one or two axes, .* slice"),
        (lambda: plot.field(GRID, ONES.T), r"values must have shape \(3, 2\).* got shape \(2, 3\)"),
        (lambda: plot.field(GRID, [ONES]), "pass one row"),
        (lambda: plot.field(GRID, "rain"), "values must be an array of real numbers"),
        (lambda: plot.field(GRID, ONES * np.inf), r"values\[0, 0\] must be finite"),
        (lambda: plot.field(GRID, ONES * np.nan), "at least one number"),
        (lambda: plot.field(GRID, -ONES, log=True), "at least 0 for log=True, got -1"),
        (lambda: plot.field(GRID, 0 * ONES, log=True), "only zeros"),
        (lambda: plot.field(GRID, ONES, log=True, vmin=0), "vmin must be positive"),
        (lambda: plot.field(GRID, ONES, vmin=2, vmax=1), "vmin must be at most vmax"),
        (lambda: plot.field(GRID, ONES, log="no"), "log must be True, False or None"),
        (lambda: plot.stations(GRID), "use plot.field"),
        (lambda: plot.stations(SITES.T), r"sites must have shape \(n, 2\)"),
        (lambda: plot.stations(SITES, names=["a"]), "names must list 4 names, got 1"),
        (lambda: plot.angles([0.5, 0.5]), r"w must have shape \(n, dim\)"),
        (lambda: plot.angles([[1, -1]]), r"w\[0, 1\] must lie in"),
        (lambda: plot.angles([[1, 1], [0, 0]]), r"w\[1\] must have a positive entry"),
        (lambda: plot.angles([[1]]), "at least two variables"),
        (lambda: plot.angles(np.eye(4)), "4 variables; choose two or three"),
        (lambda: plot.angles([[0, 0, 1]], variables=[0, 1]), "in every row"),
        (lambda: plot.angles(ONES, THREE), "just the variables that are drawn"),
        (lambda: plot.angles(ONES, mevc.MaxLinear(ONES / 3)), "density"),
        (lambda: plot.angles(ONES, bins=0), "bins must be at least 1"),
        (lambda: plot.angles(ONES, labels="ab"), "labels must be a list of 2 names"),
        (lambda: plot.pickands(ONES), "model must be a mevc model"),
        (lambda: plot.pickands(GAUGES, variables=[0]), "two or three indices"),
        (lambda: plot.pickands(GAUGES, variables=[0, 4]), "index from 0 to 3"),
        (lambda: plot.extremal_coefficients(THREE), "distances is needed"),
        (lambda: plot.extremal_coefficients(mevc.Smith([0], 1)), "at least two sites"),
        (lambda: plot.extremal_coefficients(GAUGES, distances=[[0]]), r"shape \(4, 4\)"),
        (lambda: plot.extremal_coefficients(GAUGES, ONES), "sample must have shape"),
        (lambda: plot.extremal_coefficients(GAUGES, [1, 2, 3, 4]), "at least two rows"),
        (lambda: plot.qq([]), "at least one row"),
        (lambda: plot.qq([1, np.nan]), r"sample\[1\] must be a number"),
        (lambda: plot.qq([[1, 2], [3, -1]]), r"sample\[1, 1\] is -1.0, .* pass the margins"),
        (lambda: plot.qq(ONES * 2, "uniform"), "out of reach"),
        (lambda: plot.qq(ONES, "normal"), "margins must be one of"),
        (lambda: plot.z_diagnostic(PAIR), "result must be what mevc.z_diagnostic"),
        (lambda: plot.z_diagnostic(mevc.z_diagnostic(PAIR, [[2, 0]], 0.5)), "no values"),
    ],
)
def test_bad_input_is_refused_before_a_figure_is_made(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
    assert not pyplot.get_fignums()


def test_pandas_columns_serve_as_values_and_margins(ax):
    frame = pd.DataFrame([[1.0, None], [3.0, 4.0]]).astype("Float64")
    shown = plot.field(Grid([0, 1], [0, 1]), frame, ax=ax).collections[0].get_array()
    np.testing.assert_array_equal(np.ma.filled(shown, np.nan).T, [[1, np.nan], [3, 4]])
    margins = pd.Series([stats.norm(), stats.expon()], index=["wind", "rain"])
    z = mevc.Logistic(2, 0.5).sample(50, rng=1, margins=margins)
    lines = [plot.qq(z, m, ax=Figure().add_subplot()).lines[1] for m in (margins, list(margins))]
    np.testing.assert_array_equal(lines[0].get_ydata(), lines[1].get_ydata())


def test_a_style_for_points_keeps_many_angles_as_points(ax):
    w = mevc.Logistic(3, 0.5).sample_angular(10_001, rng=1)
    assert len(plot.angles(w, s=5, ax=ax).collections[0].get_offsets()) == len(w)


@pytest.mark.parametrize(
    ("draw", "error", "message"),
    [
        (lambda: plot.qq([1, 2], band="no"), TypeError, "band must be True or False"),
        (lambda: plot.stations([[0, 0]], [1], colorbar=[1]), TypeError, "colorbar must be True"),
        (lambda: plot.qq([1, 2], colr="red"), AttributeError, "colr"),
    ],
)
def test_a_bad_switch_or_style_leaves_no_figure(draw, error, message):
    before = pyplot.get_fignums()
    with pytest.raises(error, match=message):
        draw()
    assert pyplot.get_fignums() == before
