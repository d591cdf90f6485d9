"""Simulate yearly rainfall maxima at a network of gauges, and count the widespread extremes."""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import pdist
from station_table import read_stations

import mevc

RETURN_PERIOD = 100
CHUNK_VALUES = 8_000_000
DRAWN_YEARS = 1000
# For stations that bring no GEV of their own: typical of daily summer rain in the Alps, in mm.
DEFAULT_GEV = {"loc": 30.0, "scale": 10.0, "shape": 0.15}


def invented_stations() -> dict[str, NDArray[np.float64]]:
    """79 gauges over 110 x 80 km, wetter towards the south."""
    x, y = np.random.default_rng(0).uniform(0, (110, 80), (79, 2)).T
    return {"x": x, "y": y, "loc": 38 - 0.15 * y, "scale": 12 - 0.05 * y}


def simulate(
    model: mevc.Model, gev: mevc.GEV, years: int, seed: int, pairs: NDArray[np.intp]
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Years by the number of stations over their level, and the pairs' extremal coefficients."""
    level = gev.ppf(1 - 1 / RETURN_PERIOD)
    years_with, minima = np.zeros(model.dim + 1, np.int64), np.zeros(len(pairs))
    chunk = CHUNK_VALUES // model.dim
    for start in range(0, years, chunk):
        # With one seed, the chunks are the rows of one long run.
        rain = model.sample(min(chunk, years - start), rng=seed, start=start, margins=gev)
        years_with += np.bincount(np.sum(rain > level, axis=1), minlength=model.dim + 1)
        # The smaller of two unit exponentials has mean 1 / (their extremal coefficient).
        minima += to_exponential(rain, gev, pairs).min(axis=2).sum(axis=0)
    return years_with, years / minima


def to_exponential(
    rain: NDArray[np.floating], gev: mevc.GEV, stations: NDArray[np.intp]
) -> NDArray[np.float64]:
    """-log F(rain) at these stations."""
    loc, scale, shape = (
        np.broadcast_to(values, rain.shape[1])[stations]
        for values in (gev.loc, gev.scale, gev.shape)
    )
    shape = np.where(shape == 0, 1e-100, shape)
    return np.exp(-np.log1p(shape * (rain[:, stations] - loc) / scale) / shape)


def draw(model: mevc.BrownResnick, gev: mevc.GEV, years: int, seed: int, file: Path) -> None:
    # Only this part needs Matplotlib, and mevc.plot says how to get it.
    from mevc import plot  # isort: skip
    from matplotlib.figure import Figure

    rain = model.sample(min(years, DRAWN_YEARS), rng=seed, margins=gev)
    figure = Figure(figsize=(13, 4), layout="constrained")
    left, middle, right = figure.subplots(1, 3, width_ratios=(4, 3, 3))
    plot.stations(model.sites, rain[rain.mean(axis=1).argmax()], colorbar="mm", ax=left)
    left.set(title=f"The wettest of {len(rain):,} years", xlabel="x (km)", ylabel="y (km)")
    plot.extremal_coefficients(model, rain, ax=middle)
    middle.set(title="Pairs of stations", xlabel="distance (km)")
    plot.qq(rain, gev, ax=right).set_title("Stations against their GEV")
    figure.savefig(file, dpi=110)
    print(f"\nwrote {file}")


def report(options: argparse.Namespace) -> None:
    table = read_stations(options.stations) if options.stations else invented_stations()
    sites = np.column_stack([table["x"], table["y"]])
    gev = mevc.GEV(**{name: table.get(name, value) for name, value in DEFAULT_GEV.items()})
    semivariogram = mevc.spatial.Power(options.scale, options.exponent)
    model = mevc.BrownResnick(sites, semivariogram)

    distances = pdist(sites)
    shown = np.unique(np.linspace(0, len(distances) - 1, 6).astype(int))
    shown = np.argsort(distances, kind="stable")[shown]
    pairs = np.column_stack(np.triu_indices(model.dim, 1))[shown]

    begin = time.perf_counter()
    years_with, simulated = simulate(model, gev, options.years, options.seed, pairs)
    print(f"simulated in {time.perf_counter() - begin:.1f} s", file=sys.stderr)

    print(f"\n{options.years:,} years at {model.dim} stations, semivariogram {semivariogram}")
    levels = gev.ppf(1 - 1 / RETURN_PERIOD)
    span = " to ".join(dict.fromkeys(f"{level:.0f}" for level in (levels.min(), levels.max())))
    print(f"{RETURN_PERIOD}-year level: {span} mm\n")
    print("stations over their level     years   once in (years)")
    for count in sorted({min(k, model.dim) for k in (1, 2, 5, 10, 20, 40, model.dim)}):
        years = years_with[count:].sum()
        period = f"{options.years / years:,.1f}" if years else "not seen"
        print(f"{f'{count} or more':>25} {years:9,} {period:>17}")

    print("\nextremal coefficients (1: always together, 2: independent)")
    print("distance (km)   simulated   theory")
    for distance, pair, value in zip(distances[shown], pairs, simulated, strict=True):
        print(f"{distance:13.1f} {value:11.3f} {model.extremal_coefficient(pair):8.3f}")
    if options.figure:
        draw(model, gev, options.years, options.seed, options.figure)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "stations",
        nargs="?",
        type=Path,
        help="a CSV with columns x and y in km, and optionally the GEV's loc, scale and shape",
    )
    parser.add_argument("--years", type=int, default=1_000_000)
    parser.add_argument("--scale", type=float, default=35.92, help="of the semivariogram, in km")
    parser.add_argument("--exponent", type=float, default=0.623, help="of the semivariogram")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--figure", type=Path, help="a picture to write; needs mevc[plot]")
    options = parser.parse_args()
    if options.years < 1:
        parser.error(f"--years must be at least 1, got {options.years}")
    mevc.show_config()
    try:
        report(options)
    except (ImportError, OSError, ValueError) as error:
        sys.exit(f"{options.stations or parser.prog}: {error}")


if __name__ == "__main__":
    main()
