"""The two examples run, and print the right figures."""

import re

import pytest
import rare_gauges
import rare_tables


def test_tables(capsys, tmp_path):
    rare_tables.main(["--size", "2000", "--figure", str(tmp_path / "errors.png")])
    printed = capsys.readouterr().out
    assert "2.480590e-15" in printed and "8.525527e-08" in printed
    assert (tmp_path / "errors.png").stat().st_size > 10_000


def test_gauges(capsys):
    rare_gauges.main(["--rtol", "0.02"])
    chance = float(re.search(r"1 or more +(\S+)", capsys.readouterr().out)[1])
    # V(1, ..., 1) is dim times the mean of the largest share of an angle.
    model, _ = rare_gauges.network(None)
    coefficient = model.dim * model.sample_angular(20_000, rng=1).max(axis=1).mean()
    assert chance == pytest.approx(coefficient / 10_000, rel=0.05)
