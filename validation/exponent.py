"""The laws that follow from an exponent function V: max-stable, Pareto and angular."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .law import LARGEST, Events, Floats, Ints, Law, margins

# Thresholds are powers of 2, so that one value of V serves at many levels.
POWERS = [-4, -3, -2, -1, 0, 1, 2, 3, 7, 11, 15, 18, 21]
LADDER = 2.0 ** np.array(POWERS)
ONE = POWERS.index(0)
PAIR_POWERS = [(-1, -1), (0, 0), (2, 2), (7, 7), (15, 15), (1, -1), (3, 1), (0, 2), (0, -4)]


@dataclass(frozen=True, eq=False)
class Exponent:
    """An oracle for V on subsets of the variables, and which subsets to ask it about."""

    dim: int
    oracle: Callable[[Ints, Floats], float]  # of the variables, and x at those
    error: float  # relative
    pair_error: float
    pairs: Sequence[tuple[int, int]]
    subsets: Sequence[Ints]

    def __call__(self, variables: Sequence[int] | Ints, x: Floats) -> float:
        return self._normalised(tuple(variables), tuple(x / x.min())) / x.min()

    @functools.cache  # noqa: B019 (every Exponent lives as long as the run)
    def _normalised(self, variables: tuple[int, ...], x: tuple[float, ...]) -> float:
        return float(self.oracle(np.array(variables), np.array(x)))


def of_all_variables(dim: int, oracle: Callable[[Floats], float], error: float) -> Exponent:
    """From an oracle that takes every variable, with infinity for those left out."""

    def on_subset(variables: Ints, x: Floats) -> float:
        point = np.full(dim, np.inf)
        point[variables] = x
        return oracle(point)

    pairs = {(0, dim - 1), (0, 1), (dim // 2, dim // 2 - 1), (dim - 1, 1)} if dim > 1 else set()
    distinct = sorted((i, j) for i, j in pairs if i != j)
    return Exponent(dim, on_subset, error, error, distinct, [np.arange(dim)] * (dim > 1))


def _corners(v: Exponent, lowest: int) -> Iterator[tuple[Ints, Ints, Floats]]:
    """For each subset: its variables, even and uneven levels from `lowest` up, and V there."""
    for subset in v.subsets:
        rng, size = np.random.default_rng(0), len(subset)
        patterns = [rng.permutation(np.arange(size) % steps) for steps in (2, 3)]
        levels = np.array(
            [np.full(size, level) for level in range(lowest, len(LADDER))]
            + [level + steps for steps in patterns for level in range(lowest, ONE + 2)]
        )
        yield subset, levels, np.array([v(subset, LADDER[row]) for row in levels])


def _pairs(
    v: Exponent, pairs: Sequence[tuple[int, int]], lowest: int
) -> tuple[Ints, Ints, Floats, Floats]:
    """Levels, variables, V, and 1 / x of the second variable."""
    steps = [(POWERS.index(a), POWERS.index(b)) for a, b in PAIR_POWERS]
    chosen = [(step, pair) for pair in pairs for step in steps if step[0] >= lowest]
    levels, columns = np.array(chosen).transpose(1, 0, 2)
    values = np.array([v(pair, LADDER[list(step)]) for step, pair in chosen])
    return levels, columns, values, 1 / LADDER[levels[:, 1]]


def max_stable(v: Exponent) -> Law:
    thresholds = np.tile(LADDER[:, None], v.dim)
    events = [margins(-np.expm1(-1 / thresholds))]

    def spread(value: Floats, error: float) -> Floats:
        return np.exp(-value * (1 - error)) * error * value

    for subset, levels, value in _corners(v, 0):
        chance = -np.expm1(-value)
        events.append(Events("joint", "any", levels, subset, chance, spread(value, v.error)))
    if v.pairs:
        # One above and the other below: of the four quadrants, the most sensitive to dependence.
        levels, columns, value, second = _pairs(v, v.pairs, 0)
        chance, error = np.exp(-second) - np.exp(-value), spread(value, v.pair_error)
        events.append(Events("joint", "first only", levels, columns, chance, error))
    return Law(thresholds, events, support=(5e-324, LARGEST))


def _with_risk(dim: int, events: list[Events], risk: Callable[[Floats], Floats]) -> Law:
    """A law of Pareto vectors, with their risk, which is standard Pareto, as a last column."""
    radius = margins(np.minimum(1, 1 / LADDER[:, None]), kind="radius", first=dim)
    return Law(
        np.tile(LADDER[:, None], dim + 1),
        [*events, radius],
        lambda x, rng: np.vstack([x, risk(x)]),
        (0, LARGEST),
        distinct=False,
    )


def _large(variables: Ints, mass: float, error: float) -> Events:
    """The margins from 1 up. Below that, the risk cuts into them."""
    levels, columns = np.meshgrid(np.arange(ONE, len(LADDER)), variables)
    chance = 1 / (LADDER[levels] * mass)
    return Events("margin", "all", levels, columns, chance, error * chance)


def _pareto_pairs(
    v: Exponent, pairs: Sequence[tuple[int, int]], mass: float, mass_error: float
) -> list[Events]:
    if not pairs:
        return []
    levels, columns, value, second = _pairs(v, pairs, ONE)
    chance = (value - second) / mass
    error = v.pair_error * value / mass + mass_error * np.abs(chance)
    return [Events("joint", "first only", levels, columns, chance, error)]


def pareto(v: Exponent, risk: str) -> Law:
    """For "sum" or "max". A set in which some variable exceeds 1 has its measure over the mass."""
    everything = np.arange(v.dim)
    mass, error = (v.dim, 0.0) if risk == "sum" else (v(everything, np.ones(v.dim)), v.error)
    events = [_large(everything, mass, error), *_pareto_pairs(v, v.pairs, mass, error)]
    for subset, levels, value in _corners(v, ONE):
        chance = value / mass
        events.append(Events("joint", "any", levels, subset, chance, (v.error + error) * chance))
    return _with_risk(v.dim, events, lambda x: getattr(x, risk)(axis=0))


def pareto_at_first(v: Exponent) -> Law:
    others = sorted({j for pair in v.pairs for j in pair} - {0})
    events = [_large(np.zeros(1, int), 1, 0), *_pareto_pairs(v, [(0, j) for j in others], 1, 0)]
    return Law(np.tile(LADDER[:, None], v.dim), events, support=(0, LARGEST))


def all_above(v: Exponent, x: Floats, union: Callable[[float], float]) -> float:
    """Inclusion and exclusion over the finite entries of x. `union` maps V to a union's size."""
    variables = np.flatnonzero(np.isfinite(x)).tolist()
    return sum(
        -((-1) ** size) * union(v(subset, x[list(subset)]))
        for size in range(1, len(variables) + 1)
        for subset in itertools.combinations(variables, size)
    )


