"""The questions that users ask: a probability, an expectation, bounds, tail dependence."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._estimate import Estimate
from .._machine import thread_count
from .._pairs import check_size
from .._sampling import generator
from .._types import Floats, Seed
from ..margins import Margins
from ..models.base import Model
from . import _choice
from ._distribution import Distribution, Exceedances
from ._estimators import Plan
from ._event_set import EventSet
from ._events import Events, OwnEvents, check_callable, evaluate
from ._max_stable import MaxStable
from ._run import Run

Subject: TypeAlias = Distribution | Model | Events

_SIZE = 100_000
_SIZE_VALUES = 10**10
_BUDGET_VALUES = 10**9
_BUDGET_VECTORS = 10**8


def probability(
    dist: Subject,
    threshold: ArrayLike | None = None,
    *,
    at_least: int = 1,
    method: str = "auto",
    order: int | None = None,
    margins: Margins = None,
    size: int | None = None,
    rtol: float | None = None,
    rng: Seed = None,
    threads: int | None = None,
) -> Estimate:
    """Estimate the chance that at least so many variables exceed their thresholds.

    Parameters
    ----------
    dist : Distribution, Model or Events
        A distribution of `mevc.rare`, any max-stable model, or your own events.
    threshold : float or array_like, shape (dim,)
        On the scale of ``dist.sample``: unit Fréchet for a model, uniform for a copula. A variable
        never exceeds ``inf``. `Events` take no threshold.
    at_least : int
        The default, 1, asks whether any of them exceeds.
    method : {"auto", "crude", "inclusion-exclusion", "control-variate", "importance", "partition"}
        All are unbiased. ``"auto"`` picks one whose relative error stays bounded as the thresholds
        rise. Where there is none, it warns if few replicates saw the event.
    order : int, optional
        How many events the estimator treats jointly: 1 or 2, any for `Events`, and also
        ``at_least`` for importance sampling of the normal.
    margins : optional
        The margins on whose scale the threshold is given, as in `mevc.Model.sample`.
    size : int, optional
        The number of vectors to draw, by default 100,000 or ``1e10 / dim`` if that is less. A
        partition rounds it up to whole passes over its subsets, at least two.
    rtol : float, optional
        Draw until ``stderr / value`` is this small. ``size`` is then the budget, by default
        ``min(1e8, 1e9 / dim)``, and running out of it gives a `RuntimeWarning`.
    rng, threads : optional
        As in `mevc.Model.sample`. The result does not depend on the threads.

    Examples
    --------
    >>> estimate = mevc.rare.probability(mevc.Logistic(9, 0.5), 1e12, rtol=1e-3, rng=1)
    >>> f"{estimate.value:.1e}", estimate.method
    ('3.0e-12', 'importance')
    """
    events = _events(dist, threshold, margins)
    return _estimate(events, at_least, method, order, size, rtol, rng, threads)


def expectation(
    dist: Subject,
    threshold: ArrayLike | None = None,
    func: Callable[[Any], ArrayLike] | None = None,
    *,
    at_least: int = 1,
    method: str = "auto",
    order: int | None = None,
    margins: Margins = None,
    size: int | None = None,
    rtol: float | None = None,
    rng: Seed = None,
    threads: int | None = None,
) -> Estimate:
    """Estimate ``E[func(X); at least so many variables exceed]``.

    Divide it by `probability` for the mean given that event.

    The other arguments are those of `probability`.

    Parameters
    ----------
    func : callable
        Maps vectors of shape ``(n, dim)``, on the threshold's scale, to ``(n,)``. For `Events` it
        gets what their ``draw`` returns. Its values outside the event are ignored.
    method : {"auto", "crude", "importance", "partition"}
    order : int, optional
        At most ``at_least``.

    Examples
    --------
    >>> normal = mevc.rare.Normal(0, np.eye(3))
    >>> excess = mevc.rare.expectation(normal, 6, lambda x: x.max(axis=1) - 6, rng=1)
    >>> f"{excess.value:.1e}"
    '4.7e-10'
    """
    check_callable("func", func)
    events = _events(dist, threshold, margins, func)
    return _estimate(events, at_least, method, order, size, rtol, rng, threads)


def bounds(
    dist: Subject, threshold: ArrayLike | None = None, *, margins: Margins = None
) -> tuple[float, float]:
    """Bonferroni's bounds on the chance that any variable exceeds: ``(S_1 - S_2, S_1)``.

    S_1 sums the events' probabilities, and S_2 those of all pairs. Nothing is drawn. The bounds are
    kept within [0, 1]. The arguments are those of `probability`.

    Raises
    ------
    ValueError
        If the model has no formula for its pairs.
    """
    events = _events(dist, threshold, margins)
    if events.most_order < 2:
        raise ValueError(
            f"dist must have a formula for its pairs, but {events.name} serves order 1 only; "
            "use probability"
        )
    singles, pairs = (math.exp(events.intersections(order).log_sum) for order in (1, 2))
    return min(1.0, max(0.0, singles - pairs)), min(1.0, singles)


def tail_dependence(dist: Distribution | Model) -> tuple[Floats, Floats]:
    """The ``(dim, dim)`` matrices chi and eta of the upper tail.

    If two variables each exceed with a probability p that tends to 0, both do with probability
    ``L * p**(1 / eta)``, where L varies slowly. chi is the limit of that over p. An eta of 0 means
    that they never exceed together.

    Examples
    --------
    >>> chi, eta = mevc.rare.tail_dependence(mevc.rare.Normal(0, [[1, 0.5], [0.5, 1]]))
    >>> float(chi[0, 1]), float(eta[0, 1])
    (0.0, 0.75)
    """
    dist = _distribution(dist, "or a model")
    check_size("dist", dist.dim, "ask for fewer variables")
    with np.errstate(all="ignore"):
        chi, eta = dist._tail_dependence()
    np.fill_diagonal(chi, 1)
    np.fill_diagonal(eta, 1)
    return chi, eta


def _distribution(dist: object, others: str) -> Distribution:
    if isinstance(dist, Model):
        return MaxStable(dist)
    if not isinstance(dist, Distribution):
        raise TypeError(
            f"dist must be a distribution such as mevc.rare.Normal(mean, cov), {others}, "
            f"got {_checks.brief(dist)}"
        )
    return dist


def _events(
    dist: object, threshold: Any, margins: Margins, func: Callable[[Any], ArrayLike] | None = None
) -> EventSet:
    if not isinstance(dist, Events):
        checked = None if func is None else lambda x: evaluate(func, x, len(x))
        return Exceedances(_distribution(dist, "a model or Events"), threshold, margins, checked)
    for name, value in [("threshold", threshold), ("margins", margins)]:
        if value is not None:
            raise TypeError(f"{name} must be None for Events, got {_checks.brief(value)}")
    return OwnEvents(dist, func)


def _estimate(
    events: EventSet,
    at_least: int,
    method: str,
    order: int | None,
    size: int | None,
    rtol: float | None,
    rng: Seed,
    threads: int | None,
) -> Estimate:
    at_least = _checks.integer("at_least", at_least, 1, events.dim)
    order = _choice.check(events, at_least, method, order)
    default = min(_SIZE, _SIZE_VALUES // events.dim)
    if rtol is not None:
        rtol = _checks.scalar("rtol", rtol, "(0, 1)")
        default = min(_BUDGET_VECTORS, _BUDGET_VALUES // events.dim)
    size = max(2, default) if size is None else _checks.integer("size", size, 2)
    rng, threads = generator(rng), thread_count(threads)

    enough = np.count_nonzero(events.log_p == 0) >= at_least
    if order is None and not enough:
        # A sure event would take up one of those that an estimator draws given.
        at_least -= events.set_aside_sure()
    sure = enough and not events.weighted
    if sure or len(events.possible) < at_least:
        name = "importance" if method == "auto" else method
        plan = Plan(name, order or int(method != "crude"), exact=[(float(sure), 0)])
    else:
        expected = size if rtol is None else min(size, _SIZE)
        plan = _choice.make_plan(events, at_least, method, order, expected, rng, threads)
    # Markov's inequality bounds a probability.
    log_highest = min(0, events.intersections(1).log_sum - math.log(at_least))
    limits = (-math.inf, math.inf) if events.weighted else (0, log_highest)
    run = Run(plan, limits, rng, threads, events.dim)
    if rtol is None:
        run.extend(run.replicates_in(size))
    else:
        run.until(rtol, size)
    if method == "auto" and at_least > 1:
        run.warn_if_thin(plan.if_thin)
    return run.estimate()
