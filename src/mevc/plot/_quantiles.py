"""Q-Q plots, of a sample's margins and of the Z(v) diagnostic."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks
from .._angular.diagnostic import ZDiagnostic
from .._tails import log_tails
from .._types import Floats, Indices
from ..margins import Margins, compile_margins
from ._canvas import GUIDE, axes, check_labels, plot_function, styled

_MOST_VARIABLES = 5
_MOST_POINTS = 200


@plot_function
def qq(
    sample: ArrayLike,
    margins: Margins = "frechet",
    *,
    variables: Iterable[int] | None = None,
    labels: Iterable[str] | None = None,
    band: bool = True,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draw the quantiles of a sample against those of the margins that it should have.

    Both are taken to the Gumbel scale, ``-log(-log F(x))``, where a heavy tail does not crowd the
    rest into a corner and all variables share one line. The middle of a long sample is thinned.

    Parameters
    ----------
    sample : array_like, shape (n,), (n, dim) or (n,) + grid.shape
    margins : str, GEV, SciPy distribution, or list of SciPy distributions
        As for `Model.sample`.
    variables : list of int, optional
        The default is all of them, or five spread evenly over more.
    labels : list of str, optional
        Their names, for the legend.
    band : bool
        Shade the range in which each point lies with probability 95%. That holds point by point,
        so a right sample often leaves it somewhere.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.
    **style
        For ``plot``.

    Returns
    -------
    matplotlib.axes.Axes
    """
    rows = _checks.finite("sample", sample)
    if not rows.ndim or not rows.size:
        raise ValueError(f"sample must have at least one row, got shape {rows.shape}")
    rows = rows[:, None] if rows.ndim == 1 else rows
    n, dim = len(rows), rows[0].size
    compile_margins(margins, rows.shape[1:])
    if variables is None:
        chosen = np.linspace(0, dim - 1, min(dim, _MOST_VARIABLES)).astype(np.intp)
    else:
        chosen = _checks.indices("variables", variables, dim)
    names = check_labels("labels", chosen if labels is None else labels, len(chosen))
    ends = _gumbel(np.array([1, n]) / (n + 1))
    ranks = _ranks(np.exp(-np.exp(-np.linspace(ends[0], ends[1], _MOST_POINTS))), n)
    observed = [_gumbel_quantiles(rows, variable, ranks, margins) for variable in chosen]

    ax = axes(ax)
    low, expected, high = _gumbel(_uniform_quantiles(ranks, n))
    named = len(chosen) > 1 or labels is not None
    for name, values in zip(names, observed, strict=True):
        _points(ax, expected, values, {"label": name} | style if named else style)
    _guides(ax, low, expected, high, band)
    ax.set(xlabel="Gumbel quantiles", ylabel="sample, on the Gumbel scale")
    if named:
        ax.legend(title="variable" if labels is None else None, loc="upper left")
    return ax


@plot_function
def z_diagnostic(
    result: ZDiagnostic, *, band: bool = True, ax: Axes | None = None, **style: Any
) -> Axes:
    """Draw the values of `mevc.z_diagnostic` against the uniform quantiles.

    The points test the radius alone. The legend therefore gives both p-values, unless ``label``
    replaces it.

    Parameters
    ----------
    result : ZDiagnostic
    band, ax, **style
        As for `qq`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not isinstance(result, ZDiagnostic):
        raise TypeError(
            f"result must be what mevc.z_diagnostic returns, got {_checks.brief(result)}"
        )
    if not (n := len(result.values)):
        raise ValueError(
            f"result has no values to draw, where {result.expected:.3g} were expected; "
            "give z_diagnostic more rows"
        )
    ranks = _ranks(np.linspace(0, 1, _MOST_POINTS // 2), n)
    low, expected, high = _uniform_quantiles(ranks, n)
    label = f"radius p = {result.radius_pvalue:.2g}\nangle p = {result.angle_pvalue:.2g}"
    ax = axes(ax)
    _points(ax, expected, np.sort(result.values)[ranks - 1], {"label": label} | style)
    _guides(ax, low, expected, high, band)
    ax.set(xlabel="uniform quantiles", ylabel="Z(v), given that it is at most 1")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left")
    return ax


def _gumbel(p: Floats) -> Floats:
    return -np.log(-np.log(p))


def _ranks(p: Floats, n: int) -> Indices:
    """The ranks to draw, from 1: all of a short sample, or those near these probabilities."""
    if n <= len(p):
        return np.arange(1, n + 1)
    return np.unique(np.rint(p * (n + 1)).clip(1, n)).astype(np.intp)


def _uniform_quantiles(ranks: Indices, n: int) -> Floats:
    """The 2.5%, 50% and 97.5% points of these order statistics of n uniforms."""
    return np.asarray(special.betaincinv(ranks, n + 1 - ranks, [[0.025], [0.5], [0.975]]), float)


def _gumbel_quantiles(rows: Floats, variable: int, ranks: Indices, margins: Margins) -> Floats:
    place = np.unravel_index(variable, rows.shape[1:])
    column = rows.reshape(len(rows), -1)[:, variable]
    picked = np.argsort(column)[ranks - 1]
    with np.errstate(all="ignore"):
        if _checks.is_list(margins):
            log_tail = log_tails(column[picked], list(margins)[variable])
        else:  # whole rows, since the parameters may differ between variables
            log_tail = log_tails(rows[picked], margins).reshape(len(picked), -1)[:, variable]
        # -log F, without cancellation at either end; far out it is the tail itself.
        rate = -np.where(log_tail < -1, np.log1p(-np.exp(log_tail)), np.log(-np.expm1(log_tail)))
        values = np.where(log_tail < -40, -log_tail, -np.log(rate))
    if not np.isfinite(values).all():
        row = picked[~np.isfinite(values)][0]
        raise ValueError(
            f"{_checks.entry('sample', (row, *place))} is {column[row]}, which is out of reach for "
            f"margins={_checks.brief(margins)}; pass the margins that the sample should have"
        )
    return values


def _points(ax: Axes, expected: Floats, observed: Floats, style: dict[str, Any]) -> None:
    ax.plot(expected, observed, **styled(Line2D, style, marker=".", markersize=4, linestyle=""))


def _guides(ax: Axes, low: Floats, expected: Floats, high: Floats, band: bool) -> None:
    ax.plot(expected[[0, -1]], expected[[0, -1]], **GUIDE)
    if band:
        ax.fill_between(expected, low, high, color="0.5", alpha=0.2, linewidth=0, zorder=1)
