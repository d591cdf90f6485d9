"""The pairwise and weighted models, in which a pair or one variable is split from the rest."""

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks
from .._core.rows import Sampler
from .._core.split import PairwiseKernel, SplitAngular, WeightedKernel
from .._machine import require_memory
from .._pairs import MAX_SITES
from .._types import Floats, Indices
from ._monte_carlo import simulated_exponent
from .base import Model
from .dirichlet import SHAPES


class _SplitModel(Model):
    _exponential: ClassVar[bool]
    _most_for_pairs = 500

    def _check_beta(self, beta: ArrayLike, length: int) -> Floats:
        return _checks.vector(
            "beta", beta, "[-1e15, 1e15]" if self._exponential else SHAPES, length
        )

    def _angular_sampler(self) -> Sampler:
        return SplitAngular(self._kernel)

    def _exponent(self, x: Floats, variables: Indices) -> Floats:
        return simulated_exponent(self._kernel, x, variables)

    def _log_side(self, log_w: Floats, shape: float, beta: Floats) -> Floats:
        """One side's factor s^(shape - m) f(w / s), where s is the sum of its m coordinates."""
        m, log_s = log_w.shape[-1], special.logsumexp(log_w, axis=-1)
        log_t = log_w - log_s[..., None]
        if m == 1:
            log_f = np.zeros(log_s.shape)
        elif self._exponential:
            log_f = (
                beta * np.exp(log_t.min(axis=-1)) + special.gammaln(m) - _log_kummer(m, beta / m)
            )
        else:
            log_f = (beta - 1) * log_t.sum(axis=-1)
            log_f += special.gammaln(m * beta) - m * special.gammaln(beta)
        return (shape - m) * log_s + log_f


def _log_kummer(m: int, k: Floats) -> Floats:
    """log 1F1(1; m; k). For a large k it would overflow, and is an incomplete gamma function."""
    high = np.maximum(k, m)
    large = (
        special.gammaln(m) + high - (m - 1) * np.log(high) + np.log(special.gammainc(m - 1, high))
    )
    return np.where(k > m, large, np.log(special.hyp1f1(1, m, np.minimum(k, m))))


class _Pairwise(_SplitModel):
    alpha: float
    beta: Floats

    def __init__(self, dim: int, alpha: float, beta: ArrayLike) -> None:
        dim = _checks.integer("dim", dim, 3, MAX_SITES)
        require_memory(f"dim={dim}", 32 * dim**2, "every pair has a parameter, so take fewer")
        alpha = _checks.scalar("alpha", alpha, SHAPES)
        self._record(dim=dim, alpha=alpha, beta=self._check_beta(beta, dim * (dim - 1) // 2))
        self._prepare(PairwiseKernel(dim, alpha, self.beta, self._exponential))

    def _log_density(self, log_w: Floats) -> Floats:
        dim, w = self.dim, np.exp(log_w)
        p, q = 2 * self.alpha + 1, (dim - 2) * self.alpha
        total = np.full(len(w), -np.inf)
        for i, betas in enumerate(np.split(self.beta, np.cumsum(np.arange(dim - 1, 1, -1)))):
            # The sum outside the pair (i, k), added up from both ends so that nothing cancels.
            padded = np.pad(np.delete(w, i, axis=1), ((0, 0), (1, 1)))
            rest = padded.cumsum(axis=1)[:, :-2] + padded[:, ::-1].cumsum(axis=1)[:, -3::-1]
            pairs = np.stack(np.broadcast_arrays(log_w[:, i, None], log_w[:, i + 1 :]), axis=-1)
            terms = self._log_side(pairs, p, betas) + (q - dim + 2) * np.log(rest[:, i:])
            total = np.logaddexp(total, special.logsumexp(terms, axis=1))
        return total + special.gammaln(dim - 2) - special.betaln(p, q) - np.log(len(self.beta))


class _Weighted(_SplitModel):
    alpha: Floats
    beta: Floats

    def __init__(self, alpha: ArrayLike, beta: ArrayLike) -> None:
        alpha = _checks.vector("alpha", alpha, SHAPES)
        if len(alpha) < 2:
            raise ValueError(f"alpha must list at least two variables, got {alpha.tolist()}")
        self._record(alpha=alpha, beta=self._check_beta(beta, len(alpha)))
        self._prepare(WeightedKernel(alpha, self.beta, self._exponential))

    def _log_density(self, log_w: Floats) -> Floats:
        total = np.full(len(log_w), -np.inf)
        for i, (p, beta) in enumerate(zip(self.alpha, self.beta, strict=True)):
            q = (self.dim - 1) * p
            rest = self._log_side(np.delete(log_w, i, axis=1), q, beta)
            total = np.logaddexp(total, (p - 1) * log_w[:, i] + rest - special.betaln(p, q))
        return total - np.log(self.dim)


class PairwiseBeta(_Pairwise):
    """The pairwise beta model of Cooley, Davis and Naveau.

    A uniformly chosen pair takes a Beta(2 alpha + 1, (dim - 2) alpha) share of the angle and
    divides it by Beta(beta, beta). The others divide the rest uniformly. V is a Monte Carlo
    average, good to about 1e-3.

    Parameters
    ----------
    dim : int
        At least 3.
    alpha : float
        Positive: the overall dependence.
    beta : float or array_like
        Positive, for the pairs (0, 1), (0, 2), ..., (1, 2), ...
    """

    _exponential = False


class PairwiseExponential(_Pairwise):
    """As `PairwiseBeta`, but a pair divides its share with density ``exp(beta min(t, 1 - t))``.

    ``beta`` may have either sign.
    """

    _exponential = True


class WeightedDirichlet(_Weighted):
    """The weighted Dirichlet model of Ballani and Schlather.

    A uniformly chosen variable i takes a Beta(alpha_i, (dim - 1) alpha_i) share of the angle. The
    others divide the rest by a symmetric Dirichlet(beta_i). V is a Monte Carlo average, good to
    about 1e-3.

    Parameters
    ----------
    alpha, beta : array_like, shape (dim,)
        Positive.
    """

    _exponential = False


class WeightedExponential(_Weighted):
    """As `WeightedDirichlet`, but the others divide the rest with density ``exp(beta_i min t)``.

    ``beta`` may have either sign.
    """

    _exponential = True
