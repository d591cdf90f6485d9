"""Print the time and peak memory of one row, each case in a process of its own (Unix only)."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from cases.fields import brownian

import mevc


def coles_tawn(dim: int) -> mevc.Model:
    return mevc.ColesTawn(np.full(dim, 2.0))


def peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def measure(make: Callable[[], mevc.Model], rows: int) -> str:
    before, begin = peak(), time.perf_counter()
    model = make()
    built, fields, storms = time.perf_counter(), 0, 0.0
    for row in range(rows):
        _, info = model.sample(rng=row, threads=1, return_info=True)
        fields, storms = fields + int(info.completed), storms + info.acceptance_rate * info.draws
    each = (time.perf_counter() - built) / rows
    return (
        f"{built - begin:.2g} s | {each:.2g} s | {storms / rows:.0f} | {fields / rows:.0f} | "
        f"{(peak() - before) / 1e6:.0f} MB"
    )


def main() -> None:
    cases = [
        (f"Brown-Resnick, {points} x {points}, side {side}", partial(brownian, points, side), rows)
        for points, side, rows in [
            (100, 5, 30),
            (316, 5, 8),
            (1000, 5, 3),
            (100, 20, 5),
            (100, 80, 1),
        ]
    ]
    cases += [(f"Coles-Tawn, d = {d:,}", partial(coles_tawn, d), 3) for d in (10**4, 10**5, 10**6)]
    print("| case | set-up | a row | storms | drawn whole | memory |\n|---|---|---|---|---|---|")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name, make, rows in cases:
            print(f"| {name} | {pool.apply(measure, (make, rows))} |", flush=True)


if __name__ == "__main__":
    main()
