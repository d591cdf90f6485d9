"""A call for rows that can be sent to other processes, and made there a piece at a time."""

import functools
import hashlib
import pickle
import threading
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ._config import __version__
from ._types import Rows

Key: TypeAlias = tuple[int, int]

# How many models a process keeps prepared once no array needs them.
KEPT_MODELS = 4

_restore = functools.lru_cache(KEPT_MODELS)(pickle.loads)
_restoring = threading.RLock()


def take_key(rng: np.random.Generator) -> Key:
    """The 128 bits that a sampler would take, in one step, since threads may share rng."""
    low, high = rng.integers(2**64, size=2, dtype=np.uint64).tolist()
    return low, high


def replay(key: Key) -> np.random.Generator:
    """A generator from which a sampler takes this key: Philox first gives out its buffer."""
    bits = np.random.Philox(key=np.array(key, np.uint64))
    state: Any = bits.state
    state["buffer"][2:], state["buffer_pos"] = key, 2
    bits.state = state
    return np.random.Generator(bits)


class Call:
    """A model's sampling method, with its keywords.

    It travels as bytes. So a scheduler that unpickles a graph prepares nothing, and a worker can
    know a model that it has already prepared.
    """

    def __init__(
        self, model: object, verb: str, options: dict[str, Any], dumps: Callable[[Any], bytes]
    ) -> None:
        self._verb, self._version = verb, __version__
        self._draw: Callable[..., Rows] | None = functools.partial(getattr(model, verb), **options)
        self._pickles: list[bytes] = []
        self._obstacle: str | None = None
        for name, value in [("model", model), (" or ".join(options), options)]:
            try:
                self._pickles.append(dumps(value))
            except Exception as error:  # an object's own pickling may raise anything
                self._obstacle = f"{name} cannot be pickled ({type(error).__name__}: {error})"
                break

    def token(self) -> str:
        """Equal only for calls that give the same rows."""
        if self._obstacle:
            return uuid.uuid4().hex
        digests = [hashlib.sha256(part).hexdigest() for part in self._pickles]
        return "-".join([self._version, self._verb, *digests])

    def check_can_travel(self) -> None:
        if self._obstacle:
            raise TypeError(
                f"{self._obstacle}, so it cannot go to other processes; define its functions in a "
                "module that the workers can import, or stay in this process with "
                "dask.config.set(scheduler='threads')"
            )

    def __getstate__(self) -> dict[str, Any]:
        self.check_can_travel()
        return self.__dict__ | {"_draw": None}

    def prepared(self) -> Callable[..., Rows]:
        if self._draw is None:
            with _restoring:
                self._draw = self._draw or self._prepare()
        return self._draw

    def _prepare(self) -> Callable[..., Rows]:
        if self._version != __version__:
            raise RuntimeError(
                f"this worker has mevc {__version__}, but the array was made with {self._version}, "
                "whose rows may differ; install one version everywhere"
            )
        model, options = self._pickles
        draw = functools.partial(getattr(_restore(model), self._verb), **pickle.loads(options))
        draw(0, rng=0, threads=1)  # some set-up waits for the first call
        return draw


@dataclass(frozen=True)
class Source:
    """The rows of one run, with the attributes that Dask expects of an array."""

    call: Call
    key: Key
    start: int
    threads: int
    size: tuple[int, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def read(self, region: tuple[slice, ...]) -> Rows:
        """Draw a region that holds consecutive whole rows."""
        out = np.empty([part.stop - part.start for part in region], self.dtype)
        if out.size:
            first = 0
            for part, extent in zip(region, self.size, strict=False):
                first = first * extent + part.start
            self.call.prepared()(
                out.shape[: len(self.size)],
                rng=replay(self.key),
                start=self.start + first,
                threads=self.threads,
                out=out,
            )
        return out
