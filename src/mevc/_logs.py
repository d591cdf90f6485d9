"""Numerics in logarithms, for numbers beyond the range of a double.

Callers silence NumPy's warnings: infinities are ordinary values here.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ._quadrature import nested_rules
from ._types import Floats, Indices

# Below this log, 1 + x is 1, and functions that start as x are x.
TINY = -40.0
LOG_HALF = -float(np.log(2))


def complement(log_p: Any) -> Floats:
    """log(1 - p)."""
    return np.where(log_p < LOG_HALF, np.log1p(-np.exp(log_p)), np.log(-np.expm1(log_p)))


def chance(log_t: Any) -> Floats:
    """log(1 - exp(-t))."""
    return np.where(log_t < TINY, log_t, complement(-np.exp(log_t)))


def rate(log_p: Any) -> Floats:
    """log(-log(1 - p)): the inverse of `chance`."""
    return np.where(log_p < TINY, log_p, np.log(-complement(log_p)))


def total(logs: Floats, axis: int | None = None) -> Any:
    """The log of the sum: SciPy's logsumexp, at a fraction of its cost."""
    top = logs.max(axis, keepdims=True, initial=-np.finfo(float).max)
    with np.errstate(divide="ignore"):
        result = top.squeeze(axis) + np.log(np.exp(logs - top).sum(axis))
    return float(result) if axis is None else result


def shares(logs: Floats, axis: int = 1) -> Floats:
    """The log of each share of the sum. Taking off the largest first keeps the digits."""
    logs = logs - logs.max(axis, keepdims=True)
    return logs - np.log(np.exp(logs).sum(axis, keepdims=True))


def beta_cdf(a: Any, b: Any, log_odds: Floats) -> Floats:
    """log P(log(Ga(a) / Ga(b)) < log_odds)."""
    flip = log_odds > 0
    a, b, z = np.where(flip, b, a), np.where(flip, a, b), -np.abs(log_odds)
    # Below -600 the lower tail is a power of the odds, and falls by a further exp(-drop).
    z, drop = np.maximum(z, -600), a * np.maximum(-600 - z, 0)
    x = special.expit(z)
    lower = np.log(special.betainc(a, b, x))
    far = lower < -600
    lower[far] = _beta_fraction(a[far], b[far], z[far])
    upper, small = complement(lower), flip & (lower > -0.05)  # betaincc is slow
    upper[small] = np.log(special.betaincc(a[small], b[small], x[small]))
    far = small & (upper < -600)
    upper[far] = _beta_fraction(b[far], a[far], -z[far])
    far = drop > 0
    upper[far] = np.minimum(np.logaddexp(upper[far], lower[far] + complement(-drop[far])), 0)
    return np.where(flip, upper, lower - drop)


def _beta_fraction(a: Floats, b: Floats, log_odds: Floats) -> Floats:
    """The same far below the mean, where a few terms of its continued fraction are all of it."""
    x, fraction = special.expit(log_odds), np.ones(a.shape)
    for m in range(20 if a.size else -1, -1, -1):
        fraction = 1 + (m + 1) * (b - m - 1) * x / (a + 2 * m + 1) / (a + 2 * m + 2) / fraction
        fraction = 1 - (a + m) / (a + 2 * m) * (a + b + m) / (a + 2 * m + 1) * x / fraction
    powers = a * special.log_expit(log_odds) + b * special.log_expit(-log_odds)
    return powers - np.log(a) - special.betaln(a, b) - np.log(fraction)


def student_tail(x: Floats, df: float) -> Floats:
    """log P(T > x)."""
    beyond = beta_cdf(df / 2, 0.5, np.log(df) - 2 * np.log(np.abs(x))) + LOG_HALF
    return np.where(x < 0, complement(beyond), beyond)


def crossing(is_below: Callable[[Floats], Any], count: int) -> Floats:
    """The doubles at which `count` monotone conditions turn false, by bisection on their bits."""

    def number(rank: Any) -> Floats:
        return np.copysign(np.abs(rank).view(float), rank)

    high = np.full(count, np.inf).view(np.int64)
    low = -high
    for _ in range(64):
        middle = (low >> 1) + (high >> 1) + (low & high & 1)
        below = is_below(number(middle))
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return number(high)


def integral(log_f: Callable[[Indices, Floats], Floats], edges: Floats) -> Floats:
    """The log of many integrals, each from the first to the last of its row of rising edges.

    log_f(rows, t) takes t of shape (len(rows), nodes). Panels are halved until each is accurate
    against the latest total, so a narrow peak is followed however small the total turns out.
    """
    nodes, weights, differences = nested_rules()
    count, result = len(edges), np.full(len(edges), -np.inf)
    rows, panel = np.nonzero(np.diff(edges) > 0)
    low, width = edges[rows, panel], np.diff(edges)[rows, panel]
    kept_rows, kept = rows[:0], np.empty((4, 0))
    while len(rows):
        logs = log_f(rows, low[:, None] + width[:, None] * nodes)
        top = np.maximum(logs.max(axis=1), -1e308)
        values = np.exp(logs - top[:, None])
        sums = np.abs([np.einsum("ij,j", values, rule) for rule in (weights, differences)])
        rows = np.concatenate([kept_rows, rows])
        panels = np.hstack([kept, [low, width, *(top + np.log(width * sums))]])
        low, width, value, error = panels
        largest = np.full(count, -1e308)
        np.maximum.at(largest, rows, value)
        shares = np.bincount(rows, np.exp(value - largest[rows]))
        result[rows] = largest[rows] + np.log(shares[rows])
        # The error is that of the coarser rule, and cannot fall below the rounding of the logs.
        allowed = result[rows] + np.log(1e-10 + 1e-14 * np.abs(result[rows]))
        split = (error > allowed) & (width > 1e-14 * (1 + np.abs(low))) & (value > -1e14)
        keep = ~split & np.isin(rows, rows[split])
        kept_rows, kept = rows[keep], panels[:, keep]
        low = np.concatenate([low[split], low[split] + width[split] / 2])
        rows, width = np.tile(rows[split], 2), np.tile(width[split] / 2, 2)
    return result
