"""Nadarajah's Z(v) check of a sample from the exponent measure, and the count that completes it."""

import itertools
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._frozen import reduce_record
from .._types import Floats
from ..models.base import Model

_MOST_VARIABLES = 12  # c(v) is a sum over their subsets


@dataclass(frozen=True, eq=False)
class ZDiagnostic:
    """What `z_diagnostic` found.

    Attributes
    ----------
    values : ndarray
        The values of ``radius * Z(v)`` that are at most 1, in the order of their rows.
    count, expected : int, float
        How many there are, and ``c(v)`` times the number of rows.
    radius_pvalue : float
        Of Kolmogorov's test that the values are uniform. They are, whatever the law of the angle.
    angle_pvalue : float
        Of the two-sided binomial test of the count, which does depend on that law.
    """

    values: Floats = field(repr=False)
    count: int
    expected: float
    radius_pvalue: float
    angle_pvalue: float

    __reduce__ = reduce_record


def z_diagnostic(model: Model, x: ArrayLike, v: ArrayLike, radius: float = 1.0) -> ZDiagnostic:
    """Test that the rows of x follow the model's exponent measure on ``sum(x) > radius``.

    With ``Z(v) = max(v / x)``, ``P(radius * Z(v) <= z) = c(v) z`` for z up to 1, where
    ``c(v) = E min(W / v)`` under the angular law.

    Parameters
    ----------
    x : array_like, shape (..., dim)
        Such as ``sample_pareto(risk="sum")`` gives, for a radius of 1.
    v : float or array_like, shape (dim,)
        A point inside the simplex. For two variables, a number stands for ``(v, 1 - v)``.

    Examples
    --------
    >>> model = mevc.Logistic(2, 0.5)
    >>> x = model.sample_pareto(10_000, risk="sum", rng=1)
    >>> round(mevc.z_diagnostic(model, x, 0.3).expected)
    5677
    """
    from scipy import stats  # slow to import

    if not isinstance(model, Model):
        raise TypeError(f"model must be a mevc model, got {_checks.brief(model)}")
    if not 2 <= model.dim <= _MOST_VARIABLES:
        raise ValueError(f"model must have 2 to {_MOST_VARIABLES} variables, got {model.dim}")
    radius = _checks.scalar("radius", radius, "(0, inf)")
    v = _checks.within("v", v, "(0, 1)")
    if not v.ndim and model.dim == 2:
        v = np.array([v, 1 - v])
    if v.shape != (model.dim,) or abs(v.sum() - 1) > 1e-6:
        raise ValueError(f"v must list {model.dim} numbers that sum to 1, got {_checks.brief(v)}")
    rows = model._points("x", _checks.within("x", x, "[0, inf)")).reshape(-1, model.dim)
    if not len(rows):
        raise ValueError(f"x must have at least one row, got shape {np.shape(x)}")
    with np.errstate(over="ignore"):
        least = rows.sum(axis=1).min()
    if least < radius * (1 - 1e-6):
        raise ValueError(
            f"every row of x must sum to more than radius={radius}, but one sums to {least}; "
            "pass the radius at which x was drawn"
        )
    with np.errstate(divide="ignore", over="ignore"):
        z = radius * np.max(v / rows, axis=1)
    values, share = z[z <= 1], _share(model, v)
    count, binomial = len(values), stats.binom(len(rows), share)
    return ZDiagnostic(
        values,
        count,
        share * len(rows),
        float(stats.kstest(values, "uniform").pvalue) if count else 1.0,
        float(min(1, 2 * binomial.cdf(count), 2 * binomial.sf(count - 1))),
    )


def _share(model: Model, v: Floats) -> float:
    """c(v): the exponent measure of {x > v} over dim, by inclusion and exclusion."""
    subsets = np.array(list(itertools.product([False, True], repeat=model.dim))[1:])
    terms = model._exponent_at(np.where(subsets, v, np.inf))
    return float(np.clip(-np.sum((-1) ** subsets.sum(axis=1) * terms) / model.dim, 0, 1))
