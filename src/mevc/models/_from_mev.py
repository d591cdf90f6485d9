"""Translates the model names and parametrisations of R's mev package."""

import itertools
from typing import Any

import numpy as np

from .. import _checks
from .._types import Floats
from ..spatial._grid import Grid
from . import asymmetric, bilogistic, dirichlet, extremal_t, husler_reiss, logistic, split
from ._gaussian import GaussianModel
from .base import Model

NAMES = [
    "log",
    "alog",
    "neglog",
    "aneglog",
    "bilog",
    "negbilog",
    "hr",
    "br",
    "xstud",
    "extstud",
    "smith",
    "schlather",
    "ct",
    "sdir",
    "dirmix",
    "pairbeta",
    "pairexp",
    "wdirbs",
    "wexpbs",
    "maxlin",
    "dir",
    "negdir",
]


def r_count(name: str, value: Any, low: int) -> int:
    """R writes counts as doubles, such as 1e4."""
    whole = isinstance(value, float) and value.is_integer()
    return _checks.integer(name, int(value) if whole else value, low)


class _Arguments:
    def __init__(self, model: str, d: Any, given: dict[str, Any]) -> None:
        self.model, self.given = model, given | {"d": d}

    def has(self, name: str) -> bool:
        return self.given[name] is not None

    def __getitem__(self, name: str) -> Any:
        if not self.has(name):
            raise ValueError(f"{name} must be given for model={self.model!r}")
        value = self.given[name]
        if name == "vario" and not callable(value):
            raise TypeError(f"vario must be a function of distance, got {_checks.brief(value)}")
        is_array = name in ("sigma", "coord", "dist") and not isinstance(value, Grid)
        return _checks.floats(name, value) if is_array else value  # so that errors use mev's name

    @property
    def d(self) -> int:
        return r_count("d", self["d"], 1)

    def param(self, length: int | None = None, meaning: str = "") -> Floats:
        values = _checks.finite("param", self["param"]).ravel()
        if not values.size or length not in (None, len(values)):
            raise ValueError(
                f"param must hold {meaning or 'numbers'} for model={self.model!r}, "
                f"got {_checks.brief(values)}"
            )
        return values

    def scalar(self) -> float:
        return float(self.param(1, "one number")[0])

    def subsets(self) -> Floats:
        """asy as a matrix. mev lists all subsets, by size and then in alphabetical order."""
        d, asy = self.d, self["asy"]
        if d > 30 or not _checks.is_list(asy) or len(asy) != 2**d - 1:
            raise ValueError(
                f"asy must list the weights of all 2**{d} - 1 subsets, got {_checks.brief(asy)}; "
                "mevc.AsymmetricLogistic takes just the subsets that you need"
            )
        subsets = (b for size in range(d) for b in itertools.combinations(range(d), size + 1))
        weights = np.zeros((len(asy), d))
        for row, (subset, values) in enumerate(zip(subsets, asy, strict=True)):
            given = _checks.within(f"asy[{row}]", values, "[0, 1]").ravel()
            if len(given) != len(subset):
                raise ValueError(
                    f"asy[{row}] must hold {len(subset)} weights, got {given.tolist()}"
                )
            weights[row, subset] = given
        return weights

    def by_subset(self) -> Floats:
        """param, recycled over the subsets of two or more, after ones for the singletons."""
        values, count = self.param(), 2**self.d - 1 - self.d
        if len(values) > max(count, 1):
            self.param(count, f"at most {count} numbers")
        return np.concatenate([np.ones(self.d), np.resize(values, count)])


def translate(name: str, d: Any, **given: Any) -> Model:
    arguments = _Arguments(_checks.choice("model", name, NAMES), d, given)
    try:
        law = _build(name, arguments)
    except ValueError as error:
        used = ", ".join(key for key, value in given.items() if value is not None)
        raise ValueError(
            f"model={name!r} cannot be built from {used or 'nothing'}: {error}"
        ) from error
    # As in mev, a matrix or a set of sites overrides d.
    if d is not None and not isinstance(law, GaussianModel) and arguments.d != law.dim:
        raise ValueError(f"d must be {law.dim}, as the other arguments say, got {d}")
    return law


def _reciprocal_if_large(values: Floats) -> Floats:
    return 1 / values if np.all(values >= 1) else values


def _build(name: str, given: _Arguments) -> Model:
    match name:
        case "log":
            return logistic.Logistic(given.d, float(_reciprocal_if_large(np.array(given.scalar()))))
        case "neglog":
            return logistic.NegativeLogistic(given.d, given.scalar())
        case "alog":
            weights = given.subsets()
            return asymmetric.AsymmetricLogistic(weights, _reciprocal_if_large(given.by_subset()))
        case "aneglog":
            return asymmetric.AsymmetricNegativeLogistic(given.subsets(), given.by_subset())
        case "maxlin":
            return asymmetric.MaxLinear(given.subsets() if given.has("asy") else given["weights"])
        case "bilog":
            return bilogistic.Bilogistic(_reciprocal_if_large(given.param()))
        case "negbilog":
            values = given.param()
            return bilogistic.NegativeBilogistic(values if values.min() >= 0 else -values)
        case "ct" if not (given.has("d") and len(given.param()) == given.d + 1):
            return dirichlet.ColesTawn(given.param())
        case "negdir":
            return dirichlet.ScaledDirichlet(given.param()[:-1], -abs(given.param()[-1]))
        case "ct" | "sdir" | "dir":
            return dirichlet.ScaledDirichlet(given.param()[:-1], given.param()[-1])
        case "dirmix":
            alpha = np.atleast_2d(_checks.floats("param", given["param"]).T)
            single = len(alpha) == 1 and not given.has("weights")
            return dirichlet.DirichletMixture(alpha, [1] if single else given["weights"])
        case "pairbeta" | "pairexp":
            count = given.d * (given.d - 1) // 2
            values = given.param(count + 1, f"alpha and {count} betas")
            pairwise = split.PairwiseBeta if name == "pairbeta" else split.PairwiseExponential
            return pairwise(given.d, values[0], values[1:])
        case "wdirbs" | "wexpbs":
            values = given.param(2 * given.d, f"{given.d} alphas and {given.d} betas")
            weighted = split.WeightedDirichlet if name == "wdirbs" else split.WeightedExponential
            return weighted(values[: given.d], values[given.d :])
        case "hr" if given.has("sigma"):
            return husler_reiss.HuslerReiss(
                4 * _checks.hollow("sigma", given["sigma"], "variogram")
            )
        case "br" if given.has("sigma"):
            return husler_reiss.HuslerReiss.from_covariance(given["sigma"])
        case "hr" | "br" if not given.has("vario"):
            raise ValueError(f"model={name!r} needs sigma, or vario with coord or dist")
        case "hr" | "br" if given.has("dist"):
            return husler_reiss.BrownResnick.from_distances(given["dist"], given["vario"])
        case "hr" | "br":
            return husler_reiss.BrownResnick(given["coord"], given["vario"])
        case "smith":
            return husler_reiss.Smith(given["coord"], given["sigma"])
        case "schlather":
            return extremal_t.Schlather.from_covariance(given["sigma"])
        case _:
            return extremal_t.ExtremalT.from_covariance(given["sigma"], given.scalar())
