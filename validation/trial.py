"""Time one case, or draw its rows in pieces and judge them."""

import math
import time
import zlib
from dataclasses import dataclass
from unittest import mock

import numpy as np

from mevc._sampling import Request

from . import verdict
from .counting import EventCounter
from .law import Case
from .serial import SerialCounter

PIECE_VALUES = 2**20
LEAST_ROWS = 256
JUDGING = 1e-8  # seconds a value, roughly; only the sharing of time rests on it


@dataclass(frozen=True)
class Result:
    name: str
    seed: int
    rows: int
    values: int
    seconds: float
    tests: int
    least_p: float
    worst: str  # the test that gave it
    bias: dict[str, float | None]  # by kind of test, as are the uniforms
    uniforms: dict[str, float | None]
    tail: float | None

    @property
    def p_value(self) -> float:
        """Bonferroni's, which holds however the tests depend on each other."""
        return min(1, self.least_p * self.tests)

    @property
    def passed(self) -> bool:
        return self.p_value >= verdict.LEVEL


def layout(case: Case) -> tuple[tuple[int, ...], int, int]:
    """The shape of a row, and the rows in a batch and in a block, which are not public."""
    with mock.patch.object(Request, "draw", autospec=True, side_effect=Request.draw) as spy:
        row = case.draw(1, rng=0, threads=1)
    sampler = spy.call_args.args[1]
    return row.shape[1:], sampler.batch_rows, sampler.block_rows


def cost(case: Case, seconds: float = 0.015) -> float:
    """Seconds a value. These rows are not judged, so no count can sway the size of its sample."""
    case.draw(1, rng=0, threads=1)  # some set-ups wait for the first call
    rows = 4
    while True:
        start = time.process_time()
        values = case.draw(rows, rng=0, threads=1).size
        spent = time.process_time() - start
        if spent > seconds and rows > 4:  # the first timing may have met some other cost
            return spent / values + JUDGING
        rows = int(rows * min(16, max(2, 1.3 * seconds / max(spent, 1e-6))))


def judge(case: Case, values: float, seed: int = 0) -> Result:
    """Judge at least so many values, half from each of two neighbouring seeds."""
    began = time.process_time()
    # Cases get seeds of their own, so that their p-values are independent.
    own_seed = (seed << 33) + 2 * zlib.crc32(case.name.encode())
    rng = np.random.default_rng([own_seed, 1, 1])
    shape, batch_rows, block_rows = layout(case)
    width = math.prod(shape)
    rows = math.ceil(max(values / width, LEAST_ROWS) / 2)
    piece = min(rows, block_rows * max(4, PIECE_VALUES // (width * block_rows)))
    buffers = np.empty((2, piece, *shape))

    events, serial = EventCounter(case.law(), rng), SerialCounter(batch_rows, block_rows, rng)
    for start in range(0, rows, piece):
        count = min(piece, rows - start)
        ends = []
        for k, out in enumerate(buffers[:, :count]):
            case.draw(count, rng=own_seed + k, start=start, out=out, threads=1)
            ends.append(events.add(out.reshape(count, width)))
        serial.add(*ends)

    families, lows = [], []
    for counter in (events, serial):
        for family, counts in enumerate(counter.counts()):
            p = verdict.p_values(counts)
            i = int(np.argmin(p))
            expected = counts.trials[i] * counts.chance[i]
            seen = f"{counts.seen[i]} of {counts.trials[i]}, expected {expected:.1f}"
            families.append(counts)
            lows.append((float(p[i]), f"{counter.describe(family, i)}: {seen}"))
    least_p, worst = lows[np.argmin([p for p, _ in lows])]  # unlike min, it finds a NaN
    tests = sum(int(np.count_nonzero(counts.trials)) for counts in families)
    kinds = {
        kind: chosen
        for kind in ("margin", "joint", "serial")
        if (chosen := [counts for counts in families if counts.kind == kind])
    }
    level = verdict.LEVEL / tests
    return Result(
        name=case.name,
        seed=seed,
        rows=events.rows,
        values=events.values,
        tests=tests,
        least_p=0.0 if math.isnan(least_p) else least_p,
        worst=worst,
        bias={kind: verdict.smallest_bias(chosen, level) for kind, chosen in kinds.items()},
        uniforms={kind: verdict.one_uniform(chosen, rng) for kind, chosen in kinds.items()},
        tail=verdict.rarest_missed(kinds["margin"], level),
        seconds=time.process_time() - began,
    )
