"""The built-in functions of distance."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks
from .._frozen import Frozen
from .._types import Floats

DistanceFunction: TypeAlias = Callable[[Floats], Any]

_POSITIVE = "(0, inf)"


class BuiltIn(Frozen, ABC):
    nugget: float
    anisotropy: Floats | None

    @abstractmethod
    def _rise(self, h: Floats) -> Floats:
        """The semivariogram; for a correlation, 1 less the correlation. It is accurate near 0."""

    def _keep(self, nuggets: str, nugget: float, anisotropy: Any, **parameters: Any) -> None:
        nugget = _checks.scalar("nugget", nugget, nuggets)
        if anisotropy is not None:
            anisotropy = _checks.finite("anisotropy", anisotropy)
            if anisotropy.ndim != 2 or not anisotropy.size:
                raise ValueError(
                    "anisotropy must be a matrix A, which makes the distance |A h|, "
                    f"got shape {anisotropy.shape}; for axes stretched one by one use np.diag"
                )
        options = {"nugget": nugget, "anisotropy": anisotropy}
        given = {name: value for name, value in options.items() if np.ndim(value) or value}
        self._made_by(**parameters, **given)
        self._set(**parameters, **options)

    def __call__(self, h: ArrayLike) -> Any:
        """The value at distance ``h``; with an anisotropy A, at ``h = |A lag|``."""
        with np.errstate(over="ignore"):
            return self._rise(_checks.within("h", h, "[0, inf]"))[()]


class Power(BuiltIn):
    """The semivariogram ``(h / scale) ** exponent``.

    Parameters
    ----------
    scale : float
        The distance at which it is 1, in the units of the sites.
    exponent : float
        In (0, 2]. The larger, the smoother the field.
    nugget : float
        Added at every positive distance.
    anisotropy : array_like, shape (k, k), optional
        A matrix A that makes the distance of a lag h equal to ``|A h|``.

    Examples
    --------
    >>> mevc.spatial.Power(scale=2, exponent=1)([0, 1, 4])
    array([0. , 0.5, 2. ])
    """

    scale: float
    exponent: float

    def __init__(
        self,
        scale: float,
        exponent: float,
        *,
        nugget: float = 0,
        anisotropy: ArrayLike | None = None,
    ) -> None:
        scale = _checks.scalar("scale", scale, _POSITIVE)
        exponent = _checks.scalar("exponent", exponent, "(0, 2]")
        self._keep("[0, inf)", nugget, anisotropy, scale=scale, exponent=exponent)

    def _rise(self, h: Floats) -> Floats:
        return (h / self.scale) ** self.exponent + self.nugget * (h > 0)


class Correlation(BuiltIn):
    scale: float

    @abstractmethod
    def _log_correlation(self, r: Floats) -> Floats:
        """At r scales apart, without the nugget."""

    def _build(self, scale: float, nugget: float, anisotropy: Any, **parameters: float) -> None:
        scale = _checks.scalar("scale", scale, _POSITIVE)
        self._keep("[0, 1]", nugget, anisotropy, scale=scale, **parameters)

    def _rise(self, h: Floats) -> Floats:
        smooth = -np.expm1(self._log_correlation(h / self.scale))
        return (1 - self.nugget) * smooth + self.nugget * (h > 0)

    def __call__(self, h: ArrayLike) -> Any:
        """The correlation at distance ``h``; with an anisotropy A, at ``h = |A lag|``."""
        distances = _checks.within("h", h, "[0, inf]")
        with np.errstate(over="ignore"):
            smooth = np.exp(self._log_correlation(distances / self.scale))
        return (smooth * (1 - self.nugget * (distances > 0)))[()]


class Exponential(Correlation):
    """The correlation ``exp(-h / scale)``.

    Parameters
    ----------
    scale : float
        Positive, in the units of the sites.
    nugget : float
        In [0, 1]: the share of the variance that is lost at any positive distance.
    anisotropy : array_like, shape (k, k), optional
        A matrix A that makes the distance of a lag h equal to ``|A h|``.
    """

    def __init__(
        self, scale: float, *, nugget: float = 0, anisotropy: ArrayLike | None = None
    ) -> None:
        self._build(scale, nugget, anisotropy)

    def _log_correlation(self, r: Floats) -> Floats:
        return -r


class PoweredExponential(Correlation):
    """The correlation ``exp(-(h / scale) ** exponent)``, for an exponent in (0, 2].

    The other arguments are those of `Exponential`.
    """

    exponent: float

    def __init__(
        self,
        scale: float,
        exponent: float,
        *,
        nugget: float = 0,
        anisotropy: ArrayLike | None = None,
    ) -> None:
        exponent = _checks.scalar("exponent", exponent, "(0, 2]")
        self._build(scale, nugget, anisotropy, exponent=exponent)

    def _log_correlation(self, r: Floats) -> Floats:
        return -(r**self.exponent)


class Matern(Correlation):
    """The Whittle-Matérn correlation ``2**(1 - v) / gamma(v) * r**v * K_v(r)``, ``r = h / scale``.

    v is the ``smoothness``, in (0, 50]; 1/2 gives `Exponential`, whose other arguments it shares.
    """

    smoothness: float

    def __init__(
        self,
        scale: float,
        smoothness: float,
        *,
        nugget: float = 0,
        anisotropy: ArrayLike | None = None,
    ) -> None:
        smoothness = _checks.scalar("smoothness", smoothness, "(0, 50]")
        self._build(scale, nugget, anisotropy, smoothness=smoothness)

    def _log_correlation(self, r: Floats) -> Floats:
        v, r = self.smoothness, np.minimum(r, 1e4)
        with np.errstate(all="ignore"):
            value = np.log(r**v * special.kve(v, r) * (2 ** (1 - v) * special.rgamma(v))) - r
        # K_v overflows only where the first term of the series is all that counts.
        series = -(r**2) / (4 * (v - 1)) if v > 1 else 0
        return np.where(np.isfinite(value), np.minimum(value, 0), series)


class Cauchy(Correlation):
    """The correlation ``(1 + (h / scale) ** 2) ** -decay``, for a positive decay.

    The other arguments are those of `Exponential`.
    """

    decay: float

    def __init__(
        self, scale: float, decay: float, *, nugget: float = 0, anisotropy: ArrayLike | None = None
    ) -> None:
        self._build(scale, nugget, anisotropy, decay=_checks.scalar("decay", decay, _POSITIVE))

    def _log_correlation(self, r: Floats) -> Floats:
        return -self.decay * np.log1p(r**2)


class Bounded(BuiltIn):
    """The semivariogram ``sill * (1 - correlation(h))`` of a stationary field.

    Parameters
    ----------
    correlation : Exponential, PoweredExponential, Matern or Cauchy
        Its anisotropy carries over.
    sill : float
        The field's variance, positive.
    nugget : float
        Added at every positive distance.

    Examples
    --------
    >>> mevc.spatial.Bounded(mevc.spatial.Exponential(1), sill=3, nugget=0.5)([0, np.inf])
    array([0. , 3.5])
    """

    correlation: Correlation
    sill: float

    def __init__(self, correlation: Correlation, sill: float, *, nugget: float = 0) -> None:
        if not isinstance(correlation, Correlation):
            raise TypeError(
                f"correlation must be one of mevc.spatial's, got {_checks.brief(correlation)}; "
                "a function of your own can serve as the semivariogram itself"
            )
        sill = _checks.scalar("sill", sill, _POSITIVE)
        self._keep("[0, inf)", nugget, None, correlation=correlation, sill=sill)
        self._set(anisotropy=correlation.anisotropy)

    def _rise(self, h: Floats) -> Floats:
        return self.sill * self.correlation._rise(h) + self.nugget * (h > 0)
