"""Angular samples and Pickands functions, for two or three variables."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Floats, Indices
from ..models.base import Model
from . import _triangle
from ._canvas import (
    GUIDE,
    add_colorbar,
    axes,
    check_labels,
    check_model,
    colour_scale,
    plot_function,
    styled,
)

_MOST_POINTS = 10_000  # more of them merge into a blot
_BINS = 40
_SHARE = "{0} / ({0} + {1})"


@plot_function
def angles(
    w: ArrayLike,
    model: Model | None = None,
    *,
    variables: Iterable[int] | None = None,
    labels: Iterable[str] | None = None,
    bins: int | None = None,
    colorbar: bool | str = True,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw an angular sample: a histogram for two variables, or on the triangle for three.

    The share of rows on a vertex, where one variable is extreme alone, is written beside it.

    Parameters
    ----------
    w : array_like, shape (n, dim)
        Each row is divided by its sum, so Pareto vectors with ``risk="sum"`` will do.
    model : Model, optional
        Add its angular density, as a curve or as contours. It must have two or three variables.
    variables : list of int, optional
        Two or three, to be chosen when there are more. Each row then counts by the share that they
        have of it, which gives the angular law of those variables alone.
    labels : list of str, optional
        Their names.
    bins : int, optional
        The number of bins along a side. The default is 40, except that up to 10,000 rows of three
        variables are drawn as points, and any number if the style has ``s``, ``c`` or ``marker``.
    colorbar : bool or str
        Add a colour bar to a binned triangle; a string labels it.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    **style
        For ``hist``, ``scatter`` or ``tripcolor``.

    Returns
    -------
    matplotlib.axes.Axes
    """
    rows = _checks.within("w", w, "[0, inf)")
    if rows.ndim != 2 or not rows.size:
        raise ValueError(
            f"w must have shape (n, dim), one row for each angle, got shape {rows.shape}; "
            "flatten fields with w.reshape(len(w), -1)"
        )
    chosen, names = _choose("w", rows.shape[1], variables, labels)
    if model is not None:
        check_model(model)
        if not model.dim == len(chosen) == rows.shape[1]:
            raise ValueError(
                f"model must have just the variables that are drawn, but it has {model.dim}, and "
                f"{len(chosen)} of {rows.shape[1]} are drawn; leave it out, or build one for those"
            )
    if bins is not None:
        bins = _checks.integer("bins", bins, 1, 500)
    shares, weights = _shares(rows, chosen)
    atoms = weights @ (np.count_nonzero(shares, axis=1)[:, None] * (shares > 0) == 1)
    atoms /= weights.sum()
    if len(chosen) == 2:
        t = np.linspace(0, 1, 401)[1:-1]
        density = None if model is None else model.angular_pdf(np.column_stack([t, 1 - t]), chosen)
        ax = axes(ax)
        _histogram(ax, shares, weights, atoms, bins or _BINS, style)
        if density is not None:
            top = max(ax.dataLim.ymax, np.quantile(density, 0.9))  # of all but the poles
            ax.set_ylim(0, 1.15 * top or 1)
            ax.plot(t, density, color="black", linewidth=1.2)
        ax.set(xlabel=_SHARE.format(*names), ylabel="density")
        return ax

    inner = 0.004 + 0.988 * _triangle.lattice(90)
    density = None if model is None else model.angular_pdf(inner, chosen)
    ax = axes(ax)
    if bins is None and (len(rows) <= _MOST_POINTS or style.keys() & {"s", "c", "marker"}):
        area = np.clip(6000 / weights.sum(), 1.5, 16) * weights
        style = styled(PathCollection, style, s=area, linewidth=0, alpha=0.6)
        ax.scatter(*(shares @ _triangle.CORNERS).T, **style)
    else:
        _bins(ax, shares, weights, bins or _BINS, colorbar, style)
    if density is not None:
        _contours(ax, inner, density)
    notes = [f" ({atom:.1%})" if atom >= 5e-4 else "" for atom in atoms]
    _triangle.frame(ax, [name + note for name, note in zip(names, notes, strict=True)])
    return ax


