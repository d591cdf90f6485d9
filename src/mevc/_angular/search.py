"""Envelopes and bounds found from a density's values. They are checked, and not proved."""

from collections.abc import Iterator

import numpy as np

from .. import _logs
from .._types import Floats
from .cubature import DEEPEST, Nodes
from .envelope import Envelope, LogDensity

MOST_FOR_POWERS = 12  # they are read on every subset of a face's coordinates
_STARTS, _TRIES, _ROUNDS = 32, 32, 30
_MOST_COMPONENTS = 6
_GOOD_ENOUGH = 4  # trials for a row, below which a mixture costs more than it saves


def boundary_shapes(log_density: LogDensity, size: int) -> Floats:
    """Shapes of a Dirichlet law that falls more slowly than f towards every part of the boundary.

    When the coordinates of a subset are all of order e, f prod(w) is of order e^k. Their shapes
    must then sum to less than k. A shape is 0 if no envelope seems to exist.
    """
    small = (np.arange(1, 2**size - 1)[:, None] >> np.arange(size) & 1).astype(float)
    depths = np.array([14.0, 21, 60, 90, 200, 250])
    # The others are taken both equal and unequal, since a pole may lie only where they meet.
    offsets = np.array([np.zeros(size), np.sin(np.arange(size))])
    logs = offsets[:, None, None] - depths[:, None, None] * small
    log_w = _logs.shares(logs.reshape(-1, size))
    heights = (log_density(log_w) + log_w.sum(axis=1)).reshape(logs.shape[:3])
    with np.errstate(invalid="ignore"):
        powers = (heights[:, ::2] - heights[:, 1::2]) / np.diff(depths)[::2, None]
    powers[~np.isfinite(powers)] = np.inf
    # A density may still be rising at one depth, as long as it falls at the next.
    powers[:, :-1][(powers[:, :-1] < 0.01) & np.isfinite(powers[:, 1:])] = np.inf
    each = powers.min(axis=(0, 1)) / small.sum(axis=1)
    return np.clip(0.9 * np.where(small, each[:, None], np.inf).min(axis=0), 0, 1)


def reach(envelope: Envelope) -> float:
    """The -log w beyond which hardly one proposal in 1e15 falls."""
    return float(np.clip(36 / envelope.shapes.min(), 16, DEEPEST))


def highest_ratio(
    log_density: LogDensity, envelope: Envelope, nodes: Nodes, depth: float
) -> tuple[float, Floats]:
    """The largest log(f / g) found where log w >= -depth, and that log w.

    The best nodes of many regions climb side by side, each with a step of its own.
    """

    def log_ratio(log_w: Floats, log_f: Floats) -> Floats:
        # A subnormal density has lost its digits, and may be rounded up to twice its value.
        return np.where(
            (log_w.min(axis=1) >= -depth) & (log_f > -700), log_f - envelope.log_pdf(log_w), -np.inf
        )

    rng, size = np.random.default_rng(0), nodes.log_w.shape[1]
    ratios = log_ratio(nodes.log_w, nodes.log_f)
    regions = np.array_split(np.arange(len(ratios)), min(_STARTS, len(ratios)))
    starts = [region[ratios[region].argmax()] for region in regions]
    points, heights, steps = nodes.log_w[starts], ratios[starts], np.full(len(starts), 0.3)
    climbers = np.arange(len(starts))
    for _ in range(_ROUNDS):
        scales = steps[:, None] * np.exp(rng.uniform(-2, 1, (len(starts), _TRIES)))
        moves = rng.standard_normal((size, *scales.shape))
        # Half of the moves keep groups of coordinates in proportion, and so follow ridges.
        moves[..., ::2] = np.sign(moves[..., ::2])
        tried = _logs.shares((points.T[..., None] + scales * moves).reshape(size, -1), 0)
        tried = np.maximum(tried, -2 * depth).T
        found = log_ratio(tried, log_density(tried)).reshape(scales.shape)
        best = found.argmax(axis=1)
        better = found[climbers, best] > heights
        points[better] = tried.reshape(*scales.shape, size)[climbers, best][better]
        heights = np.maximum(heights, found[climbers, best])
        steps = np.where(better, 1.5 * scales[climbers, best], steps / 3)
    return float(heights.max()), points[heights.argmax()]


