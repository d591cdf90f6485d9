"""The logistic model."""

import numpy as np

from .. import _checks
from .._core.logistic import LogisticDirect, LogisticKernel
from .._types import Floats, Indices
from .base import Model


class Logistic(Model):
    """The logistic (Gumbel) model, ``V(x) = (sum x_i**(-1/alpha))**alpha``.

    Parameters
    ----------
    dim : int
        The number of variables.
    alpha : float
        In (0, 1]. 1 is independence, and the limit at 0 is complete dependence.

    Examples
    --------
    >>> mevc.Logistic(4, 0.5).extremal_coefficient()
    2.0
    """

    alpha: float

    def __init__(self, dim: int, alpha: float) -> None:
        dim = _checks.integer("dim", dim, 1, 2**40)
        alpha = _checks.scalar("alpha", alpha, "(0, 1]")
        self._made_by(dim=dim, alpha=alpha)
        self._set(alpha=alpha)
        self._prepare(LogisticKernel(dim, alpha), LogisticDirect(dim, alpha))

    def _exponent(self, x: Floats, variables: Indices) -> Floats:
        return np.sum(x ** (-1 / self.alpha), axis=1) ** self.alpha
