"""Sampling through a map with several roots, and the joint hitting times of two motions."""

from ._general import MultipleRoots
from ._hitting import HittingTimes
from ._trigonometric import CosineSum, SineProduct
from ._uniform import UniformBall, UniformSeparable

__all__ = [
    "CosineSum",
    "HittingTimes",
    "MultipleRoots",
    "SineProduct",
    "UniformBall",
    "UniformSeparable",
]
