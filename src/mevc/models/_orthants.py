"""Sums of normal and Student orthant probabilities, which make up V for the Gaussian models.

SciPy's multivariate cdfs take one matrix at a time, and its Student one is wrong for singular
matrices. Here df is infinite for the normal.
"""

import functools
import math
from typing import Any

import numpy as np
from scipy import special

from .._core import orthant
from .._machine import default_threads, run_undisturbed
from .._quadrature import tanh_sinh
from .._types import Floats

_RULES = 8  # independent scramblings, whose spread gives the error
_STANDARD_ERROR = 1e-5  # relative


def orthant_sums(weights: Floats, limits: Floats, correlations: Floats, df: float) -> Floats:
    """The sum over j of weights[n, j] P(X <= limits[n, j]), X having correlations[n, j]."""
    size = limits.shape[-1]
    if size <= 2:
        if size == 1:
            exact = _cdf(limits[..., 0], df)
        else:
            exact = _bivariate(limits[..., 0], limits[..., 1], correlations[..., 0, 1], df)
        return np.sum(weights * exact, axis=1)
    sums, pending = np.empty(len(weights)), np.arange(len(weights))
    for power in range(8, 17 if size <= 5 else 13, 2):
        estimates = orthant.probabilities(
            np.ascontiguousarray(limits[pending].reshape(-1, size)),
            np.ascontiguousarray(correlations[pending].reshape(-1, size, size)),
            *_rules(size, power, df),
            default_threads(),
        ).reshape(len(pending), -1, _RULES)
        totals = np.sum(weights[pending, :, None] * estimates, axis=1)
        sums[pending] = totals.mean(axis=1)
        errors = totals.std(axis=1, ddof=1) / math.sqrt(_RULES)
        pending = pending[errors > _STANDARD_ERROR * sums[pending]]
        if not len(pending):
            break
    return sums


def _cdf(x: Floats, df: float) -> Floats:
    return np.asarray(special.ndtr(x) if math.isinf(df) else special.stdtr(df, x), float)


def _bivariate(a: Floats, b: Floats, rho: Floats, df: float) -> Floats:
    """The value at correlation -1, plus the integral of its derivative in the angle of rho."""
    u, _, weights = tanh_sinh(64)
    lowest = np.maximum(0, _cdf(a, df) - _cdf(-b, df))
    a, b = a.clip(-1e100, 1e100)[..., None], b.clip(-1e100, 1e100)[..., None]
    end = np.arccos(-rho) / 2
    angle = np.maximum(end[..., None] * u, 1e-40)
    square = ((a + b) / (2 * np.sin(angle))) ** 2 + ((a - b) / (2 * np.cos(angle))) ** 2
    log_tail = -square / 2 if math.isinf(df) else -df / 2 * np.log1p(square / df)
    return lowest + end / np.pi * np.sum(np.exp(log_tail) * weights, axis=-1)


@functools.cache
def _sobol() -> Any:
    from scipy.stats import qmc  # slow to import

    # The first one loads a table. SciPy swallows Ctrl-C meanwhile, and then gives equal points.
    run_undisturbed(lambda: qmc.Sobol(2))
    return qmc.Sobol


@functools.lru_cache(maxsize=8)
def _rules(size: int, power: int, df: float) -> tuple[Floats, Floats]:
    """Scrambled Sobol points, and for each the factor that turns a normal into a Student."""
    cubes = np.array([_sobol()(size, rng=seed).random_base2(power) for seed in range(_RULES)])
    cubes += 2.0**-31  # off the boundary
    if math.isinf(df):
        return np.ascontiguousarray(cubes[..., :-1]), np.ones(cubes.shape[:2])
    scales = np.sqrt(special.gammaincinv(df / 2, cubes[..., 0]) * 2 / df)
    return np.ascontiguousarray(cubes[..., 1:]), scales
