"""The estimators, each as exact terms plus a table of scores by the number N of events that occur.

With S_j = E C(N, j), the sum of the probabilities of all j-fold intersections,

    1{N >= k} = sum over j from k to n of c_j C(N, j) + remainder_n(N),
    c_j = (-1)^(j - k) C(j - 1, k - 1).

The sum has a known mean, and the remainder is 0 unless more than n events occur. Drawing given
an n-fold intersection, picked by its probability, weights an outcome by C(N, n) / S_n.
"""

import math
import warnings
from dataclasses import dataclass, field

import numpy as np
from scipy.special import binom

from .. import _logs
from .._core.elliptical import TiltedLaw
from .._core.replicates import AnySubset, Mixture, Partition, Replicates
from .._core.rows import moments
from .._types import Floats
from ._distribution import Exceedances
from ._elliptical import Normal
from ._event_set import EventSet

# Beyond this many subsets, the tilted estimator picks among them uniformly.
MOST_TILTS = 200_000

Term = tuple[float, float]  # a coefficient, and the log of the number that it multiplies


@dataclass
class Plan:
    """The estimate is the sum of the exact terms, plus exp(log_scale) times the mean replicate."""

    method: str
    order: int
    replicates: Replicates | None = None  # None if the exact terms are the answer
    log_scale: float = 0
    span: tuple[float, float] = (0, 0)  # of a replicate
    exact: list[Term] = field(default_factory=list)
    spent: int = 0  # vectors that were drawn to make the plan
    if_thin: str = "raise size, or set rtol"  # the way out, should few replicates see the event


def _coefficient(j: int, at_least: int) -> float:
    return (-1) ** (j - at_least) * float(math.comb(j - 1, at_least - 1))


def _exact_terms(events: EventSet, at_least: int, order: int) -> list[Term]:
    return [
        (_coefficient(j, at_least), events.intersections(j).log_sum)
        for j in range(at_least, order + 1)
    ]


def _remainder(events: EventSet, at_least: int, order: int) -> Floats:
    counts = np.arange(events.dim + 1)
    table = (counts >= at_least).astype(float)
    for j in range(at_least, order + 1):
        table -= _coefficient(j, at_least) * np.rint(binom(counts, j))
    table[: order + 1] = 0
    return table


def _per_subset(table: Floats, order: int) -> Floats:
    return table / np.maximum(1, binom(np.arange(len(table)), order))


def _span(events: EventSet, table: Floats, order: int) -> tuple[float, float]:
    if events.weighted:
        return -math.inf, math.inf
    seen = table[max(order, np.count_nonzero(events.log_p == 0)) : len(events.possible) + 1]
    return float(seen.min()), float(seen.max())


def _mixture(events: EventSet, table: Floats, order: int) -> Replicates:
    subsets, log_p, log_sum = events.intersections(order)
    law, function, margin = events.scoring()
    table = np.ascontiguousarray(table.reshape(len(table), -1))
    return Mixture(law, table, subsets, np.exp(log_p - log_sum), function, margin)


def _unconditional(
    method: str, order: int, events: EventSet, table: Floats, exact: list[Term]
) -> Plan:
    return Plan(method, order, _mixture(events, table, 0), 0, _span(events, table, 0), exact)


def crude(events: EventSet, at_least: int) -> Plan:
    return _unconditional("crude", 0, events, _remainder(events, at_least, 0), [])


def inclusion_exclusion(events: EventSet, at_least: int, order: int) -> Plan:
    table, exact = _remainder(events, at_least, order), _exact_terms(events, at_least, order)
    return _unconditional("inclusion-exclusion", order, events, table, exact)


def control_variate(
    events: EventSet, at_least: int, pilot: int, rng: np.random.Generator, threads: int
) -> Plan:
    """The crude estimator less weight * (N - S_1); a pilot run finds the weight Cov / Var N."""
    counts, event = np.arange(events.dim + 1.0), _remainder(events, at_least, 0)
    log_mean = events.intersections(1).log_sum
    mean = math.exp(log_mean)
    # Where events are rare only a weighted pilot sees them. Its means are in units of S_1.
    rare = mean < 0.5
    squares = counts * (counts - mean) if rare else (counts - mean) ** 2
    tables = np.column_stack([_per_subset(t, rare) for t in (event, event * counts, squares)])
    (chance, product, variance), _ = moments(_mixture(events, tables, rare), rng, pilot, threads)
    weight = float((product - chance * mean) / variance) if variance > 0 else 0
    table = event - weight * counts
    plan = _unconditional("control-variate", 1, events, table, [(weight, log_mean)])
    plan.spent = pilot
    return plan


