"""The long validation run: it passes what is right, catches small faults, and reports both."""

import functools
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import oracles
import pytest
from scipy import stats

import mevc

sys.path.insert(0, str(Path(__file__).parents[1]))

from validation import exponent, report, run, trial, verdict
from validation.budget import Budget
from validation.catalogue import all_cases
from validation.counting import Counts, EventCounter, single
from validation.law import Case, Events, Law

MODEL = mevc.Logistic(3, 0.5)
LAW = exponent.max_stable(exponent.of_all_variables(3, oracles.logistic(0.5), 1e-12))
RIGHT = Case("planted", "logistic", "direct", MODEL.sample, lambda: LAW)
_, BATCH, BLOCK = trial.layout(RIGHT)
VALUES = 3 * max(2**17, 8 * BLOCK)


@functools.cache
def right_result():
    return trial.judge(RIGHT, VALUES)


def spoiled(fault):
    def draw(rows, **options):
        z = MODEL.sample(rows, **options)
        if rows > 1:
            fault(z)
        return z

    return draw


def too_many_exceedances(z):
    """The chance of Z > 1 rises by one and a half times the bias that is claimed to be seen."""
    below = np.exp(-1)
    z /= -np.log(below * (1 - 1.5 * right_result().bias["margin"]))


def clipped(z):
    z[:] = np.where(z > 2000, 2000 - 1 / z, z)


def repeated_row(z):
    z[1001::BLOCK] = z[1000::BLOCK]


def one_nan(z):
    z[77, 1] = np.nan


def echo(lag, source=0):
    def fault(z):
        rows = np.arange(0, len(z) - lag, 9)
        # The model is exchangeable, and a copy that is not exact is no repeated row.
        z[rows + lag] = np.roll(z[rows], -source, axis=1) * (1 + 1e-9)

    return spoiled(fault)


def seed_added_to_block(rows, rng, start=0, **options):
    return MODEL.sample(rows, rng=0, start=start + rng % 2 * BLOCK, **options)


def test_a_right_sampler_passes():
    result = right_result()
    assert result.passed and result.values == VALUES
    # About seven standard errors of a chance near a half.
    assert 6 < result.bias["margin"] * result.rows**0.5 < 11
    assert 20 < result.tail * result.rows < 20 * 16


