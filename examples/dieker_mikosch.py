"""Redraw the experiments of Dieker and Mikosch (2015), all with the semivariogram |h|^a / 2."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtr

import mevc
from mevc import plot
from mevc.spatial import Grid, Power

LINE = Grid(np.arange(1024) / 1024)
ROUGHNESS = (0.5, 1, 1.5)


def process(grid: Grid, a: float) -> mevc.BrownResnick:
    return mevc.BrownResnick(grid, Power(scale=2 ** (1 / a), exponent=a))


def fields() -> Figure:
    figure = Figure(figsize=(13, 4), layout="constrained")
    grid = Grid(np.linspace(0, 5, 51), np.linspace(0, 5, 51))
    for ax, a in zip(figure.subplots(1, 3), ROUGHNESS, strict=True):
        field = process(grid, a).sample(rng=round(10 * a), margins="gumbel")
        plot.field(grid, field, log=False, colorbar="log Z", ax=ax).set_title(f"a = {a}")
    return figure


def paths(repeats: int) -> Figure:
    figure = Figure(figsize=(11, 4), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(2, 1))
    for seed, a in enumerate(ROUGHNESS):
        path = process(LINE, a).sample(rng=seed, method="dieker-mikosch", margins="gumbel")
        plot.field(LINE, path, log=False, ax=left, linewidth=0.7, label=f"a = {a}")
    left.set(title="Paths", xlabel="t", ylabel="log Z")
    left.legend()

    # The larger of the two ends is Gumbel, shifted by the log of their extremal coefficient.
    rows = process(LINE, 1).sample(5 * repeats, rng=1, method="dieker-mikosch", margins="gumbel")
    shift = np.log(2 * ndtr(np.sqrt(LINE.axes[0][-1] / 4)))
    plot.qq(rows[:, [0, -1]].max(axis=1) - shift, "gumbel", ax=right)
    right.set_title("Maximum at 0 and 1 - 1/1024, a = 1")
    return figure


def cluster_counts(repeats: int) -> Figure:
    def counts(a: float, rows: int) -> np.ndarray:
        _, info = process(LINE, a).sample(rows, rng=1, method="dieker-mikosch", return_info=True)
        return info.draws

    figure = Figure(figsize=(11, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    exponents = np.arange(1, 9) / 4
    left.boxplot([counts(a, repeats) for a in exponents], tick_labels=exponents)
    left.set(title="Clusters for one path of 1024 points", xlabel="a", yscale="log")

    smooth = counts(2, 25 * repeats)
    mean, x = smooth.mean(), np.linspace(0, smooth.max(), 200)
    right.hist(smooth, bins=40, density=True, color="lightgrey", edgecolor="grey")
    right.plot(x, np.exp(-x / mean) / mean, label=f"exponential, mean {mean:.0f}")
    right.set(title="a = 2", xlabel="clusters", ylabel="density")
    right.legend()
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=50, help="paths in each box plot")
    parser.add_argument("--out", type=Path, default=Path(), help="the folder for the pictures")
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error(f"--repeats must be at least 1, got {options.repeats}")
    options.out.mkdir(parents=True, exist_ok=True)
    for name, figure in [
        ("fields", fields()),
        ("paths", paths(options.repeats)),
        ("clusters", cluster_counts(options.repeats)),
    ]:
        figure.savefig(file := options.out / f"dieker_mikosch_{name}.png", dpi=110)
        print(f"wrote {file}")


if __name__ == "__main__":
    main()
