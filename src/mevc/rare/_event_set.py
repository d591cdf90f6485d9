"""What the estimators need to know about a family of events."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import _logs
from .._core.exceedance import Law
from .._core.rows import Margin
from .._lazy import cached_property
from .._types import Floats, Indices

_CHUNK = 2048  # subsets whose probabilities are computed at once
_MOST_LISTED = 40_000_000  # indices in a list of subsets


class Intersections(NamedTuple):
    """The subsets of some size whose events can occur together."""

    subsets: Indices
    log_p: Floats
    log_sum: float


class Scoring(NamedTuple):
    """A law, and the function of its vectors, on their own scale, that multiplies each score."""

    law: Law
    function: Callable[[Floats], Floats] | None = None
    margin: Margin | None = None


class EventSet(ABC):
    dim: int
    log_p: Floats
    name: str
    most_order: int
    most_subsets: int
    weighted: bool  # whether a user's function multiplies the scores

    def __init__(self) -> None:
        self._intersections = {0: Intersections(np.empty((1, 0), np.intp), np.zeros(1), 0.0)}

    @abstractmethod
    def log_joint(self, subsets: Indices) -> Floats:
        """log P(all the events of each row), for rows of two or more possible events."""

    @abstractmethod
    def scoring(self) -> Scoring: ...

    def log_tries(self, subsets: Indices, log_p: Floats) -> Floats:
        """How many tries it takes to draw given each row, whose probability is known."""
        return np.zeros(len(subsets))

    def set_aside_sure(self) -> int:
        """Stop counting the events that are sure, if that can be done. Returns their number."""
        return 0

    @cached_property
    def possible(self) -> Indices:
        return np.flatnonzero(self.log_p > -np.inf)

    def count(self, order: int) -> int:
        return math.comb(len(self.possible), order)

    def serves(self, order: int) -> bool:
        return order <= self.most_order and (order < 2 or self._can_list(order))

    def _can_list(self, order: int) -> bool:
        # The first test spares a count with thousands of digits.
        return min(order, len(self.possible) - order) < 64 and self.count(order) <= min(
            self.most_subsets, _MOST_LISTED // order
        )

    def require_order(self, order: int) -> None:
        if order > self.most_order:
            reason = "has no formula for its pairs" if self.most_order == 1 else "stops at pairs"
            raise ValueError(
                f"order must be at most {self.most_order}, as {self.name} {reason}, got {order}"
            )
        if not self.serves(order):
            raise ValueError(
                f"order={order} needs the probabilities of all subsets of that size among "
                f"{len(self.possible):,} events, and the limit is "
                f"{min(self.most_subsets, _MOST_LISTED // order):,} subsets; use order=1"
            )

    def subsets(self, order: int) -> Indices:
        """All those of possible events, each rising."""
        if order == 1:
            return self.possible[:, None].copy()
        if order == 2:
            return self.possible[np.column_stack(np.triu_indices(len(self.possible), 1))]
        flat = itertools.chain.from_iterable(itertools.combinations(self.possible.tolist(), order))
        return np.fromiter(flat, np.intp).reshape(-1, order)

    def intersections(self, order: int) -> Intersections:
        if order not in self._intersections:
            self.require_order(order)
            subsets = self.subsets(order)
            log_p = self.log_p[subsets[:, 0]]
            for top in range(0, len(subsets) if order > 1 else 0, _CHUNK):
                log_p[top : top + _CHUNK] = self.log_joint(subsets[top : top + _CHUNK])
            kept = log_p > -np.inf
            self._intersections[order] = Intersections(
                subsets[kept], log_p[kept], _logs.total(log_p)
            )
        return self._intersections[order]

    def mean_tries(self, order: int, evenly: bool = False) -> float:
        """The tries for one vector, with subsets picked by probability, or all equally often."""
        subsets, log_p, log_sum = self.intersections(order)
        if order < 2 or not len(subsets):
            return 1
        log_shares = -np.log(len(subsets)) if evenly else log_p - log_sum
        return math.exp(min(700, _logs.total(self.log_tries(subsets, log_p) + log_shares)))


def refuse_hopeless(tries: float, vectors: int, way_out: str) -> None:
    """A short run may be slow for each vector, but no run may take over 1e9 tries."""
    if tries > 1000 and tries * max(vectors, 100) > 1e9:
        raise ValueError(
            f"drawing given two exceedances would take about {tries:.2g} tries for each vector, "
            f"as the pair so seldom exceeds together; {way_out}"
        )
