"""The vocabulary of spatial models: grids, semivariograms and correlations."""

from ._constants import extremal_index, pickands_constant
from ._functions import Bounded, Cauchy, Exponential, Matern, Power, PoweredExponential
from ._grid import Grid

__all__ = [
    "Bounded",
    "Cauchy",
    "Exponential",
    "Grid",
    "Matern",
    "Power",
    "PoweredExponential",
    "extremal_index",
    "pickands_constant",
]
