"""From sites and a function of distance to the Gaussian field that serves them best."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from .. import _checks, _machine, _pairs
from .._core.smith import MAX_AXES
from .._types import Floats
from . import _dense
from ._dependence import Dependence, Role
from ._embedding import embed
from ._field import Field
from ._fourier import FourierField
from ._functions import DistanceFunction, Power
from ._grid import Grid, spacings, unevenness
from ._lattice import Lattice
from ._linear import LinearField

Sites: TypeAlias = Floats | Grid

# Of a grid: its order, workspace and one row; and of a torus, at the peak of the set-up.
_BYTES_PER_SITE, _BYTES_PER_TORUS_POINT = 100, 32


def check_sites(sites: ArrayLike | Grid) -> Sites:
    if isinstance(sites, Grid):
        return sites
    array = _checks.finite("sites", sites)
    if array.ndim not in (1, 2) or not array.size:
        raise ValueError(
            "sites must have shape (n,) for a line, or (n, k) with one row for each site, "
            f"got shape {array.shape}"
        )
    return array


def check_distances(distances: ArrayLike) -> Floats:
    _pairs.check_size("distances", _pairs.side(distances))
    return _checks.hollow("distances", distances, "distance")


def count_axes(sites: Sites) -> int:
    return len(sites.axes) if isinstance(sites, Grid) else sites.size // len(sites)


def _centred(sites: Sites) -> Floats:
    """One row for each site, from an origin among them, so that a far one costs no digits."""
    if isinstance(sites, Grid):
        return Grid(*(_centred(axis)[:, 0] for axis in sites.axes)).points()
    points = sites.reshape(len(sites), -1)
    with np.errstate(over="ignore"):
        return _in_range(points - np.sort(points, axis=0)[len(points) // 2])


def _in_range(points: Floats) -> Floats:
    if not (reach := np.abs(points).max()) <= 1e300:
        raise ValueError(
            f"sites must lie within 1e300 of their middle, after any anisotropy, got {reach:.3g}; "
            "use larger units"
        )
    return points


def _lattice(sites: Sites, matrix: Floats) -> Lattice | None:
    """The sites times the matrix, if they are an even grid of distinct points."""
    if not isinstance(sites, Grid) or sites.size == 1 or unevenness(sites):
        return None
    with np.errstate(all="ignore"):
        lattice = Lattice(sites.shape, matrix * spacings(sites))
        steps = np.linalg.norm(lattice.basis, axis=0)
    if not np.all((steps > 1e-100) & (steps < 1e100)):  # an embedding takes squares
        return None
    is_flat = np.linalg.matrix_rank(lattice.basis / steps, 1e-7) < len(lattice.shape)
    return None if is_flat else lattice


def _check_memory(grid: Grid, need: float) -> None:
    if need > _machine.memory():
        raise ValueError(
            f"sites is a grid of shape {grid.shape}, which would need {_checks.gigabytes(need)}, "
            f"but there are {_checks.gigabytes(_machine.memory())}; use a coarser or smaller grid"
        )


def linear_field(sites: Sites, matrix: Floats) -> Field:
    """The field with semivariogram |matrix h|^2 / 2."""
    if isinstance(sites, Grid):
        _check_memory(sites, sites.size * (_BYTES_PER_SITE + 24 * len(matrix)))
    return LinearField(np.einsum("nj,ij->ni", _centred(sites), matrix), _lattice(sites, matrix))


def field_at(sites: Sites, function: DistanceFunction, role: Role) -> Field:
    dependence = Dependence(function, role)
    stretch = dependence.transform(np.eye(count_axes(sites))).T
    if (
        isinstance(function, Power)
        and function.exponent == 2
        and not function.nugget
        and len(stretch) <= MAX_AXES
    ):
        with np.errstate(over="ignore"):  # which the field refuses
            return linear_field(sites, stretch * math.sqrt(2) / function.scale)
    if not isinstance(sites, Grid):
        _pairs.check_size("sites", len(sites))
    elif (lattice := _lattice(sites, stretch)) is None:
        way = "make the anisotropy invertible, and each step between 1e-100 and 1e100"
        _pairs.check_size("sites", sites.size, f"the grid needs an FFT: {unevenness(sites) or way}")
    elif field := _fourier_field(sites, lattice, dependence):
        return field
    points = _in_range(dependence.transform(_centred(sites)))
    unit = np.ldexp(1.0, np.frexp(np.abs(points).max())[1] - 1)  # keeps the squares in range
    points = points / unit
    distances = _pairs.tabulate(
        lambda i, j: unit * cdist(points[i[:, 0]], points), np.arange(len(points))
    )
    return _dense_field(distances, dependence)


def _fourier_field(grid: Grid, lattice: Lattice, dependence: Dependence) -> Field | None:
    """None where the dense factor is to be used instead."""
    lags = 2 ** len(lattice.shape) * grid.size
    own = _BYTES_PER_SITE * grid.size + 12 * lags
    _check_memory(grid, own + _BYTES_PER_TORUS_POINT * lags)
    budget = min(max(2**26, 16 * lags), (_machine.memory() - own) / _BYTES_PER_TORUS_POINT)
    if _pairs.fits(grid.size):
        # Beyond this the factor is faster, its set-up spread over a hundred fields.
        budget = min(budget, grid.size**2 / 100 + grid.size**3 / 1e5)
    with np.errstate(over="ignore"):  # values that large are refused for their rounding
        embedding = embed(lattice, dependence, budget)
    if embedding:
        return FourierField(lattice, dependence, embedding)
    _pairs.check_size(
        "sites",
        grid.size,
        f"the grid needs an FFT, but no exact embedding of this {dependence.role} was found on up "
        f"to {budget:,.0f} points; try a shorter range, a rougher field, a nugget, a grid that is "
        "less long and thin once the anisotropy is applied, or fewer points",
    )
    return None


def field_apart(distances: Floats, function: DistanceFunction, role: Role) -> Field:
    dependence = Dependence(function, role)
    if dependence.anisotropy is not None:
        raise ValueError(
            f"{role} must have no anisotropy, since distances have no direction; give the sites"
        )
    return _dense_field(distances.copy(), dependence)


def _dense_field(matrix: Floats, dependence: Dependence) -> Field:
    """Overwrites the matrix of distances with the semivariogram, a few rows at a time."""
    for band in _pairs.bands(*matrix.shape):
        rows = matrix[band, band.start :]
        rows[:] = dependence.at(rows)
        matrix[band.stop :, band] = rows[:, len(rows) :].T
    return _dense.DenseField(matrix, dependence.role, dependence.unit_variance, dependence.scale)
