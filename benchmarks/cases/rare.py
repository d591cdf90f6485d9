"""Rare-event probabilities, against NumPy and against SciPy's normal cdf."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import integrate, special, stats
from timing import Case, InPython

from mevc import rare

RHO, LEVEL, SIZE = 0.75, 6.0, 20_000


def correlations(dim: int) -> NDArray[np.float64]:
    return RHO + (1 - RHO) * np.eye(dim)


def numpy_importance(n: int, chunk: int = 8192) -> float:
    """Order 1, in chunks that stay in the cache, which is NumPy's fastest way."""
    rng, corr, levels = np.random.default_rng(1), correlations(4), np.full(4, LEVEL)
    factor, tails, rows = np.linalg.cholesky(corr), special.ndtr(-levels), np.arange(chunk)
    total = 0.0
    for _ in range(n // chunk):
        given = rng.choice(4, chunk, p=tails / tails.sum())
        x = rng.standard_normal((chunk, 4)) @ factor.T
        beyond = -special.ndtri(rng.random(chunk) * tails[given])
        x += corr[given] * (beyond - x[rows, given])[:, None]
        total += np.sum(1 / np.count_nonzero(x > levels, axis=1))
    return tails.sum() * total / n


def truth(dim: int) -> float:
    def integrand(factor: float) -> float:
        log_below = special.log_ndtr((LEVEL - RHO**0.5 * factor) / (1 - RHO) ** 0.5)
        return -np.expm1(dim * log_below) * stats.norm.pdf(factor)

    return integrate.quad(integrand, -5, 15, points=[LEVEL], epsabs=0)[0]


def ours(dim: int, **options: int) -> float:
    normal = rare.Normal(0, correlations(dim))
    return rare.probability(normal, LEVEL, rng=1, threads=1, **options).value


class SciPyUnion(InPython):
    """One whole estimate. Once it has run, its name gives its relative error beside ours."""

    def __init__(self, dim: int) -> None:
        super().__init__("1 - multivariate_normal.cdf", 1, self.estimate)
        self.label, self.dim = self.name, dim

    def estimate(self, _: int) -> None:
        normal = stats.multivariate_normal(cov=correlations(self.dim), seed=1)
        self.value = 1 - normal.cdf(np.full(self.dim, LEVEL))

    def per_row(self) -> float:
        time = super().per_row()
        errors = np.abs(np.array([self.value, ours(self.dim, size=SIZE)]) / truth(self.dim) - 1)
        self.name = "{}: error {:.1e}, ours {:.1e}".format(self.label, *errors)
        return time


def cases() -> Iterator[Case]:
    yield Case(
        "rare: importance sampling, normal, d = 4",
        InPython("mevc", 2**21, lambda n: ours(4, order=1, size=n)),
        [InPython("NumPy", 2**20, numpy_importance)],
        4,
    )
    for dim in (4, 20, 100):
        yield Case(
            f"rare: any of {dim} normals above {LEVEL:g}, one estimate",
            InPython("mevc", 1, lambda _, dim=dim: ours(dim, size=SIZE)),
            [SciPyUnion(dim)],
        )
