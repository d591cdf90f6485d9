"""Dependence between rows, blocks and seeds, judged with no oracle.

Which of two independent rows has the larger value is a fair coin under any law, if ties are
settled by another. The agreements of such coins at one lag are independent fair coins too, since
the pairs form no cycle. So each count is exactly binomial with chance 1/2.
"""

from collections import Counter

import numpy as np

from .counting import Counts, Words
from .law import Floats


class SerialCounter:
    def __init__(self, batch_rows: int, block_rows: int, rng: np.random.Generator) -> None:
        self.lags = sorted({*range(1, 65), batch_rows, block_rows})
        self.block_rows, self.rng = block_rows, rng
        self.seen: Counter[str] = Counter()
        self.trials: Counter[str] = Counter()

    def add(self, one: Floats, other: Floats) -> None:
        """Take the first and last columns of the same rows under the seeds s and s + 1."""
        by_column = [self._coins(a, b) for a, b in zip(one, other, strict=True)]
        for lag in self.lags:
            later = _shifted(by_column[0], lag)
            for which, coins in zip(("first", "last"), by_column, strict=False):
                self._count(f"the {which} value, and the first {lag} rows on", coins, later)

        half = one.shape[1] // 2
        a, b = (self._coins(x[0, :half], x[0, half:]) for x in (one, other))
        self._count("seeds s and s + 1", a, b)
        # Adding the block's index to the seed would make these equal.
        self._count("seed s + 1, and seed s a block on", b, _shifted(a, self.block_rows))
        self._count("seed s, and seed s + 1 a block on", a, _shifted(b, self.block_rows))

    def _coins(self, a: Floats, b: Floats) -> Words:
        whole = len(a) // 64 * 64
        larger, tied = (
            np.packbits(compare(a[:whole], b[:whole]), bitorder="little").view("<u8")
            for compare in (np.greater, np.equal)
        )
        return larger | (tied & self.rng.bit_generator.random_raw(len(tied)))

    def _count(self, name: str, coins: Words, others: Words) -> None:
        differing = np.bitwise_count(coins[: len(others)] ^ others)
        self.seen[name] += int(differing.sum(dtype=np.uint32))
        self.trials[name] += 64 * len(others)

    def counts(self) -> list[Counts]:
        seen, trials = (np.array(list(part.values())) for part in (self.seen, self.trials))
        return [Counts("serial", seen, trials, np.full(len(seen), 0.5), np.zeros(len(seen)))]

    def describe(self, family: int, i: int) -> str:
        return f"signs differ between {list(self.seen)[i]}"


def _shifted(coins: Words, lag: int) -> Words:
    """The whole words of coins that remain when the first `lag` are dropped."""
    words, bits = divmod(lag, 64)
    rest = coins[words:]
    return (rest[:-1] >> np.uint64(bits)) | (rest[1:] << np.uint64(64 - bits)) if bits else rest
