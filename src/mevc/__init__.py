"""Exact, fast simulation of multivariate extremes."""

from . import compat, random, rare, roots, spatial
from ._angular.diagnostic import ZDiagnostic, z_diagnostic
from ._config import __version__, show_config
from ._estimate import Estimate
from ._sampling import SampleInfo
from .margins import GEV
from .models.angular import AngularModel, Face
from .models.asymmetric import AsymmetricLogistic, AsymmetricNegativeLogistic, MaxLinear
from .models.base import Model
from .models.bilogistic import Bilogistic, NegativeBilogistic
from .models.cython_model import CythonModel
from .models.dirichlet import AsymmetricMixed, ColesTawn, DirichletMixture, ScaledDirichlet
from .models.extremal_t import ExtremalT, Schlather
from .models.husler_reiss import BrownResnick, HuslerReiss, Smith
from .models.logistic import Logistic, NegativeLogistic
from .models.nested import NestedLogistic
from .models.split import PairwiseBeta, PairwiseExponential, WeightedDirichlet, WeightedExponential

__all__ = [
    "GEV",
    "AngularModel",
    "AsymmetricLogistic",
    "AsymmetricMixed",
    "AsymmetricNegativeLogistic",
    "Bilogistic",
    "BrownResnick",
    "ColesTawn",
    "CythonModel",
    "DirichletMixture",
    "Estimate",
    "ExtremalT",
    "Face",
    "HuslerReiss",
    "Logistic",
    "MaxLinear",
    "Model",
    "NegativeBilogistic",
    "NegativeLogistic",
    "NestedLogistic",
    "PairwiseBeta",
    "PairwiseExponential",
    "SampleInfo",
    "ScaledDirichlet",
    "Schlather",
    "Smith",
    "WeightedDirichlet",
    "WeightedExponential",
    "ZDiagnostic",
    "__version__",
    "compat",
    "random",
    "rare",
    "roots",
    "show_config",
    "spatial",
    "z_diagnostic",
]
