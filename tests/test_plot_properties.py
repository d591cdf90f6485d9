"""Any numbers give mevc.plot a clear error, or a figure that can be drawn."""

import matplotlib
import numpy as np
import strategies
from hypothesis import example, given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from promises import is_deliberate
from strategies import arrays

import mevc
from mevc import plot
from mevc.spatial import Grid

matplotlib.use("agg")

VALUES = st.sampled_from([strategies.POSITIVE, strategies.REAL, strategies.LEVEL])
FLAG = st.sampled_from([None, False, True])


def drawn(call):
    """Whether call(ax) gave a figure. Any warning is an error."""
    ax = Figure(figsize=(2, 2), dpi=20).add_subplot()
    try:
        assert call(ax) is ax
    except (TypeError, ValueError) as error:
        assert is_deliberate(error), error
        return False
    ax.figure.draw_without_rendering()
    assert np.isfinite(ax.axis()).all()
    return True


@given(VALUES.flatmap(lambda numbers: arrays(numbers, (3, 2))), FLAG)
@example(np.full((3, 2), strategies.LARGEST), None)
@example(np.full((3, 2), 5e-324), True)
def test_field(values, log):
    drawn(lambda ax: plot.field(Grid([0, 1, 2], [0, 2]), values, log=log, ax=ax))


@given(strategies.points(3, 2), VALUES.flatmap(lambda numbers: arrays(numbers, 3)), FLAG)
def test_stations(sites, values, log):
    drawn(lambda ax: plot.stations(sites, values, log=log, ax=ax))


@given(VALUES.flatmap(lambda numbers: arrays(numbers, (4, 2))), strategies.MARGINS)
def test_qq(sample, margins):
    drawn(lambda ax: plot.qq(sample, margins, ax=ax))


@given(st.integers(2, 3), strategies.UNIT)
def test_angles_and_pickands(dim, alpha):
    model = mevc.Logistic(dim, alpha)
    assert drawn(lambda ax: plot.angles(model.sample_angular(20, rng=1), model, ax=ax))
    assert drawn(lambda ax: plot.pickands(model, ax=ax))


@given(strategies.points(3, 2), strategies.SEMIVARIOGRAM)
def test_extremal_coefficients(sites, semivariogram):
    def call(ax):
        model = mevc.BrownResnick(sites, semivariogram)
        return plot.extremal_coefficients(model, model.sample(5, rng=1), ax=ax)

    drawn(call)
