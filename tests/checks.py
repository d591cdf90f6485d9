"""Statistical assertions. Each fails a right sampler with probability about 1e-6."""

import functools

import numpy as np
from scipy import special, stats

SIGMAS = 4.9
LEVEL = 1e-6


def assert_uniform(u, what=""):
    """Kolmogorov-Smirnov, and the counts in both tails, where it is blind."""
    u = np.sort(np.ravel(u))
    n = len(u)
    assert u[0] >= 0 and u[-1] <= 1, what
    distance = np.abs(u - (np.arange(n) + 0.5) / n).max()
    assert special.kolmogorov(distance * np.sqrt(n)) > LEVEL, f"{what}: distance {distance}"
    assert_share(u < 100 / n, 100 / n, f"{what}, lower tail")
    assert_share(u > 1 - 100 / n, 100 / n, f"{what}, upper tail")


def assert_share(events, probability, what=""):
    count, n, p = np.count_nonzero(events), np.size(events), np.clip(probability, 0, 1)
    p_value = min(stats.binom.cdf(count, n, p), stats.binom.sf(count - 1, n, p))
    assert p_value > LEVEL / 2, f"{what}: share {np.mean(events)}, expected {probability}"


def assert_mean(values, expected, what="", slack=1e-10):
    error = np.std(values, axis=0) / np.sqrt(len(values))
    gap = np.abs(np.mean(values, axis=0) - expected)
    assert np.all(gap <= SIGMAS * error + slack), f"{what}: off by {gap}, standard error {error}"


def largest_ratio(z, x):
    """max(z / x) for each row; by columns, which is faster for narrow rows."""
    return functools.reduce(np.maximum, (z[:, i] / x[i] for i in np.flatnonzero(np.isfinite(x))))


def assert_exponent(z, x, value):
    """min(x / Z) is exponential with rate V(x)."""
    scaled = value / largest_ratio(z, x)
    score = (scaled.mean() - 1) * np.sqrt(len(z))
    assert abs(score) < SIGMAS, f"V({x}) = {value} is off by {score:.1f} standard errors"


def assert_pairs(z, coefficients):
    """Every pairwise extremal coefficient, with the number of pairs allowed for."""
    rates, dim = np.ascontiguousarray(1 / z.T), z.shape[1]
    limit = -special.ndtri(LEVEL / dim**2)
    for i in range(dim):
        means = np.minimum(rates[i], rates[i:]).mean(axis=1)
        scores = (means * coefficients[i, i:] - 1) * np.sqrt(len(z))
        assert np.abs(scores).max() < limit, f"variable {i}: {np.abs(scores).max():.1f} errors"
