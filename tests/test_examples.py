"""The examples that are not run beside the tests of their subject, and that none is left out."""

import re
import sys
from pathlib import Path

import gallery
import multiple_roots
import numpy as np
import pytest
import rainfall
from PIL import Image

ROOT = Path(__file__).parents[1]
EXAMPLES = sorted(path.stem for path in ROOT.glob("examples/*.py"))


@pytest.mark.parametrize("name", EXAMPLES)
def test_some_test_runs_it(name):
    tests = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/test_*.py"))
    assert re.search(rf'^ *(import|from) {name}\b|["/]{name}\.py"', tests, re.MULTILINE)


def test_the_gallery_draws_the_pictures_of_the_manual(tmp_path):
    gallery.main(["--points", "12", "--out", str(tmp_path)])
    for committed in ROOT.glob("docs/images/*"):
        with Image.open(committed) as old, Image.open(tmp_path / committed.name) as new:
            assert new.size == old.size


def test_the_rainfall_figure(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["", "--years", "50", "--figure", str(tmp_path / "rain.png")])
    rainfall.main()
    assert (tmp_path / "rain.png").read_bytes().startswith(b"\x89PNG")


def test_multiple_roots_prints_the_moments_of_the_theory(capsys):
    multiple_roots.main()
    table = np.array(re.findall(r"(\S+\.\d+) +(\S+\.\d+)", capsys.readouterr().out), float)
    assert table.shape == (10, 2)
    assert np.allclose(*table.T, atol=4.9 / np.sqrt(500_000))  # each term's spread is below 1
