"""Cuts a lazy sample into chunks."""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from . import _checks

Chunks: TypeAlias = tuple[tuple[int, ...], ...]  # for each axis, the lengths of its pieces

# A block takes milliseconds or more, so either amount of work dwarfs the cost of a task.
USUAL_BLOCKS, USUAL_VALUES = 32, 2**20
# Past this many chunks, a larger chunk is worth its memory to keep the graph small.
USUAL_COUNT = 10_000
# Dask lists the length of every chunk at once, and no scheduler would get through more.
MAX_COUNT = 10**7


@dataclass(frozen=True)
class Layout:
    size: tuple[int, ...]
    row_shape: tuple[int, ...]
    itemsize: int
    block_rows: int | None  # None if the sampler does not tell

    @property
    def shape(self) -> tuple[int, ...]:
        return self.size + self.row_shape

    def automatic(self, most_bytes: int) -> tuple[int, ...]:
        """A chunk's shape, large enough to pay for its task and small enough to share out."""
        rows = USUAL_VALUES // math.prod(self.row_shape)
        if self.block_rows:
            rows = min(max(rows, self.block_rows), USUAL_BLOCKS * self.block_rows)
        rows = max(rows, math.prod(self.size) // USUAL_COUNT)
        return self.within(min(rows * self._row_bytes, most_bytes))

    def within(self, most_bytes: int) -> tuple[int, ...]:
        """The shape of the longest run of whole rows that fits, in whole blocks if it can be."""
        rows, block = max(1, most_bytes // self._row_bytes), self.block_rows or 1
        lengths, stride = [], 1
        for extent in reversed(self.size):
            length = max(1, rows // stride)
            step = block // math.gcd(block, stride)
            if step <= length < extent:
                length -= length % step
            lengths.append(length)
            stride *= max(1, extent)
        return (*reversed(lengths), *self.row_shape)

    def cut(self, chunks: Any, automatic: tuple[int, ...]) -> Chunks:
        """Check the user's chunks, and spell them out. Axes of a row stay whole unless named."""
        entries = self._entries(chunks)
        entries += [-1] * (len(self.shape) - len(entries))
        checked = [_entry(*axis) for axis in zip(entries, self.shape, automatic, strict=True)]
        count = math.prod(
            len(entry) if isinstance(entry, tuple) else max(1, -(-extent // entry))
            for entry, extent in zip(checked, self.shape, strict=True)
        )
        if count > MAX_COUNT:
            raise ValueError(
                f"chunks must cut shape {self.shape} into at most {MAX_COUNT:,} pieces, got "
                f"{count:,}; ask for larger chunks, or draw the rows in parts with start"
            )
        return tuple(map(_pieces, checked, self.shape))

    def are_runs(self, chunks: Chunks) -> bool:
        """Whether each chunk holds consecutive whole rows, as one call of a sampler gives."""
        if 0 in self.size:
            return True
        thick = (axis for axis, pieces in enumerate(chunks[: len(self.size)]) if max(pieces) > 1)
        whole_from = next(thick, len(self.size) - 1) + 1
        return all(len(pieces) == 1 for pieces in chunks[whole_from:])

    @property
    def _row_bytes(self) -> int:
        return self.itemsize * math.prod(self.row_shape)

    def _entries(self, chunks: Any) -> list[Any]:
        axes = len(self.shape)
        if isinstance(chunks, dict):
            named = {
                _checks.integer("an axis in chunks", axis, -axes, axes - 1) % axes: entry
                for axis, entry in chunks.items()
            }
            return [named.get(axis, -1) for axis in range(axes)]
        if not _is_list(chunks):
            _entry(chunks, 1, 1)  # checked even if there is no axis to cut
            return [chunks] * len(self.size)
        if len(chunks) not in (len(self.size), axes):
            raise ValueError(
                f"chunks must have an entry for each axis of size {self.size}, or of the result "
                f"{self.shape}, got {_checks.brief(chunks)}"
            )
        return list(chunks)


def _is_list(value: object) -> bool:
    return isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _entry(entry: Any, extent: int, automatic: int) -> int | tuple[int, ...]:
    """One length for all the pieces of an axis, or the length of each."""
    if _is_list(entry):
        pieces = tuple(_checks.integer("a length in chunks", length, 0) for length in entry)
        if not pieces or sum(pieces) != extent:
            raise ValueError(
                f"chunks must add up to {extent} along their axis, got {_checks.brief(entry)}"
            )
        return pieces
    if isinstance(entry, str) and entry == "auto":
        return automatic
    length = -1 if entry is None else _checks.integer("chunks", entry, -(2**62))
    if length < 1 and length != -1:
        raise ValueError(f"chunks must be positive, or -1 for a whole axis, got {length}")
    return max(1, extent) if length == -1 else length


def _pieces(entry: int | tuple[int, ...], extent: int) -> tuple[int, ...]:
    if isinstance(entry, tuple):
        return entry
    count, rest = divmod(extent, entry)
    return (entry,) * count + ((rest,) if rest or not count else ())
