"""The user's own events."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._core.exceedance import PythonLaw
from .._frozen import Frozen
from .._types import Floats, Indices
from ._event_set import EventSet, Scoring


class Events(Frozen):
    """Events of your own, on any space, for `probability`, `expectation` and `bounds`.

    A subset is a rising tuple of event indices. An estimator of order n asks about subsets of up
    to n events, and the crude ones draw given the empty subset.

    Parameters
    ----------
    dim : int
        The number of events.
    probability : callable
        ``probability(subset)`` is the chance that all those events occur.
    draw : callable
        ``draw(n, subset, rng)`` gives n independent outcomes, given that they all occur. It must
        take all its randomness from ``rng``, a `numpy.random.Generator`, and may be called from
        several threads.
    occurs : callable
        ``occurs(x)`` tells which events occur in those outcomes: booleans of shape ``(n, dim)``.

    Examples
    --------
    Three independent parts, each of which fails with probability 1e-9:

    >>> def draw(n, subset, rng):
    ...     failed = rng.random((n, 3)) < 1e-9
    ...     failed[:, list(subset)] = True
    ...     return failed
    >>> parts = mevc.rare.Events(3, lambda subset: 1e-9 ** len(subset), draw, lambda x: x)
    >>> f"{mevc.rare.probability(parts, at_least=2, rng=1).value:.3g}"
    '3e-18'
    """

    dim: int
    probability: Callable[[tuple[int, ...]], float]
    draw: Callable[[int, tuple[int, ...], np.random.Generator], Any]
    occurs: Callable[[Any], ArrayLike]

    def __init__(
        self,
        dim: int,
        probability: Callable[[tuple[int, ...]], float],
        draw: Callable[[int, tuple[int, ...], np.random.Generator], Any],
        occurs: Callable[[Any], ArrayLike],
    ) -> None:
        functions = {"probability": probability, "draw": draw, "occurs": occurs}
        for name, function in functions.items():
            check_callable(name, function)
        self._record(dim=_checks.integer("dim", dim, 1, 10**6), **functions)


def check_callable(name: str, function: object) -> None:
    if not callable(function):
        raise TypeError(f"{name} must be a function, got {_checks.brief(function)}")


def evaluate(func: Callable[[Any], ArrayLike], x: Any, count: int) -> Floats:
    values = _checks.answer(func(x))
    if values.shape != (count,) or values.dtype.kind not in "biuf":
        raise ValueError(
            f"func must return one real number for each of its {count} rows, "
            f"got {_checks.brief(values)}"
        )
    return values.astype(float)


class OwnEvents(EventSet):
    name, most_subsets = "Events", 1_000_000

    def __init__(self, events: Events, func: Callable[[Any], ArrayLike] | None) -> None:
        super().__init__()
        self.events, self.func, self.weighted = events, func, func is not None
        self.dim, self.most_order = events.dim, max(2, events.dim)
        self.log_p = self.log_joint(np.arange(self.dim)[:, None])

    def log_joint(self, subsets: Indices) -> Floats:
        values = [
            _checks.scalar(f"probability({subset})", self.events.probability(subset), "[0, 1]")
            for subset in map(tuple, subsets.tolist())
        ]
        with np.errstate(divide="ignore"):
            return np.log(values)

    def scoring(self) -> Scoring:
        return Scoring(PythonLaw(self.dim, self._answer))

    def _answer(self, batch: Floats) -> Floats:
        """Draw the rows of each subset together."""
        rng = np.random.default_rng(batch[:4, -1].copy().view(np.uint64))
        given = batch[:, :-1].astype(np.intp)
        ranked = np.lexsort([np.zeros(len(given)), *given.T])
        starts = np.flatnonzero(np.diff(given[ranked], axis=0).any(axis=1)) + 1
        answer = np.ones((len(batch), self.dim + 1))
        for rows in np.split(ranked, starts):
            subset = tuple(given[rows[0]].tolist())
            x = self.events.draw(len(rows), subset, rng)
            answer[rows, :-1] = self._occurring(x, len(rows), subset)
            if self.func is not None:
                answer[rows, -1] = evaluate(self.func, x, len(rows))
        return answer

    def _occurring(self, x: Any, count: int, subset: tuple[int, ...]) -> Any:
        occurs = _checks.answer(self.events.occurs(x))
        if occurs.shape != (count, self.dim):
            raise ValueError(
                f"occurs(draw({count}, {subset}, rng)) must have shape {(count, self.dim)}, "
                f"got {occurs.shape}"
            )
        if occurs.dtype != bool and not np.isin(occurs, (0, 1)).all():
            raise ValueError(f"occurs must return booleans, got {_checks.brief(occurs)}")
        # A few may miss by rounding; they count as occurring.
        missed = count - np.count_nonzero(occurs[:, list(subset)].all(axis=1))
        if missed > 2 + count / 100:
            raise ValueError(
                f"draw({count}, {subset}, rng) must give outcomes in which those events occur, "
                f"but occurs denies it for {missed} of them"
            )
        return occurs
