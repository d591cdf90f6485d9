from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Rows

class Sampler:
    width: int
    batch_rows: int
    block_rows: int

class Margin: ...

def write_rows(
    sampler: Sampler,
    margin: Margin | None,
    generator: np.random.Generator,
    out: Rows,
    start: int,
    threads: int,
    report: Callable[[int], object] | None = None,
    tallies: NDArray[np.int64] | None = None,
) -> None: ...
def moments(
    sampler: Sampler, generator: np.random.Generator, rows: int, threads: int, sites: int = 0
) -> tuple[Floats, Floats]: ...
