"""What a model needs from its Gaussian field."""

from abc import ABC, abstractmethod

from .._core.kernel import Kernel
from .._types import Floats, Indices

# Kriging divides a field's error by a conditional variance, which must be so many times larger.
KRIGING = 1e7


class Field(ABC):
    unit_variance: bool  # as the extremal t needs; otherwise only the increments are right
    error: float = 0  # a bound on the rounding in the covariance of the fields drawn

    @abstractmethod
    def kernel(self, df: float) -> Kernel:
        """The extremal t kernel, or the Brown-Resnick one for an infinite df."""

    @abstractmethod
    def between(self, first: Indices, second: Indices) -> Floats:
        """The semivariogram between variables, which broadcast."""
