"""Print each case beside its fastest installed peer, both measured in this run."""

import argparse
import math
import re
from collections.abc import Iterator

import numpy as np
from cases import all_cases
from timing import Case

import mevc


def show(seconds: float) -> str:
    for unit, size in [("s", 1), ("ms", 1e-3), ("µs", 1e-6)]:
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("pattern", nargs="?", default="", help="run the cases that match this")
    parser.add_argument("--stations", help="a CSV with a header, and x and y in columns 2 and 3")
    parser.add_argument("--rounds", type=int, default=2, help="turns that each side takes")
    return parser


def chosen_cases(options: argparse.Namespace) -> Iterator[Case]:
    mevc.show_config()
    if options.stations:
        stations = np.loadtxt(options.stations, delimiter=",", skiprows=1, usecols=(1, 2))
    else:
        print("stations: 79 random points in 110 x 80 km; give --stations for real ones")
        stations = np.random.default_rng(0).uniform(0, (110, 80), (79, 2))
    return (case for case in all_cases(stations) if re.search(options.pattern, case.name))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--alone", action="store_true", help="skip the peers")
    options = parser.parse_args()
    cases = chosen_cases(options)
    print("\n| case | mevc, a row | fastest peer | its time | ratio | target |")
    print("|---|---|---|---|---|---|")
    absent = set()
    for case in cases:
        peers = [] if options.alone else case.peers
        absent |= {peer.name for peer in peers if peer.missing()}
        ours, times = math.inf, []
        # The sides take turns, so that a slow spell of the machine meets both.
        for _ in range(options.rounds):
            ours = min(ours, case.ours.per_row())
            times += [(peer.per_row(), peer.name) for peer in peers if peer.name not in absent]
        cells = ["none", "", "", ""]
        if times:
            best, name = min(times)
            cells = [
                name,
                show(best),
                f"{float(f'{best / ours:.3g}'):g}x",
                case.verdict(best / ours),
            ]
        print("|", " | ".join([case.name, show(ours), *cells]), "|", flush=True)
    if absent:
        print(f"\nNot installed, so not raced: {', '.join(sorted(absent))}")


if __name__ == "__main__":
    main()
