"""From a method and an order, either of which may be left to us, to an estimator."""

import math

import numpy as np

from .. import _checks
from .._core.rows import moments
from . import _estimators
from ._distribution import Exceedances
from ._estimators import Plan
from ._event_set import EventSet, refuse_hopeless

METHODS = ("auto", "crude", "inclusion-exclusion", "control-variate", "importance", "partition")
# These two subtract a function of the count alone, which says nothing of the user's function.
_FOR_PROBABILITIES = ("inclusion-exclusion", "control-variate")

_PILOT = 2048
_FEW_PAIRS = 500  # whose probabilities cost less than a run of the default size
_MANY_SUBSETS = 1_000_000
_MOST_IN_A_PASS = 10**10  # values, for a partition
_MOST_TILTING = 10**12  # operations; a subset of k events takes about k^3
_CHEAP_TILT = 30  # events, below which the wait follows size as any estimate's does


def check(events: EventSet, at_least: int, method: str, order: int | None) -> int | None:
    allowed = [name for name in METHODS if not (events.weighted and name in _FOR_PROBABILITIES)]
    _checks.choice("method", method, allowed)
    if order is None:
        return None
    order = _checks.integer("order", order, 1)
    if method == "crude" or (method == "control-variate" and order > 1):
        raise ValueError(f"order does not apply to method={method!r}, got {order}; leave it out")
    if events.weighted and order > at_least:
        raise ValueError(
            f"order must be at most at_least={at_least} for an expectation, got {order}"
        )
    if not (method in ("auto", "importance") and _is_tilted(events, at_least, order)):
        events.require_order(order)
    return order


def make_plan(
    events: EventSet,
    at_least: int,
    method: str,
    order: int | None,
    size: int,
    rng: np.random.Generator,
    threads: int,
) -> Plan:
    if method == "crude":
        return _estimators.crude(events, at_least)
    if method == "inclusion-exclusion":
        return _estimators.inclusion_exclusion(events, at_least, order or 1)
    if method == "control-variate":
        pilot = max(1, min(2 * _PILOT, size // 10))
        return _estimators.control_variate(events, at_least, pilot, rng, threads)
    evenly, spent = method == "partition", 0
    if order is None and at_least == 1:
        order = 2 if method == "auto" and _pairs_repay(events) else 1
    elif order is None and method == "auto" and _is_one_pair(events, at_least):
        return Plan("inclusion-exclusion", 2, exact=[(1, events.intersections(2).log_sum)])
    elif order is None and not evenly and _estimators.tilts_well(events, at_least):
        if method == "auto" and _too_many_tilts(events, at_least, size):
            plan = _estimators.importance(events, at_least, 1)
            plan.if_thin = f"use order={at_least} with a smaller size"
            return plan
        # Each outcome is weighted by 1 / C(N, at_least), which among many events varies wildly
        # unless N is seldom much above at_least. Where it often is, order 1 sees the event.
        spent = _PILOT if events.count(at_least) > 1000 and size >= 4 * _PILOT else 0
        order = 1 if spent and _is_seen_at_order_one(events, at_least, threads) else at_least
    elif order is None:
        order = next(n for n in range(at_least, 0, -1) if _is_affordable(events, n, evenly))
        if order == 2 and _is_crowded(events):
            order = 1
    if not evenly and _is_tilted(events, at_least, order):
        if tilts := _too_many_tilts(events, at_least, size):
            raise ValueError(
                f"at_least={at_least} takes {tilts:,} solutions of a system of that order, which "
                "is too long a wait; lower size, or use order=1"
            )
        plan = _estimators.tilted(events, at_least)
    else:
        if evenly and events.count(order) * events.dim > _MOST_IN_A_PASS:
            raise ValueError(
                f"method='partition' draws {events.count(order):,} vectors of {events.dim:,} "
                f"values in each pass, whatever size is, and the limit is {_MOST_IN_A_PASS:.0e} "
                "values; use method='importance'"
            )
        refuse_hopeless(events.mean_tries(order, evenly), size, "use order=1")
        plan = (_estimators.partition if evenly else _estimators.importance)(
            events, at_least, order
        )
    plan.spent = spent
    return plan


def _is_tilted(events: EventSet, at_least: int, order: int) -> bool:
    return order == at_least > 2 and _estimators.can_tilt(events)


def _too_many_tilts(events: EventSet, at_least: int, size: int) -> int:
    """Their number, or 0 if it is affordable. Each subset takes one when listed, and when drawn."""
    count = events.count(at_least)
    tilts = 1 if count == 1 else size + count * (count <= _estimators.MOST_TILTS)
    return tilts if at_least > _CHEAP_TILT and tilts * at_least**3 > _MOST_TILTING else 0


def _is_one_pair(events: EventSet, at_least: int) -> bool:
    return len(events.possible) == at_least == 2 and events.serves(2) and not events.weighted


def _is_crowded(events: EventSet) -> bool:
    """Given one event, over two more occur on average. Drawing given a pair then gains nothing."""
    return events.intersections(2).log_sum > events.intersections(1).log_sum


def _pairs_repay(events: EventSet) -> bool:
    return (
        isinstance(events, Exceedances)
        and not events.weighted
        and events.serves(2)
        and 0 < events.count(2) <= _FEW_PAIRS
        and not _is_crowded(events)
        and events.mean_tries(2) < 10
    )


def _is_affordable(events: EventSet, order: int, evenly: bool) -> bool:
    return order == 1 or (
        events.serves(order)
        and events.count(order) <= _MANY_SUBSETS
        and events.mean_tries(order, evenly) < 100
    )


def _is_seen_at_order_one(events: EventSet, at_least: int, threads: int) -> bool:
    """The pilot has its own seed, so the order, and any refusal, follow from the question alone."""
    replicates = _estimators.importance(events, at_least, 1).replicates
    assert replicates is not None
    (mean,), (variance,) = moments(replicates, np.random.default_rng(0), _PILOT, threads)
    return bool(math.sqrt(variance) < 15 * abs(mean))
