"""The chance, in one year, that any of a set of rain gauges passes its 10,000-year level."""

import argparse
import sys
from pathlib import Path

import numpy as np
from rainfall import DEFAULT_GEV, invented_stations
from station_table import read_stations

import mevc


def network(stations: Path | None) -> tuple[mevc.Model, mevc.GEV]:
    table = read_stations(stations) if stations else invented_stations()
    model = mevc.BrownResnick(np.c_[table["x"], table["y"]], mevc.spatial.Power(35.92, 0.623))
    return model, mevc.GEV(*(table.get(name, value) for name, value in DEFAULT_GEV.items()))


def report(stations: Path | None, period: float, rtol: float, seed: int) -> None:
    model, gev = network(stations)
    levels = gev.ppf(1 - 1 / period)
    print(f"{model.dim} gauges; {period:,.0f}-year levels of {levels.mean():.0f} mm on average\n")
    print("gauges over their level   chance a year         95% interval   once in (years)")
    for count in sorted({min(k, model.dim) for k in (1, 2, 10, 40)}):
        chance = mevc.rare.probability(
            model, levels, at_least=count, margins=gev, rtol=rtol, rng=seed
        )
        interval = "{:.2e} - {:.2e}".format(*chance.interval())
        years = 1 / chance.value if chance.value else np.inf
        print(f"{f'{count} or more':>23} {chance.value:15.3e} {interval:>20} {years:17,.0f}")
    alone = -1 / np.expm1(model.dim * np.log1p(-1 / period))
    print(f"\nWere the gauges independent, one or more would pass once in {alone:,.0f} years.")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stations", nargs="?", type=Path, help="a CSV, as for rainfall.py")
    parser.add_argument("--period", type=float, default=10_000, help="in years")
    parser.add_argument("--rtol", type=float, default=0.01)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args(arguments)
    if not 1 < options.period <= 1e15:
        parser.error(f"--period must be above 1 and at most 1e15, got {options.period}")
    try:
        report(options.stations, options.period, options.rtol, options.seed)
    except (OSError, ValueError) as error:
        sys.exit(f"{options.stations or parser.prog}: {error}")


if __name__ == "__main__":
    main()
