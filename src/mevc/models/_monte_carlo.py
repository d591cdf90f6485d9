"""V as an average over extremal functions, for where no formula is within reach."""

import numpy as np

from .._core.algorithms import LargestShare
from .._core.kernel import Kernel
from .._core.rows import moments
from .._machine import default_threads
from .._types import Floats, Indices


def simulated_exponent(kernel: Kernel, x: Floats, variables: Indices) -> float:
    """V at one point, with a standard error of about 5e-4 V (more past 500 variables).

    The seed is fixed, so that V is a function of x.
    """
    sampler = LargestShare(kernel, np.ascontiguousarray(x), np.ascontiguousarray(variables))
    draws = min(2**20, max(2**14, 2**27 // kernel.sites))
    (share,), _ = moments(sampler, np.random.default_rng(0), draws, default_threads())
    return float(share * np.sum(1 / x))
