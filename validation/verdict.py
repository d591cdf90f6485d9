"""From counts to p-values, and to the smallest faults that they would have shown."""

from collections.abc import Sequence

import numpy as np
from scipy import special, stats

from .counting import Counts
from .law import Floats

LEVEL = 1e-6  # the most that the chance can be of a right sampler failing its case
POWER = 0.9


def p_values(counts: Counts) -> Floats:
    """Exact and two-sided, at the most favourable chance within the oracle's error."""
    low, high = (np.clip(counts.chance + sign * counts.error, 0, 1) for sign in (-1, 1))
    too_few = stats.binom.cdf(counts.seen, counts.trials, low)
    too_many = stats.binom.sf(counts.seen - 1, counts.trials, high)
    return np.minimum(1, 2 * np.minimum(too_few, too_many))


def _joined(families: Sequence[Counts]) -> tuple[Floats, ...]:
    fields = [(c.seen, c.trials, c.chance, c.error) for c in families]
    return tuple(np.concatenate(field).astype(float) for field in zip(*fields, strict=True))


def smallest_bias(families: Sequence[Counts], level: float) -> float | None:
    """The least relative rise in one of the chances that fails with probability POWER.

    An event that is likelier than not is replaced by its opposite. `level` is that of one test.
    """
    _, trials, chance, error = _joined(families)
    chance = np.minimum(chance, 1 - chance)
    usable = (trials > 0) & (chance > error)
    if not usable.any():
        return None
    trials, chance, error = trials[usable], chance[usable], error[usable]
    best = np.argmin((7 * np.sqrt(chance * (1 - chance) / trials) + 2 * error) / chance)
    n, p, slack = trials[best], chance[best], error[best]
    failing = stats.binom.isf(level / 2, n, p + slack) + 1
    if failing > n:
        return None
    return float((special.betaincinv(failing, n - failing + 1, POWER) + slack) / p - 1)


def rarest_missed(families: Sequence[Counts], level: float) -> float | None:
    """The least chance of an exceedance whose absence, as from a clipped tail, would fail."""
    _, trials, chance, error = _joined(families)
    missed = trials * (chance - error) > -np.log(level / 2)
    return float(chance[missed].min()) if missed.any() else None


def one_uniform(families: Sequence[Counts], rng: np.random.Generator) -> float | None:
    """The one-sided p-value of a test picked blindly, smoothed so that it is exactly uniform.

    The tests of a case share rows, so only one of them can join a sample of independent values.
    """
    seen, trials, chance, error = _joined(families)
    variance = trials * chance * (1 - chance)
    usable = np.flatnonzero((variance > 25) & ((50 * trials * error) ** 2 < variance))
    if not len(usable):
        return None
    i = rng.choice(usable)
    below, up_to = (stats.binom.cdf(k, trials[i], chance[i]) for k in (seen[i] - 1, seen[i]))
    return float(below + rng.random() * (up_to - below))
