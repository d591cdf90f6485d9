"""Probabilities of rare events, accurate in the far tail: that any, or several, risks pass a limit.

The estimators are those of Andersen, Laub and Rojas-Nandayapa. They serve the distributions here,
every max-stable model, and events of your own.
"""

from .._estimate import Estimate
from ._copulas import AliMikhailHaq, Clayton, Frank, Gumbel, Joe
from ._distribution import Distribution
from ._elliptical import Laplace, Normal, StudentT
from ._events import Events
from ._questions import bounds, expectation, probability, tail_dependence

__all__ = [
    "AliMikhailHaq",
    "Clayton",
    "Distribution",
    "Estimate",
    "Events",
    "Frank",
    "Gumbel",
    "Joe",
    "Laplace",
    "Normal",
    "StudentT",
    "bounds",
    "expectation",
    "probability",
    "tail_dependence",
]
