"""The times at which two correlated Brownian motions first meet their barriers."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks
from .._core.rows import Sampler
from .._core.wedge_law import JointCdf, JointDensity, Norta
from .._core.wedge_walk import WedgeWalk
from .._frozen import Frozen
from .._lazy import cached_property
from .._machine import thread_count
from .._sampling import Request
from .._types import Floats, Progress, Rows, Seed, Size
from ._clearance import Table, tabulate
from ._wedge import Wedge

# In units of sigma. From nearer than TOUCHING, a time rounds to 0 with probability 1 - 1e-28.
TOUCHING = 1e-190
LARGEST = 1e100
# A hitting time has the relative spread (distance * drift)**-0.5, which the integrals must resolve.
SHARPEST = 1e14
PILOT_ROWS, PILOT_PIECES = 2**16, 8


class HittingTimes(Frozen):
    """The first times at which two correlated Brownian motions meet their barriers.

    Motion i is ``start[i] + drift[i] * t + sigma[i] * W_i(t)``. Its time is 0 if it starts on its
    barrier, and may be infinite if it drifts away from it.

    Parameters
    ----------
    start, barrier, drift, sigma : array_like, shape (2,)
        One value for each motion, or one number for both. A barrier may lie on either side.
    rho : float
        The correlation of the two W, in (-1, 1).

    Examples
    --------
    >>> firms = mevc.roots.HittingTimes([1, 2], [0, 0], drift=[0, 0], sigma=[1, 1], rho=0.7)
    >>> firms.sample(1000, rng=1).shape
    (1000, 2)
    >>> round(firms.cdf([4, 4]), 6)
    0.284495
    """

    dim = 2
    start: Floats
    barrier: Floats
    drift: Floats
    sigma: Floats
    rho: float
    _wedge: Wedge
    _samplers: dict[str, Sampler]

    def __init__(
        self, start: ArrayLike, barrier: ArrayLike, drift: ArrayLike, sigma: ArrayLike, rho: float
    ) -> None:
        start, barrier = _pair("start", start), _pair("barrier", barrier)
        drift, sigma = _pair("drift", drift), _pair("sigma", sigma, "(0, inf)")
        rho = _checks.scalar("rho", rho, "(-1, 1)")
        self._made_by(start=start, barrier=barrier, drift=drift, sigma=sigma, rho=rho)
        signs = np.where(barrier < start, -1.0, 1.0)
        with np.errstate(over="ignore"):
            distance, towards = np.abs(barrier - start) / sigma, signs * drift / sigma
        rule = f"be at least {1 / LARGEST:g} times the drift and the distance to the barrier"
        _checks.require("sigma", sigma, np.maximum(distance, np.abs(towards)) <= LARGEST, rule)
        distance[distance < TOUCHING] = 0
        wedge = Wedge(distance, towards, float(signs.prod() * rho))
        self._set(**self._arguments, _wedge=wedge, _samplers={"exact": WedgeWalk(wedge)})

    def sample(
        self,
        size: Size = None,
        method: str = "exact",
        *,
        rng: Seed = None,
        threads: int | None = None,
        out: Rows | None = None,
        start: int = 0,
        progress: Progress = False,
    ) -> Rows:
        """Draw pairs of times, of shape ``size + (2,)``, with ``inf`` for a barrier never hit.

        The other keywords mean what they do in `mevc.Model.sample`: ``start`` is the first row.

        Parameters
        ----------
        method : {"exact", "norta"}
            ``"norta"`` is the scheme of Peng, Schellhorn and Zhu (2015), for comparison. It is
            **approximate**: probabilities are off by 0.03 or so, and severalfold in the tails. It
            refuses a drift away from a barrier, and its first call runs a pilot of exact draws.
        """
        method = _checks.choice("method", method, ("exact", "norta"))
        request = Request((2,), size, rng, threads, out, start, progress)
        if method not in self._samplers:
            self._samplers[method] = self._norta(request.threads)
        return request.draw(self._samplers[method])

    def pdf(self, t: ArrayLike, *, threads: int | None = None) -> Any:
        """The joint density at times ``t``, of shape ``(..., 2)``.

        It integrates to the chance that both times are finite. Where they are equal it is infinite
        if the moves towards the barriers are positively correlated, and 0 if negatively.
        """
        threads = thread_count(threads)
        times, wedge = _times(t), self._wedge
        rule = "differ from the barrier, or its time is always 0 and there is no density (use cdf)"
        _checks.require("start", self.start, wedge.distance > 0, rule)
        pairs = times.reshape(-1, 2)
        values = _evaluate(JointDensity(wedge, self._tables, pairs), len(pairs), threads)
        if wedge.rho:
            tied = (pairs[:, 0] == pairs[:, 1]) & (pairs[:, 0] > 0) & (pairs[:, 0] < np.inf)
            values[tied] = np.inf if wedge.rho > 0 else 0
        return _shaped(values, times)

    def cdf(self, t: ArrayLike, *, threads: int | None = None) -> Any:
        """The chance that both times are at most ``t``, of shape ``(..., 2)``.

        An infinite entry sets no condition, so ``cdf([t, inf])`` is the first margin.
        """
        threads = thread_count(threads)
        times, wedge = _times(t), self._wedge
        pairs = times.reshape(-1, 2)
        margins = [_margin(wedge.distance[i], wedge.drift[i], pairs[:, i]) for i in range(2)]
        values = np.minimum(*margins)
        joint = (values > 0) & np.isfinite(pairs).all(axis=1)
        if wedge.distance.all() and joint.any():
            law = JointCdf(wedge, self._tables, pairs[joint])
            values[joint] = np.minimum(values[joint], _evaluate(law, joint.sum(), threads))
        return _shaped(values, times)

    @cached_property
    def _tables(self) -> list[Table]:
        wedge = self._wedge
        sharpness = np.abs(wedge.drift) * wedge.distance.max()
        rule = (
            f"be at most {SHARPEST:g} over the larger distance, in units of sigma, for pdf, cdf or "
            "method='norta' (the exact sampler has no such limit)"
        )
        _checks.require("drift", self.drift, sharpness <= SHARPEST, rule)
        return [tabulate(wedge, side) for side in range(2)]

    def _norta(self, threads: int) -> Sampler:
        wedge, exact = self._wedge, self._samplers["exact"]
        rule = "be 0 or point towards the barrier for method='norta' (use method='exact')"
        _checks.require("drift", self.drift, (wedge.drift >= 0) | (wedge.distance == 0), rule)
        if not wedge.distance.all():
            return exact  # with one time there is no copula, and the scheme is exact
        rule = f"be {1 / LARGEST:g} sigma from the barrier for method='norta' (use method='exact')"
        _checks.require("start", self.start, wedge.distance >= 1 / LARGEST, rule)
        return Norta(wedge, self._tables, self._copula_correlation(threads))

    def _copula_correlation(self, threads: int) -> float:
        """That of the Gaussian copula with the rank correlation of the true chi-squared images."""
        wedge, squares = self._wedge, 0.0
        if wedge.rho == 0:
            return 0.0
        for piece in range(PILOT_PIECES):
            # A seed of its own, so that the caller's rows depend on the caller's seed alone.
            roots = np.sqrt(self.sample(PILOT_ROWS, rng=piece, threads=threads))
            ranks = special.erf(np.abs(wedge.drift * roots - wedge.distance / roots) / math.sqrt(2))
            squares += np.mean((ranks[:, 0] - ranks[:, 1]) ** 2) / PILOT_PIECES
        return max(-1.0, 2 * math.sin(math.pi / 6 * (1 - 6 * squares)))


def _pair(name: str, value: ArrayLike, interval: str = "(-inf, inf)") -> Floats:
    array = _checks.within(name, value, interval)
    if array.shape not in ((), (2,)):
        raise ValueError(f"{name} must be a pair, or one number, got {_checks.brief(array)}")
    return _checks.floats(name, np.broadcast_to(array, 2))


def _times(t: ArrayLike) -> Floats:
    times = _checks.floats("t", t)
    if times.shape[-1:] != (2,):
        raise ValueError(f"t must have a last axis of length 2, got shape {times.shape}")
    return times


def _margin(distance: float, drift: float, t: Floats) -> Floats:
    result = np.where(t == np.inf if distance else t >= 0, 1.0, 0.0)
    inside = (t > 0) & (result == 0)
    root = np.sqrt(t[inside])
    with np.errstate(over="ignore"):
        lack, excess = distance / root - abs(drift) * root, distance / root + abs(drift) * root
        # exp(2 distance |drift|) Phi(-excess), without the overflow of its first factor.
        mirror = np.exp(-(lack**2) / 2) * special.erfcx(excess / math.sqrt(2)) / 2
    ever = math.exp(2 * distance * min(drift, 0))
    result[inside] = ever * np.minimum(special.ndtr(-lack) + mirror, 1)
    return result


def _evaluate(formula: Sampler, points: int, threads: int | None) -> Rows:
    """The driver lends a formula its threads and Ctrl-C. The seed goes unused."""
    return Request((), points, 0, threads, None, 0, False).draw(formula)


def _shaped(values: Rows, times: Floats) -> Any:
    return values.reshape(times.shape[:-1]) if times.ndim > 1 else float(values[0])
