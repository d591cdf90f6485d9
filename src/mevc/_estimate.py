"""The result of a Monte Carlo estimator."""

import math

from scipy.special import ndtri

from . import _checks
from ._frozen import Frozen


class Estimate(Frozen):
    """A Monte Carlo estimate with its error. Estimators make these; users only read them.

    Attributes
    ----------
    value, log_value : float
        The estimate and its natural logarithm.
    stderr : float
        The standard error of ``value``.
    size : int
        The number of vectors drawn.
    method : str
        The estimator used.
    degenerate : bool
        Whether all replicates were equal, so that ``stderr`` says nothing.
    """

    value: float
    log_value: float
    stderr: float
    size: int
    method: str
    degenerate: bool
    _limits: tuple[float, float]

    def __init__(
        self,
        value: float,
        stderr: float,
        size: int,
        method: str,
        *,
        limits: tuple[float, float] = (-math.inf, math.inf),
    ) -> None:
        """The true value is known to lie within the limits."""
        self._made_by(value=value, stderr=stderr, size=size, method=method, limits=limits)
        self._set(value=value, stderr=stderr, size=size, method=method, _limits=limits)
        self._set(degenerate=stderr == 0, log_value=math.log(value) if value > 0 else -math.inf)

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """A confidence interval, by the normal approximation.

        A degenerate estimate allows for the replicates that so few draws could have missed.
        """
        level = _checks.scalar("level", level, "(0, 1)")
        low, high = self._limits
        if self.degenerate:
            unseen = -math.expm1(math.log1p(-level) / self.size)
            return self.value - unseen * (self.value - low), self.value + unseen * (
                high - self.value
            )
        half = float(ndtri((1 + level) / 2)) * self.stderr
        return max(low, self.value - half), min(high, self.value + half)

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        flag = ", degenerate=True" * self.degenerate
        return (
            f"Estimate(value={self.value:.6g}, stderr={self.stderr:.2g}, size={self.size}, "
            f"method={self.method!r}{flag})"
        )
