"""The arguments that every sampler shares, checked once and handed to the driver."""

import math
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from . import _checks
from ._core.rows import Margin, Sampler, write_rows
from ._frozen import reduce_record
from ._machine import memory, thread_count
from ._progress import reporting
from ._types import Progress, Rows, Seed, Size


@dataclass(frozen=True, eq=False)
class SampleInfo:
    """How a sample was made; returned beside it under ``return_info=True``.

    Attributes
    ----------
    method : str
        The method that ran, never ``"auto"``.
    draws : ndarray of int, shape ``size``
        The candidates begun for each row. A direct method counts one.
    completed : ndarray of int, shape ``size``
        Those that were drawn at every site, and not given up early. They are the main cost.
    acceptance_rate : float
        The share of all candidates that were kept.
    """

    method: str
    draws: NDArray[np.int64]
    completed: NDArray[np.int64]
    acceptance_rate: float

    __reduce__ = reduce_record


class Options(TypedDict, total=False):
    """The keywords of every function that returns rows, for typed overloads."""

    rng: Seed
    threads: int | None
    out: Rows | None
    start: int
    progress: Progress


def generator(rng: Seed) -> np.random.Generator:
    if type(rng) is np.random.Generator:
        return rng
    try:
        if getattr(getattr(rng, "dtype", None), "kind", "") == "m":  # NumPy takes it for integers
            raise TypeError
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "rng must be a seed (a non-negative integer), a numpy.random.Generator or None, "
            f"got {_checks.brief(rng)}"
        ) from None


def _size(size: Any) -> tuple[int, ...]:
    if type(size) is not int and _checks.is_list(size):
        if len(size) > _checks.MOST_AXES:
            raise ValueError(f"size must have at most {_checks.MOST_AXES} axes, got {len(size)}")
        return tuple(_checks.integer(f"size[{k}]", length, 0) for k, length in enumerate(size))
    return (_checks.integer("size", size, 0),)


def _check_out(out: object, shape: tuple[int, ...]) -> None:
    if not isinstance(out, np.ndarray) or isinstance(out, np.ma.MaskedArray):
        raise TypeError(f"out must be a plain NumPy array or a memmap, got {type(out).__name__}")
    if out.dtype not in (np.float64, np.float32):
        raise TypeError(f"out must have dtype float64 or float32, got {out.dtype}")
    if out.shape != shape:
        raise ValueError(f"out must have shape {shape}, got {out.shape}")
    if not (out.flags.c_contiguous and out.flags.aligned):
        raise ValueError(
            f"out must be C-contiguous and aligned, got strides {out.strides}; "
            "pass a new array, or a slice along the first axis only"
        )
    if not out.flags.writeable:
        raise ValueError("out must be writable, got a read-only array; open a memmap in mode 'r+'")


class Request:
    """One call for rows. Nothing is drawn or written until every argument has passed."""

    __slots__ = ("out", "progress", "rng", "rows", "shape", "size", "start", "threads")

    def __init__(
        self,
        row_shape: tuple[int, ...],
        size: Size,
        rng: Seed,
        threads: int | None,
        out: Rows | None,
        start: int,
        progress: Progress,
        default_size: tuple[int, ...] = (),
    ) -> None:
        if size is not None:
            self.size = _size(size)
        elif isinstance(out, np.ndarray):
            self.size = out.shape[: max(0, out.ndim - len(row_shape))]
        else:
            self.size = default_size
        self.shape = self.size + row_shape
        self.rows = math.prod(self.size)
        if out is not None:
            _check_out(out, self.shape)
        if not (isinstance(progress, bool | np.bool_) or callable(progress)):
            raise TypeError(
                "progress must be True, False or a function of (done, total), "
                f"got {_checks.brief(progress)}"
            )
        self.out, self.progress = out, progress
        self.start = _checks.integer("start", start, 0)
        self.threads = thread_count(threads)
        self.rng = generator(rng)

    def draw(
        self,
        sampler: Sampler,
        margin: Margin | None = None,
        tallies: NDArray[np.int64] | None = None,
    ) -> Rows:
        out = self._allocate() if self.out is None else self.out
        job = sampler, margin, self.rng, np.asarray(out).reshape(-1), self.start, self.threads
        if self.progress is False or not (callable(self.progress) or self.progress):
            write_rows(*job, None, tallies)
        else:
            with reporting(self.progress, self.rows) as report:
                write_rows(*job, report, tallies)
                report(self.rows)
        return out

    def answer(
        self, sampler: Sampler, margin: Margin | None, method: str, return_info: bool
    ) -> Rows | tuple[Rows, SampleInfo]:
        if return_info is False or not _checks.flag("return_info", return_info):
            return self.draw(sampler, margin)
        if self.out is None:
            self.out = self._allocate()  # first, since its refusal shows the way out
        tallies = np.zeros((self.rows, 3), np.int64)
        rows = self.draw(sampler, margin, tallies)
        draws, completed, accepted = (column.reshape(self.size) for column in tallies.T)
        rate = float(accepted.sum() / draws.sum()) if self.rows else 1.0
        return rows, SampleInfo(method, draws, completed, rate)

    def _allocate(self) -> Rows:
        try:
            if 8 * math.prod(self.shape) > memory():  # which a container would grant, and then kill
                raise MemoryError
            return np.empty(self.shape)
        except (MemoryError, ValueError):
            raise MemoryError(
                f"size={self.size} needs {_checks.gigabytes(8 * math.prod(self.shape))}; "
                "pass a numpy.memmap as out, or draw it in pieces with start"
            ) from None
