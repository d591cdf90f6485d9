"""Every model of the test suite's table, and wide ones, by every verb."""

import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

import mevc

from .. import exponent
from ..exponent import Exponent
from ..law import LARGEST, Case, Floats, Law
from ..suite import oracles, table

WIDE = 40
MARGINS: dict[str, tuple[Any, Callable[[Floats], Floats]]] = {
    "gumbel": ("gumbel", np.log),
    "weibull": ("weibull", lambda z: -1 / z),
    "exponential": ("exponential", lambda z: -np.log(-np.expm1(-1 / z))),
    "uniform": ("uniform", lambda z: np.exp(-1 / z)),
    "GEV": (mevc.GEV(5, 2, -0.2), lambda z: 5 + 2 * (z**-0.2 - 1) / -0.2),
    "SciPy": (stats.norm(), lambda z: stats.norm.isf(-np.expm1(-1 / z))),
}
# The names in the table that start so also get rejection, and the risks "sum" and a site.
REJECTED = (
    "logistic-2-",
    "hr-triple",
    "NegativeLogistic(3,1.5",
    "AsymmetricLogistic([[0.4",
    "AsymmetricNegativeLogistic([[0.4",
    "AsymmetricMixed(0.4",
    "own-",
)
EVERY_RISK = ("logistic-5-0.5", "logistic-5-0.01", "br-twenty", "t-four", "ColesTawn([0.5", "own-f")


def _split(parts: list[tuple[Any, ...]], exponential: bool) -> Any:
    """Fewer angles than in the table, to bound the memory. V's standard error is under 1e-3."""
    return oracles.from_angles(lambda: oracles.split_angles(20, parts, exponential, 300_000))


def wide() -> Iterator[Any]:
    """Rows too long for the paths that narrow ones take. The Gaussian ones are in `fields`."""

    def entry(model: Any, arguments: tuple[Any, ...], oracle: Any, rtol: float = 1e-7) -> Any:
        make = functools.cache(lambda: model(*arguments))
        return table.Case(f"{model.__name__}-{make().dim}", make, oracle, rtol)

    rng, ones = np.random.default_rng(0), np.ones(WIDE)
    shapes, shares = np.linspace(0.4, 4, WIDE), np.linspace(0.2, 0.7, WIDE)
    yield entry(mevc.Logistic, (700, 0.6), oracles.logistic(0.6))
    yield entry(mevc.NegativeLogistic, (WIDE, 1.5), oracles.scaled_dirichlet(ones, 1 / 1.5))
    yield entry(mevc.Bilogistic, (shares,), oracles.bilogistic(shares))
    yield entry(mevc.NegativeBilogistic, (ones / 2,), oracles.scaled_dirichlet(ones, 0.5))
    yield entry(mevc.ColesTawn, (shapes,), oracles.scaled_dirichlet(shapes, 1))
    yield entry(mevc.ScaledDirichlet, (shapes, -0.3), oracles.scaled_dirichlet(shapes, -0.3))
    mixture = [shapes, shapes[::-1]], [0.5, 0.5]
    yield entry(mevc.DirichletMixture, mixture, oracles.dirichlet_mixture(*mixture))
    nest = np.split(rng.permutation(WIDE), [1, 8, 30]), 0.7, [0.5, 0.3, 0.9, 0.6]
    yield entry(mevc.NestedLogistic, nest, oracles.nested(*nest))

    weights = rng.random((6, WIDE)) * (rng.random((6, WIDE)) < 0.4) + np.eye(6)[:, :1] / 10
    weights /= weights.sum(axis=0)
    alphas = np.linspace(0.2, 0.9, 6)
    laws = [oracles.logistic(alpha) for alpha in alphas]
    yield entry(mevc.AsymmetricLogistic, (weights, alphas), oracles.max_mixture(weights, laws))
    laws = [oracles.scaled_dirichlet(ones, alpha) for alpha in alphas]
    oracle = oracles.max_mixture(weights, laws)
    yield entry(mevc.AsymmetricNegativeLogistic, (weights, 1 / alphas), oracle)
    yield entry(mevc.MaxLinear, (weights,), oracles.max_mixture(weights, [oracles.complete] * 6))

    pairs = [(pair, 4, 27, 3, None) for pair in itertools.combinations(range(20), 2)]
    singles = [([i], 2, 38, None, 3) for i in range(20)]
    yield entry(mevc.PairwiseBeta, (20, 1.5, 3), _split(pairs, False), 6e-3)
    yield entry(mevc.PairwiseExponential, (20, 1.5, 3), _split(pairs, True), 6e-3)
    yield entry(mevc.WeightedDirichlet, ([2] * 20, 3), _split(singles, False), 6e-3)
    yield entry(mevc.WeightedExponential, ([2] * 20, 3), _split(singles, True), 6e-3)


