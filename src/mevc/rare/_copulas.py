"""Archimedean copulas."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from .. import _checks, _logs
from .._core import archimedean
from .._core.exceedance import Chain, Law
from .._core.rows import Margin
from .._types import Floats, Indices
from ..margins import Margins, compile_margins
from ._distribution import Distribution
from ._model_pairs import from_overlap, logistic_overlap


class _Archimedean(Distribution):
    theta: float
    _own_margins = "uniform"
    _family: ClassVar[type[archimedean.Generator]]
    _range: ClassVar[str]
    _independent_at: ClassVar[float]
    _generator: archimedean.Generator

    def __init__(self, dim: int, theta: float) -> None:
        dim = _checks.integer("dim", dim, 1, 10**8)
        self._record(dim=dim, theta=_checks.scalar("theta", theta, self._range))
        independent = self.theta == self._independent_at
        generator = archimedean.AliMikhailHaq(0) if independent else self._family(self.theta)
        self._set(_row_shape=(dim,), _generator=generator)

    def _levels(self, log_p: Floats) -> Floats:
        return self._generator.levels(log_p)

    def _law(self, levels: Floats, log_p: Floats, censored: bool) -> Law:
        return archimedean.CopulaLaw(self._generator, log_p)

    def _margin(self, margins: Margins) -> Margin:
        margins = self._own_margins if margins is None else margins
        return Chain(self._generator, compile_margins(margins, self._row_shape))

    @abstractmethod
    def _log_both(self, log_q: Floats, log_p: Floats) -> Floats:
        """log P(both exceed), for tail probabilities q <= p."""

    def _log_pairs(self, pairs: Indices, levels: Floats, log_p: Floats) -> Floats:
        return self._log_both(log_p.min(axis=1), log_p.max(axis=1))

    def _log_envelope(self, pairs: Indices, levels: Floats, log_p: Floats) -> Floats:
        return np.minimum(self._generator.log_curvature - levels.sum(axis=1), log_p[:, 0])

    def _tail_dependence(self) -> tuple[Floats, Floats]:
        ones = np.ones((self.dim, self.dim))
        if self._generator.log_curvature < np.inf:
            return 0 * ones, ones / 2
        return -2 * np.expm1(np.log(2) * (1 - self.theta) / self.theta) * ones, ones


class Clayton(_Archimedean):
    """The Clayton copula, with generator ``(1 + t)**(-1 / theta)``.

    Its lower tail is dependent, and its upper tail is not.

    Parameters
    ----------
    dim : int
    theta : float
        Positive, from 1e-100 to 1e6. The limit at 0 is independence.

    Examples
    --------
    >>> lower, upper = mevc.rare.bounds(mevc.rare.Clayton(3, 2.0), 0.999)
    >>> round(lower, 6), round(upper, 6)
    (0.002991, 0.003)
    """

    _family, _range, _independent_at = archimedean.Clayton, "[1e-100, 1e6]", 0

    def _log_both(self, log_q: Floats, log_p: Floats) -> Floats:
        # The overlap is -log(1 - A B) / theta, where A and B are 1 - (the threshold)^theta.
        log_theta = np.log(self.theta)
        x, y = log_theta + _logs.rate(log_p), log_theta + _logs.rate(log_q)
        product = _logs.chance(x) + _logs.chance(y)
        rest = np.logaddexp(-np.exp(x), _logs.chance(x) - np.exp(y))
        overlap = np.where(product < _logs.LOG_HALF, _logs.rate(product), np.log(-rest))
        return from_overlap(log_q, log_p, overlap - log_theta)


class Frank(_Archimedean):
    """The Frank copula, with generator ``-log(1 - (1 - exp(-theta)) exp(-t)) / theta``.

    Parameters
    ----------
    dim : int
    theta : float
        Positive, from 1e-100 to 1e6. The limit at 0 is independence.
    """

    _family, _range, _independent_at = archimedean.Frank, "[1e-100, 1e6]", 0

    def _log_both(self, log_q: Floats, log_p: Floats) -> Floats:
        # It is -log(1 - f(p) f(q) / f(1)) / theta, with f(p) = 1 - exp(-theta p).
        def log_f(log_x: Floats | float) -> Floats:
            return _logs.chance(np.log(self.theta) + log_x)

        product = log_f(log_p) + log_f(log_q) - log_f(0)
        rest = np.logaddexp(
            log_f(log_q) - self.theta * np.exp(log_p),
            log_f(_logs.complement(log_q)) - self.theta * np.exp(log_q),
        )
        scaled = np.where(product < _logs.LOG_HALF, _logs.rate(product), np.log(log_f(0) - rest))
        return scaled - np.log(self.theta)


class AliMikhailHaq(_Archimedean):
    """The Ali-Mikhail-Haq copula, with generator ``(1 - theta) / (exp(t) - theta)``.

    Parameters
    ----------
    dim : int
    theta : float
        In [0, 1). 0 is independence.
    """

    _family, _range, _independent_at = archimedean.AliMikhailHaq, "[0, 1)", 0

    def _log_both(self, log_q: Floats, log_p: Floats) -> Floats:
        theta = self.theta
        above = 1 - theta - theta * (np.expm1(log_p) + np.expm1(log_q))
        return log_p + log_q + np.log(above / (1 - theta - theta * np.expm1(log_p + log_q)))


class Gumbel(_Archimedean):
    """The Gumbel copula, with generator ``exp(-t**(1 / theta))``: that of `mevc.Logistic`.

    Parameters
    ----------
    dim : int
    theta : float
        From 1, which is independence, to 1e6.
    """

    _family, _range, _independent_at = archimedean.Gumbel, "[1, 1e6]", 1

    def _log_both(self, log_q: Floats, log_p: Floats) -> Floats:
        rates = _logs.rate(log_q), _logs.rate(log_p)
        overlap = logistic_overlap(*rates, 1 / self.theta, (self.theta - 1) / self.theta)
        return from_overlap(log_q, log_p, overlap)


class Joe(_Archimedean):
    """The Joe copula, with generator ``1 - (1 - exp(-t))**(1 / theta)``.

    Parameters
    ----------
    dim : int
    theta : float
        From 1, which is independence, to 1e6.
    """

    _family, _range, _independent_at = archimedean.Joe, "[1, 1e6]", 1

    def _log_both(self, log_q: Floats, log_p: Floats) -> Floats:
        # With S = p^theta + q^theta, it is (p + q - S^a) + (S^a - (S - (pq)^theta)^a).
        theta = self.theta
        log_s = np.logaddexp(theta * log_p, theta * log_q)
        loss = _logs.chance(_logs.rate(theta * (log_p + log_q) - log_s) - np.log(theta))
        overlap = logistic_overlap(log_q, log_p, 1 / theta, (theta - 1) / theta)
        return np.logaddexp(overlap, log_s / theta + loss)
