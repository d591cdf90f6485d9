"""V as an average over the angular law, for where no formula is within reach."""

import numpy as np

from .._core.algorithms import MaxAndSum
from .._core.kernel import Kernel
from .._core.rows import moments
from .._machine import default_threads
from .._types import Floats, Indices

_POINTS = 256  # that share one run


def simulated_exponent(kernel: Kernel, x: Floats, variables: Indices) -> Floats:
    """V at each row of x, with a standard error below about 1e-3 V.

    All points get the same draws, from a fixed seed, so that V is a continuous function of x.
    """
    draws = min(2**20, max(2**14, 2**27 // kernel.sites))
    shares = []
    for top in range(0, len(x), _POINTS):
        sampler = MaxAndSum(kernel, x[top : top + _POINTS], variables[top : top + _POINTS])
        means, _ = moments(sampler, np.random.default_rng(0), draws, default_threads())
        shares.append(means[::2] / means[1::2])
    return np.concatenate(shares) * np.sum(1 / x, axis=1)
