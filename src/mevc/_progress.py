"""Shows how many rows are done."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ._extras import require
from ._types import Progress


@contextmanager
def reporting(progress: Progress, total: int) -> Iterator[Callable[[int], object]]:
    """Give a function of the rows done: the user's, a tqdm bar, or a plain line."""
    if callable(progress):
        yield lambda done: progress(done, total)
        return
    try:
        tqdm = require("tqdm.auto", "progress").tqdm
    except ImportError:  # a long run should not fail for want of a bar
        try:
            yield lambda done: print(f"\r{done:,} of {total:,} rows", end="", file=sys.stderr)
        finally:
            print(file=sys.stderr)
    else:
        with tqdm(total=total, unit=" rows", unit_scale=True) as bar:
            yield lambda done: bar.update(done - bar.n)
