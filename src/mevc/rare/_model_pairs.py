"""The chance that two variables of a max-stable model both exceed, without cancellation.

For thresholds 1 / x and 1 / y, a pair's overlap is x + y - V = E min(x Y_i, y Y_j). Each formula
gives its log as a sum of positive terms, from `rates`, the logs of x and y in two columns.
"""

from functools import singledispatch
from typing import Any

import numpy as np
from scipy import special

from .. import _logs
from .._types import Floats, Indices
from ..models._gaussian import GaussianModel
from ..models._logistic_laws import negative_power
from ..models.asymmetric import _SubsetModel
from ..models.base import Model
from ..models.bilogistic import _Multilogistic
from ..models.dirichlet import _GammaModel
from ..models.logistic import Logistic, NegativeLogistic
from ..models.nested import NestedLogistic


def from_overlap(log_q: Floats, log_p: Floats, overlap: Floats) -> Floats:
    """log P(both exceed) = log(p q + (1 - p) (1 - q) expm1(overlap))."""
    neither = _logs.complement(log_p) + _logs.complement(log_q)
    return np.logaddexp(log_p + log_q, neither + np.exp(overlap) + _logs.chance(overlap))


def logistic_overlap(log_x: Floats, log_y: Floats, alpha: Any, rest: Any) -> Floats:
    """rest is 1 - alpha, which the caller may know better."""
    smaller, gap = np.minimum(log_x, log_y), -np.abs(log_x - log_y)
    ratio, excess = np.exp(gap), rest / alpha
    strong = 1 - np.expm1(alpha * np.log1p(np.exp(gap / alpha))) / ratio
    # Near independence, take (V / (x + y))^(1 / alpha) - 1 as a sum of two negative terms.
    shares = special.log_expit([gap, -gap])
    lack = np.sum(np.exp(shares) * np.expm1(excess * shares), axis=0)
    weak = -np.expm1(alpha * np.log1p(lack)) * (1 + 1 / ratio)
    remote = rest - alpha * np.expm1(excess * gap)  # the limit, for a ratio that would underflow
    share = np.where(gap < -600, remote, np.where(alpha < 0.5, strong, weak))
    return smaller + np.log(share)


def _power_overlap(rates: Floats, power: float) -> Floats:
    """For a law of the logistic family; the power 0 is complete dependence."""
    smaller, larger = rates.min(axis=1), rates.max(axis=1)
    if power > 0:
        return logistic_overlap(smaller, larger, power, 1 - power)
    return smaller + power * np.log1p(np.exp((larger - smaller) / power)) if power else smaller


@singledispatch
def log_overlap(model: Model, pairs: Indices, rates: Floats) -> Floats:
    """With no formula, a lower bound from the extremal coefficient: enough to count tries."""
    coefficients = model._bounded_exponent(np.ones(pairs.shape), pairs)
    return rates.min(axis=1) + np.log(2 - coefficients)


def has_formula(model: Model) -> bool:
    return log_overlap.dispatch(type(model)) is not log_overlap.dispatch(Model)


@log_overlap.register
def _logistic(model: Logistic, pairs: Indices, rates: Floats) -> Floats:
    return _power_overlap(rates, model.alpha)


@log_overlap.register
def _negative_logistic(model: NegativeLogistic, pairs: Indices, rates: Floats) -> Floats:
    return _power_overlap(rates, negative_power(model.theta))


@log_overlap.register
def _subsets(model: _SubsetModel, pairs: Indices, rates: Floats) -> Floats:
    total = np.full(len(pairs), -np.inf)
    for weights, power in zip(model._weights, model._powers, strict=True):
        rows = np.flatnonzero(weights[pairs].all(axis=1))
        if len(rows):
            own = _power_overlap(rates[rows] + np.log(weights[pairs[rows]]), power)
            total[rows] = np.logaddexp(total[rows], own)
    return total


