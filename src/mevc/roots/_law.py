"""What the laws of this package share."""

from abc import ABC, abstractmethod

from .._core.rows import Sampler
from .._frozen import Frozen
from .._sampling import Request
from .._types import Progress, Rows, Seed, Size


class Law(Frozen, ABC):
    """A random vector with one way to draw it."""

    @property
    @abstractmethod
    def _sampler(self) -> Sampler: ...

    @property
    def dim(self) -> int:
        """The number of variables."""
        return self._sampler.width

    def sample(
        self,
        size: Size = None,
        *,
        rng: Seed = None,
        threads: int | None = None,
        out: Rows | None = None,
        start: int = 0,
        progress: Progress = False,
    ) -> Rows:
        """Draw exact rows, of shape ``size + (dim,)``.

        The keywords mean what they do in `mevc.Model.sample`.
        """
        return Request((self.dim,), size, rng, threads, out, start, progress).draw(self._sampler)
