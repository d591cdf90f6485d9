"""The Dirichlet family: spectral vectors made of independent gamma variates."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks, _logs
from .._core.dirichlet import DirichletKernel
from .._quadrature import exponent_from_overlap, independent_overlap
from .._types import Floats, Indices
from .base import Model

# Past the upper end, the rounding of a log-gamma variate would show against its spread.
SHAPES = "[1e-300, 1e15]"


class _GammaModel(Model):
    """With probability p_k, Y_i = Ga(alpha_ki)^rho / c_i. A shape of 0 gives Y_i = 0."""

    _alpha: Floats  # (components, dim)
    _probabilities: Floats
    _rho: float
    _log_c: Floats
    _log_means: Floats  # of Ga(alpha)^rho
    _shares: Floats  # each component's part of E Y_i = 1

    def _build(self, alpha: Floats, probabilities: Floats, rho: float = 1) -> None:
        log_means = _log_rising(alpha, rho)
        if len(alpha) == 1:
            log_c, shares = log_means[0], np.ones(alpha.shape)
        else:
            shares = alpha.shape[1] * probabilities[:, None] * _means(alpha)
            # The totals are 1 but for the rounding of the arguments, which must not bias a margin.
            log_c, shares = np.log(shares.sum(axis=0)), shares / shares.sum(axis=0)
        self._set(_alpha=alpha, _probabilities=probabilities, _rho=rho)
        self._set(_log_c=log_c, _log_means=log_means, _shares=shares)
        self._prepare(DirichletKernel(alpha, rho, log_c, shares))

    def _exponent(self, x: Floats, variables: Indices) -> Floats:
        total = np.zeros(len(x))
        for alpha, log_means, shares in zip(
            self._alpha, self._log_means, self._shares, strict=True
        ):
            rates = shares[variables] / x
            if alpha.all():
                total += _scaled_exponent(rates, alpha[variables], log_means[variables], self._rho)
            else:  # a vertex
                total += rates.sum(axis=1)
        return total

    def _log_density(self, log_w: Floats) -> Floats:
        return self._log_face_density(log_w, np.arange(self.dim))

    def _log_face_density(self, log_w: Floats, face: Indices) -> Floats:
        rho, total = self._rho, np.full(len(log_w), -np.inf)
        log_u = (self._log_c[face] + log_w) / rho
        for alpha, probability in zip(self._alpha, self._probabilities, strict=True):
            if np.array_equal(np.flatnonzero(alpha), face):
                a = alpha[face]
                # The Dirichlet density of u / sum(u), in the coordinates log w.
                term = np.sum(a * special.log_softmax(log_u, axis=1) - log_w, axis=1)
                term -= np.sum(special.betaln(np.cumsum(a)[:-1], a[1:]))
                if len(self._alpha) == 1:
                    term += _log_rising(a.sum(), rho) - rho * special.logsumexp(log_u, axis=1)
                    term -= np.log(self.dim) + (self.dim - 1) * np.log(abs(rho))
                total = np.logaddexp(total, term + np.log(probability))
        return total

    def _can_all_be_large(self) -> bool:
        return bool(np.any(self._alpha.all(axis=1) & (self._probabilities > 0)))


def _means(alpha: Floats) -> Floats:
    return alpha / alpha.sum(axis=1, keepdims=True)


def _log_rising(a: Floats, rho: float) -> Floats:
    """log(gamma(a + rho) / gamma(a)), without the cancellation of two large logs."""
    with np.errstate(all="ignore"):
        direct = np.log(special.poch(a, rho))
        wide = np.sign(rho) * (
            special.gammaln(abs(rho)) - special.betaln(a + min(rho, 0), abs(rho))
        )
        stirling = (a - 0.5) * np.log1p(rho / a) + rho * (
            np.log(a + rho) - 1 - 1 / (12 * a * (a + rho))
        )
    wide = np.where(np.minimum(a, a + rho) > 1e4, stirling, wide)
    return np.where(np.abs(direct) < 700, direct, wide)


def _log_factorial(a: Floats) -> Floats:
    # 1 + a would round a tiny a away.
    return np.where(a < 1e-8, -np.euler_gamma * a, special.gammaln(1 + a))


def _scaled_exponent(rates: Floats, alpha: Floats, log_means: Floats, rho: float) -> Floats:
    """E max(rates * Y), where Y is Ga(alpha)^rho over its mean; all have shape (n, k)."""
    top = np.maximum(rates.max(axis=1), 1e-300)
    rates = rates / top[:, None]
    offset = log_means - np.log(np.maximum(rates, 1e-300))
    if rates.shape[1] == 2:
        # Weighted by Y_j, the pair's gammas have a beta ratio.
        odds = (offset[:, ::-1] - offset) / rho
        other, own = alpha[:, ::-1], alpha + rho
        wins = _logs.beta_cdf(other, own, odds) if rho > 0 else _logs.beta_cdf(own, other, -odds)
        return top * np.sum(rates * np.exp(wins), axis=1)

    def overlap(rows: Indices, log_t: Floats) -> Floats:
        a, z = alpha[rows, None], (log_t[..., None] + offset[rows, None]) / rho
        # Where e^z would underflow, the first term of the series is all of P(a, e^z).
        log_lower = a * np.minimum(z, -40) - _log_factorial(a)
        if rho > 0:
            tails = np.where(z < -40, -np.expm1(log_lower), special.gammaincc(a, np.exp(z)))
        else:
            tails = np.where(z < -40, np.exp(log_lower), special.gammainc(a, np.exp(z)))
        return independent_overlap(tails.clip(0, 1))

    return top * exponent_from_overlap(rates, overlap)


class ScaledDirichlet(_GammaModel):
    """The scaled extremal Dirichlet model, with spectral vector ``Ga(alpha_i)**rho`` over its mean.

    With all ``alpha_i = 1`` it is `Logistic` for ``rho < 0`` and `NegativeLogistic` for
    ``rho > 0``. With ``rho = 1`` it is `ColesTawn`.

    Parameters
    ----------
    alpha : array_like, shape (dim,)
        Positive, from 1e-300 to 1e15.
    rho : float
        Above ``-min(alpha)``, not 0, and at most 1e15.
    """

    alpha: Floats
    rho: float

    def __init__(self, alpha: ArrayLike, rho: float) -> None:
        alpha = _checks.vector("alpha", alpha, SHAPES)
        rho = _checks.scalar("rho", rho, "(-inf, 1e15]")
        if abs(rho) < 1e-300 or alpha.min() + rho < 1e-306:
            raise ValueError(
                f"rho must be above -min(alpha) = {-alpha.min()}, by 1e-306 or more, and not 0, "
                f"got {rho}; the limit at 0 is complete dependence"
            )
        self._record(alpha=alpha, rho=rho)
        self._build(alpha[None], np.ones(1), rho)


class ColesTawn(_GammaModel):
    """The extremal Dirichlet model of Coles and Tawn: spectral vector ``Ga(alpha_i) / alpha_i``.

    Parameters
    ----------
    alpha : array_like, shape (dim,)
        Positive, from 1e-300 to 1e15. Small values tend to independence.
    """

    alpha: Floats

    def __init__(self, alpha: ArrayLike) -> None:
        self._record(alpha=_checks.vector("alpha", alpha, SHAPES))
        self._build(self.alpha[None], np.ones(1))


class DirichletMixture(_GammaModel):
    """The model whose angular law is a mixture of Dirichlet laws (Boldi and Davison).

    Parameters
    ----------
    alpha : array_like, shape (m, dim)
        The positive shapes of each component.
    weights : array_like, shape (m,)
        The components' probabilities. The mixture must give every variable the mean ``1 / dim``.

    Examples
    --------
    >>> model = mevc.DirichletMixture([[1, 2, 3], [6, 4, 2]], [0.5, 0.5])
    >>> float(model.exponent([1, 2, 0.5]).round(6))
    2.352777
    """

    alpha: Floats
    weights: Floats

    def __init__(self, alpha: ArrayLike, weights: ArrayLike) -> None:
        alpha = _checks.matrix("alpha", alpha, SHAPES, "component")
        weights = _checks.vector("weights", weights, "[0, inf)", len(alpha))
        weights = _checks.shares("the sum of weights", weights, "divide by it")
        _checks.all_equal(
            "the mixture's mean of variable {}",
            np.sum(weights[:, None] * _means(alpha), axis=0),
            1 / alpha.shape[1],
            "choose alpha and weights so that all the means are equal",
        )
        self._record(alpha=alpha, weights=weights)
        self._build(alpha, weights)


class AsymmetricMixed(_GammaModel):
    """Tawn's asymmetric mixed model of two variables; evd's ``amix``.

    With ``t = x_1 / (x_0 + x_1)``,
    ``V(x) = (1/x_0 + 1/x_1) (1 - (alpha + beta) t + alpha t**2 + beta t**3)``.

    Parameters
    ----------
    alpha, beta : float
        With ``alpha >= 0``, ``alpha + 3 beta >= 0``, ``alpha + beta <= 1`` and
        ``alpha + 2 beta <= 1``. Both 0 is independence.
    """

    alpha: float
    beta: float

    def __init__(self, alpha: float, beta: float) -> None:
        a, b = (
            _checks.scalar("alpha", alpha, "[0, inf)"),
            _checks.scalar("beta", beta, "(-inf, inf)"),
        )
        masses = {
            "alpha + beta <= 1": 1 - a - b,
            "alpha + 2 beta <= 1": 1 - a - 2 * b,
            "alpha >= 0": a,
            "alpha + 3 beta >= 0": a + 3 * b,
        }
        for condition, mass in masses.items():
            if mass < -_checks.ROUNDING:
                raise ValueError(f"alpha and beta must satisfy {condition}, got {a} and {b}")
        self._record(alpha=a, beta=b)
        # H is a mixture of the two vertices and two linear densities.
        shapes = np.array([[1.0, 0], [0, 1], [2, 1], [1, 2]])
        self._build(shapes, np.maximum(list(masses.values()), 0) / 2)
