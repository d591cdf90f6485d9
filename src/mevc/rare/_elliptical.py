"""The normal, Student and Laplace laws: a normal vector times an independent scale."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks, _logs, _pairs
from .._core import elliptical
from .._core.exceedance import Chain, Law
from .._core.margins import GEVMargin, PythonMargin
from .._core.rows import Margin
from .._types import Floats, Indices
from ..margins import Margins, compile_margins
from ..spatial import _dense
from ._distribution import Distribution


class _Elliptical(Distribution):
    """Levels are standardised thresholds."""

    _centre: Floats
    _spread: Floats
    _corr: Floats
    _gaussian: tuple[Any, Indices, Floats]  # what every compiled law takes after the levels

    def _build(self, centre: Floats, name: str, matrix: Floats) -> None:
        variances = matrix.diagonal()
        _checks.require(name, matrix, ~np.diag(variances < 0), "be at least 0")
        spread = np.sqrt(variances)
        _checks.require(
            name,
            matrix,
            np.abs(matrix) / (1 + _checks.ROUNDING) <= spread * spread[:, None],
            "not exceed the product of its two standard deviations in a positive semidefinite "
            "matrix",
        )
        unit = np.where(spread > 0, spread, 1)
        corr = (matrix / (unit * unit[:, None])).clip(-1, 1)
        # Only rounding keeps the correlation of proportional variables from being whole.
        corr = np.where(np.abs(corr) > 1 - 4 * np.finfo(float).eps, np.sign(corr), corr)
        np.fill_diagonal(corr, 1)
        field = _dense.DenseField(1 - corr, name, True)
        self._set(dim=len(corr), _row_shape=(len(corr),), _centre=centre, _spread=spread)
        self._set(_corr=corr, _gaussian=(field._source, field._site_of, corr))

    @abstractmethod
    def _log_tail(self, x: Floats) -> Floats:
        """log P(a standardised variable exceeds x)."""

    @abstractmethod
    def _log_beyond(self, radius: Floats) -> Floats:
        """log P(an uncorrelated, standardised pair lies beyond this radius)."""

    def _levels(self, log_p: Floats) -> Floats:
        return _logs.crossing(lambda x: self._log_tail(x) > log_p, len(log_p))

    def _locate(self, threshold: Floats, margins: Margins) -> tuple[Floats, Floats]:
        if margins is not None:
            return super()._locate(threshold, margins)
        levels = (threshold - self._centre) / self._spread
        # A constant does not exceed itself.
        levels[np.isnan(levels)] = np.inf
        return levels, self._log_tail(levels)

    def _margin(self, margins: Margins) -> Margin:
        if margins is None:
            return GEVMargin(np.array([self._centre, self._spread, np.zeros(self.dim)]))
        if not self._spread.all():
            raise ValueError(
                f"margins cannot be given to a constant, but variable {self._spread.argmin()} has "
                "variance 0; leave it out"
            )
        return Chain(PythonMargin(self._to_gumbel), compile_margins(margins, self._row_shape))

    def _to_gumbel(self, x: Floats) -> Floats:
        if np.isinf(x).any():
            raise ValueError(
                "margins cannot be given to a value beyond 1e308, but this tail is so heavy that "
                "one was drawn; raise df, or lower the threshold"
            )
        with np.errstate(all="ignore"):
            beyond = self._log_tail(np.abs(x))
            return -np.where(x > 0, _logs.rate(beyond), np.log(-beyond))

    def _log_pairs(self, pairs: Indices, levels: Floats, log_p: Floats) -> Floats:
        # The value at correlation -1, plus the integral of the derivative in an angle y. That is
        # P(beyond r) / pi, with r^2 = (even / sin y)^2 + (odd / cos y)^2. Here s = log tan y.
        (a, b), rho = levels.T, self._corr[pairs[:, 0], pairs[:, 1]]
        size = np.abs(levels).max(axis=1).clip(1e-300)
        even, odd = np.abs(a / size + b / size) / 2, (a / size - b / size) / 2

        def log_f(rows: Indices, s: Floats) -> Floats:
            square = np.exp(2 * s)
            radius = np.sqrt((even[rows, None] ** 2 / square + odd[rows, None] ** 2) * (1 + square))
            return self._log_beyond(size[rows, None] * radius) + s - np.log1p(square)

        # The peak lies between 0 and the least radius. Below both, the integrand falls like e^s.
        end = np.where(np.abs(rho) < 1, np.arctanh(rho), -np.inf).clip(-300)
        nearest = np.fmin(np.log(even / odd) / 2, end).clip(-20 - np.log1p(size).clip(max=20))
        low, high = np.minimum(nearest, np.minimum(end, 0)), np.minimum(nearest.clip(0), end)
        edges = np.column_stack([low - 36, low - 12, low - 4, low - 1, low, high, end])
        edges[np.abs(rho) == 1] = 0
        opposed = log_p[:, 0] + _logs.complement(np.minimum(self._log_tail(-b) - log_p[:, 0], 0))
        both = np.logaddexp(
            np.where(a < -b, opposed, -np.inf), _logs.integral(log_f, edges) - np.log(np.pi)
        )
        return np.where(rho == 1, log_p[:, 0], both)

    def _log_envelope(self, pairs: Indices, levels: Floats, log_p: Floats) -> Floats:
        (a, b), rho = levels.T, self._corr[pairs[:, 0], pairs[:, 1]]
        variance = (1 - rho) * (1 + rho)
        nearest = np.hypot(a, np.maximum(0, b - rho * a) / np.sqrt(variance))
        sector = self._log_beyond(nearest) + np.log(np.arccos(-rho) / (2 * np.pi))
        return np.where((b > 0) & (variance > elliptical.LEAST_VARIANCE), sector, log_p[:, 0])


def _check_matrix(name: str, matrix: ArrayLike) -> Floats:
    _pairs.check_size(name, _pairs.side(matrix), "leave out the least likely variables")
    return _checks.symmetric(name, matrix)


class Normal(_Elliptical):
    """The multivariate normal distribution.

    Parameters
    ----------
    mean : float or array_like, shape (dim,)
    cov : array_like, shape (dim, dim)
        It may be singular. With ``cov = W @ W.T``, the events ``X > t`` are the half-spaces
        ``W @ z > t`` of a standard normal z, however many there are.

    Examples
    --------
    >>> normal = mevc.rare.Normal(0, 0.75 + 0.25 * np.eye(4))
    >>> f"{mevc.rare.probability(normal, 8, rng=1).value:.3e}"
    '2.481e-15'
    """

    mean: Floats
    cov: Floats

    def __init__(self, mean: ArrayLike, cov: ArrayLike) -> None:
        cov = _check_matrix("cov", cov)
        self._record(mean=_checks.vector("mean", mean, "(-inf, inf)", len(cov)), cov=cov)
        self._build(self.mean, "cov", cov)

    def _law(self, levels: Floats, log_p: Floats, censored: bool) -> Law:
        return elliptical.NormalLaw(levels, *self._gaussian)

    def _log_tail(self, x: Floats) -> Floats:
        return np.asarray(special.log_ndtr(-x), float)

    def _log_beyond(self, radius: Floats) -> Floats:
        return radius**2 / -2

    def _log_envelope(self, pairs: Indices, levels: Floats, log_p: Floats) -> Floats:
        # The tilted pair is kept at least half the time, which counts as one try.
        variance = 1 - self._corr[pairs[:, 0], pairs[:, 1]] ** 2
        return np.where(variance > elliptical.LEAST_VARIANCE, -np.inf, log_p[:, 0])

    def _tail_dependence(self) -> tuple[Floats, Floats]:
        return (self._corr == 1).astype(float), (1 + self._corr) / 2


class StudentT(_Elliptical):
    """The multivariate Student distribution: ``loc + Z / sqrt(chi2(df) / df)``.

    Parameters
    ----------
    loc : float or array_like, shape (dim,)
    shape : array_like, shape (dim, dim)
        The covariance of the normal vector Z. It may be singular.
    df : float
        The degrees of freedom, from 1e-3 to 1e12.
    """

    loc: Floats
    shape: Floats
    df: float

    def __init__(self, loc: ArrayLike, shape: ArrayLike, df: float) -> None:
        shape = _check_matrix("shape", shape)
        loc = _checks.vector("loc", loc, "(-inf, inf)", len(shape))
        self._record(loc=loc, shape=shape, df=_checks.scalar("df", df, "[1e-3, 1e12]"))
        self._build(loc, "shape", shape)

    def _law(self, levels: Floats, log_p: Floats, censored: bool) -> Law:
        return elliptical.StudentLaw(levels, *self._gaussian, self.df)

    def _log_tail(self, x: Floats) -> Floats:
        return _logs.student_tail(x, self.df)

    def _log_beyond(self, radius: Floats) -> Floats:
        far = 2 * np.log(radius) - np.log(self.df)
        return -self.df / 2 * np.where(radius < 1e100, np.log1p(radius**2 / self.df), far)

    def _tail_dependence(self) -> tuple[Floats, Floats]:
        def entries(i: Indices, j: Indices) -> Floats:
            gap = np.sqrt((self.df + 1) * (1 - self._corr[i, j]) / (1 + self._corr[i, j]))
            return 2 * np.exp(_logs.student_tail(gap, self.df + 1))

        varying = np.outer(self._spread > 0, self._spread > 0)
        chi = _pairs.tabulate(entries, np.arange(self.dim))
        return chi * varying, ((self._corr > -1) & varying).astype(float)


class Laplace(_Elliptical):
    """The symmetric multivariate Laplace distribution: ``sqrt(E) * Z``, with E unit exponential.

    Parameters
    ----------
    cov : array_like, shape (dim, dim)
        Its covariance, and that of the centred normal vector Z. It may be singular.
    """

    cov: Floats

    def __init__(self, cov: ArrayLike) -> None:
        self._record(cov=_check_matrix("cov", cov))
        self._build(np.zeros(len(self.cov)), "cov", self.cov)

    def _law(self, levels: Floats, log_p: Floats, censored: bool) -> Law:
        return elliptical.LaplaceLaw(levels, *self._gaussian)

    def _log_tail(self, x: Floats) -> Floats:
        beyond = _logs.LOG_HALF - math.sqrt(2) * np.abs(x)
        return np.where(x < 0, _logs.complement(beyond), beyond)

    def _log_beyond(self, radius: Floats) -> Floats:
        c = math.sqrt(2) * radius.clip(1e-100, 1e308)
        return np.log(c * special.k1e(c)) - c

    def _tail_dependence(self) -> tuple[Floats, Floats]:
        return (self._corr == 1).astype(float), np.sqrt((1 + self._corr) / 2)
