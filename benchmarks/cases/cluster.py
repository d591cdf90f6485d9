"""Two Dask workers against one thread, and the time to import mevc."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray
from timing import Case, InPython, sampling, seconds

import mevc
from mevc.spatial import Power

ROWS = 400_000


@dataclass
class OnWorkers:
    """Two worker processes that are already running. They close before another side is timed."""

    make: Callable[[], mevc.Model]
    finish: Callable[[Any], Any]  # from the lazy rows to what the caller receives
    name: str = "mevc, 2 Dask workers"

    def missing(self) -> bool:
        return find_spec("distributed") is None

    def per_row(self) -> float:
        from distributed import Client, LocalCluster

        from mevc.dask import sample

        def run(rows: int) -> None:
            # With no seed, no run can reuse the chunks of the one before.
            self.finish(sample(self.make(), rows)).compute()

        with (
            LocalCluster(
                host="127.0.0.1",
                n_workers=2,
                threads_per_worker=1,
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
            ) as cluster,
            Client(cluster),
        ):
            run(ROWS // 5)  # the workers import mevc
            return seconds(lambda: run(ROWS)) / ROWS


def importing(module: str) -> InPython:
    command = [sys.executable, "-c", f"import {module}"]
    return InPython(f"import {module}", 1, lambda _: subprocess.run(command, check=True))


def cases(stations: NDArray[np.float64]) -> Iterator[Case]:
    def rainfall() -> mevc.Model:
        return mevc.BrownResnick(stations, Power(35.92, 0.623))

    for name, finish, target in [
        ("reduced", lambda rows: rows.max(axis=0), 1.5),
        ("gathered", lambda rows: rows, None),
    ]:
        workers = OnWorkers(rainfall, finish)
        if not workers.missing():
            name = f"Dask: {len(stations)} stations, 2 workers, {name}"
            yield Case(name, workers, [sampling(rainfall, ROWS)], target)
    yield Case("import mevc, in a new process", importing("mevc"), [importing("scipy.stats")], 1)
