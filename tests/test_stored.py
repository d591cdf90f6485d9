"""Pickles made by earlier releases must keep opening. Add a file for a new format; change none."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import mevc


@pytest.mark.parametrize(
    "file", sorted(Path(__file__).parent.glob("stored/*.pickle")), ids=lambda f: f.stem
)
def test_stored_objects_open_and_mean_the_same(file):
    """A file holds (object, method, arguments, what that call gave when it was stored)."""
    records = pickle.loads(file.read_bytes())
    assert {mevc.BrownResnick, mevc.Estimate} <= {type(stored) for stored, *_ in records}
    for stored, method, arguments, expected in records:
        answer = getattr(stored, method)
        answer = answer(*arguments) if callable(answer) else answer
        np.testing.assert_allclose(answer, expected, rtol=3e-3, err_msg=repr(stored))
