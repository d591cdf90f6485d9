"""Quadrature for many points at once, each on its own nodes."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.special import expit

from ._types import Floats, Indices

_CHUNK = 2**14


@functools.cache
def tanh_sinh(half: int) -> tuple[Floats, Floats, Floats]:
    """2 half + 1 nodes u on (0, 1), 1 - u without cancellation, and the weights.

    Nodes crowd to within 1e-17 of both ends, so singularities there do no harm.
    """
    t, step = np.linspace(-3.25, 3.25, 2 * half + 1, retstep=True)
    u, rest = expit(np.pi * np.sinh(t)), expit(-np.pi * np.sinh(t))
    return u, rest, step * np.pi * np.cosh(t) * u * rest


@functools.cache
def nested_rules() -> tuple[Floats, Floats, Floats]:
    """17 Clenshaw-Curtis nodes on [0, 1], their weights, and those less the 9-point rule's."""
    nodes = np.cos(np.linspace(np.pi, 0, 17))

    def weights(x: Floats) -> Floats:
        moments = [0 if k % 2 else 1 / (1 - k * k) for k in range(len(x))]
        return np.linalg.solve(chebvander(x, len(x) - 1).T, moments).astype(float)

    fine, coarse = weights(nodes), np.zeros(17)
    coarse[::2] = weights(nodes[::2])
    return (nodes + 1) / 2, fine, fine - coarse


def exponent_from_overlap(rates: Floats, overlap: Callable[[Indices, Floats], Floats]) -> Floats:
    """V = sum(rates) - the integral over t of E(N - 1)_+, where N counts the i with Y_i > t x_i.

    overlap(rows, log t) gives that mean, for log t of shape (len(rows), nodes). It is below
    (sum(rates) / t)^2 by Markov's inequality, even where the tail of Y is too heavy to integrate.
    It is monotone and the rule has nodes at its ends, so no step can hide from the error estimate.
    """
    nodes, weights, differences = nested_rules()
    edges = np.array([-36.0, -20, -10, -5, -2, 0, 2, 5, 10, 20, 36 + 2 * np.log(rates.shape[1])])
    rows = np.repeat(np.arange(len(rates)), len(edges) - 1)
    low, width = np.tile(edges[:-1], len(rates)), np.tile(np.diff(edges), len(rates))
    total = rates.sum(axis=1)
    step = max(1, _CHUNK // rates.shape[1])
    while len(rows):
        log_t = low[:, None] + width[:, None] * nodes
        parts = [
            overlap(rows[k : k + step], log_t[k : k + step]) for k in range(0, len(rows), step)
        ]
        values = np.concatenate(parts) * np.exp(log_t) * width[:, None]
        split = np.abs(np.sum(values * differences, axis=1)) > 1e-11 * rates.shape[1]
        np.subtract.at(total, rows[~split], np.sum(values[~split] * weights, axis=1))
        rows, width = np.tile(rows[split], 2), np.tile(width[split] / 2, 2)
        low = np.concatenate([low[split], low[split] + width[: split.sum()]])
    return total


def independent_overlap(tails: Floats) -> Floats:
    """E(N - 1)_+ for independent events, with these probabilities along the last axis."""
    return tails.sum(axis=-1) + np.expm1(np.log1p(-tails).sum(axis=-1))
