"""The samplers of R's mev package, with its arguments and model names.

Matrices are lists of rows, and ``siteindex`` starts at 1. Each function also takes ``rng`` and
``threads``. As in R, keywords beyond those are passed on to ``vario``.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from . import _checks
from ._types import Floats, Rows, Seed
from .models import _from_mev
from .models.base import Model
from .spatial import Grid, Power

__all__ = ["model", "power_vario", "rmev", "rmevspec", "rparp", "schlather_vario"]


def model(
    model: str,
    d: int | None = None,
    param: ArrayLike | None = None,
    asy: Any = None,
    sigma: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    vario: Callable[..., Any] | None = None,
    coord: ArrayLike | None = None,
    *,
    dist: ArrayLike | None = None,
    **vario_arguments: Any,
) -> Model:
    """The mevc model that these arguments of mev describe.

    Examples
    --------
    >>> mevc.compat.model("log", d=3, param=2)
    Logistic(dim=3, alpha=0.5)
    """
    if vario_arguments:
        if not callable(vario):
            raise TypeError(f"got an unexpected keyword argument {next(iter(vario_arguments))!r}")
        vario = functools.partial(vario, **vario_arguments)
    return _from_mev.translate(
        model,
        d,
        param=param,
        asy=asy,
        sigma=sigma,
        weights=weights,
        vario=vario,
        coord=coord,
        dist=dist,
    )


_model = model  # the samplers have an argument of that name


def rmev(
    n: int,
    d: int | None = None,
    param: ArrayLike | None = None,
    asy: Any = None,
    sigma: ArrayLike | None = None,
    model: str = "log",
    alg: str = "ef",
    weights: ArrayLike | None = None,
    vario: Callable[..., Any] | None = None,
    coord: ArrayLike | None = None,
    grid: bool = False,
    dist: ArrayLike | None = None,
    *,
    rng: Seed = None,
    threads: int | None = None,
    **vario_arguments: Any,
) -> Rows:
    """``n`` max-stable vectors with unit Fréchet margins, of shape ``(n, d)``.

    ``alg="ef"`` takes the fastest exact method, and ``"sm"`` the spectral one. With ``grid=True``
    the columns of ``coord`` are the axes of a grid, and the last axis of the result counts fields.
    """
    method = {"ef": "auto", "sm": "spectral"}[_checks.choice("alg", alg, ["ef", "sm"])]
    coord = _sites(coord, grid)
    law = _model(model, d, param, asy, sigma, weights, vario, coord, dist=dist, **vario_arguments)
    rows = law.sample(_from_mev.r_count("n", n, 0), rng=rng, threads=threads, method=method)
    if not isinstance(coord, Grid):
        return rows
    if law.dim != coord.size:
        raise ValueError(
            f"sigma must have a row for each of {coord.size} grid points, got {law.dim}"
        )
    return np.moveaxis(rows.reshape(len(rows), *coord.shape, order="F"), 0, -1)


def rmevspec(
    n: int,
    d: int | None = None,
    param: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    model: str = "log",
    weights: ArrayLike | None = None,
    vario: Callable[..., Any] | None = None,
    coord: ArrayLike | None = None,
    grid: bool = False,
    dist: ArrayLike | None = None,
    *,
    asy: Any = None,
    rng: Seed = None,
    threads: int | None = None,
    **vario_arguments: Any,
) -> Rows:
    """``n`` draws from the angular law, of shape ``(n, d)``; each row sums to 1."""
    coord = _sites(coord, grid)
    law = _model(model, d, param, asy, sigma, weights, vario, coord, dist=dist, **vario_arguments)
    rows = law.sample_angular(_from_mev.r_count("n", n, 0), rng=rng, threads=threads)
    return rows.reshape(len(rows), law.dim, order="F")  # in R a grid's first axis is the fastest


def rparp(
    n: int,
    shape: float = 1,
    risk: str = "sum",
    siteindex: int | None = None,
    d: int | None = None,
    param: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    model: str = "log",
    weights: ArrayLike | None = None,
    vario: Callable[..., Any] | None = None,
    coord: ArrayLike | None = None,
    *,
    asy: Any = None,
    dist: ArrayLike | None = None,
    rng: Seed = None,
    threads: int | None = None,
    **vario_arguments: Any,
) -> Rows:
    """``n`` Pareto vectors whose risk, "sum", "site", "max", "min" or "l2", exceeds 1.

    As in mev, a ``shape`` other than 1 changes the radius alone, from a standard Pareto R to the
    generalised Pareto ``1 + (R**shape - 1) / shape``, or its limit at 0. For the tail of each
    margin, use ``margins=`` in `Model.sample_pareto`.
    """
    risk, coord = vario_arguments.pop("riskf", risk), vario_arguments.pop("loc", coord)  # old names
    shape = _checks.scalar("shape", shape, "[0, inf)")
    _checks.choice("risk", risk, ["sum", "site", "max", "min", "l2"])
    law = _model(model, d, param, asy, sigma, weights, vario, coord, dist=dist, **vario_arguments)
    draw = functools.partial(
        law.sample_pareto, _from_mev.r_count("n", n, 0), rng=rng, threads=threads
    )
    if risk == "site":
        site = _checks.integer("siteindex", siteindex, 1, law.dim) - 1
        x = draw(risk=site)
        radius = x[:, site]
    elif risk == "sum" or (shape == 1 and risk != "l2"):
        x = draw(risk=risk)
        radius = x.sum(axis=1)
    else:
        # mev keeps a generalised Pareto radius times an angle if the product's risk exceeds 1.
        # That is a Pareto vector whose risk is the chance of keeping its angle.
        scale, norm = (law.dim, -np.inf) if risk == "min" else (1, 2 if risk == "l2" else np.inf)

        def chance(size: Floats) -> Floats:
            with np.errstate(divide="ignore", over="ignore"):
                excess = scale / size - 1
                return np.exp(-np.log1p(shape * excess) / shape if shape > 1e-100 else -excess)

        x = draw(
            risk=lambda w: chance(np.linalg.norm(w, norm, axis=1)),
            bound=float(chance(np.array(1 / scale))),
        )
        radius = x.sum(axis=1)
        x /= scale
    if shape != 1:
        with np.errstate(over="ignore"):
            factor = (1 + special.exprel(shape * np.log(radius)) * np.log(radius)) / radius
            np.multiply(x, factor[:, None], out=x, where=x > 0)  # the factor may be infinite
    return x


def power_vario(h: ArrayLike, alpha: float, scale: float = 1) -> Floats:
    """mev's ``power.vario``: the semivariogram ``(h / scale) ** alpha``."""
    return Power(scale, _checks.scalar("alpha", alpha, "(0, 2]"))(h)


