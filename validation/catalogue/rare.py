"""The distributions of mevc.rare, and models, drawn freely and given exceedances."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

import mevc
from mevc import rare

from .. import exponent
from ..law import Case, Floats, Law
from ..suite import oracles, rare_oracles
from ..tails import CHANCES, exceedances


@dataclass(frozen=True)
class Subject:
    name: str
    dist: Any
    level: Callable[[Floats], Floats]  # the threshold that a margin exceeds with this chance
    together: Callable[[Floats], float]  # P(all exceed), with -inf where there is no threshold
    rarity: float = 1e-6  # of each exceedance that is given
    margins: str | None = None

    def case(self, given: list[int]) -> Case:
        options: dict[str, Any] = {"margins": self.margins} if self.margins else {}
        if given:
            options |= {"threshold": float(self.level(np.array(self.rarity))), "indices": given}
        draw = functools.partial(self.dist.sample_given if given else self.dist.sample, **options)
        method = ["sample", "given one", "given two"][len(given)]
        return Case("rare", self.name, method, draw, functools.partial(self._law, given))

    def _law(self, given: list[int]) -> Law:
        dim = self.dist.dim
        base, chances = np.full(dim, -np.inf), np.tile(CHANCES[:, None], dim)
        base[given] = self.level(np.array(self.rarity))
        chances[:, given] *= self.rarity
        if given:  # the others may follow those that are given, or not
            chances[5:, 2] *= self.rarity / CHANCES[5]
            chances[4, 2] = math.sqrt(self.rarity)
        thresholds, mass = self.level(chances), self.together(base) if given else 1
        subsets = [[0], [1], [2], [dim - 1], [0, 1], [2, dim - 1], [0, 1, 2, dim - 1]]
        events = exceedances(
            thresholds, subsets, lambda limits: self.together(np.maximum(limits, base)) / mass, 1e-9
        )
        return Law(thresholds, events)


def elliptical(family: str, dim: int, df: float | None = None) -> Subject:
    loadings = np.resize([0.9, 0.5, -0.4, 0.7], dim)
    cov = rare_oracles.one_factor(loadings)
    choices: dict[str, tuple[Any, Any]] = {
        "normal": (rare.Normal(0, cov), stats.norm()),
        "t": (rare.StudentT(0, cov, df or 1), stats.t(df or 1)),
        "laplace": (rare.Laplace(cov), stats.laplace(scale=math.sqrt(0.5))),
    }
    dist, margin = choices[family]

    def together(limits: Floats) -> float:
        used = np.isfinite(limits)
        return rare_oracles.count_law(loadings[used], limits[used], family, df)[-1]

    return Subject(f"{type(dist).__name__}, d = {dim}", dist, margin.isf, together, 1e-4)


def copula(dist: Any) -> Subject:
    def together(limits: Floats) -> float:
        return float(rare_oracles.copula_all_exceed(dist, limits[np.isfinite(limits)]))

    name = f"{type(dist).__name__}({dist.dim}, {dist.theta:g})"
    return Subject(name, dist, lambda q: -np.log(q), together, margins="exponential")


def model(name: str, dist: mevc.Model, oracle: Callable[[Floats], float], rarity: float) -> Subject:
    """For an oracle in closed form, since the sums cancel."""
    v = exponent.of_all_variables(dist.dim, oracle, 0)

    def together(limits: Floats) -> float:
        return exponent.all_above(v, np.abs(limits), lambda value: -math.expm1(-value))

    return Subject(name, dist, lambda q: -1 / np.log1p(-q), together, rarity)


def cases() -> Iterator[Case]:
    distributions = [
        *(elliptical("normal", dim) for dim in (4, 40)),
        elliptical("t", 4, 3),
        elliptical("laplace", 4),
        *(copula(kind(4, theta)) for kind in (rare.Clayton, rare.Frank) for theta in (1.5, 60)),
        copula(rare.AliMikhailHaq(4, 0.8)),
        *(copula(kind(4, theta)) for kind in (rare.Gumbel, rare.Joe) for theta in (1.3, 60)),
        copula(rare.Gumbel(40, 2)),
    ]
    for subject in distributions:
        yield from (subject.case(given) for given in ([], [0], [1, 0]))
    nest = [[0, 2], [1, 3]], 0.7, [0.5, 0.8]
    for subject in [
        model("Logistic(4, 0.6)", mevc.Logistic(4, 0.6), oracles.logistic(0.6), 1e-4),
        model("Logistic(40, 0.4)", mevc.Logistic(40, 0.4), oracles.logistic(0.4), 0.2),
        model("NestedLogistic, d = 4", mevc.NestedLogistic(*nest), oracles.nested(*nest), 0.05),
    ]:
        yield from (subject.case(given) for given in ([0], [1, 0]))
