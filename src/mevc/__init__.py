"""Exact, fast simulation of multivariate extremes."""

from . import random, roots, spatial
from ._config import __version__, show_config
from ._sampling import SampleInfo
from .margins import GEV
from .models.base import Model
from .models.husler_reiss import BrownResnick, HuslerReiss
from .models.logistic import Logistic

__all__ = [
    "GEV",
    "BrownResnick",
    "HuslerReiss",
    "Logistic",
    "Model",
    "SampleInfo",
    "__version__",
    "random",
    "roots",
    "show_config",
    "spatial",
]
