"""The result of a Monte Carlo estimator."""

import math
import sys

from scipy.special import stdtrit

from . import _checks
from ._frozen import Frozen


class Estimate(Frozen):
    """A Monte Carlo estimate with its error. Estimators make these; users only read them.

    Attributes
    ----------
    value, log_value : float
        The estimate and its natural logarithm, which stays right where the value underflows.
    stderr : float
        The standard error of ``value``.
    relative_error : float
        ``stderr / abs(value)``, also where they underflow.
    size : int
        The number of vectors drawn. It is 0 if the answer needed none.
    method : str
        The estimator used.
    order : int or None
        Its order, if it is one of `mevc.rare`.
    degenerate : bool
        Whether all replicates were equal, so that ``stderr`` says nothing. Use `interval` then.
    """

    value: float
    log_value: float
    stderr: float
    relative_error: float
    size: int
    method: str
    order: int | None
    degenerate: bool

    def __init__(
        self,
        value: float,
        stderr: float,
        size: int,
        method: str,
        *,
        limits: tuple[float, float] = (-math.inf, math.inf),
        order: int | None = None,
        replicates: int | None = None,
        span: tuple[float, float] | None = None,
        log_unit: float = 0.0,
    ) -> None:
        """The true value is known to lie within the limits, and each replicate within the span.

        Those, the value and its error are in units of ``exp(log_unit)``. By default there is one
        replicate for each vector.
        """
        self._made_by(
            value=value,
            stderr=stderr,
            size=size,
            method=method,
            limits=limits,
            order=order,
            replicates=replicates,
            span=span,
            log_unit=log_unit,
        )
        self._set(value=self._unscaled(value), stderr=self._unscaled(stderr), size=size)
        self._set(method=method, order=order, degenerate=stderr == 0 and size > 0)
        self._set(log_value=math.log(value) + log_unit if value > 0 else -math.inf)
        self._set(relative_error=stderr / abs(value) if value else math.inf if size else 0.0)

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """A confidence interval.

        It is the usual ``value +- t * stderr``, skewed as Wilson's is where few replicates differ
        from the rest. It also allows for the replicates that so few draws could have missed, so
        that of a degenerate estimate is not a point.
        """
        low, high = self._interval(_checks.scalar("level", level, "(0, 1)"))
        return self._unscaled(low), self._unscaled(high)

    def _interval(self, level: float) -> tuple[float, float]:
        given = self._arguments
        value, stderr, span = given["value"], given["stderr"], given["span"]
        count = self.size if given["replicates"] is None else given["replicates"]
        least, most = span or given["limits"]
        low = high = value
        if count and (not stderr or (span and math.isfinite(most - least))):
            # The share of replicates that so many draws could have missed, at their worst.
            unseen = -math.expm1(math.log1p(-level) / count)
            low, high = value - unseen * (value - least), value + unseen * (most - value)
        if stderr:
            t = -float(stdtrit(max(1, count - 1), (1 - level) / 2))
            # Near an end of the span, the variance grows in step with the distance from it.
            lean = 0.0
            if span and least < value < most:
                lean = t * (stderr / (value - least) - stderr / (most - value)) / 2
            below, above = (value + t * stderr * (lean + s * math.hypot(1, lean)) for s in (-1, 1))
            low, high = min(low, max(below, least)), max(high, min(above, most))
        lowest, highest = given["limits"]
        # Probabilities that come from their logs are no better than those.
        rounding = 8 * sys.float_info.epsilon * abs(given["log_unit"] * value)
        return max(low - rounding, min(lowest, value)), min(high, max(highest, value)) + rounding

    def _imprecision(self) -> float:
        """The relative error, or that which the interval implies if it is larger."""
        low, high = self._interval(0.95)
        value = abs(self._arguments["value"])
        if not value:
            return math.inf if high > low else 0
        return max(self.relative_error, (high - low) / 4 / value)

    def _unscaled(self, number: float) -> float:
        if not 0 < abs(number) < math.inf:
            return float(number)
        # In two steps, as the unit alone may underflow.
        root = math.exp(min(700, self._arguments["log_unit"] / 2))
        return float(number * root * root)

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        shown = [f"value={self.value:.6g}", f"stderr={self.stderr:.2g}"]
        if self.value < sys.float_info.min and self.log_value > -math.inf:
            shown = [f"log_value={self.log_value:.9g}", f"relative_error={self.relative_error:.2g}"]
        shown += [f"size={self.size}", f"method={self.method!r}"]
        shown += [f"order={self.order}"] * bool(self.order) + ["degenerate=True"] * self.degenerate
        return f"Estimate({', '.join(shown)})"
