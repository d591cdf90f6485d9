"""The logistic and negative logistic models."""

import numpy as np

from .. import _checks
from .._core.logistic import LogisticDirect, LogisticKernel
from .._types import Floats, Indices
from . import _logistic_laws as laws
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
        self._record(dim=dim, alpha=alpha)
        self._prepare(LogisticKernel(dim, alpha), LogisticDirect(dim, alpha))
        self._unlogged["direct"] = LogisticDirect(dim, alpha, frechet=True)

    def _exponent(self, x: Floats, variables: Indices) -> Floats:
        return laws.exponent(1 / x, self.alpha)

    def _log_density(self, log_w: Floats) -> Floats:
        return laws.log_intensity(log_w, self.alpha) - np.log(self.dim)

    def _log_face_density(self, log_w: Floats, face: Indices) -> Floats:
        is_atom = self.alpha == 1 and len(face) == 1
        return np.full(len(log_w), -np.log(self.dim) if is_atom else -np.inf)

    def _can_all_be_large(self) -> bool:
        return self.alpha < 1


class NegativeLogistic(Model):
    """The negative logistic (Galambos) model.

    V(x) is the sum over non-empty subsets b of
    ``(-1)**(len(b) + 1) * (sum of x_i**theta over b)**(-1/theta)``.

    Parameters
    ----------
    dim : int
        The number of variables.
    theta : float
        Positive. The limit at 0 is independence, and at infinity complete dependence.
    """

    theta: float

    def __init__(self, dim: int, theta: float) -> None:
        dim = _checks.integer("dim", dim, 1, 2**40)
        theta = _checks.scalar("theta", theta, "(0, inf)")
        self._record(dim=dim, theta=theta)
        self._prepare(LogisticKernel(dim, laws.negative_power(theta)))

    def _exponent(self, x: Floats, variables: Indices) -> Floats:
        return laws.exponent(1 / x, laws.negative_power(self.theta))

    def _log_density(self, log_w: Floats) -> Floats:
        return laws.log_intensity(log_w, laws.negative_power(self.theta)) - np.log(self.dim)
