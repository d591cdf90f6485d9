"""Gamma variates through the Cython API, against those of mevc.random."""

import functools
import importlib
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

import numpy as np
from timing import Case, InPython, seconds

import mevc

ROWS = 4_000_000


@functools.cache
def gamma_loops() -> ModuleType:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        source = shutil.copy(Path(__file__).with_name("gamma_loops.pyx"), folder)
        build = [sys.executable, "-m", "Cython.Build.Cythonize", "--inplace", "--quiet", source]
        subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
        sys.path.append(folder)
        return importlib.import_module("gamma_loops")


@dataclass
class InCython:
    """A loop of gamma_loops.pyx, which is compiled before the clock starts."""

    loop: str
    shape: float
    name: str = "mevc.cython_api"

    def missing(self) -> bool:
        return not (find_spec("Cython") and find_spec("setuptools"))

    def per_row(self) -> float:
        loop = getattr(gamma_loops(), self.loop)
        return seconds(lambda: loop(self.shape, np.empty(ROWS))) / ROWS


def cases() -> Iterator[Case]:
    for shape in (0.3, 2.5):
        draw = functools.partial(mevc.random.gamma, shape, rng=1, threads=1)
        for loop, manner in [("one_by_one", "one a call"), ("filled", "gamma_fill")]:
            ours = InCython(loop, shape)
            if not ours.missing():
                name = f"Cython API gamma, shape {shape}, {manner}"
                yield Case(name, ours, [InPython("mevc.random", ROWS, draw)], 0.67)