@pytest.mark.parametrize(
    ("draw", "symptom"),
    [
        (mevc.Logistic(3, 0.5 * 1.06).sample, " of x["),
        (spoiled(too_many_exceedances), "x["),
        (spoiled(clipped), "> 2048: 0 of"),
        (spoiled(repeated_row), "a repeated row"),
        (spoiled(one_nan), "support, as is nan"),
        (echo(1), "first value, and the first 1 rows on"),
        (echo(64, source=2), "last value, and the first 64 rows on"),
        (echo(BATCH), f"first {BATCH} rows on"),
        (echo(BLOCK), f"first {BLOCK} rows on"),
        (lambda rows, rng, **more: MODEL.sample(rows, rng=rng // 2, **more), "seeds s and s + 1"),
        (seed_added_to_block, "signs differ"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_planted_fault_is_caught(draw, symptom):
    result = trial.judge(replace(RIGHT, draw=draw), VALUES)
    assert not result.passed and symptom in result.worst
    assert result.worst in report.failures([result])[0]


@pytest.mark.parametrize("rows", [1, 64, 50_001])
def test_bits_count_what_comparisons_do(rows):
    x = np.random.default_rng(0).integers(0, 4, (rows, 3)).astype(float)
    thresholds = np.array([[1, 1, 1], [0, 2, 1], [5, 5, 5]])
    rules = ["all", "any", "first only"]
    events = [Events("joint", rule, [[1, 0, 1], [0, 2, 0]], [2, 0, 1], [0, 0]) for rule in rules]
    counter = EventCounter(Law(thresholds, events), None)
    assert np.array_equal(counter.add(x), x.T[[0, -1]])
    above = x[:, None, [2, 0, 1]] > [[1, 1, 2], [1, 5, 1]]
    expected = [above.all(2), above.any(2), above[..., 0] & ~above[..., 1:].any(2)]
    assert np.array_equal(counter.seen, np.sum(expected, axis=1))


@pytest.mark.parametrize(("chance", "error"), [(0.5, 0), (1e-3, 0), (1e-6, 0), (0.2, 0.01)])
def test_a_test_keeps_its_level_and_has_the_power_claimed(chance, error):
    n, level = 20_000, 1e-3
    seen = np.arange(n + 1)
    counts = Counts("margin", seen, *(np.full(n + 1, value) for value in (n, chance, error)))
    failing = seen[verdict.p_values(counts) < level]
    for truth in (chance - error, chance + error):
        assert stats.binom.pmf(failing, n, truth).sum() <= level
    bias = verdict.smallest_bias([single("margin", 0, n, chance, error)], level)
    power = stats.binom.pmf(failing, n, chance * (1 + bias) - error).sum()
    assert power == pytest.approx(verdict.POWER, abs=0.01)


def test_small_shifts_in_many_cases_are_caught_together():
    def run_with(chance):
        rng = np.random.default_rng(0)
        families = ([single("margin", k, 400, 0.5)] for k in rng.binomial(400, chance, 200))
        uniforms = ({"margin": verdict.one_uniform(family, rng)} for family in families)
        return report.failures([replace(right_result(), uniforms=u) for u in uniforms])

    assert not run_with(0.5)
    assert "not uniform" in run_with(0.52)[0]


def test_the_budget_brings_cheap_cases_to_the_target_and_starves_none():
    costs = {str(k): cost for k, cost in enumerate(np.geomspace(1e-8, 1e-5, 100))}
    budget, seconds, reached = Budget(costs, 1e8, 300, 60), [], 0
    while budget.waiting:
        name, values = budget.next()
        seconds.append(1.2 * values * costs[name])  # the estimates were too low
        budget.finish(name, seconds[-1])
        reached += values == 1e8
    assert sum(seconds) == pytest.approx(300, rel=0.02)
    assert reached > 30 and min(seconds) > budget.even / 2


def test_every_model_has_cases():
    drawn = {type(getattr(getattr(c.draw, "func", 0), "__self__", 0)) for c in all_cases().values()}
    public = [getattr(mevc, name) for name in mevc.__all__]
    models = {kind for kind in public if isinstance(kind, type) and issubclass(kind, mevc.Model)}
    # A CythonModel draws whatever its author wrote.
    assert {kind.__name__ for kind in models - drawn} <= {"Model", "CythonModel"}


def test_a_tiny_run_is_stored_resumed_and_reported(tmp_path, capsys):
    page = tmp_path / "page.md"
    page.write_text(f"before\n{report.BEGIN}\nold\n{report.END}\nafter\n")
    patterns = [
        "logistic-2-0.7/",
        "risk min",
        "Smith, 6 x 7/P",
        "beta(2",
        "CosineSum(2",
        "Joe(4, 1",
    ]
    arguments = [*patterns, "--values=2e4", f"--results={tmp_path}", f"--page={page}"]
    assert run.main(arguments) == 0
    assert "no report" in capsys.readouterr().out and "old" in page.read_text()

    assert run.main([*arguments, "--partial"]) == 0
    assert "timing" not in capsys.readouterr().out
    text = page.read_text()
    assert text.startswith("before\n") and text.endswith("\nafter\n") and "\nold" not in text
    assert "13 of 13 cases passed. 0 of them reached 1e8" in text

    assert run.main(["beta(2", *arguments[len(patterns) :], "--again"]) == 0
    assert "timing 1 cases" in capsys.readouterr().out


@pytest.mark.parametrize("argument", ["no such case", "--minutes=0", "--jobs=0", "--values=nan"])
def test_bad_arguments(argument, capsys):
    with pytest.raises(SystemExit):
        run.main([argument])
    assert argument.split("=")[0] in capsys.readouterr().err
