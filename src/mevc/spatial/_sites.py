"""From sites and a function of distance to the Gaussian field that serves them best."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from .. import _checks
from .._core.smith import MAX_AXES
from .._types import Floats
from . import _dense
from ._dependence import Dependence, Role
from ._field import Field
from ._functions import DistanceFunction, Power
from ._linear import LinearField

_CHUNK = 2**16


def check_sites(sites: ArrayLike) -> Floats:
    array = _checks.finite("sites", sites)
    if array.ndim not in (1, 2) or not array.size:
        raise ValueError(
            "sites must have shape (n,) for a line, or (n, k) with one row for each site, "
            f"got shape {array.shape}"
        )
    return array


def check_distances(distances: ArrayLike) -> Floats:
    _dense.check_size("distances", _dense.side(distances))
    return _checks.hollow("distances", distances)


def count_axes(sites: Floats) -> int:
    return sites.size // len(sites)


def _centred(sites: Floats) -> Floats:
    """One row for each site, from an origin among them, so that a far one costs no digits."""
    points = sites.reshape(len(sites), -1)
    return points - np.sort(points, axis=0)[len(points) // 2]


def linear_field(sites: Floats, matrix: Floats) -> Field:
    """The field with semivariogram |matrix h|^2 / 2."""
    return LinearField(np.einsum("nj,ij->ni", _centred(sites), matrix))


def field_at(sites: Floats, function: DistanceFunction, role: Role) -> Field:
    dependence, axes = Dependence(function, role), count_axes(sites)
    is_linear = isinstance(function, Power) and function.exponent == 2 and not function.nugget
    if isinstance(function, Power) and is_linear and axes <= MAX_AXES:
        return linear_field(
            sites, dependence.transform(np.eye(axes)).T * math.sqrt(2) / function.scale
        )
    _dense.check_size("sites", len(sites))
    points = dependence.transform(_centred(sites))
    return _dense_field(cdist(points, points), dependence)


def field_apart(distances: Floats, function: DistanceFunction, role: Role) -> Field:
    dependence = Dependence(function, role)
    if dependence.anisotropy is not None:
        raise ValueError(
            f"{role} must have no anisotropy, since distances have no direction; give the sites"
        )
    return _dense_field(distances.copy(), dependence)


def _dense_field(matrix: Floats, dependence: Dependence) -> Field:
    """Overwrites the matrix of distances with the semivariogram, a few rows at a time."""
    for top in range(0, len(matrix), step := max(1, _CHUNK // len(matrix))):
        rows = matrix[top : top + step, top:]
        rows[:] = dependence.at(rows)
        matrix[top + step :, top : top + step] = rows[:, step:].T
    return _dense.DenseField(matrix, dependence.role, dependence.unit_variance, dependence.scale)
