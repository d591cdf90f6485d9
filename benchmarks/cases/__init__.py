"""What is raced against what, one file for each part of the library."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from timing import Case

from . import angular, cluster, core, embedding, fields, models, rare, roots


def all_cases(stations: NDArray[np.float64]) -> Iterator[Case]:
    yield from core.cases(stations)
    yield from models.cases()
    yield from fields.cases()
    yield from rare.cases()
    yield from roots.cases()
    yield from models.growth()
    yield from angular.cases()
    yield from embedding.cases()
    yield from cluster.cases(stations)
