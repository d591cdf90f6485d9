"""Fields on grids, and values at stations."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, QuadMesh
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Floats
from ..spatial._grid import Grid
from ._canvas import add_colorbar, axes, check_labels, colour_scale, plot_function, styled

# Values whose largest is this many times their median would be nearly one colour on a linear scale.
_HEAVY = 5


@plot_function
def field(
    grid: Grid,
    values: ArrayLike,
    *,
    log: bool | None = None,
    colorbar: bool | str = True,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw one field: a map on a grid with two axes, or a path on a grid with one.

    Parameters
    ----------
    grid : spatial.Grid
        Its first axis runs across, and its second up.
    values : array_like, shape grid.shape
        Masked values and NaN are left blank.
    log : bool, optional
        Use a logarithmic scale. The default does so if no value is negative and the largest is over
        5 times the median, as with Fréchet margins. Its colours span at most six decades.
    colorbar : bool or str
        Add a colour bar to a map; a string labels it.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    **style
        For ``pcolormesh``, such as ``cmap``, ``vmin`` and ``vmax``; or for ``plot``.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not isinstance(grid, Grid):
        raise TypeError(
            f"grid must be a mevc.spatial.Grid, such as a model's sites, got {_checks.brief(grid)}"
            "; for scattered sites use plot.stations"
        )
    if len(grid.axes) > 2:
        raise ValueError(
            f"grid must have one or two axes, got shape {grid.shape}; "
            "draw a slice, as in field(Grid(*grid.axes[:2]), values[:, :, 0])"
        )
    shown = _values(values, grid.shape)
    log = _is_log(shown, log)
    orders = [np.argsort(axis, kind="stable") for axis in grid.axes]
    coordinates = [axis[order] for axis, order in zip(grid.axes, orders, strict=True)]
    shown = shown[np.ix_(*orders)]
    if len(grid.axes) == 1:
        ax = axes(ax)
        ax.plot(*coordinates, shown, **style)
        if log:
            ax.set_yscale("log")
        return ax

    shown, extend = colour_scale(shown, log, style)
    ax = axes(ax)
    edges = [_edges(axis) for axis in coordinates]
    # As vectors, a million cells would make a PDF that no viewer opens.
    mesh = ax.pcolormesh(*edges, shown.T, **styled(QuadMesh, style, rasterized=True))
    _keep_shape(ax, *edges)
    add_colorbar(ax, mesh, colorbar, extend=extend)
    return ax


@plot_function
def stations(
    sites: ArrayLike,
    values: ArrayLike | None = None,
    *,
    names: Iterable[object] | None = None,
    log: bool | None = None,
    colorbar: bool | str = True,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw a map of stations, coloured by their values.

    Parameters
    ----------
    sites : array_like, shape (n, 2)
    values : array_like, shape (n,), optional
        Such as one row of a sample. A masked value or NaN gives an empty marker.
    names : list of str, optional
        Written beside the stations.
    log, colorbar, ax
        As for `field`.
    **style
        For ``scatter``, such as ``s``, ``cmap``, ``vmin`` and ``vmax``.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if isinstance(sites, Grid):
        raise TypeError(f"sites must be coordinates, got {sites}; use plot.field, or grid.points()")
    points = _checks.finite("sites", sites)
    if points.ndim != 2 or points.shape[1] != 2 or not len(points):
        raise ValueError(
            f"sites must have shape (n, 2), x and y for each station, got shape {points.shape}"
        )
    texts = [] if names is None else check_labels("names", names, len(points))
    area = float(np.clip(8000 / len(points), 2, 60))
    style = styled(PathCollection, style, s=area, linewidth=area / 120)
    if values is None:
        ax = axes(ax)
        ax.scatter(*points.T, **style)
    else:
        shown = _values(values, (len(points),))
        shown, extend = colour_scale(shown, _is_log(shown, log), style)
        ax = axes(ax)
        order = np.argsort(shown)  # the largest lie on top
        if np.shape(style["s"]) == order.shape:
            style["s"] = np.asarray(style["s"])[order]
        style.setdefault("edgecolor", "0.25")
        x, y = points[order].T
        markers = ax.scatter(x, y, c=shown[order], plotnonfinite=True, **style)
        add_colorbar(ax, markers, colorbar, extend=extend)
    for text, (x, y) in zip(texts, points, strict=False):
        ax.annotate(text, (x, y), (5, 4), textcoords="offset points", fontsize="small")
    if texts:
        ax.margins(0.12)
    _keep_shape(ax, *points.T)
    return ax


def _values(values: Any, shape: tuple[int, ...]) -> Floats:
    """A copy, with NaN for what is missing."""
    try:
        given = np.ma.asarray(values)
        if given.dtype.kind == "O":  # as from pandas' nullable types
            items = [np.nan if _checks.is_missing(item) else item for item in given.data.flat]
            given = np.ma.array(np.reshape(items, given.shape), mask=given.mask)
        if given.dtype.kind not in "biuf":
            raise TypeError
    except (TypeError, ValueError):
        raise TypeError(
            f"values must be an array of real numbers, got {_checks.brief(values)}"
        ) from None
    if given.shape != shape:
        several = given.shape[-len(shape) :] == shape
        raise ValueError(
            f"values must have shape {shape}, one for each site, got shape {given.shape}"
            + ("; pass one row of the sample" if several else "")
        )
    array = np.ma.filled(given.astype(np.float64), np.nan)
    _checks.require("values", array, ~np.isinf(array), "be finite, or NaN to be left blank")
    if np.isnan(array).all():
        raise ValueError("values must hold at least one number, got only NaN or masked ones")
    if (size := np.nanmax(np.abs(array))) and not 1e-250 <= size <= 1e250:
        raise ValueError(
            "values must have their largest between 1e-250 and 1e250 in size, to keep Matplotlib's "
            f"scales from overflowing, got {size:.3g}; rescale them, or draw their logs"
        )
    return array


def _is_log(values: Floats, log: bool | None) -> bool:
    positive = values[values > 0]
    if log is None:
        possible = len(positive) > 0 and not np.any(values < 0)
        return possible and bool(positive.max() / _HEAVY > np.nanmedian(values))
    if not isinstance(log, bool | np.bool_):
        raise TypeError(f"log must be True, False or None, got {_checks.brief(log)}")
    if log:
        _checks.require("values", values, ~(values < 0), "be at least 0 for log=True")
        if not len(positive):
            raise ValueError("values must hold a positive number for log=True, got only zeros")
    return bool(log)


def _edges(centres: Floats) -> Floats:
    steps = np.diff(centres) if len(centres) > 1 else np.ones(1)
    inner = centres[1:] - np.diff(centres) / 2
    return np.concatenate([[centres[0] - steps[0] / 2], inner, [centres[-1] + steps[-1] / 2]])


def _keep_shape(ax: Axes, x: Floats, y: Floats) -> None:
    """Equal scales, unless they would leave a sliver, as when one axis is time."""
    if max(np.ptp(x), np.ptp(y)) < 8 * min(np.ptp(x), np.ptp(y)):
        ax.set_aspect("equal")
