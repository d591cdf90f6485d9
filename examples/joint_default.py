"""The chance that two firms both default by a horizon, against the correlation of their assets.

A firm defaults when its assets first fall to its debt. The log of their ratio is a Brownian motion,
here without drift. Needs Matplotlib: pip install "mevc[plot]".
"""

import argparse

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from numpy.typing import NDArray

from mevc import plot
from mevc.roots import HittingTimes
from mevc.spatial import Grid

Array = NDArray[np.float64]

COVER = np.log([1.6, 2.0])  # assets over debt
VOLATILITY = np.array([0.25, 0.30])  # a year
YEARS = 2
STEPS = 52 * YEARS
CORRELATIONS = np.linspace(-0.6, 0.9, 6)


def firms(rho: float) -> HittingTimes:
    return HittingTimes(start=COVER, barrier=0, drift=0, sigma=VOLATILITY, rho=rho)


def sampled(method: str, paths: int, seed: int) -> Array:
    times = (firms(rho).sample(paths, method, rng=seed) for rho in CORRELATIONS)
    return np.array([np.mean(pairs.max(axis=1) <= YEARS) for pairs in times])


def stepped(paths: int, seed: int) -> Array:
    """Looks at the assets once a week, and so misses the defaults in between."""
    rng, rho = np.random.default_rng(seed), CORRELATIONS[:, None]
    floor = -COVER / VOLATILITY / np.sqrt(YEARS / STEPS)
    noise = np.zeros((2, paths))
    first, second = np.zeros(paths, bool), np.zeros((len(rho), paths), bool)
    for _ in range(STEPS):
        noise += rng.standard_normal((2, paths))
        first |= noise[0] <= floor[0]
        second |= rho * noise[0] + np.sqrt(1 - rho**2) * noise[1] <= floor[1]
    return np.mean(first & second, axis=1)


def plot_chances(axes: Axes, estimates: dict[str, Array]) -> None:
    rhos = np.linspace(CORRELATIONS[0], CORRELATIONS[-1], 21)
    axes.plot(rhos, [firms(rho).cdf([YEARS, YEARS]) for rho in rhos], "k", lw=1, label="cdf")
    for (name, chances), marker in zip(estimates.items(), "o^s", strict=True):
        axes.plot(CORRELATIONS, chances, marker, fillstyle="none", label=name)
    axes.set(xlabel="correlation of the assets", ylabel="probability", yscale="log")
    axes.legend()


def plot_densities(panel: SubFigure, paths: int, seed: int, cells: int = 30) -> None:
    law = HittingTimes(start=0.5, barrier=0, drift=0, sigma=1, rho=0.7)
    edges = np.linspace(0, 1, cells + 1)
    counts = np.histogram2d(*law.sample(paths, rng=seed).T, bins=[edges, edges])[0]
    # Averages over each cell, on a grid that avoids the diagonal, where the density is infinite.
    fine = [(np.arange(cells * k) + 0.5) / (cells * k) for k in (3, 4)]
    exact = law.pdf(np.stack(np.meshgrid(*fine, indexing="ij"), axis=-1))
    densities = {
        "simulated": counts / paths * cells**2,
        "exact": exact.reshape(cells, 3, cells, 4).mean(axis=(1, 3)),
    }
    centres = (edges[:-1] + edges[1:]) / 2
    grid, pair = Grid(centres, centres), panel.subplots(1, 2, sharey=True)
    for axes, (name, density) in zip(pair, densities.items(), strict=True):
        colorbar = "density" if axes is pair[1] else False
        plot.field(grid, density, log=True, colorbar=colorbar, ax=axes, vmin=0.03, vmax=20)
        axes.set(title=name, xlabel="default time of firm 1")
    pair[0].set_ylabel("default time of firm 2")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paths", type=int, default=200_000, help="pairs of firms for each point")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--figure", default="joint_default.png", help="the file to write")
    options = parser.parse_args()
    if options.paths < 1 or options.seed < 0:
        parser.error("--paths must be positive, and --seed must not be negative")

    estimates = {
        "exact": sampled("exact", options.paths, options.seed),
        "norta": sampled("norta", options.paths, options.seed),
        "weekly steps": stepped(options.paths, options.seed),
    }
    print(f"Both default within {YEARS} years, from {options.paths:,} paths:")
    print("".join(f"{name:>14}" for name in ["correlation", "cdf", *estimates]))
    for rho, *chances in zip(CORRELATIONS, *estimates.values(), strict=True):
        cells = (f"{chance:14.5f}" for chance in [firms(rho).cdf([YEARS, YEARS]), *chances])
        print(f"{rho:z14.1f}" + "".join(cells))

    figure = Figure(figsize=(12, 4), layout="constrained")
    left, right = figure.subfigures(1, 2, width_ratios=[3, 5])
    left.suptitle(f"Both firms default within {YEARS} years")
    plot_chances(left.subplots(), estimates)
    right.suptitle("Joint density for two firms half a volatility from default, correlation 0.7")
    plot_densities(right, 10 * options.paths, options.seed)
    figure.savefig(options.figure, dpi=120)
    print(f"Wrote {options.figure}")


if __name__ == "__main__":
    main()
