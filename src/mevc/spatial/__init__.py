"""The vocabulary of spatial models: semivariograms and correlations."""

from ._functions import Bounded, Cauchy, Exponential, Matern, Power, PoweredExponential

__all__ = ["Bounded", "Cauchy", "Exponential", "Matern", "Power", "PoweredExponential"]
