"""Count events as rows stream by, with no sort and no logarithm.

Each comparison with a threshold is kept as one bit, so a joint event costs a few logical
operations for every 64 rows.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .law import Events, Floats, Ints, Kind, Law

Words: TypeAlias = NDArray[np.uint64]

CHUNK_VALUES = 2**16  # stays in the second-level cache
TIE = 1e-10


@dataclass(frozen=True)
class Counts:
    """Binomial counts, one for each test, with what they should be."""

    kind: Kind
    seen: Ints
    trials: Ints
    chance: Floats
    error: Floats


def single(kind: Kind, seen: int, trials: int, chance: float, error: float = 0) -> Counts:
    return Counts(kind, np.array([seen]), np.array([trials]), np.array([chance]), np.array([error]))


class EventCounter:
    def __init__(self, law: Law, rng: np.random.Generator) -> None:
        self.law, self.rng = law, rng
        self.seen = [np.zeros(len(events.chance), np.int64) for events in law.events]
        self.rows = self.values = self.outside = self.neighbours = self.repeats = 0
        self.stray: float | None = None
        used = np.unique(np.concatenate([events.levels.ravel() for events in law.events]))
        # One number for all columns is faster to compare with.
        self.levels = [
            (level, row.min(), row[0] if np.all(row == row[0]) else row[:, None])
            for level, row in zip(used, law.thresholds[used], strict=True)
        ]

    def add(self, rows: Floats) -> Floats:
        """Returns the first and last columns, which are cheap to copy while they are in cache."""
        levels, width = self.law.thresholds.shape
        words, step = -(-len(rows) // 64), max(1, CHUNK_VALUES // (64 * width))
        above = np.zeros((levels, width, words), np.uint64)
        ends = np.empty((2, len(rows))) if rows.shape[1] > 1 else rows.T
        for word in range(0, words, step):
            chunk = slice(64 * word, 64 * (word + step))
            columns = np.ascontiguousarray(rows[chunk].T)
            if len(columns) > 1:
                ends[0, chunk], ends[1, chunk] = columns[0], columns[-1]
            self._compare(columns, above[:, :, word : word + step])
        for seen, events in zip(self.seen, self.law.events, strict=True):
            seen += np.bitwise_count(_occurring(events, above)).sum(axis=1, dtype=np.uint32)
        self.rows += len(rows)
        self.values += rows.size
        return ends

    def _compare(self, columns: Floats, above: Words) -> None:
        (low, high), least, most = self.law.support, columns.min(), columns.max()
        if not low <= least <= most <= high:
            strays = columns[~((columns >= low) & (columns <= high))]
            self.outside, self.stray = self.outside + len(strays), float(strays[0])
        if self.law.distinct:
            self.neighbours += columns.shape[1] - 1
            self.repeats += int(np.count_nonzero(columns[0, 1:] == columns[0, :-1]))
        if self.law.view:
            columns = self.law.view(columns, self.rng)
            most = columns.max()
        if padding := -columns.shape[1] % 64:  # it exceeds nothing, and so is in no event
            columns = np.pad(columns, ((0, 0), (0, padding)), constant_values=-np.inf)
        for level, lowest, thresholds in self.levels:
            if not most <= lowest:
                bits = np.packbits(columns > thresholds)
                above[level] = bits.view(np.uint64).reshape(len(columns), -1)

    def counts(self) -> list[Counts]:
        return [
            *(
                Counts(
                    events.kind, seen, np.full(len(seen), self.rows), events.chance, events.error
                )
                for seen, events in zip(self.seen, self.law.events, strict=True)
            ),
            single("guard", self.outside, self.values, 0),
            single("guard", self.repeats, self.neighbours, 0, TIE),
        ]

    def describe(self, family: int, i: int) -> str:
        if family < len(self.seen):
            return self.law.events[family].describe(i, self.law.thresholds)
        guards = f"outside the support, as is {self.stray}", "a repeated row"
        return guards[family - len(self.seen)]


def _occurring(events: Events, above: Words) -> Words:
    bits = above[events.levels, events.columns]
    if bits.shape[1] == 1:
        return bits[:, 0]
    if events.rule == "first only":
        return bits[:, 0] & ~np.bitwise_or.reduce(bits[:, 1:], axis=1)
    return (np.bitwise_and if events.rule == "all" else np.bitwise_or).reduce(bits, axis=1)