def schlather_vario(h: ArrayLike, alpha: float, beta: float, scale: float = 1) -> Floats:
    """mev's ``schlather.vario``: ``((1 + power_vario)**k - 1) / (2**k - 1)``, k = beta / alpha."""
    log_base = np.log1p(power_vario(h, alpha, scale))
    k = np.clip(_checks.scalar("beta", beta, "(-inf, 2]") / float(alpha), -1e300, 1e300)
    if abs(k) < 1e-100:
        return log_base / np.log(2)
    with np.errstate(over="ignore"):
        # For a positive k, take out the two powers, which may overflow where their ratio does not.
        ratio = np.expm1(-abs(k) * log_base) / np.expm1(-abs(k) * np.log(2))
        return ratio * np.exp(k * (log_base - np.log(2))) if k > 0 else ratio


def _sites(coord: Any, grid: bool) -> Any:
    if not _checks.flag("grid", grid) or coord is None:
        return coord
    axes = _checks.finite("coord", coord)
    if axes.ndim == 1 or axes.shape[1:] == (1,):
        return axes
    if axes.ndim != 2 or not axes.size or axes.shape[1] > 3:
        raise ValueError(
            f"with grid=True, coord must have a column for each of up to three axes, "
            f"got shape {axes.shape}"
        )
    _checks.require("coord", axes, np.abs(axes) <= 1e307, "be at most 1e307 in size")
    if any(len(np.unique(axis)) < len(axes) for axis in axes.T):
        raise ValueError("with grid=True, each column of coord must be an axis with no repeats")
    return Grid(*axes.T)
