"""The laws that are given by the tail of each column, and by chances of joint exceedances."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .law import Events, Floats, Law, margins

Tail: TypeAlias = Callable[[Floats], NDArray[Any]]  # P(X > t)

CHANCES = np.array(
    [1 - 1e-6, 1 - 1e-4, 0.99, 0.9, 0.7, 0.5, 0.3, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6, 3e-7]
)
# Pairs of levels, for the even and the odd members of a subset.
CORNERS = [(2, 2), (3, 3), (4, 4), (5, 5), (3, 6), (7, 4), (7, 7), (8, 8), (10, 10)]


def quantiles(tail: Tail, low: float, high: float) -> Floats:
    """Thresholds in [low, high] near CHANCES, by bisection over the doubles in their order.

    Where the law has an atom or passes an end they merely repeat: chances come from the tail.
    """

    def rank(x: float) -> int:
        return int(np.copysign(1, x)) * int(np.float64(abs(x)).view(np.int64))

    below, above = (np.full(len(CHANCES), rank(end)) for end in (low, high))
    for _ in range(64):
        middle = (below >> 1) + (above >> 1) + (below & above & 1)
        thresholds = np.sign(middle) * np.abs(middle).view(float)
        further = tail(thresholds) > CHANCES
        below, above = np.where(further, middle, below), np.where(further, above, middle)
    return thresholds


class Column:
    """Thresholds, their chances, and how far rounding in the values drawn could move those."""

    def __init__(
        self, tail: Tail, low: float = 1e-300, high: float = 1e300, at: Floats | None = None
    ) -> None:
        with np.errstate(all="ignore"):
            self.thresholds = quantiles(tail, low, high) if at is None else at
            self.chance = tail(self.thresholds)
            # A value that was formed in logs can be off by several hundred ulps.
            shift = 1e-12 * np.abs(self.thresholds)
            self.error = np.abs(tail(self.thresholds - shift) - tail(self.thresholds + shift))


def from_columns(columns: Sequence[Column], independent: Sequence[tuple[int, int]] = ()) -> Law:
    thresholds, chance, error = (
        np.column_stack([getattr(column, field) for column in columns])
        for field in ("thresholds", "chance", "error")
    )
    events = [margins(chance, error)]
    if independent:
        cells = np.array(list(itertools.product(CORNERS, independent)))
        at = cells[:, 0], cells[:, 1]
        events.append(Events("joint", "all", *at, chance[at].prod(axis=1), error[at].sum(axis=1)))
    return Law(thresholds, events)


def exceedances(
    thresholds: Floats,
    subsets: Sequence[Sequence[int]],
    together: Callable[[Floats], float],
    error: float = 1e-10,
) -> list[Events]:
    """All of a subset exceed. `together` takes a row of thresholds, -inf where there is none."""

    def chance(levels: tuple[int, ...], subset: tuple[int, ...]) -> float:
        limits = np.full(thresholds.shape[1], -np.inf)
        limits[list(subset)] = thresholds[levels, subset]
        return together(limits)

    events = []
    for subset in map(tuple, subsets):
        alone = len(subset) == 1
        corners = [(k,) for k in range(len(thresholds))] if alone else CORNERS
        levels = [tuple(np.resize(corner, len(subset)).tolist()) for corner in corners]
        chances = [chance(row, subset) for row in levels]
        events.append(Events("margin" if alone else "joint", "all", levels, subset, chances, error))
    return events
