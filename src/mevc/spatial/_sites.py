"""From scattered sites to the matrix of a semivariogram."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from .. import _checks
from .._types import Floats

DistanceFunction: TypeAlias = Callable[[Floats], Any]

_CHUNK = 2**16


def check_sites(sites: ArrayLike) -> Floats:
    array = _checks.finite("sites", sites)
    if array.ndim not in (1, 2) or not array.size:
        raise ValueError(
            "sites must have shape (n,) for a line, or (n, k) with one row for each site, "
            f"got shape {array.shape}"
        )
    return array


def check_distances(distances: ArrayLike, function: DistanceFunction) -> Floats:
    return _checks.hollow("distances", distances)


def distances(sites: Floats, function: DistanceFunction) -> Floats:
    # Differences come first, so a far origin costs no digits.
    points = sites.reshape(len(sites), -1)
    return cdist(points, points)


def semivariogram_matrix(distances: Floats, semivariogram: DistanceFunction) -> Floats:
    """Overwrite a matrix of distances with the semivariogram, a few rows at a time."""
    name = "semivariogram"
    if not callable(semivariogram) or isinstance(semivariogram, type):
        raise TypeError(
            f"{name} must be a function of distance, such as spatial.Power(1, 1), "
            f"got {_checks.brief(semivariogram)}"
        )
    # Only the limit matters at 0, so a formula that gives 0/0 there is fine.
    with np.errstate(all="ignore"):
        origin = _call(name, semivariogram, np.zeros(2))[0]
    if abs(origin) > _checks.ROUNDING:
        raise ValueError(
            f"{name} must be 0 at distance 0, got {origin}; write a nugget as nugget * (h > 0), "
            "and turn a correlation into sill * (1 - correlation(h))"
        )
    count = len(distances)
    for top in range(0, count, step := max(1, _CHUNK // count)):
        rows = distances[top : top + step, top:]
        apart = rows > 0
        h = rows[apart]
        if len(h):
            values = _call(name, semivariogram, h.copy())
            valid = np.isfinite(values) & (values >= -_checks.ROUNDING)
            if not valid.all():
                at = np.argmin(valid)
                raise ValueError(
                    f"{name} must be finite and at least 0, got {values[at]} at distance {h[at]}"
                )
            rows[apart] = np.maximum(values, 0)
        distances[top + step :, top : top + step] = rows[:, step:].T
    return distances


def _call(name: str, function: DistanceFunction, h: Floats) -> Floats:
    try:
        values = np.asarray(function(h))
    except Exception as error:
        error.add_note(f"{name} was called with a NumPy array of distances: it must be vectorised")
        raise
    if values.shape != h.shape or values.dtype.kind not in "biuf":
        raise ValueError(
            f"{name} must return one real number for each distance, shape {h.shape}, "
            f"got {values.dtype} of shape {values.shape}"
        )
    return values.astype(np.float64, copy=False)
