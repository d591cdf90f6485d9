"""Where each case spends its time, on the best vector path and on AVX2. Needs Linux's perf."""

import math
import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

from run import arguments, chosen_cases, show
from timing import InPython

from mevc._core import vector

# A sample goes to the first cost whose pattern matches "library symbol", or else to the rest.
COSTS = {
    "random numbers": r" (words|to_(uniform|exponential|gumbel|normal)|gamma_|log_kanter)"
    r"|^(stream|pools|variates)\.",
    "fields": r" (panel_product|tile_triangular|scale_pairs)|pocketfft|ducc|transform_"
    r"|draw_spectrum|PlaneSource|TreeSource",
    "output": r" (exp_map|frechet_product|tile_to_rows|normalise_rows|clear_page|__mem(move|cpy))"
    r"|^(rows|margins)\.",
    "algorithm": r"\.cpython\S+ __pyx\w+mevc|^vector\.|^libm",
}
REST = "Python, set-up"


def profile(side: InPython) -> Counter[str]:
    """The share of each cost in two seconds of calls."""
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "samples")
        perf = subprocess.Popen(["perf", "record", "-q", "-o", data, "-p", str(os.getpid())])
        time.sleep(0.5)
        end = time.perf_counter() + 2
        while time.perf_counter() < end:
            side.draw(side.rows)
        perf.send_signal(signal.SIGINT)
        perf.wait()
        command = ["perf", "report", "-q", "-n", "--stdio", "--sort", "dso,sym", "-i", data]
        report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    samples: Counter[str] = Counter()
    for count, library, symbol in re.findall(r"% +(\d+) +(\S+) +\[.\] (.*)", report):
        matches = (cost for cost, text in COSTS.items() if re.search(text, f"{library} {symbol}"))
        samples[next(matches, REST)] += int(count)
    return Counter({cost: count / samples.total() for cost, count in samples.items()})


def needed_share(side: InPython) -> float:
    """Of the whole fields that pass a screen, the share that is kept. Otherwise all are needed."""
    if side.make is None:
        return 1
    info = side.make().sample(math.ceil(side.rows / 5), rng=1, return_info=True)[1]
    draws, completed = info.draws.sum(), info.completed.sum()
    return 1 if completed == draws else info.acceptance_rate * draws / completed


def main() -> None:
    options = arguments(__doc__).parse_args()
    if not shutil.which("perf"):
        raise SystemExit("perf is not installed; run.py gives the ratios without it")
    paths = list(dict.fromkeys([vector.path(), *{"avx2"}.intersection(vector.paths())]))
    cases = chosen_cases(options)
    columns = ["case", "fastest peer", "mevc", "ratio", "target", *COSTS, REST]
    columns += ["floor", "ratio at the floor"]
    print(f"\nEach cell is {' / '.join(paths)}; shares are in per cent.\n")
    print("|", " | ".join(columns), "|\n" + "|---" * len(columns) + "|")
    for case in cases:
        peers = [peer for peer in case.peers if not peer.missing()]
        if not peers or not isinstance(side := case.ours, InPython):
            continue
        ours, theirs = dict.fromkeys(paths, math.inf), []
        for _ in range(options.rounds):
            for path in paths:
                vector.select(path)
                ours[path] = min(ours[path], side.per_row())
            theirs += [(peer.per_row(), peer.name) for peer in peers]
        (best, name), needed, cells = min(theirs), needed_share(side), []
        for path in paths:
            vector.select(path)
            shares = profile(side)
            floor = ours[path] * needed * (shares["random numbers"] + shares["fields"])
            percents = [f"{100 * shares[cost]:.0f}" for cost in [*COSTS, REST]]
            ratios = [f"{float(f'{best / t:.3g}'):g}x" for t in (ours[path], floor)]
            cells.append([show(ours[path]), ratios[0], *percents, show(floor), ratios[1]])
        joined = [" / ".join(pair) for pair in zip(*cells, strict=True)]
        joined.insert(2, case.verdict(best / ours[paths[0]]))
        print("|", " | ".join([case.name, f"{name}, {show(best)}", *joined]), "|", flush=True)


if __name__ == "__main__":
    main()
