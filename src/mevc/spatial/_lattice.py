"""The geometry of an evenly spaced grid, and the order in which its sites are visited."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from .._core.lattice import Lattices
from .._core.layout import Layout
from .._types import Floats, Indices

# By the number of axes: how many points the rings of a sweep hold, each with those inside it.
_RINGS = {1: [3, 5, 9, 17], 2: [9, 21, 45, 101], 3: [19, 57, 123, 251]}
_REACH = {1: 8, 2: 8, 3: 4}


class Lattice:
    """The axes longer than 1 of a grid. Column k of `basis` is one step along axis k."""

    def __init__(self, shape: Sequence[int], basis: Floats) -> None:
        long = [axis for axis, length in enumerate(shape) if length > 1]
        self.shape = tuple(shape[axis] for axis in long)
        self.basis, self.size = basis[:, long], math.prod(shape)
        # Where its axes lie among the core's three: the last is the one that vectors run along.
        self.slots = [[], [2], [0, 2], [0, 1, 2]][len(long)]
        self.box = tuple(
            self.shape[self.slots.index(k)] if k in self.slots else 1 for k in range(3)
        )

    def distance(self, lags: Sequence[Indices]) -> Floats:
        """The length of lags given in steps, one broadcasting array for each axis."""
        # Leaving out the zeros keeps the parts of an unsheared grid one-dimensional.
        parts = (sum(b * k for b, k in zip(row, lags, strict=True) if b) for row in self.basis)
        return np.sqrt(sum(np.square(part) for part in parts))

    def is_upright(self) -> bool:
        """Whether a lag keeps its length when one axis is reversed."""
        return bool(np.count_nonzero(self.basis, axis=1).max() <= 1)

    def diameter(self) -> float:
        return float(self.distance(np.ix_(*([1 - n, n - 1] for n in self.shape))).max())

    def layout(self) -> Layout:
        shifts = self._levels()
        level_of = np.zeros((3, max(self.box)), np.intp)
        for axis, length in enumerate(self.box):
            for level in range(len(shifts) - 1, -1, -1):
                level_of[axis, : length : 1 << shifts[level, axis]] = level
        axes = np.ix_(*(level_of[k, :length].astype(np.uint8) for k, length in enumerate(self.box)))
        order = np.argsort(functools.reduce(np.maximum, axes), axis=None, kind="stable")
        rings = np.array([0, *_RINGS[len(self.shape)]])
        offsets = np.array([self._nearest(shift, rings[-1]) for shift in shifts])
        return Lattices(self.box, order, shifts, level_of, offsets, rings)

    def _levels(self) -> Indices:
        """log2 of each level's spacings. The next level halves the one that is widest in space."""
        step = np.zeros(3)
        step[self.slots] = np.linalg.norm(self.basis, axis=0)
        levels = [np.array([(length - 1).bit_length() for length in self.box])]
        while (last := levels[-1]).any():
            levels.append(last - (np.arange(3) == np.argmax(np.where(last, step * 2.0**last, -1))))
        return np.array(levels)

    def _nearest(self, shift: Indices, count: int) -> Indices:
        reach = _REACH[len(self.shape)]
        spans = [
            np.arange(-(most := min(reach, length >> k) * (length > 1)), most + 1) << k
            for length, k in zip(self.box, shift, strict=True)
        ]
        offsets = np.stack(np.meshgrid(*spans, indexing="ij"), axis=-1).reshape(-1, 3)
        nearest = offsets[
            np.argsort(self.distance(list(offsets.T[self.slots])), kind="stable")[:count]
        ]
        return np.pad(nearest, ((0, count - len(nearest)), (0, 0)), constant_values=-(2**50))
