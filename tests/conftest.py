import itertools
import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.internal.conjecture import providers

import mevc
from mevc._core import vector

# Nothing here may depend on chance, on an earlier run or on the speed of the machine.
settings.register_profile(
    "quick",
    max_examples=5,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.generate, Phase.shrink],
)
settings.register_profile("long", settings.get_profile("quick"), max_examples=50)
settings.load_profile("quick")
# Hypothesis also draws the literals of whichever modules have been imported, and so of whichever
# tests this worker happened to run first. It has no setting for that.
providers._get_local_constants = providers.Constants


@pytest.fixture(autouse=True)
def no_entropy(monkeypatch):
    """Calls without a seed differ from each other, and are the same in every run."""
    if "MEVC_ENTROPY" in os.environ:
        return
    make, calls = np.random.default_rng, itertools.count()

    def default_rng(seed=None):
        return make(np.random.SeedSequence(0, spawn_key=[next(calls)]) if seed is None else seed)

    monkeypatch.setattr(np.random, "default_rng", default_rng)


@pytest.fixture(params=vector.paths())
def path(request):
    """Run the test once on each vector path that this machine has."""
    chosen = vector.path()
    vector.select(request.param)
    yield request.param
    vector.select(chosen)


@pytest.fixture
def data_file():
    """Find a data set that the project may not ship, in the folder named by MEVC_DATA."""

    def find(name):
        file = Path(os.environ.get("MEVC_DATA", "."), name)
        if not file.exists():
            pytest.skip(f"{name} is not here; set MEVC_DATA to a folder that holds it")
        return file

    return find


@pytest.fixture(scope="session")
def stations():
    sites = np.random.default_rng(0).uniform(0, 100, (40, 2))
    return mevc.BrownResnick(sites, mevc.spatial.Power(30, 0.7))
