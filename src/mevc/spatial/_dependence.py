"""A semivariogram or a correlation, built in or the user's own, behind one checked interface."""

from typing import Literal, TypeAlias

import numpy as np

from .. import _checks
from .._types import Floats
from ._functions import Bounded, BuiltIn, DistanceFunction

Role: TypeAlias = Literal["semivariogram", "correlation"]


class Dependence:
    """Gives the semivariogram of the field: for a correlation, 1 less the correlation."""

    def __init__(self, function: DistanceFunction, role: Role) -> None:
        self.function, self.role = function, role
        self.unit_variance = role == "correlation"
        self.anisotropy = function.anisotropy if isinstance(function, BuiltIn) else None
        # The size of the numbers whose rounding the values carry, if it is above their own.
        self.scale = function.sill if isinstance(function, Bounded) else float(self.unit_variance)
        example = "spatial.Exponential(1)" if self.unit_variance else "spatial.Power(1, 1)"
        if not callable(function) or isinstance(function, type):
            raise TypeError(
                f"{role} must be a function of distance, such as {example}, "
                f"got {_checks.brief(function)}"
            )
        # Only the limit matters at 0, so a formula that gives 0/0 there is fine.
        with np.errstate(all="ignore"):
            origin = self._call(np.zeros(2))[0]
        if abs(origin - self.unit_variance) > _checks.ROUNDING:
            advice = (
                f"use one such as {example}, or divide a covariance by its value there"
                if self.unit_variance
                else "write a nugget as nugget * (h > 0), and turn a correlation into "
                "spatial.Bounded(correlation, sill)"
            )
            raise ValueError(
                f"{role} must be {self.unit_variance:d} at distance 0, got {origin}; {advice}"
            )

    def transform(self, lags: Floats) -> Floats:
        """Apply the anisotropy along the last axis."""
        if self.anisotropy is None:
            return lags
        if self.anisotropy.shape[1] != lags.shape[-1]:
            raise ValueError(
                f"anisotropy must have {lags.shape[-1]} columns, one for each coordinate of the "
                f"sites, got shape {self.anisotropy.shape}"
            )
        return np.einsum("...j,ij->...i", lags, self.anisotropy)  # no BLAS: its bits vary

    def at(self, distances: Floats) -> Floats:
        if isinstance(self.function, BuiltIn):
            with np.errstate(over="ignore"):
                values = self.function._rise(distances)
            if values.max(initial=0) <= 1e300:
                return values
        result, apart = np.zeros(distances.shape), distances > 0
        h = distances[apart]
        if not len(h):
            return result
        given = self._call(h.copy())
        values = 1 - given if self.unit_variance else given
        top = 2 if self.unit_variance else 1e300
        valid = (values >= -_checks.ROUNDING) & (values <= top + _checks.ROUNDING)
        if not valid.all():
            at = np.argmin(valid)
            rule = "lie in [-1, 1]" if self.unit_variance else "be finite and at least 0"
            raise ValueError(f"{self.role} must {rule}, got {given[at]} at distance {h[at]}")
        result[apart] = values.clip(0, top)
        return result

    def _call(self, h: Floats) -> Floats:
        try:
            values = _checks.answer(self.function(h))
        except Exception as error:
            error.add_note(f"{self.role} was given an array of distances: it must be vectorised")
            raise
        if values.shape != h.shape or values.dtype.kind not in "biuf":
            raise ValueError(
                f"{self.role} must return one real number for each distance, shape {h.shape}, "
                f"got {values.dtype} of shape {values.shape}"
            )
        return values.astype(np.float64, copy=False)
