"""The examples in the docstrings and the manual run, and the manual leaves nothing out."""

import doctest
import importlib
import inspect
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import mevc

matplotlib.use("agg")

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\S+)[^\n]*\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page, language):
    return [code for kind, code in BLOCK.findall(page.read_text("utf-8")) if kind == language]


def public_modules():
    names = [module.name for module in pkgutil.iter_modules(mevc.__path__, "mevc.")]
    return [mevc, *(importlib.import_module(name) for name in names if "._" not in name)]


def test_docstrings():
    names = [module.name for module in pkgutil.walk_packages(mevc.__path__, "mevc.")]
    modules = [importlib.import_module(name) for name in names if "._core" not in name]
    results = [doctest.testmod(module, extraglobs={"mevc": mevc, "np": np}) for module in modules]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch):
    for link in re.findall(r"\]\((?!http)([^)#]+)", BLOCK.sub("", page.read_text("utf-8"))):
        assert (page.parent / link).exists(), link
    for code in blocks(page, "py"):
        compile(code, str(page), "exec")
    monkeypatch.chdir(tmp_path)
    try:
        exec(compile("\n".join(blocks(page, "python")), str(page), "exec"), {})
    finally:
        pyplot.close("all")


def test_the_script_with_a_process_pool(tmp_path):
    page = ROOT / "docs" / "production.md"
    (pool,) = [code for code in blocks(page, "py") if "ProcessPoolExecutor" in code]
    set_up = blocks(page, "python")[0].partition("\nfile, ")[0]
    check = "    assert np.array_equal(records, model.sample(20_000, rng=2024).max(axis=0))"
    (tmp_path / "pool.py").write_text("\n".join([set_up, pool, check]), "utf-8")
    subprocess.run([sys.executable, tmp_path / "pool.py"], check=True)


def test_cython_accepts_the_blocks_on_embedding(tmp_path):
    code = blocks(ROOT / "docs" / "embedding.md", "cython")
    assert code
    (tmp_path / "page.pyx").write_text("\n".join(code), "utf-8")
    installed = Path(mevc.__file__).parents[1]
    command = [sys.executable, "-m", "cython", "-3", "-I", installed, tmp_path / "page.pyx"]
    subprocess.run(command, check=True)


def test_every_page_and_example_is_listed():
    readme, index, examples = (
        (ROOT / name).read_text("utf-8")
        for name in ["README.md", "docs/index.md", "docs/examples.md"]
    )
    for page in ROOT.glob("docs/*.md"):
        if page.stem != "index":
            assert f"](docs/{page.name}) |" in readme, page.name
            assert page.stem in index.splitlines(), page.name
    for example in ROOT.glob("examples/*.py"):
        assert f"(../examples/{example.name})" in examples, example.name


def test_the_reference_has_every_public_name():
    text = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/api/*.rst"))
    whole = re.findall(r"^\.\. automodule:: (\S+)", text, re.MULTILINE)
    single = re.findall(r"^\.\. (?:autoclass|autofunction|data):: (\S+)", text, re.MULTILINE)
    shown = [getattr(mevc, name) for name in single]
    modules = public_modules()
    shown += [module for module in modules if module.__name__ in whole]
    for module in modules:
        for name in getattr(module, "__all__", []):
            thing = getattr(module, name)
            assert module in shown or thing in shown, f"{module.__name__}.{name} is missing"
            # Sphinx leaves out what has no docstring.
            members = inspect.getmembers(thing, inspect.isroutine) if inspect.isclass(thing) else []
            for member, routine in [("", thing), *members]:
                assert member.startswith("_") or inspect.getdoc(routine), f"{name} {member}"
