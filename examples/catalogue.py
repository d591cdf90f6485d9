"""Stream a catalogue of yearly rainfall maxima, far larger than memory, to Zarr, and reduce it."""

import argparse
import contextlib
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import dask
import dask.array as da
import numpy as np
import zarr
from dask.utils import format_bytes, parse_bytes
from distributed import Client, LocalCluster
from rare_gauges import network

import mevc
import mevc.dask

RETURN_PERIOD = 100


@contextlib.contextmanager
def connect(scheduler: str | None, workers: int, memory: int) -> Iterator[Client]:
    """A client of the given scheduler, or of new worker processes on this machine."""
    with contextlib.ExitStack() as stack:
        cluster = scheduler or stack.enter_context(
            LocalCluster(
                host="127.0.0.1",
                n_workers=workers,
                threads_per_worker=1,
                memory_limit=memory,  # a worker that passes it is stopped
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
            )
        )
        yield stack.enter_context(Client(cluster))


def write(model: mevc.Model, gev: mevc.GEV, years: int, seed: int, store: Path) -> None:
    rain = mevc.dask.sample(model, years, rng=seed, margins=gev, dtype=np.float32)
    # Each task writes its own chunk of the store, so none waits for another. Random digits do not
    # compress.
    target = zarr.create_array(
        store, shape=rain.shape, chunks=rain.chunksize, dtype=rain.dtype, compressors=None
    )
    rain.store(target, lock=False)


def summarise(rain: da.Array, gev: mevc.GEV) -> None:
    years, gauges = rain.shape
    over = (rain > gev.ppf(1 - 1 / RETURN_PERIOD)).sum(axis=1)
    # One call reads the store once for both results.
    years_with, highest = dask.compute(
        da.bincount(over, minlength=gauges + 1, split_every=16), rain.max()
    )
    print(f"\ngauges over their {RETURN_PERIOD}-year level      years   once in (years)")
    for count in sorted({min(k, gauges) for k in (1, 10, 40, 70)}):
        seen = years_with[count:].sum()
        period = f"{years / seen:,.1f}" if seen else "never seen"
        print(f"{f'{count} or more':>32} {seen:10,} {period:>17}")
    print(f"\nThe highest fall at any gauge is {highest:,.0f} mm.")


def run(options: argparse.Namespace, store: Path) -> None:
    model, gev = network(options.stations)
    with connect(options.scheduler, options.workers, options.memory) as client:
        begin = time.perf_counter()
        write(model, gev, options.years, options.seed, store)
        rain = da.from_zarr(store)
        caps = client.run(lambda dask_worker: dask_worker.memory_manager.memory_limit).values()
        print(
            f"{options.years:,} years at {model.dim} gauges, {format_bytes(rain.nbytes)}, written "
            f"in {time.perf_counter() - begin:.1f} s by {len(caps)} workers"
            + (f" with {format_bytes(sum(caps))} of memory in all" if all(caps) else "")
        )
        summarise(rain, gev)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stations", nargs="?", type=Path, help="a CSV, as for rainfall.py")
    parser.add_argument("--years", type=int, default=20_000_000, help="316 bytes each on disk")
    parser.add_argument("--store", type=Path, help="a new folder to keep; by default none is kept")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--memory", type=parse_bytes, default="300MB", help="for each worker")
    parser.add_argument("--scheduler", help="a running cluster's address; it must see --store")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args(arguments)
    if min(options.years, options.workers) < 1:
        parser.error("--years and --workers must be at least 1")
    if options.memory < parse_bytes("250MB"):
        parser.error("--memory must be at least 250MB, as a worker's imports take half of that")
    if options.scheduler and not options.store:
        parser.error("--scheduler needs a --store that every worker can write to")
    if options.store and options.store.exists():
        parser.error(f"--store must be a new folder, but {options.store} exists")
    try:
        # In the current folder, since the system's temporary one may itself be held in memory.
        with tempfile.TemporaryDirectory(dir=".") as scratch:
            run(options, (options.store or Path(scratch, "catalogue.zarr")).resolve())
    except (OSError, ValueError) as error:
        sys.exit(f"{parser.prog}: {error}")


if __name__ == "__main__":
    main()
