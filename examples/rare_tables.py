"""Recompute the normal and Laplace tables of Andersen, Laub and Rojas-Nandayapa.

Each gives the chance that any of four variables exceeds a threshold, by every estimator. The figure
shows how their relative errors change as the threshold rises.
"""

import argparse
from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure
from scipy import integrate, special

from mevc import Estimate, rare

ESTIMATORS = {
    "crude": ("crude", None),
    "inclusion-exclusion 1": ("inclusion-exclusion", 1),
    "inclusion-exclusion 2": ("inclusion-exclusion", 2),
    "control variate": ("control-variate", None),
    "importance 1": ("importance", 1),
    "importance 2": ("importance", 2),
    "partition 1": ("partition", 1),
    "partition 2": ("partition", 2),
}


def any_of_four(chance: Callable[[float], float], density: Callable[[float], float]) -> float:
    """Given a common factor with this density, the events are independent."""

    def integrand(x: float) -> float:
        p = chance(x)
        return p * (2 - p) * (1 + (1 - p) ** 2) * density(x)  # 1 - (1 - p)^4

    return integrate.quad(integrand, -10, 20, points=[0, 2, 5, 8], epsabs=0, epsrel=1e-9)[0]


def normal_truth(level: float) -> float:
    return any_of_four(
        lambda x: special.ndtr((0.75**0.5 * x - level) / 0.5),
        lambda x: np.exp(-x * x / 2) / np.sqrt(2 * np.pi),
    )


def laplace_truth(level: float) -> float:
    """The factor is the log of the exponential variance."""
    return any_of_four(
        lambda x: special.ndtr(-level * np.exp(-x / 2)), lambda x: np.exp(x - np.exp(x))
    )


CASES = {
    "normal, correlation 0.75": (rare.Normal(0, 0.75 + 0.25 * np.eye(4)), normal_truth, 2),
    "Laplace, uncorrelated": (rare.Laplace(np.eye(4)), laplace_truth, 6),
}


def print_table(levels: range, truths: list[float], runs: dict[str, list[Estimate]]) -> None:
    def line(name: str, cells: list[str]) -> None:
        print(f"{name:22}" + "".join(f"{cell:>15}" for cell in cells))

    line("threshold", [str(level) for level in levels])
    line("by quadrature", [f"{truth:.6e}" for truth in truths])
    for name, row in runs.items():
        line(name, [f"{estimate.value:.6e}" for estimate in row])
    print("\nrelative error of the estimate")
    for name, row in runs.items():
        line(name, [f"{abs(e.value / t - 1):.2e}" for e, t in zip(row, truths, strict=True)])
    print("\nrelative standard deviation for one vector (-: all replicates were equal)")
    for name, row in runs.items():
        spreads = [e.stderr * e.size**0.5 / t for e, t in zip(row, truths, strict=True)]
        line(name, [f"{spread:.4g}" if spread else "-" for spread in spreads])


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=1_000_000, help="vectors for each estimate")
    parser.add_argument("--figure", default="rare_errors.png")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args(arguments)
    shared = {"size": options.size, "rng": np.random.default_rng(options.seed)}
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for panel, (title, (dist, truth, lowest)) in zip(panels, CASES.items(), strict=True):
        levels = range(lowest, lowest + 7, 2)
        truths = [truth(level) for level in levels]
        runs = {
            name: [rare.probability(dist, x, method=method, order=order, **shared) for x in levels]
            for name, (method, order) in ESTIMATORS.items()
        }
        print(f"\n{title}; {options.size:,} vectors for each estimate\n")
        print_table(levels, truths, runs)
        for name, row in runs.items():
            errors = np.array([estimate.stderr or np.nan for estimate in row]) / truths
            panel.semilogy(levels, errors, "o--" if name.endswith("2") else "o-", label=name)
        panel.set(title=title, xlabel="threshold", xticks=levels)
    panels[0].set_ylabel("standard error / probability")
    figure.legend(handles=panels[0].lines, loc="outside right center", frameon=False)
    figure.supxlabel("A line stops where all replicates were equal.", size="small")
    figure.savefig(options.figure, dpi=120)
    print(f"\nwrote {options.figure}")


if __name__ == "__main__":
    main()