def importance(events: EventSet, at_least: int, order: int) -> Plan:
    plan = Plan("importance", order, exact=_exact_terms(events, at_least, order - 1))
    plan.log_scale = events.intersections(order).log_sum
    if plan.log_scale > -math.inf:
        table = _per_subset(_remainder(events, at_least, order - 1), order)
        plan.replicates, plan.span = _mixture(events, table, order), _span(events, table, order)
    return plan


def partition(events: EventSet, at_least: int, order: int) -> Plan:
    plan = Plan("partition", order, exact=_exact_terms(events, at_least, order - 1))
    subsets, log_p, _ = events.intersections(order)
    if order == at_least == 1 and not events.weighted:
        # No event comes before the first, so its term needs no draws.
        plan.exact.append((1, log_p[0]))
        subsets, log_p = subsets[1:], log_p[1:]
    if len(subsets):
        plan.log_scale = _logs.total(log_p)
        table, (law, function, margin) = _remainder(events, at_least, order - 1), events.scoring()
        shares = np.exp(log_p - plan.log_scale)
        plan.replicates = Partition(law, table[:, None], subsets, shares, function, margin)
        low, high = _span(events, table, order)
        plan.span = min(0, low), max(0, high)
    return plan


def can_tilt(events: EventSet) -> bool:
    return isinstance(events, Exceedances) and isinstance(events.dist, Normal)


def tilts_well(events: EventSet, at_least: int) -> bool:
    """Whether the tilted estimator can weigh all the subsets, or has no need to."""
    if not (at_least > 2 and isinstance(events, Exceedances) and isinstance(events.dist, Normal)):
        return False
    if events.count(at_least) <= MOST_TILTS:
        return True
    corr = events.dist._corr[np.ix_(events.possible, events.possible)]
    pairs = corr[np.triu_indices(len(corr), 1)]
    return bool(max(np.ptp(events.levels[events.possible]), np.ptp(pairs)) < 1e-6)


def tilted(events: EventSet, at_least: int) -> Plan:
    """Importance sampling of the order at_least, with weights in place of the probabilities."""
    assert isinstance(events, Exceedances) and isinstance(events.dist, Normal)
    arguments = (events.levels, *events.dist._gaussian, at_least)
    table = _per_subset(_remainder(events, at_least, 0), at_least)[:, None]
    law, count = TiltedLaw(*arguments), events.count(at_least)
    plan = Plan("importance", at_least, span=(-math.inf if events.weighted else 0, math.inf))
    if count <= MOST_TILTS:
        subsets = events.subsets(at_least)
        log_bounds = law.log_bounds(subsets)
        plan.log_scale = _logs.total(log_bounds)
        shares = np.exp(log_bounds - plan.log_scale)
        plan.replicates = Mixture(law, table, subsets, shares, events.func, events.margin)
        plan.span = plan.span if events.weighted else (0, 1)
        return plan
    if not tilts_well(events, at_least):
        warnings.warn(
            f"order={at_least} picks uniformly among {count:,} unequal subsets, and may miss those "
            "that matter without its standard error showing it; compare with order=2",
            RuntimeWarning,
            stacklevel=5,
        )
    # Any unit is unbiased. That of a likely subset keeps the weights within range.
    first = events.log_p.argmax()
    nearness = events.dist._corr[first, events.possible]
    ranks = np.argsort([-nearness, events.levels[events.possible]], axis=1)[:, :at_least]
    log_unit = float(law.log_bounds(events.possible[ranks]).max())
    law = TiltedLaw(*arguments, log_unit)
    plan.log_scale = log_unit + math.log(count)
    plan.replicates = AnySubset(law, table, events.possible, at_least, events.func, events.margin)
    return plan
