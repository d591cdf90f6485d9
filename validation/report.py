"""The results as Markdown, and the verdict on the run as a whole."""

import statistics
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from scipy import stats

from .trial import Result
from .verdict import LEVEL

BEGIN, END = "<!-- begin results -->", "<!-- end results -->"
LONG = 1e8
UNIFORMITY_LEVEL = 1e-4
KINDS = {"margin": "margins", "joint": "joint law", "serial": "rows, blocks and seeds"}


def uniformity(results: Sequence[Result]) -> dict[str, tuple[int, float]]:
    """By kind of test: how many independent p-values there are, and Kolmogorov's p for them."""
    samples = {kind: _known(r.uniforms.get(kind) for r in results) for kind in KINDS}
    return {
        kind: (len(sample), float(stats.kstest(sample, "uniform").pvalue))
        for kind, sample in samples.items()
        if sample
    }


def failures(results: Sequence[Result]) -> list[str]:
    return [
        *(f"`{r.name}`, p = {r.p_value:.1g}: `{r.worst}`" for r in results if not r.passed),
        *(
            f"the p-values of the {KINDS[kind]} are not uniform, p = {p:.1g}"
            for kind, (_, p) in uniformity(results).items()
            if p < UNIFORMITY_LEVEL
        ),
    ]


def _known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def _power_of_ten(value: float) -> str:
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa.removesuffix('.0')}e{int(exponent)}"


def _values(count: int) -> str:
    """Rounded down, so that no case seems to reach a size that it did not."""
    return _power_of_ten(count - count % 10 ** max(0, len(str(count)) - 2))


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def _bias(result: Result) -> float | None:
    return max(_known(result.bias.get(kind) for kind in ("margin", "joint")), default=None)


def cell(result: Result) -> str:
    bias = _bias(result)
    text = f"{_values(result.values)}, {result.p_value:.2g}, {_percent(bias) if bias else '-'}"
    return text if result.passed else f"**{text}**"


def _table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in [head, *rows]]
    return "\n".join([lines[0], "|" + "---|" * len(head), *lines[1:]])


def _summary(group: str, results: Sequence[Result]) -> list[object]:
    def median(values: Iterable[float | None], as_percent: bool = True) -> str:
        if not (known := _known(values)):
            return "-"
        return (_percent if as_percent else _power_of_ten)(statistics.median(known))

    return [
        group,
        len(results),
        sum(r.values >= LONG for r in results),
        _values(statistics.median_low(r.values for r in results)),
        f"{min(r.p_value for r in results):.2g}",
        *(median(r.bias.get(kind) for r in results) for kind in KINDS),
        median((r.tail for r in results), as_percent=False),
    ]


def _sections(results: Sequence[Result], builds: set[str]) -> Iterator[str]:
    failed, least = failures(results), min(results, key=lambda r: r.p_value)
    paths = ", ".join(sorted({build.split()[0] for build in builds}))
    seeds = ", ".join(map(str, sorted({r.seed for r in results})))
    yield (
        f"**{sum(r.passed for r in results)} of {len(results)} cases passed. "
        f"{sum(r.values >= LONG for r in results)} of them reached 1e8 values**, and the smallest "
        f"had {_values(min(r.values for r in results))}.\n"
        f"In all, {sum(r.tests for r in results):,} tests judged "
        f"{_values(sum(r.values for r in results))} values in "
        f"{sum(r.seconds for r in results) / 60:.1f} core-minutes (seed {seeds}, vector path "
        f"{paths}{f', {len(builds)} different builds' * (len(builds) > 1)}).\n"
        f"The least p-value of a case is {least.p_value:.2g}, which is "
        f"{min(1, least.p_value * len(results)):.2g} with the number of cases allowed for.\n"
        f"A right library fails such a run with a chance below "
        f"{_power_of_ten(len(results) * LEVEL + len(KINDS) * UNIFORMITY_LEVEL)}."
    )
    if failed:
        yield "**Failed:**\n\n" + "\n".join(f"- {line}" for line in failed)
    yield _table(
        ["tests of", "independent p-values", "p-value of their uniformity"],
        [(KINDS[kind], n, f"{p:.2g}") for kind, (n, p) in uniformity(results).items()],
    )

    groups: dict[str, list[Result]] = {}
    for result in results:
        groups.setdefault(result.name.split("/")[0], []).append(result)
    yield "The values, and the last four columns, are medians over the cases."
    head = ["group", "cases", "with 1e8", "values", "least p", "margin bias", "joint bias"]
    yield _table([*head, "correlation", "tail"], [_summary(*item) for item in groups.items()])
    for group, members in groups.items():
        cells = {tuple(r.name.split("/")[1:]): cell(r) for r in members}
        subjects, methods = (list(dict.fromkeys(part)) for part in zip(*cells, strict=True))
        yield f"### {group}"
        yield _table(
            ["values, p, bias", *methods],
            [(f"`{s}`", *(cells.get((s, method), "") for method in methods)) for s in subjects],
        )


def write(page: Path, results: Sequence[Result], builds: set[str]) -> None:
    """Replace what lies between the markers, which are added if the page has none."""
    before, _, rest = (page.read_text("utf-8") if page.exists() else "").partition(BEGIN)
    after = rest.partition(END)[2] or "\n"
    body = "\n\n".join([BEGIN, *_sections(results, builds), END])
    page.write_text(before + body + after, "utf-8")