@plot_function
def pickands(
    model: Model,
    *,
    variables: Iterable[int] | None = None,
    labels: Iterable[str] | None = None,
    colorbar: bool | str = True,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw the Pickands function A(w): a curve for two variables, or on the triangle for three.

    It lies between ``max(w)``, for complete dependence, and 1, for independence. A curve is drawn
    within those bounds. The colours always run from 1/3 to 1, so that models can be compared.
    A triangle takes 496 values of V, and so some seconds where V is a Monte Carlo average.

    Parameters
    ----------
    model : Model
    variables : list of int, optional
        Two or three, to be chosen when there are more.
    labels : list of str, optional
        Their names.
    colorbar : bool or str
        Add a colour bar to a triangle; a string labels it.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    **style
        For ``plot`` or ``tricontourf``.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_model(model)
    chosen, names = _choose("model", model.dim, variables, labels)
    if len(chosen) == 2:
        t = np.linspace(0, 1, 101)
        values = _pickands(model, np.column_stack([t, 1 - t]), chosen)
        ax = axes(ax)
        ax.plot(t, values, **style)
        ax.plot([0, 0.5, 1, 0], [1, 0.5, 1, 1], linestyle="--", **GUIDE)
        ax.set(xlabel=_SHARE.format(*names), ylabel="A(w)", xlim=(0, 1))
        return ax

    nodes = _triangle.lattice(30)
    values = _pickands(model, nodes, chosen)
    ax = axes(ax)
    # The ends lie a little outside, so that rounding leaves no holes at the bounds.
    levels = np.linspace(1 / 3 - 1e-9, 1 + 1e-9, 21)
    bands = ax.tricontourf(_triangle.mesh(nodes), values, **{"levels": levels} | style)
    ticks = None if "levels" in style else [0.4, 0.6, 0.8, 1]
    add_colorbar(ax, bands, "A(w)" if colorbar is True else colorbar, ticks=ticks)
    _triangle.frame(ax, names)
    return ax


def _choose(
    name: str, dim: int, variables: Iterable[int] | None, labels: Iterable[str] | None
) -> tuple[Indices, list[str]]:
    if dim < 2:
        raise ValueError(f"{name} must have at least two variables, got {dim}")
    if variables is None and dim > 3:
        raise ValueError(f"{name} has {dim} variables; choose two or three, as in variables=[0, 1]")
    chosen = np.arange(dim) if variables is None else _checks.indices("variables", variables, dim)
    if len(chosen) not in (2, 3):
        raise ValueError(f"variables must list two or three indices, got {_checks.brief(chosen)}")
    if labels is None:
        return chosen, [f"$w_{{{i}}}$" for i in chosen]
    return chosen, check_labels("labels", labels, len(chosen))


def _shares(rows: Floats, chosen: Indices) -> tuple[Floats, Floats]:
    """The angles among the chosen variables, and the part of its row that each stands for."""
    tops = rows.max(axis=1)
    if not tops.all():
        raise ValueError(f"w[{tops.argmin()}] must have a positive entry, got only zeros")
    rows = rows / tops[:, None]  # so that no sum overflows
    sums = rows[:, chosen].sum(axis=1)
    weights = sums / rows.sum(axis=1)
    if not (kept := weights > 0).any():
        raise ValueError(f"w is 0 at the variables {chosen.tolist()} in every row; draw more rows")
    return rows[:, chosen][kept] / sums[kept, None], weights[kept] / weights.max()


def _pickands(model: Model, w: Floats, chosen: Indices) -> Floats:
    """`Model.pickands` at the cost of the chosen variables, however many others there are."""
    order = np.argsort(-w, axis=1)
    w = np.maximum(np.take_along_axis(w, order, axis=1), 1e-12)
    return w[:, 0] * model._bounded_exponent(w[:, :1] / w, chosen[order])


def _histogram(
    ax: Axes, shares: Floats, weights: Floats, atoms: Floats, bins: int, style: dict[str, Any]
) -> None:
    """The bars leave out the vertices, and so have the area that the model's density has."""
    heights = weights * shares.all(axis=1) * bins / weights.sum()
    style = styled(Patch, style, histtype="stepfilled", alpha=0.6)
    ax.hist(shares[:, 0], bins, range=(0, 1), weights=heights, **style)
    for atom, end, side in zip(atoms, (1, 0), ("right", "left"), strict=True):
        if atom >= 5e-4:
            place = (0.02 + 0.96 * end, 0.98)
            ax.annotate(f"{atom:.1%} at {end}", place, xycoords="axes fraction", ha=side, va="top")
    ax.set_xlim(0, 1)


def _bins(
    ax: Axes,
    shares: Floats,
    weights: Floats,
    bins: int,
    colorbar: bool | str,
    style: dict[str, Any],
) -> None:
    cells, masses = _triangle.histogram(shares, weights, bins)
    density = np.where(masses > 0, masses * 2 * bins**2, np.nan)  # the simplex has area 1/2
    density, extend = colour_scale(density, True, style)
    colours = ax.tripcolor(
        cells, facecolors=density, **styled(PolyCollection, style, rasterized=True)
    )
    add_colorbar(ax, colours, "density" if colorbar is True else colorbar, extend=extend)


def _contours(ax: Axes, w: Floats, density: Floats) -> None:
    """Contours that enclose 10%, 30%, ... 90% of the mass that the mesh sees."""
    logs = np.log(density.clip(1e-300, 1e300))
    if np.ptp(logs) > 1e-6:
        masses = np.exp(logs - logs.max())
        levels = np.quantile(logs, np.arange(1, 10, 2) / 10, weights=masses, method="inverted_cdf")
        style: dict[str, Any] = {"colors": "black", "linewidths": 0.7, "linestyles": "solid"}
        ax.tricontour(_triangle.mesh(w), logs, np.unique(levels), **style)
