"""Rejection from angular densities, beside the same scheme in vectorised NumPy."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln
from timing import Case, InPython

import mevc

Floats = NDArray[np.float64]
BATCH = 16_384


def by_numpy(shapes: Floats, chance: Callable[[Floats], Floats], rows: int) -> InPython:
    """Proposals come in equal shares from the rows of shapes; chance gets one for each column."""

    def draw(n: int) -> Floats:
        rng, kept, count = np.random.default_rng(1), [], 0
        while count < n:
            a = shapes[rng.integers(len(shapes), size=BATCH)].T if len(shapes) > 1 else shapes[0]
            w = np.array([rng.standard_gamma(shape, BATCH) for shape in a])
            w /= w.sum(axis=0)
            kept.append(w[:, rng.random(BATCH) < chance(w)].T)
            count += len(kept[-1])
        return np.concatenate(kept)[:n]

    return InPython("NumPy rejection", rows, draw)


def by_mevc(model: mevc.Model, rows: int) -> InPython:
    """The NumPy side is given its bound, so a search for ours is left out of the best time."""
    return InPython(
        "mevc", rows, lambda n: model.sample_angular(n, method="rejection", rng=1, threads=1)
    )


def dirichlet(w: Floats, shapes: Floats) -> Floats:
    constant = gammaln(shapes.sum()) - gammaln(shapes).sum()
    return np.exp((shapes - 1) @ np.log(w) + constant)


def logistic(dim: int, s: float, rows: int) -> Case:
    def chance(w: Floats) -> Floats:
        y = (dim * w) ** -s
        return (dim * y.prod(axis=0) ** (1 / (dim - 1)) / y.sum(axis=0)) ** (dim - 1 / s)

    return Case(
        f"rejection, logistic, d = {dim}, alpha = {1 / s:.2g}",
        by_mevc(mevc.Logistic(dim, 1 / s), rows),
        [by_numpy(np.full((1, dim), (s - 1) / (dim - 1)), chance, rows)],
        3,
    )


def nested(rows: int, s: float = 2, r: float = 4) -> Case:
    shapes = np.array([[(s - 1) / 2, (s - 1) / 2, s - 1], [r - s, r - s, s - 1]])

    def chance(w: Floats) -> Floats:
        first, second = w[:2] ** -r
        pair = (first + second) ** (s / r)
        total = pair + w[2] ** -s
        p, q = first / (first + second), pair / total
        h = (s - 1) * p * (1 - p) * q * (1 - q) * ((2 * s - 1) * q + r - s) * total ** (1 / s)
        g = (dirichlet(w, shapes[0]) + dirichlet(w, shapes[1])) / 2
        return h / (3 * w.prod(axis=0) * 5.8 * g)

    model = mevc.NestedLogistic([[0, 1], [2]], 1 / s, s / r)
    return Case("rejection, nested", by_mevc(model, rows), [by_numpy(shapes, chance, rows)], 3)


def own(dim: int, rows: int) -> Case:
    def density(w: Floats) -> Floats:
        return dirichlet(w.T, np.full(dim, 2.0))

    model = mevc.AngularModel(dim, {tuple(range(dim)): mevc.Face(density, np.full(dim, 1.5))})
    (face,) = model.faces.values()

    def chance(w: Floats) -> Floats:
        return density(w.T) / (face.bound * dirichlet(w, face.envelope))

    peer = by_numpy(face.envelope[None], chance, rows)
    return Case(f"rejection, Python density, d = {dim}", by_mevc(model, rows), [peer], 1)


def cases() -> Iterator[Case]:
    yield from (logistic(2, 1.5, 300_000), logistic(3, 2, 60_000), logistic(4, 2.5, 10_000))
    yield logistic(2, 2, 300_000)
    yield from (nested(60_000), own(2, 300_000), own(3, 200_000))
