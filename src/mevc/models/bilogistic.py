"""The bilogistic and negative bilogistic models, in any dimension."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln, gammaln, logsumexp

from .. import _checks
from .._core.bilogistic import BilogisticKernel
from .._core.logistic import LogisticKernel
from .._quadrature import exponent_from_overlap
from .._types import Floats, Indices
from ._logistic_laws import subset_sums
from ._monte_carlo import simulated_exponent
from .base import Model

# The negative model's V sums over all subsets. Past this many variables an average is cheaper.
_MOST_SUBSETS = 12


class _Multilogistic(Model):
    """The spectral vector is Y_i = c_i D_i^-a_i, with D uniform on the simplex."""

    alpha: Floats
    _a: Floats
    _log_c: Floats
    _most_for_pairs = 5000

    def _build(self, a: Floats) -> None:
        if len(a) == 1:
            return self._prepare(LogisticKernel(1, 0.5))
        # Nearer to 0 the law is its limit, to far below rounding.
        a = np.copysign(np.maximum(np.abs(a), 1e-100), a)
        self._set(_a=a, _log_c=-np.log(len(a) - 1) - betaln(1 - a, len(a) - 1))
        self._prepare(BilogisticKernel(a, self._log_c))

    def _exponent(self, x: Floats, variables: Indices) -> Floats:
        a, log_ratio = self._a[variables], self._log_c[variables] - np.log(x)
        negative = self._a[0] < 0
        if negative and x.shape[1] > _MOST_SUBSETS:
            return simulated_exponent(self._kernel, x, variables)

        def log_all_above(u: Floats) -> Floats:
            """log P(D_i > u_i for each i of a set), from the sum of the u_i."""
            return (self.dim - 1) * np.log1p(-np.minimum(u, 1))

        def overlap(rows: Indices, log_t: Floats) -> Floats:
            # Y_i > t x_i when D_i is below u_i, or above it in the negative model.
            u = np.exp((log_ratio[rows, None] - log_t[..., None]) / a[rows, None])
            if not negative:
                singles = np.expm1(log_all_above(u)).sum(axis=-1)
                return np.expm1(log_all_above(u.sum(axis=-1))) - singles
            values = np.exp(log_all_above(u)).sum(axis=-1)
            for top in range(0, len(u), step := 2**14 >> x.shape[1]):
                sums, signs = subset_sums(u[top : top + step], np.add, 0)
                values[top : top + step] -= np.sum(signs * np.exp(log_all_above(sums)), axis=-1)
            return values

        return exponent_from_overlap(1 / x, overlap)

    def _log_density(self, log_w: Floats) -> Floats:
        # Solve sum(u) = 1 for s = log t, from where the largest u is 1. log sum(u) is convex, so
        # Newton's steps from that side never overshoot.
        a, log_ratio = self._a, self._log_c - log_w
        start = log_ratio.max(axis=1) if a[0] > 0 else log_ratio.min(axis=1)
        gaps, s = log_ratio - start[:, None], np.zeros(len(log_w))
        rows = np.arange(len(log_w))
        while len(rows):
            log_u = (gaps[rows] - s[rows, None]) / a
            excess = logsumexp(log_u, axis=1)
            before = s[rows]
            s[rows] += excess / np.sum(np.exp(log_u - excess[:, None]) / a, axis=1)
            rows = rows[(excess > 0) & (np.abs(s[rows] - before) > 1e-13 * np.abs(before))]
        log_v = (gaps - s[:, None]) / a - np.log(np.abs(a))
        constant = gammaln(self.dim) - np.log(self.dim)
        return constant + start + s + np.sum(log_v - log_w, axis=1) - logsumexp(log_v, axis=1)


class Bilogistic(_Multilogistic):
    """The bilogistic model, or multilogistic beyond two variables.

    Its spectral vector is proportional to ``D_i**-alpha_i``, with D uniform on the simplex. Equal
    parameters give `Logistic`. Otherwise a subset of the variables is not itself bilogistic.

    Parameters
    ----------
    alpha : array_like, shape (dim,)
        In (0, 1).
    """

    def __init__(self, alpha: ArrayLike) -> None:
        self._record(alpha=_checks.vector("alpha", alpha, "(0, 1)"))
        self._build(self.alpha)


class NegativeBilogistic(_Multilogistic):
    """The negative bilogistic model, whose spectral vector is proportional to ``D_i**alpha_i``.

    Equal parameters give `NegativeLogistic` with ``theta = 1 / alpha``.

    Parameters
    ----------
    alpha : array_like, shape (dim,)
        Positive, up to 1e100.
    """

    def __init__(self, alpha: ArrayLike) -> None:
        self._record(alpha=_checks.vector("alpha", alpha, "(0, 1e100]"))
        self._build(-self.alpha)
