"""Exponent functions from the definitions, in NumPy and SciPy alone."""

import functools

import numpy as np
from scipy import special, stats


def logistic(alpha):
    return lambda x: np.exp(alpha * special.logsumexp(-np.log(x) / alpha))


@functools.cache
def normal_points(dim):
    return special.ndtri(stats.qmc.Sobol(dim, rng=1).random_base2(16) + 2.0**-31)


def square_root(cov):
    values, vectors = np.linalg.eigh(cov)
    keep = values > 1e-13 * values.max()
    return (vectors[:, keep] * np.sqrt(values[keep]))[:, ::-1]


def husler_reiss(variogram):
    """E max(Y / x), split by a partition of unity and tilted so that each part is bounded."""
    variogram = np.asarray(variogram, float)

    def exponent(x):
        total = 0
        for j in np.flatnonzero(np.isfinite(x)):
            root = square_root((variogram[j] + variogram[j, :, None] - variogram) / 2)
            w = normal_points(max(1, root.shape[1]))[:, : root.shape[1]] @ root.T
            ratios = np.exp(w - variogram[j] / 2) / x
            total += np.mean(ratios.max(axis=1) / ratios.sum(axis=1)) / x[j]
        return total

    return exponent


def distances(sites):
    sites = np.asarray(sites, float).reshape(len(sites), -1)
    return np.linalg.norm(sites[:, None] - sites, axis=-1)


def brown_resnick(sites, scale, exponent):
    return husler_reiss(2 * (distances(sites) / scale) ** exponent)


def independent(*parts):
    """The product of laws, each given as (number of variables, exponent function)."""
    ends = np.cumsum([size for size, _ in parts])[:-1]
    return lambda x: sum(v(part) for (_, v), part in zip(parts, np.split(x, ends), strict=True))
