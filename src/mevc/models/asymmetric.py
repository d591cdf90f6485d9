"""Maxima over subsets of the variables: the asymmetric models, and the max-linear one."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._core.frailty import FrailtyDirect
from .._core.max_linear import MaxLinearDirect
from .._core.subsets import SubsetKernel
from .._types import Floats, Indices
from . import _logistic_laws as laws
from .base import Model

_NO_DENSITY = (
    "MaxLinear has no angular density: H has an atom at each row of weights, divided by its sum; "
    "sample_angular draws them"
)

_TILE_ENTRIES = 2048  # more factors and variables would leave the cache


class _SubsetModel(Model):
    weights: Floats
    _weights: Floats  # without the zero rows
    _powers: Floats  # as in _logistic_laws; 0 is complete dependence

    def _build(self, powers: Floats) -> None:
        used = self.weights.any(axis=1)
        weights, powers = self.weights[used], powers[used]
        self._set(_weights=weights, _powers=powers)
        kernel = SubsetKernel(weights, powers)
        if powers.min() < 0:
            return self._prepare(kernel)
        subsets, members = np.nonzero(weights)
        if not powers.any() and sum(weights.shape) <= _TILE_ENTRIES:
            self._prepare(kernel, MaxLinearDirect(weights))
            self._unlogged["direct"] = MaxLinearDirect(weights, frechet=True)
            return None
        starts = np.searchsorted(subsets, np.arange(len(weights) + 1))
        direct = FrailtyDirect(kernel.dim, starts, members, weights[subsets, members], powers)
        # Rough nanoseconds a row. The direct sampler visits every subset; the other one for each
        # variable, chosen by weight.
        sizes = np.diff(starts)
        direct_cost = np.sum(np.where(powers > 0, 15 + 6 * sizes, 5 + 0.5 * sizes))
        extremal_cost = np.sum(weights.sum(axis=1) * (80 + 2 * sizes))
        self._prepare(kernel, direct, bool(direct_cost < extremal_cost))

    def _exponent(self, x: Floats, variables: Indices) -> Floats:
        total = np.zeros(len(x))
        for weights, power in zip(self._weights, self._powers, strict=True):
            rates = weights[variables] / x
            rows = np.flatnonzero(rates.any(axis=1))
            rates = -np.sort(-rates[rows], axis=1)[:, : np.count_nonzero(weights)]
            if len(rows):
                total[rows] += laws.exponent(rates, power) if power else rates[:, 0]
        return total

    def _log_density(self, log_w: Floats) -> Floats:
        return self._log_face_density(log_w, np.arange(self.dim))

    def _log_face_density(self, log_w: Floats, face: Indices) -> Floats:
        sizes, on_face = np.count_nonzero(self._weights, axis=1), self._weights[:, face]
        if len(face) == 1:
            mass = np.sum(on_face[(sizes == 1) | (self._powers == 1)])
            return np.full(len(log_w), np.log(mass / self.dim))
        total = np.full(len(log_w), -np.inf)
        for subset in np.flatnonzero((sizes == len(face)) & on_face.all(axis=1)):
            if not self._powers[subset]:
                raise ValueError(_NO_DENSITY)
            log_t = np.log(on_face[subset])
            term = laws.log_intensity(log_w - log_t, self._powers[subset]) - log_t.sum()
            total = np.logaddexp(total, term)
        return total - np.log(self.dim)

    def _can_all_be_large(self) -> bool:
        return bool(np.any(self._weights.all(axis=1) & (self._powers < 1)))


def _check_weights(weights: ArrayLike, rows: str) -> Floats:
    array = _checks.matrix("weights", weights, "[0, inf)", rows)
    advice = f"each column is a variable, shared out among the rows, one for each {rows}"
    return _checks.shares("the sum of weights[:, {}]", array, advice)


def _check_dependence(name: str, value: ArrayLike, interval: str, weights: Floats) -> Floats:
    """One value for each row. That of a row with fewer than two variables has no effect."""
    if np.ndim(_checks.floats(name, value)):
        given = _checks.vector(name, value, "[-inf, inf]", len(weights))
        value = np.where(np.count_nonzero(weights, axis=1) > 1, given, 1)
    return _checks.vector(name, value, interval, len(weights))


class AsymmetricLogistic(_SubsetModel):
    """Tawn's asymmetric logistic model: a logistic law on each of the listed subsets.

    ``V(x) = sum over rows b of (sum_i (weights[b, i] / x_i)**(1/alpha[b]))**alpha[b]``

    Parameters
    ----------
    weights : array_like, shape (m, dim)
        A row's non-zero entries are its subset, and each column sums to 1. Zero rows are ignored.
        List only the subsets that you need: the cost follows them, not ``2**dim``.
    alpha : float or array_like, shape (m,)
        In (0, 1].

    Examples
    --------
    >>> model = mevc.AsymmetricLogistic([[0.4, 0], [0, 0.1], [0.6, 0.9]], alpha=0.5)
    >>> float(model.angular_pdf([1], face=(0,)).round(12))  # the mass of a vertex
    0.2
    """

    alpha: Floats

    def __init__(self, weights: ArrayLike, alpha: ArrayLike) -> None:
        weights = _check_weights(weights, "subset")
        self._record(weights=weights, alpha=_check_dependence("alpha", alpha, "(0, 1]", weights))
        self._build(self.alpha)


class AsymmetricNegativeLogistic(_SubsetModel):
    """A negative logistic law on each of the listed subsets.

    Parameters
    ----------
    weights : array_like, shape (m, dim)
        As for `AsymmetricLogistic`.
    theta : float or array_like, shape (m,)
        Positive.
    """

    theta: Floats

    def __init__(self, weights: ArrayLike, theta: ArrayLike) -> None:
        weights = _check_weights(weights, "subset")
        self._record(weights=weights, theta=_check_dependence("theta", theta, "(0, inf)", weights))
        self._build(laws.negative_power(self.theta))


class MaxLinear(_SubsetModel):
    """The max-linear model: ``Z_i = max_k weights[k, i] F_k``, with independent Fréchet factors.

    Parameters
    ----------
    weights : array_like, shape (m, dim)
        One row for each factor. Each column sums to 1.
    """

    def __init__(self, weights: ArrayLike) -> None:
        self._record(weights=_check_weights(weights, "factor"))
        self._build(np.zeros(len(self.weights)))

    def _log_density(self, log_w: Floats) -> Floats:
        raise ValueError(_NO_DENSITY)
