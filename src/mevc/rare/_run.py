"""Runs an estimator for a number of vectors, or in rounds until it is precise enough."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from .._core.rows import moments
from .._estimate import Estimate
from ._estimators import Plan

_FIRST_ROUND = 10_000  # vectors
_FEW = 20  # replicates that carry an estimate


@dataclass
class Run:
    plan: Plan
    limits: tuple[float, float]  # the lower limit of the truth, and the log of the upper
    rng: np.random.Generator
    threads: int
    dim: int
    count: int = 0
    mean: float = 0
    squares: float = 0  # the sum of squared deviations

    @property
    def vectors(self) -> int:
        """In one replicate."""
        return self.plan.replicates.vectors if self.plan.replicates else 0

    def replicates_in(self, size: int) -> int:
        return max(2, -(-(size - self.plan.spent) // max(1, self.vectors)))

    def extend(self, count: int) -> None:
        if self.plan.replicates is None:
            return
        means, variances = moments(self.plan.replicates, self.rng, count, self.threads, self.dim)
        mean, variance = float(means[0]), max(0.0, float(variances[0]))
        if not math.isfinite(mean + float(variances[0])):
            raise ValueError(
                f"the replicates have mean {mean} and variance {variances[0]}; func must be "
                "finite, and below 1e150, wherever the event occurs; with no func, use order=2"
            )
        gap, share = mean - self.mean, count / (self.count + count)
        self.squares += variance * (count - 1) + gap * gap * self.count * share
        self.mean += gap * share
        self.count += count

    def until(self, rtol: float, budget: int) -> None:
        """The rounds depend on the results alone, and so not on the threads."""
        most = self.replicates_in(budget)
        self.extend(min(most, max(32, self.replicates_in(_FIRST_ROUND))))
        while self.count and (shortfall := self.estimate()._imprecision() / rtol) > 1:
            if self.count >= most:
                warnings.warn(
                    f"rtol={rtol:g} was not reached within the budget of {budget:,} vectors: the "
                    f"relative error is {shortfall * rtol:.2g}; raise size, which is the budget",
                    RuntimeWarning,
                    stacklevel=4,
                )
                return
            growth = min(1.1 * min(shortfall, 10) ** 2 - 1, 7)
            self.extend(min(most - self.count, math.ceil(growth * self.count)))

    def warn_if_thin(self, way_out: str) -> None:
        """Kish's effective number counts the replicates that share the estimate between them."""
        if self.count == 0 or self.plan.exact or self.plan.span == (0, 0):
            return
        spread = self.squares / self.count / self.mean / self.mean if self.mean else math.inf
        if (seen := self.count / (1 + spread)) < min(_FEW, self.count / 20):
            warnings.warn(
                f"few replicates saw the event (in effect {seen:.0f} of {self.count:,}), so the "
                f"estimate and its standard error are unreliable; {way_out}",
                RuntimeWarning,
                stacklevel=4,
            )

    def estimate(self) -> Estimate:
        plan = self.plan
        stderr = math.sqrt(self.squares / self.count / (self.count - 1)) if self.count else 0
        # Work in units of the largest term, so that nothing that matters underflows.
        terms = [(c, log) for c, log in [*plan.exact, (self.mean, plan.log_scale)] if c]
        terms = [(c, log) for c, log in terms if log > -math.inf]
        sizes = [log for _, log in terms] + [plan.log_scale] * (stderr > 0)
        unit = max(sizes, default=plan.log_scale if self.count else 0)

        def scaled(value: float, log: float) -> float:
            return value * math.exp(min(700, log - unit)) if 0 < abs(value) < math.inf else value

        exact = math.fsum(scaled(*term) for term in plan.exact)
        low, high = (exact + scaled(end, plan.log_scale) for end in plan.span)
        lowest, log_highest = self.limits
        return Estimate(
            exact + scaled(self.mean, plan.log_scale),
            scaled(stderr, plan.log_scale),
            self.count * self.vectors + plan.spent,
            plan.method,
            limits=(lowest, scaled(1, log_highest) if log_highest < math.inf else math.inf),
            order=plan.order,
            replicates=self.count,
            span=(low, high),
            log_unit=unit,
        )
