"""Examples 3 and 4 of Peng, Schellhorn and Zhu (2015), by the general method."""

import numpy as np
from numpy.typing import NDArray

from mevc.roots import MultipleRoots

Array = NDArray[np.float64]


def parallelogram() -> MultipleRoots:
    """The density 3 (x + y) y^2 on 0 <= x + y <= 1, |y| <= 1, through (3 (x + y), y^2)."""

    def draw(n: int, rng: np.random.Generator) -> Array:
        return rng.random((n, 2)) ** [1 / 2, 2 / 3] * [3, 1]

    def roots(v: Array) -> Array:
        y = np.sqrt(v[:, 1:]) * [1, -1]
        return np.stack([v[:, :1] / 3 - y, y], axis=-1)

    def density(x: Array) -> Array:
        return np.abs(x[..., 0] + x[..., 1]) * x[..., 1] ** 2

    def jacobian(x: Array) -> Array:
        matrix = np.zeros((*x.shape, 2))
        matrix[..., 0, :], matrix[..., 1, 1] = 3, 2 * x[..., 1]
        return matrix

    return MultipleRoots(draw, roots, density, jacobian)


def disc() -> MultipleRoots:
    """The uniform law on y^2 <= x (1 - x), through (x (1 - x), y^2)."""

    def draw(n: int, rng: np.random.Generator) -> Array:
        first = rng.beta(1.5, 0.5, n) / 4
        return np.column_stack([first, first * rng.random(n) ** 2])

    def roots(v: Array) -> Array:
        offset = np.sqrt([0.25, 0] + v * [-1, 1])
        return [0.5, 0] + offset[:, None] * [[1, 1], [1, -1], [-1, 1], [-1, -1]]

    def jacobian(x: Array) -> Array:
        return ([1, 0] + x * [-2, 2])[..., None] * np.eye(2)

    return MultipleRoots(draw, roots, lambda x: np.ones(x.shape[:-1]), jacobian)


def main() -> None:
    for law, theory in [
        (parallelogram, [2 / 3, 0, 59 / 90, 3 / 5, -3 / 5]),
        (disc, [1 / 2, 0, 1 / 16, 1 / 16, 0]),
    ]:
        x = law().sample(500_000, rng=1)
        moments = [*x.mean(axis=0), *x.var(axis=0), np.cov(x.T)[0, 1]]
        print(f"{law.__name__:<14}{'simulated':>10}{'theory':>10}")
        names = ["mean x", "mean y", "variance x", "variance y", "covariance"]
        for name, simulated, exact in zip(names, moments, theory, strict=True):
            print(f"  {name:<12}{simulated:10.4f}{exact:10.4f}")


if __name__ == "__main__":
    main()
