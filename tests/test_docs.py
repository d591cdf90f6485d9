"""The examples in the docstrings and the manual run, and print what they say."""

import doctest
import importlib
import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest

import mevc

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def test_docstrings():
    names = [module.name for module in pkgutil.walk_packages(mevc.__path__, "mevc.")]
    modules = [importlib.import_module(name) for name in names if "._core" not in name]
    results = [doctest.testmod(module, extraglobs={"mevc": mevc, "np": np}) for module in modules]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch):
    text = page.read_text("utf-8")
    for link in re.findall(r"\]\((?!http)([^)#]+)", BLOCK.sub("", text)):
        assert (page.parent / link).exists(), link
    monkeypatch.chdir(tmp_path)
    exec(compile("\n".join(BLOCK.findall(text)), str(page), "exec"), {})
