"""Draw the two pictures of the manual, which between them use every function of mevc.plot."""

import argparse
import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from rainfall import DEFAULT_GEV, invented_stations

import mevc
from mevc import plot
from mevc.spatial import Grid, Power

TABLE = invented_stations()
GAUGES = mevc.BrownResnick(np.column_stack([TABLE["x"], TABLE["y"]]), Power(36, 0.6))
RAIN = mevc.GEV(**DEFAULT_GEV)
THREE = mevc.DirichletMixture([[12, 4, 4], [3, 7, 7]], [10 / 27, 17 / 27])


def overview(points: int) -> Figure:
    figure = Figure(figsize=(11, 3.3), layout="constrained")
    left, middle, right = figure.subplots(1, 3)
    grid = Grid(np.linspace(0, 10, points), np.linspace(0, 10, points))
    field = mevc.BrownResnick(grid, Power(scale=2, exponent=1.2)).sample(rng=1)
    plot.field(grid, field, ax=left).set_title("An exact Brown-Resnick field")
    plot.extremal_coefficients(GAUGES, GAUGES.sample(20_000, rng=1), ax=middle)
    middle.set(title="79 rain gauges, 20,000 years", xlabel="distance (km)")
    plot.angles(THREE.sample_angular(3000, rng=1), THREE, ax=right)
    right.set_title("Angles of a Dirichlet mixture")
    return figure


def others() -> Figure:
    figure = Figure(figsize=(11, 6.4), layout="constrained")
    panels = figure.subplots(2, 3).ravel()
    years = GAUGES.sample(1000, rng=1, margins=RAIN)
    plot.stations(GAUGES.sites, years[0], colorbar="mm", ax=panels[0]).set_title("stations")

    pair = mevc.AsymmetricLogistic([[0.3, 0], [0, 0.1], [0.7, 0.9]], alpha=0.4)
    plot.angles(pair.sample_angular(20_000, rng=1), pair, ax=panels[1]).set_title("angles")
    plot.qq(years, RAIN, variables=[0, 1, 2], ax=panels[2]).set_title("qq")

    plot.pickands(THREE, ax=panels[3]).set_title("pickands")
    plot.pickands(pair, ax=panels[4], label="asymmetric")
    plot.pickands(mevc.Logistic(2, 0.7), ax=panels[4], label="logistic").set_title("pickands")
    panels[4].legend(loc="upper center", bbox_to_anchor=(0.5, 0.94), frameon=False)
    result = mevc.z_diagnostic(pair, pair.sample_pareto(500, risk="sum", rng=1), v=0.3)
    plot.z_diagnostic(result, ax=panels[5]).set_title("z_diagnostic")
    return figure


def save(figure: Figure, file: Path) -> None:
    """With a palette, the file is a third of the size."""
    figure.savefig(png := io.BytesIO(), dpi=100)
    Image.open(png).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(file)
    print(f"wrote {file}")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=250, help="along each side of the field")
    parser.add_argument("--out", type=Path, default=Path(), help="the folder for the pictures")
    options = parser.parse_args(arguments)
    if options.points < 2:
        parser.error(f"--points must be at least 2, got {options.points}")
    options.out.mkdir(parents=True, exist_ok=True)
    save(overview(options.points), options.out / "overview.png")
    save(others(), options.out / "plots.png")


if __name__ == "__main__":
    main()