def exponent_of(entry: Any) -> Exponent:
    # The table's tolerance was met at other points than these, so a tight one is widened.
    error = max(entry.rtol, min(3 * entry.rtol, 1e-3), 1e-7)
    return exponent.of_all_variables(entry.model.dim, entry.oracle, error)


def _verbs(entry: Any) -> Iterator[Case]:
    model, v = entry.model, exponent_of(entry)

    def case(
        group: str, method: str, law: Callable[[Exponent], Law], verb: Any, /, **how: Any
    ) -> Case:
        return Case(group, entry.name, method, functools.partial(verb, **how), lambda: law(v))

    for method in model._samplers:
        yield case("max-stable", method, exponent.max_stable, model.sample, method=method)
    for method in ["extremal", "rejection"][: 1 + entry.name.startswith(REJECTED)]:
        yield case("angular", method, exponent.angular, model.sample_angular, method=method)
    every_risk = entry.name.startswith(EVERY_RISK)
    for risk in ["max", "sum"][: 1 + every_risk]:
        law = functools.partial(exponent.pareto, risk=risk)
        yield case("pareto", risk, law, model.sample_pareto, risk=risk)
    if every_risk:
        yield case("pareto", "site", exponent.pareto_at_first, model.sample_pareto, risk=0)


def _options() -> Iterator[Case]:
    """What is written once for all models, and so needs only one."""
    model, v = mevc.Logistic(3, 0.5), exponent.of_all_variables(3, oracles.logistic(0.5), 1e-12)

    def case(subject: str, law: Callable[[], Law], verb: Any, /, **how: Any) -> Case:
        return Case("options", subject, "logistic-3-0.5", functools.partial(verb, **how), law)

    def transformed(function: Callable[[Floats], Floats]) -> Law:
        law = exponent.max_stable(v)
        return replace(law, thresholds=function(law.thresholds), support=(-LARGEST, LARGEST))

    for name, (margins, function) in MARGINS.items():
        law = functools.partial(transformed, function)
        yield case(f"margins {name}", law, model.sample, margins=margins)
    yield case("risk min", lambda: exponent.pareto_of_minimum(v), model.sample_pareto, risk="min")
    yield case(
        "risk callable",
        lambda: exponent.pareto(v, "max"),
        model.sample_pareto,
        risk=lambda w: functools.reduce(np.maximum, w.T),
        bound=1,
    )
    yield case(
        "region",
        lambda: exponent.pareto_at_first(v),
        model.sample_region,
        inside=lambda x: x[:, 0] > 1,
        radius=1,
    )


def cases() -> Iterator[Case]:
    # The table's nested models are too wide for rejection.
    nested = table.nested([[1], [2, 0]], 0.6, [1, 0.4])
    draw = functools.partial(nested.model.sample_angular, method="rejection")
    for entry in [*table.CASES, *wide()]:
        yield from _verbs(entry)
    yield Case(
        "angular", nested.name, "rejection", draw, lambda: exponent.angular(exponent_of(nested))
    )
    yield from _options()
