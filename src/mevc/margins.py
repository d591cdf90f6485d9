"""The margins on which a sample can be returned."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._core.margins import GEVMargin, NamedMargin, PythonMargin
from ._core.rows import Margin
from ._frozen import Frozen
from ._types import Floats

__all__ = ["GEV"]

# A name, a GEV, a SciPy distribution, or a list with one SciPy distribution for each variable.
Margins: TypeAlias = Any
_Quantile: TypeAlias = Callable[[Floats], Floats]

# The kernel that takes log Z there.
_NAMED = {
    "frechet": "exp",
    "gumbel": None,
    "weibull": "weibull",
    "exponential": "exponential",
    "uniform": "uniform",
}


class GEV(Frozen):
    """Generalised extreme-value margins: ``loc + scale * (Z**shape - 1) / shape``.

    Parameters
    ----------
    loc, scale, shape : float or array_like
        Each is one number, or one for each variable. ``shape`` is the usual xi, positive for a
        heavy tail and 0 for the Gumbel limit. SciPy's ``genextreme`` uses the opposite sign.

    Examples
    --------
    >>> margins = mevc.GEV(loc=[30, 45], scale=[9, 12], shape=0.15)
    >>> mevc.Logistic(2, 0.5).sample(1000, rng=1, margins=margins).shape
    (1000, 2)
    >>> margins.ppf(0.99).round(1)  # the 100-year levels
    array([ 89.6, 124.5])
    """

    loc: Floats
    scale: Floats
    shape: Floats

    def __init__(self, loc: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> None:
        arguments = {
            "loc": _checks.finite("loc", loc),
            "scale": _checks.within("scale", scale, "(0, inf)"),
            "shape": _checks.finite("shape", shape),
        }
        _checks.common_shape(**arguments)
        self._record(**arguments)

    def ppf(self, p: ArrayLike) -> Floats:
        """The quantile at probability ``p``; the T-year level is ``ppf(1 - 1 / T)``."""
        p = _checks.within("p", p, "[0, 1]")
        _checks.common_shape(p=p, loc=self.loc, scale=self.scale, shape=self.shape)
        with np.errstate(all="ignore"):
            gumbel = -np.log(-np.log(p))
            bent = np.expm1(self.shape * gumbel) / self.shape
        return self.loc + self.scale * np.where(np.abs(self.shape) < 1e-100, gumbel, bent)

    def _margin(self, row_shape: tuple[int, ...]) -> Margin:
        parameters = np.broadcast_arrays(self.loc, self.scale, self.shape)
        if parameters[0].size != 1:
            try:
                parameters = tuple(np.broadcast_to(values, row_shape) for values in parameters)
            except ValueError:
                raise ValueError(
                    f"margins must have one GEV parameter for each variable, shape {row_shape}, "
                    f"or one for all, got shape {parameters[0].shape}"
                ) from None
        return GEVMargin(np.reshape(parameters, (3, -1)))


def compile_margins(margins: Margins, row_shape: tuple[int, ...]) -> Margin | None:
    """The map from log Z that the driver applies; None if there is nothing to do."""
    if isinstance(margins, str):
        kernel = _NAMED[_checks.choice("margins", margins, _NAMED)]
        return NamedMargin(kernel) if kernel else None
    if isinstance(margins, GEV):
        return margins._margin(row_shape)
    if not _checks.is_list(margins):
        shared = _quantile("margins", margins, row_shape)
        return PythonMargin(lambda rows: shared(rows.reshape(-1, *row_shape)))
    dim = int(np.prod(row_shape))
    if len(margins) != dim:
        raise ValueError(
            f"margins must list one distribution for each of {dim} variables, got {len(margins)}"
        )
    each = [_quantile(f"margins[{i}]", margin, ()) for i, margin in enumerate(margins)]
    return PythonMargin(
        lambda rows: np.column_stack([f(column) for f, column in zip(each, rows.T, strict=True)])
    )


def _quantile(name: str, distribution: Any, shape: tuple[int, ...]) -> _Quantile:
    """The map from log Z to a SciPy distribution, each tail from its own probability."""
    for names in [("ppf", "isf"), ("icdf", "iccdf")]:
        if all(hasattr(distribution, method) for method in names):
            lower, upper = (getattr(distribution, method) for method in names)
            break
    else:
        raise TypeError(
            f"{name} must be a SciPy distribution such as scipy.stats.gamma(2), got "
            f"{_checks.brief(distribution)}; margins may also be a name, or one mevc.GEV "
            "whose parameters are arrays"
        )
    try:
        median = np.asarray(lower(0.5))
    except TypeError as error:
        raise TypeError(
            f"{name} must be given its parameters, as in scipy.stats.gamma(2), "
            f"got {_checks.brief(distribution)}"
        ) from error
    trailing = zip(median.shape[::-1], shape[::-1], strict=False)
    if median.ndim > len(shape) or any(got not in (1, wanted) for got, wanted in trailing):
        raise ValueError(
            f"{name} must have parameters that broadcast to shape {shape}, got {median.shape}"
        )
    if np.isnan(median).any():
        raise ValueError(f"{name} has a median of NaN; check the distribution's parameters")

    def quantile(log_z: Floats) -> Floats:
        rate = np.exp(-log_z)
        high = rate < np.log(2)
        # SciPy skips the entries that are NaN.
        below = lower(np.where(high, np.nan, np.exp(-rate)))
        above = upper(np.where(high, -np.expm1(-rate), np.nan))
        values = np.where(high, above, below)
        if np.isnan(values).any():
            probability = np.exp(-rate[np.isnan(values)][0])
            raise ValueError(f"{name} has a quantile of NaN at probability {probability}")
        return values

    return quantile
