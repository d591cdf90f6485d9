"""Integrals over a face, of a density known only by its values.

The face is cut into sectors, one for each order of its coordinates. A sector's own coordinates
are the gaps sinh(u) between successive logs. There a pole on the boundary is a plain decay, and the
ridges along which two coordinates vanish together lie on the sector's edges.
"""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import Legendre

from .. import _logs, random
from .._types import Floats, Indices
from .envelope import Envelope, LogDensity

DEEPEST = 690.0  # -log w at the smallest coordinate that a density is shown
# By the size of the face: nodes and first cells along an axis, and the most evaluations.
_PLANS = {2: (7, 512, 100_000), 3: (7, 14, 300_000), 4: (5, 4, 700_000)}
MOST_FOR_CUBATURE = max(_PLANS)
_TARGET = 1e-7
_HEAVIEST_CELL = 1e-3  # which keeps the nodes close where V's integrand has its kinks
_DRAWS = 2**17


@dataclass(frozen=True, eq=False)
class Nodes:
    """Points of a face, log f there, the mass that each stands for, and the error of their sum."""

    log_w: Floats
    log_f: Floats
    masses: Floats
    error: float
    is_random: bool = False

    def tilt_errors(self, share: float) -> Floats:
        """For each coordinate, the error of the integral of w - share."""
        if not self.is_random:
            return np.full(self.log_w.shape[1], self.error)
        terms = (np.exp(self.log_w) - share) * self.masses[:, None]
        return 5 * terms.std(axis=0) * np.sqrt(len(terms))


@functools.cache
def _lobatto(count: int) -> tuple[Floats, Floats, Floats]:
    """Nodes on [0, 1], weights, and a rule that gives the highest Legendre coefficient.

    With nodes at both ends, no step can hide from that rule.
    """
    top = Legendre.basis(count - 1)
    x = np.array([-1, *np.sort(top.deriv().roots().real).round(14), 1])
    weights = 1 / (count * (count - 1) * top(x) ** 2)
    return (x + 1) / 2, weights, weights * top(x)


def _evaluate(
    log_density: LogDensity, ranks: Indices, low: Floats, width: Floats, count: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """log w, log f and the masses at each cell's nodes, and its error along each axis."""
    cells, axes = low.shape
    x, weights, null = _lobatto(count)
    grid = np.indices((count,) * axes).reshape(axes, -1)
    u = low[..., None] + width[..., None] * x
    logs, volumes = np.zeros((axes + 1, cells, grid.shape[1])), np.ones((cells, grid.shape[1]))
    for axis in range(axes):
        logs[axis + 1] = logs[axis] - np.sinh(u[:, axis])[:, grid[axis]]
        volumes *= (np.cosh(u[:, axis]) * width[:, axis, None] * weights)[:, grid[axis]]
    log_w = _logs.shares(logs, 0)[ranks.T, np.arange(cells)]
    log_f = log_density(log_w.reshape(axes + 1, -1).T).reshape(cells, -1)
    masses = np.exp(np.minimum(log_f + log_w.sum(axis=0), 600)) * volumes
    cubes = masses.reshape(cells, *(count,) * axes)
    highest = np.empty((cells, axes))
    for axis in range(axes):
        along = np.einsum("...k,k", np.moveaxis(cubes, axis + 1, -1), null / weights)
        highest[:, axis] = np.abs(along).reshape(cells, -1).sum(axis=1)
    # The rule is exact to twice the degree of that coefficient, if the coefficients fall at all.
    falls = np.minimum(1, 20 * highest / (masses.sum(axis=1, keepdims=True) + 1e-300))
    return log_w, log_f, masses, highest * falls


def adaptive_nodes(log_density: LogDensity, size: int, fineness: int = 1) -> Nodes:
    """Halve the cells with the largest errors, until those are small or the budget is spent."""
    count, steps, budget = _PLANS[size]
    steps, budget, per_cell = steps * fineness, budget * fineness**2, count ** (size - 1)
    edges = np.arcsinh(DEEPEST) * np.linspace(0, 1, steps + 1) ** 1.6
    boxes = np.indices((steps,) * (size - 1)).reshape(size - 1, -1).T
    orders = np.array(list(itertools.permutations(range(size))))
    ranks, boxes = np.repeat(orders, len(boxes), axis=0), np.tile(boxes, (len(orders), 1))
    low, width = edges[boxes], np.diff(edges)[boxes]
    rounds, errors, masses = [], np.empty((0, size - 1)), np.empty(0)
    while True:
        new = slice(len(masses), None)
        *found, new_errors = _evaluate(log_density, ranks[new], low[new], width[new], count)
        rounds.append(found)
        errors, masses = np.vstack([errors, new_errors]), np.append(masses, found[2].sum(axis=1))
        error = errors.sum(axis=1)
        rough = (error > max(_TARGET / len(error), error.max() / 100)) & (error.sum() > _TARGET)
        heavy = masses > _HEAVIEST_CELL * masses.sum()
        split = np.flatnonzero((rough | heavy) & (width.min(axis=1) > 1e-11))
        split = split[np.argsort(-error[split], kind="stable")]
        split = split[: max(0, budget // per_cell - len(error)) // 2]
        if not len(split):
            break
        axis = np.where(rough[split], errors[split].argmax(axis=1), width[split].argmax(axis=1))
        half = width[split] * (np.arange(size - 1) == axis[:, None]) / 2
        ranks = np.vstack([ranks, ranks[split], ranks[split]])
        low = np.vstack([low, low[split], low[split] + half])
        width = np.vstack([width, width[split] - half, width[split] - half])
        errors[split] = masses[split] = 0
    kept = masses > 0
    log_w, log_f, node_masses = (
        np.concatenate(parts, axis=-2).compress(kept, axis=-2)
        for parts in zip(*rounds, strict=True)
    )
    return Nodes(log_w.reshape(size, -1).T, log_f.ravel(), node_masses.ravel(), float(error.sum()))


def random_nodes(log_density: LogDensity, envelope: Envelope) -> Nodes:
    """Importance sampling from a fixed seed, for faces too large for a grid."""
    counts = np.ceil(_DRAWS * envelope.weights).astype(int)
    shapes = np.repeat(envelope.shapes, counts, axis=0)
    log_w = _logs.shares(np.asfortranarray(random.log_gamma(shapes, rng=0, threads=1), float))
    log_f, drawn = log_density(log_w), Envelope(counts.astype(float), envelope.shapes)
    masses = np.exp(np.minimum(log_f - drawn.log_pdf(log_w), 300))
    return Nodes(log_w, log_f, masses, float(5 * masses.std() * np.sqrt(len(masses))), True)
