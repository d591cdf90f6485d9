"""Matrices over all pairs of sites or variables: their limit of size, and work in bands."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from . import _checks, _machine
from ._types import Floats, Indices

MAX_SITES = 20_000
_BYTES_PER_PAIR = 32  # at the peak of a factorisation; 12 stay
_CHUNK = 2**16

# The entries of a matrix at a column of row indices and a row of column indices.
Entries: TypeAlias = Callable[[Indices, Indices], Floats]


def bands(rows: int, columns: int, values: int = _CHUNK) -> Iterator[slice]:
    """A few rows at a time, which keeps temporaries small and lets Ctrl-C in."""
    step = max(1, values // max(1, columns))
    return (slice(top, top + step) for top in range(0, rows, step))


def tabulate(entries: Entries, sites: Indices) -> Floats:
    """The matrix of all pairs of these sites."""
    matrix = np.empty((len(sites), len(sites)))
    for band in bands(*matrix.shape):
        matrix[band] = entries(sites[band, None], sites)
    return matrix


def side(matrix: Any) -> int:
    """The number of rows, if that can be told without copying the argument."""
    try:
        return len(matrix)
    except TypeError:
        return 0


def fits(count: int) -> bool:
    return count <= MAX_SITES and _BYTES_PER_PAIR * count**2 <= _machine.memory()


def check_size(
    name: str, count: int, advice: str = "thin them, or use an evenly spaced spatial.Grid"
) -> None:
    need = _BYTES_PER_PAIR * count**2
    if not fits(count):
        limit = min(MAX_SITES, int(min(_machine.memory() / _BYTES_PER_PAIR, 1e18) ** 0.5))
        raise ValueError(
            f"{name} has {count:,} sites, whose matrix of all pairs would need "
            f"{_checks.gigabytes(need)}; the limit here is {limit:,} sites, so {advice}"
        )
