"""Gaussian fields that are linear in the coordinates: the Smith model, and exponent 2."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .._core.kernel import Kernel
from .._core.layout import Layout, Listed, farthest_first, neighbours_at_all_scales
from .._core.smith import SmithKernel
from .._types import Floats, Indices
from ._field import Field
from ._lattice import Lattice

_NEIGHBOURS = 16
_ORDERED_EXACTLY = 512
_QUERIES = 2**13  # between two chances for Ctrl-C


class LinearField(Field):
    """W(t) = t . N at the given points, one to a row, which may form a lattice."""

    def __init__(self, points: Floats, lattice: Lattice | None = None) -> None:
        if not np.abs(points).max() < 1e100:
            raise ValueError(f"sites must lie within 1e100 ranges, got {np.abs(points).max():.3g}")
        self.unit_variance, self._points, self._lattice = False, points, lattice

    def kernel(self, df: float) -> Kernel:
        if self._lattice:
            return SmithKernel(self._points, self._lattice.layout())
        # One coordinate at a time: np.unique on rows is far slower, and deaf to Ctrl-C meanwhile.
        site_of = np.zeros(len(self._points), np.intp)
        for column in self._points.T:
            ranks = np.unique(column, return_inverse=True)[1]
            site_of = np.unique(site_of * len(column) + ranks, return_inverse=True)[1]
        distinct = np.empty((site_of.max() + 1, self._points.shape[1]))
        distinct[site_of] = self._points
        return SmithKernel(distinct, scattered_layout(distinct), site_of)

    def between(self, first: Indices, second: Indices) -> Floats:
        return np.sum((self._points[first] - self._points[second]) ** 2, axis=-1) / 2


def scattered_layout(points: Floats) -> Layout:
    """A layout in time n log n: a shuffle spreads the sites, and a k-d tree finds neighbours."""
    order = np.random.default_rng(0).permutation(len(points))
    table = np.full((len(points), _NEIGHBOURS), -1, np.intp)
    head = order[:_ORDERED_EXACTLY].copy()
    distances = cdist(points[head], points[head])
    visits = farthest_first(distances)
    nearest = neighbours_at_all_scales(distances, visits, _NEIGHBOURS, _NEIGHBOURS)
    order[: len(head)], table[head] = head[visits], np.where(nearest < 0, -1, head[nearest])
    done = len(head)
    while done < len(points):
        batch = order[done : done + done // 2]
        tree = KDTree(points[order[:done]])
        for part in np.array_split(batch, 1 + len(batch) // _QUERIES):
            table[part] = order[tree.query(points[part], _NEIGHBOURS)[1]]
        done += len(batch)
    return Listed(order, table, 4)