def supremum(log_density: LogDensity, envelope: Envelope, nodes: Nodes) -> tuple[float, Floats]:
    """sup f / g and where it is; infinite if the ratio keeps growing towards the boundary."""
    depth = reach(envelope)
    height, where = highest_ratio(log_density, envelope, nodes, depth)
    if where.min() < -0.75 * depth:
        nearer, _ = highest_ratio(log_density, envelope, nodes, depth / 2)
        height = np.inf if height > nearer + 0.02 else height
    return float(np.exp(height)) if height < 700 else np.inf, where


def fitted_envelope(base: Floats, nodes: Nodes) -> Envelope:
    """One Dirichlet law, or if it is much better, a mixture of that and laws on the modes of f."""
    total = nodes.masses.sum()
    sample = np.searchsorted(nodes.masses.cumsum(), total * (np.arange(1500) + 0.5) / 1500)
    judges = np.concatenate(
        [sample, np.arange(0, len(nodes.masses), len(nodes.masses) // 9973 + 1)]
    )
    log_w, log_f = np.asfortranarray(nodes.log_w[judges]), nodes.log_f[judges] - np.log(total)
    # Smaller shapes are valid too, and suit a density whose bulk lies near the boundary.
    singles = [Envelope.dirichlet(base / 2**k) for k in range(9) if base.min() / 2**k >= 1e-3]
    heights = [np.max(log_f - single.log_pdf(log_w)) for single in singles]
    best, least = singles[np.argmin(heights)], min(heights)
    base = best.shapes[0]
    mixtures = _mixtures(base, log_w[: len(sample)], log_f[: len(sample)])
    while least > np.log(_GOOD_ENOUGH) and (mixture := next(mixtures, None)):
        height = np.max(log_f - mixture.log_pdf(log_w))
        if height < least - 0.3:
            best, least = mixture, height
    return best


def _mixtures(base: Floats, log_w: Floats, log_f: Floats) -> Iterator[Envelope]:
    """Fit ever larger mixtures to a sample of f, adding a law where the last one fell shortest."""
    w, fit = np.exp(log_w), Envelope.dirichlet(base)
    for count in range(1, _MOST_COMPONENTS + 1):
        log_g = fit.log_pdf(log_w)
        shapes = base + np.geomspace(1, 1e6, 20)[:, None] * w[np.argmax(log_f - log_g)]
        trial = np.logaddexp(log_g, Envelope(np.ones(len(shapes)), shapes).log_terms(log_w))
        added = shapes[trial.sum(axis=1).argmax()]  # the likeliest
        fit = Envelope(
            np.append(count * fit.weights, 1) / (count + 1), np.vstack([fit.shapes, added])
        )
        for _ in range(8):
            # Expectation-maximisation by moments, matching the widest coordinate.
            shares = np.exp(_logs.shares(fit.log_terms(log_w), 0))[1:] + 1e-12
            sizes = shares.sum(axis=1)
            means, squares = (
                np.einsum("kn,nm->km", shares, x) / sizes[:, None] for x in (w, w * w)
            )
            spread = np.max((squares - means**2) / (means * (1 - means) + 1e-300), axis=1)
            shapes = np.maximum(means * (1 / spread.clip(1e-6, 1) - 1)[:, None], base)
            weights = np.append(0.1, 0.9 * sizes / sizes.sum())
            fit = Envelope(weights, np.vstack([base, shapes]))
        # An envelope must be wider than what it covers.
        weights = np.append(0.2, 0.8 * sizes / sizes.sum())
        yield Envelope(weights, np.maximum(0.7 * fit.shapes, base))
