"""Chances of several exceedances, by routes that share nothing with the estimators."""

import itertools
import math

import mpmath as mp
import numpy as np
from scipy import special

from mevc import rare


def one_factor(loadings):
    corr = np.outer(loadings, loadings)
    np.fill_diagonal(corr, 1)
    return corr


def count_law(loadings, levels, family="normal", df=None):
    """P(exactly n exceed), for each n. Given the factor and the scale, events are independent."""
    factor = np.arange(-10, 14, 0.2)[:, None]
    log_w = np.zeros(1) if family == "normal" else np.arange(-27, 27, 0.25)
    weights = np.ones(1)
    if family != "normal":
        shape, gamma = (df / 2, df / 2 / np.exp(log_w)) if df else (1, np.exp(log_w))
        weights = gamma**shape * np.exp(-gamma) / math.gamma(shape) / 4
    law = [np.exp(-(factor**2) / 2) / math.sqrt(2 * math.pi) / 5 * weights]
    for loading, level in zip(loadings, levels, strict=True):
        z = (level * np.exp(-log_w / 2) - loading * factor) / np.sqrt(1 - loading**2)
        below, above = special.ndtr(z), special.ndtr(-z)
        law = [a * below + b * above for a, b in zip([*law, 0], [0, *law], strict=True)]
    return np.sum(law, axis=(1, 2))


def generator(copula):
    """phi and its inverse, in mpmath."""
    a = mp.mpf(copula.theta)
    return {
        rare.Clayton: (lambda t: (1 + t) ** (-1 / a), lambda u: u**-a - 1),
        rare.Frank: (
            lambda t: -mp.log(1 + mp.expm1(-a) * mp.exp(-t)) / a,
            lambda u: -mp.log(mp.expm1(-a * u) / mp.expm1(-a)),
        ),
        rare.AliMikhailHaq: (
            lambda t: (1 - a) / (mp.exp(t) - a),
            lambda u: mp.log((1 - a) / u + a),
        ),
        rare.Gumbel: (lambda t: mp.exp(-(t ** (1 / a))), lambda u: (-mp.log(u)) ** a),
        rare.Joe: (
            lambda t: 1 - (-mp.expm1(-t)) ** (1 / a),
            lambda u: -mp.log1p(-((1 - u) ** a)),
        ),
    }[type(copula)]


def all_exceed(none_exceed, events):
    return sum(
        (-1) ** size * none_exceed(subset)
        for size in range(len(events) + 1)
        for subset in itertools.combinations(events, size)
    )


def copula_all_exceed(copula, minus_log_tails):
    # Enough digits for the cancellation, and for the powers in the generator.
    digits = 40 + int(sum(minus_log_tails) / 2 + copula.theta / 2)
    with mp.workdps(digits):
        phi, inverse = generator(copula)
        times = [inverse(1 - mp.exp(-mp.mpf(x))) for x in minus_log_tails]
        return all_exceed(lambda subset: phi(mp.fsum(subset)) if subset else 1, times)


def at_least(k, dim, together):
    """Jordan's formula, from the chance that all of a subset occur."""
    return float(
        sum(
            (-1) ** (j - k) * math.comb(j - 1, k - 1) * together(list(subset))
            for j in range(k, dim + 1)
            for subset in itertools.combinations(range(dim), j)
        )
    )


def assert_estimate(estimate, truth, precision=0.05, slack=1e-9):
    """The truth is in the interval that misses once in a million, and that interval is narrow."""
    low, high = estimate.interval(1 - 1e-6)
    assert low - slack * abs(truth) <= truth <= high + slack * abs(truth), (estimate, truth)
    assert high - low <= 2 * precision * abs(truth), (estimate, truth)
