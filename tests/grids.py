"""Ways to choose the sampler of a small grid, and the pair laws to hold it to."""

from unittest import mock

import numpy as np
import oracles
from scipy import special

from mevc import _pairs
from mevc._core.fourier import FourierSource
from mevc._core.plane import PlaneSource
from mevc.spatial import _fourier
from mevc.spatial._functions import Correlation


def embedded(make, source):
    with mock.patch.object(_pairs, "fits", lambda count: False):
        model = make()
    assert isinstance(model._field._source, source)
    return model


def by_fft(make):
    """The model, with the FFT even where factors would be faster."""
    with mock.patch.object(_fourier, "_PLANE_VALUES", 0):
        return embedded(make, FourierSource)


def by_plane(make):
    """The model, with a factor for each frequency even where one dense factor would be faster."""
    return embedded(make, PlaneSource)


def semivariogram_between(points, function):
    stretch = getattr(function, "anisotropy", None)
    values = function(oracles.distances(points if stretch is None else points @ stretch.T))
    return 1 - values if isinstance(function, Correlation) else values


def coefficients(g, df=None):
    if df is None:
        return 2 * special.ndtr(np.sqrt(g / 2))
    return 2 * special.stdtr(df + 1, np.sqrt((df + 1) * g / (2 - g)))