@log_overlap.register
def _nested(model: NestedLogistic, pairs: Indices, rates: Floats) -> Floats:
    first, second = model._block_of[pairs.T]
    inner, alpha = np.where(first == second, model._inner[first], 1), max(model.alpha, 1e-100)
    rest = 1 - alpha + alpha * (1 - inner)
    return logistic_overlap(rates[:, 0], rates[:, 1], alpha * inner, rest)


# In the formulas below, the overlap is the sum over both variables of x P_i(x Y_i < y Y_j).


@log_overlap.register
def _gaussian(model: GaussianModel, pairs: Indices, rates: Floats) -> Floats:
    g, df = model._field.between(pairs[:, :1], pairs[:, 1:]), model._df
    gap = rates - rates[:, ::-1]
    if df == np.inf:
        loses = np.asarray(special.log_ndtr(-(gap + g) / np.sqrt(2 * g)), float)
    else:
        room = (np.expm1(gap / df) + g) * np.sqrt((df + 1) / (g * (2 - g)))
        loses = _logs.student_tail(np.where(g < 2, room, np.inf), df + 1)
    return np.where(g[:, 0] > 0, np.logaddexp(*(rates + loses).T), rates.min(axis=1))


@log_overlap.register
def _gamma(model: _GammaModel, pairs: Indices, rates: Floats) -> Floats:
    total, rho = np.full(len(pairs), -np.inf), model._rho
    for alpha, log_means, shares in zip(model._alpha, model._log_means, model._shares, strict=True):
        if alpha.all() and shares.all():  # a vertex has no overlap
            own = rates + np.log(shares[pairs])
            scales = own - log_means[pairs]
            odds = (scales[:, ::-1] - scales) / rho
            shapes = alpha[pairs] + rho, alpha[pairs[:, ::-1]]
            loses = (
                _logs.beta_cdf(*shapes, odds) if rho > 0 else _logs.beta_cdf(*shapes[::-1], -odds)
            )
            total = np.logaddexp(total, np.logaddexp(*(own + loses).T))
    return total


@log_overlap.register
def _multilogistic(model: _Multilogistic, pairs: Indices, rates: Floats) -> Floats:
    # Under P_i, D_i is Beta(1 - a_i, dim - 1). The two variables tie where D_j = f(D_i), a power,
    # and given D_i = u, D_j exceeds that with probability (1 - f(u) / (1 - u))^(dim - 2).
    dim, negative = model.dim, model._a[0] < 0
    scales = rates + model._log_c[pairs]
    gap = (scales[:, ::-1] - scales).ravel()
    own, other = model._a[pairs].ravel(), model._a[pairs[:, ::-1]].ravel()
    # The log odds of the u at which f(u) = 1 - u.
    end = _logs.crossing(
        lambda z: (gap + own * special.log_expit(z)) / other < special.log_expit(-z), len(gap)
    )
    if negative and dim == 2:
        loses = _logs.beta_cdf(1 - own, 1.0, end)
    else:
        loses = np.full(len(gap), -np.inf) if negative else _logs.beta_cdf(dim - 1.0, 1 - own, -end)

    def log_f(rows: Indices, s: Floats) -> Floats:
        a, log_rest = own[rows, None], _logs.complement(s)
        log_tie = np.fmin((gap[rows, None] + a * s) / other[rows, None] - log_rest, 0)
        log_hazard = np.log(dim - 2) + _logs.rate(log_tie)
        given = -np.exp(log_hazard) if negative else _logs.chance(log_hazard)
        return (1 - a) * s + (dim - 2) * log_rest + given

    if dim > 2:
        # In s = log u. Below its peak, which is within dim of the end, it falls at least like e^s.
        edges = special.log_expit(end)[:, None] - [50 + 20 * dim, 50, 15, 4, 1, 0]
        loses = np.logaddexp(loses, _logs.integral(log_f, edges) - special.betaln(1 - own, dim - 1))
    return np.logaddexp(*(rates + loses.reshape(-1, 2)).T)
