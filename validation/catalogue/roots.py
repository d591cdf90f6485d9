"""The laws of mevc.roots, against closed forms and a table of hitting probabilities."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from mevc import roots

from ..law import LARGEST, Case, Events, Floats, Law
from ..suite import hitting_tests
from ..tails import Column, exceedances, from_columns

SINES: list[tuple[list[int], list[float]]] = [
    ([1, 1], [0, -4]),
    ([2, 1, 5], [0.3, 100, 3]),
    (list(range(1, 41)), [0.5] * 40),
]
BALLS: dict[str, list[float]] = {
    "[2] * 3": [2] * 3,
    "[0.5, 1, 4]": [0.5, 1, 4],
    "[0.05] * 2": [0.05] * 2,
    "[2] * 600": [2] * 600,
}


def _with_joint(law: Law, together: Callable[[Floats], float], high: float) -> Law:
    dim = law.thresholds.shape[1]
    joint = exceedances(law.thresholds, [[0, dim - 1], range(min(dim, 5))], together)
    return replace(law, events=[*law.events, *joint], support=(0, high))


def cosine_sum(dim: int) -> Law:
    def together(limits: Floats) -> float:
        t = limits[np.isfinite(limits)]
        return np.prod(1 - t / np.pi) * (1 - np.sum(np.sin(t) / (np.pi - t)) / dim)

    column = Column(lambda t: 1 - (t + np.sin(t) / dim) / np.pi, 0, np.pi)
    return _with_joint(from_columns([column] * dim), together, np.pi)


def sine_product(a: Floats, b: Floats) -> Law:
    """The density is (prod |sin| + prod sin) / 4^n, and each product integrates by factors."""

    def unsigned(t: Floats, a: Any = a, b: Any = b) -> Floats:
        def integral(angle: Floats) -> Floats:
            turns, rest = np.divmod(angle, np.pi)
            return 2 * turns - np.cos(rest)

        return (integral(2 * np.pi * a + b) - integral(a * t + b)) / (4 * a)

    def together(limits: Floats) -> float:
        t = np.maximum(limits, 0)
        return np.prod(unsigned(t)) + np.prod((np.cos(a * t + b) - np.cos(b)) / (4 * a))

    tails = [functools.partial(unsigned, a=a_i, b=b_i) for a_i, b_i in zip(a, b, strict=True)]
    law = from_columns([Column(tail, 0, 2 * np.pi) for tail in tails])
    return _with_joint(law, together, 2 * np.pi)


def ball(powers: Floats) -> Law:
    """The terms are Dirichlet. Their sum is independent of the first one's signed share of it."""
    dim, total = len(powers), np.sum(1 / powers)

    @functools.cache
    def signed(power: float, rest: float) -> Column:
        def tail(t: Floats) -> Floats:
            return 0.5 - np.sign(t) * special.betainc(1 / power, rest, np.abs(t) ** power) / 2

        return Column(tail, -1, 1)

    def view(x: Floats, rng: np.random.Generator) -> Floats:
        terms = x**2 if np.all(powers == 2) else np.abs(x) ** powers[:, None]
        size = terms.sum(axis=0)
        return np.vstack([x, size, np.copysign(terms[0] / size, x[0])])

    def share(t: Floats) -> Floats:
        first = 1 / powers[0]
        return 0.5 - np.sign(t) * special.betainc(first, total - first, np.abs(t)) / 2

    columns = [signed(power, total + 1 - 1 / power) for power in powers]
    columns += [Column(lambda t: 1 - t**total, 0, 1), Column(share, -1 + 1e-9, 1 - 1e-9)]
    return replace(from_columns(columns, [(dim, dim + 1)]), view=view, support=(-1, 1))


def _hitting_margins(distance: Any, drift: Any) -> list[Column]:
    def column(a: float, m: float) -> Column:
        return Column(lambda t: 1 - hitting_tests.margin(t, a, m))

    return [column(a, m) for a, m in zip(distance, drift, strict=True)]


def hitting(distance: Any, drift: Any, rho: float, known: Any = None) -> Law:
    """The margins, and whichever of the order, the later and the earlier time are known."""
    law = from_columns(_hitting_margins(distance, drift))
    limits = [0.5, known.t if known else 1, LARGEST]
    chances = [known.ordered, 1 - known.both, known.never] if known else []
    if not known and not any(drift):
        bearing = np.arctan2(distance[1] * np.sqrt(1 - rho**2), distance[0] - rho * distance[1])
        chances = [bearing / np.arccos(-rho)]
    joint = [Events("joint", "all", 0, 2 + k, chance, 1e-8) for k, chance in enumerate(chances)]
    return Law(
        np.hstack([law.thresholds, np.tile(limits, (len(law.thresholds), 1))]),
        [*law.events, *joint],
        lambda t, rng: np.vstack([t, t[0] < t[1], np.maximum(*t), np.minimum(*t)]),
        (0, np.inf),
        distinct=0 <= drift[0] <= 1e4,
    )


def _given_by_functions() -> Iterator[tuple[str, Any, Callable[[], Law]]]:
    separable = roots.UniformSeparable(
        lambda x: x**2 - 1 / 5, lambda n, rng: rng.normal(0, 5**-0.5, (n, 5)), 2.5
    )
    yield "UniformSeparable, a ball", separable, lambda: ball(np.full(5, 2.0))
    square = roots.MultipleRoots(
        lambda n, rng: rng.random((n, 1)) ** 2,
        lambda v: np.stack([np.sqrt(v), -np.sqrt(v)], axis=1),
        lambda x: 1 + x[..., 0],
        lambda x: 2 * x[..., None],
    )
    yield (
        "MultipleRoots, two roots",
        square,
        lambda: from_columns([Column(lambda t: 1 - (1 + t) ** 2 / 4, -1, 1)]),
    )
    zeta = roots.MultipleRoots(
        lambda n, rng: np.zeros((n, 1)),
        lambda v, k: v[:, None] + np.arange(1, k + 1)[:, None],
        lambda x: x[..., 0] ** -4,
        remainder=lambda v, k: np.full(len(v), 1 / (3 * k**3)),
    )
    between = 0.5 + np.array([0, 1, 2, 3, 4, 8, 16, 32, 64, 128])
    column = Column(lambda t: special.zeta(4, np.ceil(t)) / special.zeta(4), at=between)
    yield (
        "MultipleRoots, infinitely many",
        zeta,
        lambda: replace(from_columns([column]), distinct=False),
    )


def _subjects() -> Iterator[tuple[str, Any, Callable[[], Law]]]:
    for dim in (2, 5, 700):
        yield f"CosineSum({dim})", roots.CosineSum(dim), functools.partial(cosine_sum, dim)
    for a, b in SINES:
        law = functools.partial(sine_product, np.array(a), np.array(b))
        yield f"SineProduct, d = {len(a)}", roots.SineProduct(a, b), law
    for name, powers in BALLS.items():
        law = functools.partial(ball, np.array(powers, float))
        yield f"UniformBall({name})", roots.UniformBall(powers), law
    yield from _given_by_functions()
    tabled = [(*known[:3], known) for known in hitting_tests.CASES.values()]
    for setting in [*tabled, *hitting_tests.HARD]:
        name = "HittingTimes, a = {}, m = {}, rho = {}".format(*setting)
        yield name, hitting_tests.standard(*setting[:3]), functools.partial(hitting, *setting)


def cases() -> Iterator[Case]:
    return (Case("roots", name, "sample", dist.sample, law) for name, dist, law in _subjects())
