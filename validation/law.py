"""What a sampler is held to: events of one row, and their chances.

Rows are independent, so the count of an event is binomial, however its columns depend on each
other and whatever atoms they have. Nothing is ever pooled over the columns of a row.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Kind: TypeAlias = Literal["margin", "joint", "radius", "serial", "guard"]
Rule: TypeAlias = Literal["all", "any", "first only"]
# From rows laid out as columns, to the columns that are judged.
View: TypeAlias = Callable[[Floats, np.random.Generator], Floats]

LARGEST = float(np.finfo(float).max)


class Events:
    """Event i: all, any or only the first of `columns[i]` exceed the thresholds of `levels[i]`.

    Its true chance is within `error[i]` of `chance[i]`.
    """

    def __init__(
        self,
        kind: Kind,
        rule: Rule,
        levels: ArrayLike,
        columns: ArrayLike,
        chance: ArrayLike,
        error: ArrayLike = 0,
    ) -> None:
        self.kind, self.rule = kind, rule
        self.chance = np.ravel(chance).astype(float)
        self.levels, self.columns = (
            cells.reshape(len(self.chance), -1) for cells in np.broadcast_arrays(levels, columns)
        )
        rounding = 1e-12 + 1e-8 * np.abs(np.minimum(self.chance, 1 - self.chance))
        self.error = np.broadcast_to(error, np.shape(chance)).ravel() + rounding
        if not np.all(np.abs(self.chance - 0.5) <= 0.5 + self.error):
            raise ValueError(f"the oracle gave chances outside [0, 1]: {self.chance}")

    def describe(self, i: int, thresholds: Floats) -> str:
        columns = self.columns[i, :4]
        limits = thresholds[self.levels[i, :4], columns]
        parts = [f"x[{j}] > {limit:.6g}" for j, limit in zip(columns, limits, strict=True)]
        if len(parts) == 1:
            return parts[0]
        return f"{self.rule} of {', '.join(parts)}" + ", ..." * (self.columns.shape[1] > 4)


@dataclass(frozen=True)
class Law:
    thresholds: Floats  # by level and judged column
    events: Sequence[Events]
    view: View | None = None
    support: tuple[float, float] = (-LARGEST, LARGEST)  # of every value drawn, ends included
    distinct: bool = True  # two rows start with the same value with a chance below 1e-10


@dataclass(frozen=True)
class Case:
    """A sampler and its law. Both are lazy, so that listing the cases costs little."""

    group: str
    subject: str
    method: str
    draw: Callable[..., Any]  # (rows, rng=, start=, out=, threads=)
    law: Callable[[], Law]

    @property
    def name(self) -> str:
        return f"{self.group}/{self.subject}/{self.method}"


def margins(chance: Floats, error: ArrayLike = 0, kind: Kind = "margin", first: int = 0) -> Events:
    """Each column alone, from the column `first` on. `chance` is by level and column."""
    levels, columns = np.indices(chance.shape)
    return Events(kind, "all", levels, first + columns, chance, error)