def pareto_of_minimum(v: Exponent) -> Law:
    """For a few variables and an oracle in closed form, since the sums cancel."""
    mass, events = all_above(v, np.ones(v.dim), float), []
    alone = [np.eye(v.dim, dtype=int)[j] * k for j in range(v.dim) for k in range(1, 9)]
    together = [np.array(steps) for steps in itertools.product([0, 1, 3], repeat=v.dim)]
    for is_joint, steps in enumerate([alone, together]):
        levels = ONE + np.array(steps)
        chance = [all_above(v, LADDER[row], float) / mass for row in levels]
        columns, error = np.arange(v.dim), 4**v.dim * 1e-15 / mass
        events.append(
            Events("joint" if is_joint else "margin", "all", levels, columns, chance, error)
        )
    return _with_risk(v.dim, events, lambda x: x.min(axis=0))


def angular(v: Exponent) -> Law:
    """An angle times a Pareto radius, drawn by NumPy, is a Pareto vector for the sum."""

    def with_radius(w: Floats, rng: np.random.Generator) -> Floats:
        return w * (1 / (1 - rng.random(w.shape[1])))

    law = pareto(v, "sum")
    events = [events for events in law.events if events.kind != "radius"]
    return replace(
        law, thresholds=law.thresholds[:, :-1], events=events, view=with_radius, support=(0, 1)
    )
