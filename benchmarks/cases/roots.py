"""Joint hitting times, and the growth with n of the laws that have 2^n roots."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from timing import Case, InPython, seconds

from mevc.roots import CosineSum, HittingTimes, SineProduct

DISTANCE, DRIFT, HORIZON = np.array([1, 1.5]), np.array([1, 0.5]), 2


def exact(rho: float, drift: NDArray[np.float64] = DRIFT, rows: int = 500_000) -> InPython:
    def draw(n: int) -> object:
        return HittingTimes(0, DISTANCE, drift, 1, rho).sample(n, rng=1, threads=1)

    return InPython("mevc", rows, draw)


class TimeStepping:
    """All paths advance together in NumPy, and leave once both barriers are hit."""

    rows = 20_000

    def __init__(self, rho: float, steps: int) -> None:
        self.rho, self.steps = rho, steps

    def draw(self, n: int) -> NDArray[np.float64]:
        rng, step = np.random.default_rng(1), HORIZON / self.steps
        times, alive = np.full((2, n), np.inf), np.arange(n)
        left = np.repeat(DISTANCE[:, None], n, axis=1)
        for k in range(1, self.steps + 1):
            moves = rng.standard_normal(left.shape)
            moves[1] = self.rho * moves[0] + np.sqrt(1 - self.rho**2) * moves[1]
            left -= DRIFT[:, None] * step + np.sqrt(step) * moves
            side, path = np.nonzero(left <= 0)
            times[side, alive[path]], left[side, path] = k * step, np.inf
            if k % 16 == 0:
                going = np.isfinite(left).any(axis=0)
                left, alive = left[:, going], alive[going]
        return times.T

    @cached_property
    def name(self) -> str:
        truth = HittingTimes(0, DISTANCE, DRIFT, 1, self.rho).cdf([HORIZON, HORIZON])
        both = np.isfinite(self.draw(10 * self.rows)).all(axis=1)
        bias, error = both.mean() - truth, both.std() / np.sqrt(both.size)
        return f"{self.steps} steps; P(both hit) = {truth:.3f} is off by {bias:.3f} ± {error:.3f}"

    def missing(self) -> bool:
        return False

    def per_row(self) -> float:
        return seconds(lambda: self.draw(self.rows)) / self.rows


def hitting_times() -> Iterator[Case]:
    rng = np.random.default_rng(1)
    wald = InPython("40 of Generator.wald", 25_000, lambda n: rng.wald(1, 1, 40 * n))
    for rho in (-0.9, 0, 0.9):
        for name, drift in [("towards", DRIFT), ("slowly away", -DRIFT / 20)]:
            yield Case(f"hitting times, rho {rho}, drift {name}", exact(rho, drift), [wald], 1)
    for steps in (100, 1000):
        yield Case(
            "hitting times, rho 0.7, against stepping", exact(0.7), [TimeStepping(0.7, steps)]
        )


def scaling() -> Iterator[Case]:
    for name, make in [
        ("CosineSum", CosineSum),
        ("SineProduct", lambda dim: SineProduct(np.full(dim, 3), 0.5)),
    ]:
        long, short = (
            InPython(
                f"{1000 // dim} rows at n = {dim}",
                4000,
                lambda n, f=make, d=dim: f(d).sample(n * 1000 // d, rng=1, threads=1),
            )
            for dim in (1000, 10)
        )
        yield Case(f"{name}, n = 1000", long, [short], 0.8)


def cases() -> Iterator[Case]:
    yield from hitting_times()
    yield from scaling()
