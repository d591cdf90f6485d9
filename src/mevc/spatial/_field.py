"""What a model needs from its Gaussian field."""

from abc import ABC, abstractmethod

from .._core.kernel import Kernel
from .._types import Floats, Indices


class Field(ABC):
    unit_variance: bool  # as the extremal t needs; otherwise only the increments are right
    error: float = 0  # a bound on the rounding in the covariance of the fields drawn

    @abstractmethod
    def kernel(self, df: float) -> Kernel:
        """The extremal t kernel, or the Brown-Resnick one for an infinite df."""

    @abstractmethod
    def between(self, first: Indices, second: Indices) -> Floats:
        """The semivariogram between variables, which broadcast."""
