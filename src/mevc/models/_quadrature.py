"""A fixed rule, for integrating over many parameter sets at once."""

import functools

import numpy as np
from scipy.special import expit

from .._types import Floats


@functools.cache
def tanh_sinh(half: int) -> tuple[Floats, Floats, Floats]:
    """2 half + 1 nodes u on (0, 1), 1 - u without cancellation, and the weights.

    Nodes crowd to within 1e-17 of both ends, so singularities there do no harm.
    """
    t, step = np.linspace(-3.25, 3.25, 2 * half + 1, retstep=True)
    u, rest = expit(np.pi * np.sinh(t)), expit(-np.pi * np.sinh(t))
    return u, rest, step * np.pi * np.cosh(t) * u * rest
