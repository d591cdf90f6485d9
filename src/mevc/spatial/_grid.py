"""Rectangular grids."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._frozen import Frozen
from .._types import Floats


class Grid(Frozen):
    """All combinations of the coordinates on one, two or three axes.

    A field on it has the grid's shape: ``z[i, j]`` is the value at ``(axes[0][i], axes[1][j])``.
    Evenly spaced axes, each with its own spacing, allow millions of points. Any others are
    simulated as scattered sites, and share their limit.

    Attributes
    ----------
    axes : tuple of ndarray
    shape : tuple of int
    size : int

    Examples
    --------
    >>> grid = mevc.spatial.Grid(np.linspace(0, 5, 51), np.linspace(0, 2, 41))
    >>> mevc.BrownResnick(grid, mevc.spatial.Power(2, 1)).sample(3, rng=1).shape
    (3, 51, 41)
    """

    axes: tuple[Floats, ...]
    shape: tuple[int, ...]
    size: int

    def __init__(self, *axes: ArrayLike) -> None:
        if not 1 <= len(axes) <= 3:
            raise ValueError(
                f"axes must be one, two or three arrays of coordinates, got {len(axes)}"
            )
        arrays = tuple(_checks.finite(f"axes[{k}]", axis) for k, axis in enumerate(axes))
        for k, axis in enumerate(arrays):
            if axis.ndim != 1 or not axis.size:
                raise ValueError(
                    f"axes[{k}] must list the coordinates along one axis, as np.linspace does, "
                    f"got shape {axis.shape}"
                )
            _checks.require(f"axes[{k}]", axis, np.abs(axis) <= 1e307, "be at most 1e307 in size")
        shape = tuple(map(len, arrays))
        self._made_by("_from_axes", axes=arrays)
        self._set(axes=arrays, shape=shape, size=math.prod(shape))

    @classmethod
    def _from_axes(cls, axes: tuple[Floats, ...]) -> "Grid":
        """Stored pickles name this method."""
        return cls(*axes)

    def points(self) -> Floats:
        """The coordinates, shape ``(size, len(axes))``, in the order of a flattened field."""
        return np.stack(np.meshgrid(*self.axes, indexing="ij"), axis=-1).reshape(self.size, -1)

    def __repr__(self) -> str:
        shown = (f"<{len(axis)} from {axis[0]:g} to {axis[-1]:g}>" for axis in self.axes)
        return f"Grid({', '.join(shown)})"


def spacings(grid: Grid) -> Floats:
    return np.array([(axis[-1] - axis[0]) / max(1, len(axis) - 1) for axis in grid.axes])


def unevenness(grid: Grid) -> str | None:
    """What to do about the first axis that is not evenly spaced up to rounding, if any."""
    for k, (axis, step) in enumerate(zip(grid.axes, np.abs(spacings(grid)), strict=True)):
        rounding = max(8 * np.spacing(np.abs(axis).max()), 1e-10 * step)
        gap = np.abs(axis - np.linspace(axis[0], axis[-1], len(axis))).max()
        if len(axis) > 1 and (gap > rounding or step < 1e3 * rounding):
            return (
                f"make each axis evenly spaced; axes[{k}] is off by up to {gap:.2g} with a step of "
                f"{step:.3g}, so if that is single precision, pass "
                "np.linspace(a[0], a[-1], len(a)) in double"
            )
    return None
