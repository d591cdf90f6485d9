"""Times mevc and its peers in the same way: whole calls, set-up included, on one thread."""

import functools
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

import mevc

REPEATS = 3


def seconds(call: Callable[[], object]) -> float:
    """The best of a few runs, or of one if it is long."""
    times: list[float] = []
    while len(times) < REPEATS and sum(times) < 2:
        begin = time.perf_counter()
        call()
        times.append(time.perf_counter() - begin)
    return min(times)


class Side(Protocol):
    name: str

    def missing(self) -> bool: ...
    def per_row(self) -> float: ...


@dataclass
class InPython:
    """draw(n) sets up and draws n rows."""

    name: str
    rows: int
    draw: Callable[[int], object]
    module: str | None = None
    make: Callable[[], mevc.Model] | None = None  # the model, where rows are its `sample`

    def missing(self) -> bool:
        return self.module is not None and find_spec(self.module) is None

    def per_row(self) -> float:
        return seconds(lambda: self.draw(self.rows)) / self.rows


class InR:
    """An R call that draws n rows. Each keyword becomes an R vector or matrix."""

    def __init__(
        self, package: str, rows: int, call: str, setup: str = "", **data: ArrayLike
    ) -> None:
        self.name, self.rows, self.call = package, rows, call
        self.setup, self.data = setup, data

    def missing(self) -> bool:
        return not has_r_package(self.name)

    def per_row(self) -> float:
        lines = [f"suppressMessages(library({self.name}))", f"n <- {self.rows}", self.setup]
        with tempfile.TemporaryDirectory() as folder:
            for name, value in self.data.items():
                array, file = np.asarray(value, float), Path(folder, name)
                array.T.tofile(file)
                read = f"readBin('{file.as_posix()}', 'double', {array.size})"
                shaped = f"matrix({read}, {len(array)})" if array.ndim == 2 else read
                lines.append(f"{name} <- {shaped}")
            lines += [
                "times <- c()",
                f"while (length(times) < {REPEATS} && sum(times) < 2)",
                f"  times <- c(times, system.time({self.call})[['elapsed']])",
                "cat(min(times))",
            ]
            script = Path(folder, "case.R")
            script.write_text("\n".join(lines))
            return float(rscript(str(script)).split()[-1]) / self.rows


def rscript(*arguments: str) -> str:
    serial = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(["Rscript", *arguments], capture_output=True, text=True, env=serial)
    if run.returncode:
        raise RuntimeError(f"R failed:\n{run.stderr}")
    return run.stdout


@functools.cache
def has_r_package(package: str) -> bool:
    query = f"cat(requireNamespace('{package}', quietly = TRUE))"
    return shutil.which("Rscript") is not None and rscript("-e", query).endswith("TRUE")


@dataclass
class Case:
    name: str
    ours: Side
    peers: list[Side]
    target: float | None = None  # the least ratio wanted to the fastest peer

    def verdict(self, ratio: float) -> str:
        if self.target is None:
            return ""
        return f"{self.target:g}x" + (", **missed**" if ratio < self.target else "")


def sampling(make: Callable[[], mevc.Model], rows: int, threads: int = 1) -> InPython:
    name = "mevc" if threads == 1 else f"mevc, {threads} threads"
    return InPython(name, rows, lambda n: make().sample(n, rng=1, threads=threads), make=make)


def spatial_extremes(sites: ArrayLike, rows: int, model: str, options: str) -> InR:
    # From 1000 sites on, its default method is not the exact one.
    call = f"rmaxstab(n, sites, '{model}', {options}, control = list(method = 'exact'))"
    return InR("SpatialExtremes", rows, call, sites=sites)
