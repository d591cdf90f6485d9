"""The extremal coefficients of pairs of sites, against their distance."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike
from scipy import special
from scipy.spatial.distance import pdist, squareform

from .. import _checks
from .._types import Floats, Indices
from ..models.base import Model
from ..models.husler_reiss import Smith
from ..spatial._dependence import Dependence, Role
from ..spatial._grid import Grid
from ._canvas import GUIDE, axes, check_model, plot_function, styled

_MOST_SITES, _MOST_PAIRS = 1000, 5000
_CHUNK = 2**20


@plot_function
def extremal_coefficients(
    model: Model,
    sample: ArrayLike | None = None,
    *,
    distances: ArrayLike | None = None,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw the extremal coefficient of pairs of sites against their distance.

    It runs from 1, for sites whose extremes always come together, to 2, for independent ones. The
    model is a curve where distance alone decides, and otherwise has a point for each pair. Of more
    than 5000 pairs, some are picked, evenly over the distances.

    Parameters
    ----------
    model : Model
    sample : array_like, shape (n, dim) or (n,) + grid.shape, optional
        Simulated or observed maxima, on any margins. Each pair gets a point, estimated from its
        ranks by the F-madogram. Chance can put an estimate above 2.
    distances : array_like, shape (dim, dim), optional
        Needed if the model was built with neither sites nor distances, as `HuslerReiss` is.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    **style
        For ``plot``, when it draws the model.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_model(model)
    if model.dim < 2:
        raise ValueError(f"model must have at least two sites, got {model.dim}")
    pairs, apart = _pairs(model, distances)
    estimates = None if sample is None else _madogram(model, sample, pairs)
    h = apart.max() * np.linspace(1e-4, 1, 300) ** 2  # finer near 0, where a rough field is steep
    curve = _curve(model, h) if distances is None else None
    size = float(np.clip(100 / np.sqrt(len(pairs)), 2, 8))

    ax = axes(ax)
    if estimates is not None:
        ax.plot(apart, estimates, ".", color="0.6", markersize=1.3 * size, mew=0, label="sample")
        style = {"label": "model"} | style
    if curve is not None:
        ax.plot(h, curve, **style)
    else:
        values = model._bounded_exponent(np.ones(pairs.shape), pairs)
        ax.plot(apart, values, **styled(Line2D, style, marker=".", markersize=size, linestyle=""))
    ax.axhline(2, linestyle="--", **GUIDE)
    ax.update_datalim([(0, 1)])
    ax.autoscale_view()
    ax.set(xlabel="distance", ylabel="extremal coefficient")
    if estimates is not None:
        ax.legend(loc="lower right", markerscale=7 / size)
    return ax


def _pairs(model: Model, distances: ArrayLike | None) -> tuple[Indices, Floats]:
    """The pairs to draw, and their distances."""
    # A fixed seed gives the same picture each time; a stride would miss most lags of a grid.
    some = np.random.default_rng(0).choice(model.dim, min(model.dim, _MOST_SITES), replace=False)
    some.sort()
    matrix, shape = model._arguments.get("distances"), (model.dim, model.dim)
    if distances is not None:
        matrix = _checks.hollow("distances", distances, "distance")
        if matrix.shape != shape:
            raise ValueError(f"distances must have shape {shape}, got shape {matrix.shape}")
    if matrix is not None:
        apart = squareform(matrix[np.ix_(some, some)], checks=False)
    elif isinstance(sites := model._arguments.get("sites"), Grid):
        places = zip(sites.axes, np.unravel_index(some, sites.shape), strict=True)
        apart = pdist(np.column_stack([axis[index] for axis, index in places]))
    elif sites is not None:
        apart = pdist(sites.reshape(model.dim, -1)[some])
    else:
        raise ValueError(
            f"distances is needed, since this {type(model).__name__} has no sites; pass the "
            "matrix of distances between its variables, such as scipy's cdist(sites, sites)"
        )
    order = np.argsort(apart)
    if len(order) > _MOST_PAIRS:
        wanted = np.linspace(0, apart.max(), _MOST_PAIRS)
        order = order[np.unique(np.searchsorted(apart[order], wanted))]
    return some[np.column_stack(np.triu_indices(len(some), 1))[order]], apart[order]


def _curve(model: Model, h: Floats) -> Floats | None:
    """The coefficient at these distances; None if direction matters too."""
    given = model._arguments
    if isinstance(model, Smith):
        if not np.array_equal(model.cov, model.cov[0, 0] * np.eye(len(model.cov))):
            return None
        return 2 * special.ndtr(h / np.sqrt(4 * model.cov[0, 0]))
    role: Role = "semivariogram" if "semivariogram" in given else "correlation"
    dependence = Dependence(given[role], role)
    if dependence.anisotropy is not None:
        return None
    g = dependence.at(h)
    if role == "semivariogram":
        return 2 * special.ndtr(np.sqrt(g / 2))
    df = given.get("df", 1) + 1
    with np.errstate(divide="ignore"):
        return 2 * special.stdtr(df, np.sqrt(df * g / (2 - g)))


def _madogram(model: Model, sample: ArrayLike, pairs: Indices) -> Floats:
    """With uniform margins, E|U - V| is (coefficient - 1) / (coefficient + 1)."""
    from scipy.stats import rankdata  # slow to import

    rows = model._points("sample", _checks.floats("sample", sample)).reshape(-1, model.dim)
    if len(rows) < 2:
        raise ValueError(f"sample must have at least two rows, got shape {np.shape(sample)}")
    used, place = np.unique(pairs, return_inverse=True)
    uniform = rankdata(rows.T[used], axis=1) / len(rows)
    parts = np.array_split(place.reshape(-1, 2), 1 + len(pairs) * len(rows) // _CHUNK)
    gaps = np.concatenate([np.abs(uniform[p[:, 0]] - uniform[p[:, 1]]).mean(axis=1) for p in parts])
    return (1 + gaps) / (1 - gaps)
