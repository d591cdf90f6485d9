"""The Pickands constant and the extremal index of a Brown-Resnick process."""

import math

import numpy as np

from .. import _checks
from .._core.clusters import PeakShare
from .._core.rows import moments
from .._estimate import Estimate
from .._machine import thread_count
from .._sampling import generator
from .._types import Seed
from ._dependence import Dependence
from ._functions import DistanceFunction
from ._grid import Grid
from ._sites import field_at

# The lattice ends where the semivariogram reaches this. A point beyond adds 2 Phi(-sqrt(60 / 2)),
# 4e-8, to the mean of the sum at most.
_EDGE = 60.0
_MOST_POINTS, _MOST_FOR_DEFAULT_SIZE = 2**24, 2**20
_PILOT, _RELATIVE_ERROR = 500, 0.006


def pickands_constant(
    semivariogram: DistanceFunction,
    delta: float,
    *,
    ndim: int = 1,
    size: int | None = None,
    rng: Seed = None,
    threads: int | None = None,
) -> Estimate:
    """The Pickands constant of the lattice with mesh ``delta``, by Dieker and Yakir's ratio.

    With ``X(t) = W(t) - W(0) - semivariogram(t)`` on the lattice, it is the mean of
    ``max exp(X) / (delta**ndim * sum exp(X))``. The lattice is cut off where the semivariogram
    reaches 60. The classical constants are the limits for ``Power(1, a)`` as delta falls to 0.

    Parameters
    ----------
    semivariogram : callable
        It must grow without bound.
    delta : float
        Positive.
    ndim : int
        The dimension of the lattice, from 1 to 3.
    size : int, optional
        The number of fields. The default gives a standard error of about 0.6% or less.
        There is none for a lattice of over a million points.

    Examples
    --------
    >>> h = mevc.spatial.pickands_constant(mevc.spatial.Power(1, 2), delta=1, rng=1)
    >>> round(h.value, 2)  # erf(1/2)
    0.52
    """
    share = extremal_index(semivariogram, delta, ndim=ndim, size=size, rng=rng, threads=threads)
    cell = float(delta) ** ndim
    return Estimate(
        share.value / cell, share.stderr / cell, share.size, share.method, limits=(0, 1 / cell)
    )


def extremal_index(
    semivariogram: DistanceFunction,
    delta: float = 1,
    *,
    ndim: int = 1,
    size: int | None = None,
    rng: Seed = None,
    threads: int | None = None,
) -> Estimate:
    """The extremal index of the process on the lattice with mesh ``delta``.

    It is the reciprocal of the mean number of points in a cluster of extremes, and equals
    ``delta**ndim`` times `pickands_constant`, whose arguments and truncation it shares.
    """
    if _checks.scalar("delta", delta, "(-inf, inf)") == 0:
        raise ValueError(
            "delta must be positive, got 0: a continuous path cannot be drawn exactly, so take the "
            "constant for a few small values of delta and extrapolate"
        )
    delta = _checks.scalar("delta", delta, "[1e-100, 1e100]")
    ndim = _checks.integer("ndim", ndim, 1, 3)
    size = None if size is None else _checks.integer("size", size, 2)
    threads, rng = thread_count(threads), generator(rng)
    window = _window(Dependence(semivariogram, "semivariogram"), delta, ndim)
    if size is None and window.size > _MOST_FOR_DEFAULT_SIZE:
        raise ValueError(
            f"size must be given for a lattice of over {_MOST_FOR_DEFAULT_SIZE:,} points, where "
            f"the default would take hours; delta={delta} gives {window.size:,}, so try size=100"
        )
    kernel = field_at(window, semivariogram, "semivariogram").kernel(math.inf)
    sampler = PeakShare(kernel, window.size // 2)
    if size is None:
        # The pilot's draws are not used again, so the size does not bias the mean.
        (mean,), (variance,) = moments(sampler, rng, _PILOT, threads, window.size)
        needed = math.ceil(variance / (_RELATIVE_ERROR * mean) ** 2)
        size = max(needed, _PILOT, min(100_000, 10**7 // window.size))
    (mean,), (variance,) = moments(sampler, rng, size, threads, window.size)
    return Estimate(float(mean), math.sqrt(variance / size), size, "dieker-yakir", limits=(0, 1))


def _window(dependence: Dependence, delta: float, ndim: int) -> Grid:
    """The smallest box about 0 that holds all points whose semivariogram is below the edge."""
    basis = delta * dependence.transform(np.eye(ndim)).T
    if np.linalg.matrix_rank(basis) < ndim:
        raise ValueError("anisotropy must have full rank, or the constant is 0")
    steps_per_unit = np.linalg.norm(np.linalg.pinv(basis), axis=1)

    # The semivariogram need not rise all the way, so look well past where it was last below.
    step, radius, reached = 0.5 / steps_per_unit.max(), 0.0, False
    while not reached and radius < step * _MOST_POINTS:
        radii = np.linspace(
            0, 32 * (radius + step), min(2**20, round(32 * (radius / step + 1))) + 1
        )
        last = np.flatnonzero(dependence.at(radii) < _EDGE)[-1]
        reached, radius = radii[last] <= radius, max(radius, radii[min(last + 1, len(radii) - 1)])
    halves = [math.ceil(steps) for steps in radius * steps_per_unit]
    if not reached or math.prod(2 * half + 1 for half in halves) > _MOST_POINTS:
        raise ValueError(
            f"semivariogram must reach {_EDGE:g} within a lattice of {_MOST_POINTS:,} points, but "
            f"does not for delta={delta}; take a larger delta (for a bounded one the constant is 0)"
        )
    return Grid(*(delta * np.arange(-half, half + 1) for half in halves))
