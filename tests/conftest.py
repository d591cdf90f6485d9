import os
from pathlib import Path

import numpy as np
import pytest

import mevc
from mevc._core import vector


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
