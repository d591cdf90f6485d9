"""Fields on grids and on thousands of scattered sites."""

import functools
from collections.abc import Iterator

import numpy as np
import scipy.fft
from timing import Case, InPython, sampling, spatial_extremes

import mevc
from mevc.spatial import Exponential, Grid, Power


class Multiple:
    """A yardstick: so many times another side's time."""

    def __init__(self, times: int, side: InPython) -> None:
        self.name, self.missing, self.per_row = (
            side.name,
            side.missing,
            lambda: times * side.per_row(),
        )


def square(points: int, side: float = 5) -> Grid:
    return Grid(*[np.linspace(0, side, points)] * 2)


def brownian(points: int, side: float = 5) -> mevc.Model:
    return mevc.BrownResnick(square(points, side), Power(2, 1))


def student(df: int) -> mevc.Model:
    return mevc.ExtremalT.from_sites(square(51), Exponential(1), df)


def cases() -> Iterator[Case]:
    sites = square(51).points()
    yield Case(
        "field: Brown-Resnick, 51 x 51",
        sampling(lambda: brownian(51), 100),
        [spatial_extremes(sites, 2, "brown", "range = 2, smooth = 1")],
        2000,
    )
    # SpatialExtremes' exact method takes minutes for one field of the next three, and is not raced.
    for name, df in [("Schlather", 1), ("extremal t", 3)]:
        yield Case(f"field: {name}, 51 x 51", sampling(functools.partial(student, df), 50), [])

    scattered = np.random.default_rng(0).uniform(0, 5, (5000, 2))
    yield Case(
        "field: Brown-Resnick, 5000 scattered sites",
        sampling(lambda: mevc.BrownResnick(scattered, Power(2, 1)), 100),
        [],
    )

    signal = functools.cache(lambda: np.ones((2880, 2880), complex))
    ffts = Multiple(20, InPython("20 FFTs of 2880 x 2880", 1, lambda _: scipy.fft.fft2(signal())))
    yield Case("million: 1000 x 1000, ten fields", sampling(lambda: brownian(1000), 10), [ffts], 1)
    yield Case(
        "million: one field, 2 threads",
        sampling(lambda: brownian(1000), 1, 2),
        [sampling(lambda: brownian(1000), 1)],
        1.6,
    )
