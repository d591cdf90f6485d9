"""Exponent functions from the definitions, in NumPy and SciPy alone."""

import functools
import itertools

import numpy as np
from scipy import integrate, special, stats


def logistic(alpha):
    return lambda x: np.exp(alpha * special.logsumexp(-np.log(x) / alpha))


@functools.cache
def normal_points(dim):
    if dim < 24:
        return normal_points(24)[:, :dim]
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


def complete(x):
    return 1 / np.min(x)


def negative_logistic(theta):
    def exponent(x):
        x = np.log(x[np.isfinite(x)])
        subsets = (b for k in range(len(x)) for b in itertools.combinations(x, k + 1))
        return sum(
            -((-1) ** len(b)) * np.exp(-special.logsumexp(theta * np.array(b)) / theta)
            for b in subsets
        )

    return exponent


def max_mixture(weights, laws):
    def exponent(x):
        with np.errstate(divide="ignore"):
            parts = [(law, x / row) for row, law in zip(np.array(weights), laws, strict=True)]
        return sum(law(y) for law, y in parts if np.isfinite(y).any())

    return exponent


def nested(blocks, alpha, inner):
    def exponent(x):
        pairs = zip(blocks, inner, strict=True)
        with np.errstate(divide="ignore"):
            return logistic(alpha)(1 / np.array([logistic(alpha * a)(x[b]) for b, a in pairs]))

    return exponent


def tail_integral(tail):
    """The integral of P(max Y / x > t) over t, in log t."""
    edges = [-40, -10, -3, -1, 0, 1, 3, 10, 40, 300]
    return sum(
        integrate.quad(lambda s: tail(np.exp(s)) * np.exp(s), a, b, epsabs=1e-11, limit=200)[0]
        for a, b in itertools.pairwise(edges)
    )


def scaled_dirichlet(alpha, rho):
    alpha = np.array(alpha, float)
    c = np.exp(special.gammaln(alpha + rho) - special.gammaln(alpha))
    above = special.gammaincc if rho > 0 else special.gammainc

    def exponent(x):
        with np.errstate(all="ignore"):
            return tail_integral(
                lambda t: -np.expm1(np.log1p(-above(alpha, (c * t * x) ** (1 / rho))).sum())
            )

    return exponent


def dirichlet_mixture(alpha, weights):
    parts = [
        (scaled_dirichlet(a, 1), p * np.array(a) / sum(a))
        for a, p in zip(alpha, weights, strict=True)
    ]
    return lambda x: len(x) * sum(law(x / means) for law, means in parts)


def asymmetric_mixed(a, b):
    def exponent(x):
        t = x[1] / x.sum()
        return np.sum(1 / x) * (1 - (a + b) * t + a * t**2 + b * t**3)

    return exponent


def bilogistic(a):
    a, dim = np.array(a, float), len(a)
    log_c = special.gammaln(dim - a) - special.gammaln(dim) - special.gammaln(1 - a)
    subsets = np.array(list(itertools.product([False, True], repeat=dim))[1:]) if a[0] < 0 else None

    def tail(u):
        if subsets is None:
            return -np.expm1((dim - 1) * np.log1p(-min(1, u.sum())))
        inside = np.maximum(0, 1 - np.where(subsets, u, 0).sum(axis=1)) ** (dim - 1)
        return -np.sum((-1) ** subsets.sum(axis=1) * inside)

    def exponent(x):
        with np.errstate(all="ignore"):
            return tail_integral(lambda t: tail(np.exp((log_c - np.log(t * x)) / a)))

    return exponent


@functools.cache
def chi_points(df):
    """To go with all but the first column of normal_points."""
    return np.sqrt(special.chdtri(df, special.ndtr(normal_points(1))))


def extremal_t(corr, df):
    corr = np.asarray(corr, float)

    def exponent(x):
        total = 0
        for j in np.flatnonzero(np.isfinite(x)):
            root = square_root(corr - np.outer(corr[j], corr[j]))
            points = normal_points(root.shape[1] + 1)
            chi = chi_points(df + 1)
            with np.errstate(divide="ignore"):
                log_y = df * np.log(np.maximum(0, corr[j] + points[:, 1:] @ root.T / chi))
            total += special.softmax(log_y - np.log(x), axis=1).max(axis=1).mean() / x[j]
        return total

    return exponent


def split_angles(dim, parts, exponential, rows=2_000_000):
    """H of a pairwise or weighted model. A part is (subset, p, q, beta there, beta elsewhere)."""
    rng, n = np.random.default_rng(0), rows // len(parts)

    def point(m, beta):
        if beta is None or m == 1:
            return rng.dirichlet(np.ones(m), n)
        if not exponential:
            return rng.dirichlet(np.full(m, beta), n)
        kept = np.empty((0, m))
        while len(kept) < n:
            t = rng.dirichlet(np.ones(m), n)
            kept = np.vstack([kept, t[np.log(rng.random(n)) < beta * t.min(1) - max(beta / m, 0)]])
        return kept[:n]

    w = np.empty((len(parts), n, dim))
    for block, (subset, p, q, own, other) in zip(w, parts, strict=True):
        share, inside = rng.beta(p, q, (n, 1)), np.isin(np.arange(dim), subset)
        block[:, inside] = share * point(len(subset), own)
        block[:, ~inside] = (1 - share) * point(dim - len(subset), other)
    return w.reshape(-1, dim).T.copy()


def from_angles(make):
    """V from a large sample of H, with the known means as a control."""
    angles = functools.cache(make)

    def exponent(x):
        ratios = angles() / x[:, None]
        return ratios.max(axis=0).sum() / ratios.sum() * np.sum(1 / x)

    return exponent


def pairwise(dim, alpha, beta, exponential):
    pairs = zip(itertools.combinations(range(dim), 2), beta, strict=True)
    parts = [(pair, 2 * alpha + 1, (dim - 2) * alpha, b, None) for pair, b in pairs]
    return from_angles(lambda: split_angles(dim, parts, exponential))


def weighted(alpha, beta, exponential):
    dim = len(alpha)
    parts = [([i], alpha[i], (dim - 1) * alpha[i], None, beta[i]) for i in range(dim)]
    return from_angles(lambda: split_angles(dim, parts, exponential))
