"""Judge every sampler on long runs, and write the report. See docs/validation.md."""

import argparse
import contextlib
import sys
import time
from collections.abc import Sequence
from concurrent import futures
from pathlib import Path

from threadpoolctl import threadpool_limits

if not __package__:  # run as a script: find the package, in place of its modules
    sys.path[0] = str(Path(__file__).resolve().parents[1])

from validation import report, store, trial
from validation.budget import Budget
from validation.catalogue import all_cases
from validation.suite import ROOT


def positive(text: str) -> float:
    if not 0 < float(text) < float("inf"):
        raise argparse.ArgumentTypeError(f"must be positive and finite, got {text}")
    return float(text)


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    add = parser.add_argument
    add("patterns", nargs="*", help="run the cases whose names contain one of these")
    add("--minutes", type=positive, default=25, help="CPU time for all jobs together")
    add("--values", type=positive, default=1e8, help="the target for each case")
    add("--seconds", type=positive, default=60, help="the most CPU time for one case")
    add("--jobs", type=int, default=1, help="processes")
    add("--seed", type=int, default=0, help="from which each case derives its own")
    add("--again", action="store_true", help="repeat cases that have a result already")
    add("--list", action="store_true", help="print the names of the cases, and stop")
    add("--results", type=Path, default=ROOT / "validation" / "results", help="a folder")
    add("--page", type=Path, default=ROOT / "docs" / "validation.md", help="gets the report")
    add("--partial", action="store_true", help="report even if some cases have no result")
    options = parser.parse_args(arguments)
    if options.jobs < 1:
        parser.error(f"--jobs must be at least 1, got {options.jobs}")
    if options.seed < 0:
        parser.error(f"--seed must be at least 0, got {options.seed}")
    options.names = [n for n in all_cases() if any(p in n for p in options.patterns or [""])]
    if not options.names:
        parser.error(f"no case's name contains any of {options.patterns}; see --list")
    return options


def _time(name: str) -> tuple[float, float]:
    began = time.process_time()
    return trial.cost(all_cases()[name]), time.process_time() - began


def _judge(name: str, values: float, seed: int) -> trial.Result:
    return trial.judge(all_cases()[name], values, seed)


def _one_thread() -> None:
    threadpool_limits(1)


def run(names: list[str], options: argparse.Namespace, results: store.Store) -> None:
    with contextlib.ExitStack() as stack:
        pool: futures.Executor
        if options.jobs == 1:
            stack.enter_context(threadpool_limits(1))
            pool = futures.ThreadPoolExecutor(1)
        else:
            pool = futures.ProcessPoolExecutor(options.jobs, initializer=_one_thread)
        stack.callback(pool.shutdown, cancel_futures=True)
        print(f"timing {len(names)} cases", flush=True)
        costs, spent = zip(*pool.map(_time, names), strict=True)
        seconds = max(60 * options.minutes - sum(spent), 6 * options.minutes)
        budget = Budget(
            dict(zip(names, costs, strict=True)), options.values, seconds, options.seconds
        )
        running: set[futures.Future[trial.Result]] = set()
        while budget.waiting or running:
            while budget.waiting and len(running) < options.jobs:
                running.add(pool.submit(_judge, *budget.next(), options.seed))
            done, running = futures.wait(running, return_when=futures.FIRST_COMPLETED)
            for result in (future.result() for future in done):
                results.save(result)
                budget.finish(result.name, result.seconds)
                outcome = "" if result.passed else f"  FAILED: {result.worst}"
                left = len(budget.waiting) + len(budget.running)
                line = f"{left:3} {result.seconds:5.1f} s  {report.cell(result):26} {result.name}"
                print(line + outcome, flush=True)


def main(arguments: Sequence[str] | None = None) -> int:
    options = parse(arguments)
    if options.list:
        print("\n".join(options.names))
        return 0
    results = store.Store(options.results)

    def is_current(name: str) -> bool:
        found = results.load(name)
        return found is not None and (found[0].seed, found[1]) == (options.seed, store.build())

    if pending := [name for name in options.names if options.again or not is_current(name)]:
        run(pending, options, results)
    stored = {name: found for name in all_cases() if (found := results.load(name))}
    failures = report.failures([stored[name][0] for name in options.names])
    print("\n".join(f"FAILED: {line}" for line in failures) or f"{len(options.names)} passed")
    if options.partial or len(stored) == len(all_cases()):
        everything, builds = zip(*stored.values(), strict=True)
        report.write(options.page, everything, set(builds))
        print(f"wrote {options.page}")
    else:
        print(f"no report, since {len(all_cases()) - len(stored)} cases have no result")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
