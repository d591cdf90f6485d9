"""The variates of mevc.random, against SciPy's special functions."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from mevc import random

from ..law import LARGEST, Case, Floats, Law
from ..tails import Column, from_columns


def gamma_column(shape: float) -> Column:
    if shape < 1e7:
        return Column(lambda t: special.gammaincc(shape, t))
    # SciPy's series stops short in the tails here. Wilson and Hilferty's error is 0.005 / shape.
    root = 3 * math.sqrt(shape)
    return Column(lambda t: special.ndtr(root * (1 - np.cbrt(t / shape)) - 1 / root))


@functools.cache
def beta_column(a: float, b: float) -> Column:
    return Column(lambda t: special.betaincc(a, b, t), high=1 - 1e-9)


def gamma(shape: float) -> Law:
    law = from_columns([gamma_column(shape)])
    return replace(law, support=(0, LARGEST), distinct=shape > 0.04)


def log_gamma(shape: float) -> Law:
    def tail(t: Floats) -> Floats:
        near_zero = -np.expm1(shape * t - special.gammaln(1 + shape))
        return np.where(t < -40, near_zero, special.gammaincc(shape, np.exp(t)))

    return from_columns([Column(tail, -1e305, 700)])


def beta(a: float, b: float) -> Law:
    return replace(from_columns([beta_column(a, b)]), support=(0, 1), distinct=min(a, b) >= 0.5)


def dirichlet(alpha: list[float]) -> Law:
    """The margins, and the first two variables' ratio, which is independent of the others."""
    dim, columns = len(alpha), [beta_column(a, math.fsum(alpha) - a) for a in alpha]
    if min(alpha) < 0.1:  # the ratio would be 0 / 0
        return replace(from_columns(columns), support=(0, 1), distinct=False)
    law = from_columns([*columns, beta_column(*alpha[:2])], [(dim, 2), (dim - 1, dim)])
    return replace(law, view=lambda w, rng: np.vstack([w, w[0] / (w[0] + w[1])]), support=(0, 1))


def positive_stable(alpha: float) -> Law:
    if alpha == 0.5:
        levy = from_columns([Column(lambda t: special.erf(0.5 / np.sqrt(t)))])
        return replace(levy, support=(0, LARGEST))
    # By the Laplace transform, an exponential over the variate is Weibull.
    law = from_columns([Column(lambda t: -np.expm1(-(t**-alpha)))])

    def over_exponential(s: Floats, rng: np.random.Generator) -> Floats:
        with np.errstate(over="ignore"):
            return s / rng.standard_exponential(s.shape)

    return replace(law, view=over_exponential, support=(0, np.inf), distinct=0.1 < alpha < 0.99)


def inverse_gaussian(mean: float, shape: float) -> Law:
    def tail(t: Floats) -> Floats:
        root = np.sqrt(shape) / np.sqrt(t)
        mirror = np.exp(2 * shape / mean + special.log_ndtr(-root * (t / mean + 1)))
        return special.ndtr(root * (1 - t / mean)) - mirror

    return replace(from_columns([Column(tail)]), support=(5e-324, LARGEST))


def truncated_normal(low: float, high: float) -> Law:
    def tail(t: Floats, low: float = low, high: float = high) -> Floats:
        if high < 0:
            return 1 - tail(-t, -high, -low)
        start, end = special.log_ndtr([-low, -high])
        return 1 - np.expm1(special.log_ndtr(-t.clip(low, high)) - start) / np.expm1(end - start)

    law = from_columns([Column(tail, max(low, -1e4), min(high, 1e4))])
    support = max(low, -LARGEST), min(high, LARGEST)
    return replace(law, support=support, distinct=high > -500)


LAWS: dict[Callable[..., Law], list[tuple[Any, ...]]] = {
    gamma: [(1e-4,), (0.05,), (0.3,), (0.999,), (1,), (2.5,), (100,), (1e9,)],
    log_gamma: [(1e-300,), (1e-4,), (0.3,), (7,)],
    beta: [(0.5, 0.5), (2, 7), (0.05, 3), (1e-4, 3e-4), (1e-100, 3e-100), (1e4, 1e5)],
    dirichlet: [([0.3] * 10,), ([0.1, 2, 30],), ([1e-4, 2e-4, 5e-4],), ([2.5] * 700,)],
    positive_stable: [(0.02,), (0.3,), (0.5,), (0.9,), (1 - 1e-9,)],
    inverse_gaussian: [(1, 1), (0.01, 50), (1e9, 2.25), (1e-150, 1e-152), (1e200, 1e-100)],
    truncated_normal: [
        (-np.inf, np.inf),
        (-1, 1),
        (-0.39, np.inf),
        (0, np.inf),
        (-3, 0.2),
        (2, 2.001),
        (38, np.inf),
        (100, 101),
        (-np.inf, -1000),
    ],
}
SHAPES = [0.3, 1, 40]


def _broadcast(rows: int, start: int = 0, **options: Any) -> Any:
    return random.gamma(SHAPES, (rows, len(SHAPES)), start=start * len(SHAPES), **options)


def _shown(argument: Any) -> str:
    if isinstance(argument, list) and len(argument) > 3:
        return f"[{argument[0]}] * {len(argument)}"
    return str(argument)


def cases() -> Iterator[Case]:
    for law, settings in LAWS.items():
        for arguments in settings:
            subject = f"{law.__name__}({', '.join(map(_shown, arguments))})"
            draw = functools.partial(getattr(random, law.__name__), *arguments)
            yield Case("variates", subject, "sample", draw, functools.partial(law, *arguments))
    yield Case(
        "variates",
        f"gamma({SHAPES})",
        "sample",
        _broadcast,
        lambda: from_columns([gamma_column(shape) for shape in SHAPES], [(0, 1), (1, 2), (2, 0)]),
    )
