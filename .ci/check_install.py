"""Checks an installed mevc as a user meets it. Run it with the Python that mevc is installed in.

If scikit-learn is installed too, their two OpenMP runtimes are made to take turns.
"""

import argparse
import importlib
import importlib.machinery
import importlib.metadata
import importlib.util
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import threadpoolctl

import mevc
from mevc._core import driver, vector

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = Path(mevc.__file__).resolve().parent

TAKE_TURNS = """
import {first}, {second}
import numpy as np, sklearn.cluster
model = mevc.BrownResnick(np.arange(20), mevc.spatial.Power(5, 1))
rows = model.sample(5000, rng=1, margins="gumbel", threads=1)
for _ in range(2):
    labels = sklearn.cluster.KMeans(3, n_init=1, random_state=0).fit_predict(rows)
    assert len(set(labels)) == 3
    assert np.array_equal(model.sample(5000, rng=1, margins="gumbel", threads=2), rows)
"""


def check_files() -> None:
    assert not PACKAGE.is_relative_to(ROOT / "src"), f"mevc was imported from the clone, {PACKAGE}"
    assert importlib.metadata.version("mevc") == mevc.__version__
    assert (PACKAGE / "py.typed").exists()
    for source in (ROOT / "src/mevc").glob("*.pxd"):
        assert (PACKAGE / source.name).exists(), f"{source.name} was not installed"


def check_compiled_modules() -> None:
    """Some are imported late, and some bind to functions in SciPy when they are."""
    files = list(PACKAGE.rglob(f"*{importlib.machinery.EXTENSION_SUFFIXES[0]}"))
    assert files
    for file in files:
        folders = file.parent.relative_to(PACKAGE.parent).parts
        importlib.import_module(".".join([*folders, file.name.partition(".")[0]]))


def check_vector_paths() -> None:
    """A build that missed the wide paths would pass every other test, slowly."""
    features = importlib.import_module("numpy._core._multiarray_umath").__cpu_features__
    if features.get("AVX2") and features.get("FMA3"):
        assert "avx2" in vector.paths(), "this processor has AVX2, but the build lacks its path"


def check_bundled_openmp() -> None:
    ours = [PACKAGE, PACKAGE.with_name("mevc.libs")]
    loaded = [
        Path(library["filepath"]).resolve()
        for library in threadpoolctl.threadpool_info()
        if library["user_api"] == "openmp"
    ]
    assert any(file.is_relative_to(folder) for file in loaded for folder in ours), (
        f"no OpenMP runtime was loaded from the wheel; found {loaded}"
    )


def check_readme() -> None:
    text = (ROOT / "README.md").read_text("utf-8")
    blocks = re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert blocks, "the README has no example"
    exec("\n".join(blocks), {})


def check_law() -> None:
    model = mevc.BrownResnick([0, 1], mevc.spatial.Power(1, 1))
    rows = model.sample(100_000, rng=1)
    assert np.array_equal(model.sample(100_000, rng=1, threads=1), rows)
    # The reciprocal of a row's maximum is exponential, with the extremal coefficient as its rate.
    unit_mean = model.extremal_coefficient() * np.mean(1 / rows.max(axis=1))
    assert abs(unit_mean - 1) < 5 / np.sqrt(len(rows))


def check_beside_scikit_learn() -> None:
    for first, second in [("mevc", "sklearn"), ("sklearn", "mevc")]:
        command = [sys.executable, "-c", TAKE_TURNS.format(first=first, second=second)]
        subprocess.run(command, env=os.environ | {"OMP_NUM_THREADS": "2"}, check=True, timeout=300)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--bundled", action="store_true", help="OpenMP must come from the wheel")
    kind.add_argument("--serial", action="store_true", help="the build must have no OpenMP")
    options = parser.parse_args()

    mevc.show_config()
    assert driver.has_openmp != options.serial, "the wrong build: see the line on OpenMP above"
    checks = [check_files, check_compiled_modules, check_vector_paths, check_readme, check_law]
    if options.bundled:
        checks.append(check_bundled_openmp)
    if importlib.util.find_spec("sklearn"):
        checks.append(check_beside_scikit_learn)
    for check in checks:
        check()
        print(f"{check.__name__}: passed", flush=True)


if __name__ == "__main__":
    main()
