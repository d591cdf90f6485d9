"""Formulas shared by the logistic family.

A law is given by its power: alpha for the logistic, and -1 / theta for the negative logistic.
"""

from typing import Any

import numpy as np
from scipy.special import gammaln, log_softmax, logsumexp

from .._quadrature import exponent_from_overlap, independent_overlap
from .._types import Floats, Indices

# Past this many variables the sum over subsets is slower than an integral, and cancels too much.
_MOST_SUBSETS = 8


def negative_power(theta: Any) -> Any:
    # Beyond these ends the law is its limit, to far below rounding.
    return -1 / np.clip(theta, 1e-100, 1e100)


def exponent(rates: Floats, power: float) -> Floats:
    """V, for rows of rates 1 / x >= 0 whose first is the largest and positive."""
    top = rates[:, 0]
    rates = rates / top[:, None]
    if power > 0:
        return top * np.sum(rates ** (1 / power), axis=1) ** power
    log_rates = np.log(np.maximum(rates, 1e-300))
    if rates.shape[1] <= _MOST_SUBSETS:
        log_sums, signs = subset_sums(log_rates / power, np.logaddexp, -np.inf)
        return top * np.sum(signs * np.exp(power * log_sums), axis=1)

    def overlap(rows: Indices, log_t: Floats) -> Floats:
        log_y = log_t[..., None] - log_rates[rows, None]
        return independent_overlap(np.exp(-np.exp((log_y + gammaln(1 - power)) / -power)))

    return top * exponent_from_overlap(rates, overlap)


def subset_sums(values: Floats, add: np.ufunc, zero: float) -> tuple[Floats, Floats]:
    """The sums over all non-empty subsets of the last axis, and inclusion-exclusion's signs."""
    sums, signs = np.full((*values.shape[:-1], 1), zero), np.array([-1.0])
    for k in range(values.shape[-1]):
        sums = np.concatenate([sums, add(sums, values[..., k, None])], axis=-1)
        signs = np.concatenate([signs, -signs])
    return sums[..., 1:], signs[1:]


def log_intensity(log_x: Floats, power: float) -> Floats:
    """log of minus V's derivative in all the variables; on the simplex, that is dim * h."""
    power = max(power, 1e-100) if power > 0 else power
    k = np.arange(1, log_x.shape[1])
    scaled = -log_x / power
    return (
        np.sum(np.log((k - power) / abs(power)))
        + np.sum(log_softmax(scaled, axis=1) - log_x, axis=1)
        + power * logsumexp(scaled, axis=1)
    )
