"""The extremal t model, and Schlather's special case."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln, gammaln

from .. import _checks, _pairs
from .._types import Floats, Indices
from ..spatial import _dense, _sites
from ..spatial._field import Field
from ..spatial._functions import DistanceFunction
from ..spatial._grid import Grid
from ._gaussian import MOST_ORTHANTS, GaussianModel, whitening
from ._orthants import orthant_sums


class _Student(GaussianModel):
    df: float

    def _build(self, constructor: str | None, **arguments: Any) -> Self:
        """Schlather's constructors are the extremal t's without df."""
        if "df" in arguments:
            arguments["df"] = _checks.scalar("df", arguments["df"], "[1e-100, 1e100]")
        field: Field
        if constructor == "from_sites":
            arguments["sites"] = _sites.check_sites(arguments["sites"])
            field = _sites.field_at(arguments["sites"], arguments["correlation"], "correlation")
        elif constructor == "from_distances":
            distances = arguments["distances"] = _sites.check_distances(arguments["distances"])
            field = _sites.field_apart(distances, arguments["correlation"], "correlation")
        else:
            name = "cov" if constructor else "corr"
            _pairs.check_size(name, _pairs.side(arguments[name]))
            arguments[name] = _checks.symmetric(name, arguments[name])
            field = _dense.DenseField(_one_less_correlation(name, arguments[name]), name, True)
        self._made_by(constructor, **arguments)
        self._set(**{"df": 1.0} | arguments)
        self._prepare_field(field, self.df)
        return self

    def _log_density(self, log_w: Floats) -> Floats:
        return self._log_face_density(log_w, np.arange(self.dim))

    def _log_face_density(self, log_w: Floats, face: Indices) -> Floats:
        # The face's own density, times the chance that W is negative at all other variables.
        df, size, rest = self.df, len(face), np.setdiff1d(np.arange(self.dim), face)
        if len(rest) >= MOST_ORTHANTS:
            raise ValueError(
                f"face must leave out at most {MOST_ORTHANTS - 1} variables, got {len(rest)}"
            )
        corr = 1 - self._semivariogram_among(np.concatenate([face, rest]))
        whiten, log_determinant = whitening(corr[:size, :size])
        top = log_w.max(axis=1)
        log_u = (log_w - top[:, None]) / df
        z = np.exp(log_u) @ whiten
        square = np.sum(z**2, axis=1)
        half = (size - 1) / 2
        log_density = (
            (gammaln(half) - betaln((df + 1) / 2, half) if half else 0)
            - (np.log(self.dim) + half * np.log(np.pi * df**2) + log_determinant / 2)
            + np.sum(log_u - log_w, axis=1)
            - top
            - (df + size) / 2 * np.log(square)
        )
        if not len(rest) or not len(log_w):
            return log_density
        loadings = corr[size:, :size] @ whiten
        residual = corr[size:, size:] - loadings @ loadings.T
        spread = np.sqrt(np.maximum(residual.diagonal(), 1e-30))
        limits = -(z @ loadings.T) / spread * np.sqrt((df + size) / square)[:, None]
        correlations = (residual / spread / spread[:, None]).clip(-1, 1)
        shape = (len(z), 1, *correlations.shape)
        negative = orthant_sums(
            np.ones(shape[:2]), limits[:, None], np.broadcast_to(correlations, shape), df + size
        )
        return log_density + np.log(negative)

    def _can_all_be_large(self) -> bool:
        # Only the plainest obstacle, a correlation of -1, and only where the pairs are few.
        return self.dim > 2000 or self._semivariogram_among(np.arange(self.dim)).max() < 2


def _one_less_correlation(name: str, matrix: Floats) -> Floats:
    diagonal = np.eye(len(matrix), dtype=bool)
    if name == "cov":
        _checks.require(name, matrix, ~diagonal | (matrix > 0), "be positive")
        spread = np.sqrt(matrix.diagonal())
        corr, rule = matrix / (spread * spread[:, None]), "not exceed its two standard deviations"
    else:
        is_one = np.abs(matrix - 1) <= _checks.ROUNDING
        _checks.require(
            name, matrix, ~diagonal | is_one, "be 1 (for a covariance, use from_covariance)"
        )
        corr, rule = matrix, "lie in [-1, 1]"
    _checks.require(name, matrix, np.abs(corr) <= 1 + _checks.ROUNDING, rule)
    return np.where(diagonal, 0, np.clip(1 - corr, 0, 2))


class ExtremalT(_Student):
    """The extremal t model: maxima of ``max(W, 0)**df`` for a Gaussian vector W.

    Parameters
    ----------
    corr : array_like, shape (dim, dim)
        The correlation matrix of W. It may be singular.
    df : float
        The degrees of freedom, positive. The more, the weaker the dependence.

    Examples
    --------
    >>> correlation = mevc.spatial.Matern(scale=2, smoothness=1.5)
    >>> model = mevc.ExtremalT.from_sites([[0, 0], [1, 0], [0, 3]], correlation, df=4)
    >>> model.sample(1000, rng=1).shape
    (1000, 3)
    """

    def __init__(self, corr: ArrayLike, df: float) -> None:
        self._build(None, corr=corr, df=df)

    @classmethod
    def from_sites(cls, sites: ArrayLike | Grid, correlation: DistanceFunction, df: float) -> Self:
        """The process at these sites, with a correlation from `mevc.spatial` or your own."""
        return cls.__new__(cls)._build("from_sites", sites=sites, correlation=correlation, df=df)

    @classmethod
    def from_distances(cls, distances: ArrayLike, correlation: DistanceFunction, df: float) -> Self:
        """The process on sites given by their matrix of distances."""
        return cls.__new__(cls)._build(
            "from_distances", distances=distances, correlation=correlation, df=df
        )

    @classmethod
    def from_covariance(cls, cov: ArrayLike, df: float) -> Self:
        """The model of the correlation matrix that belongs to this covariance."""
        return cls.__new__(cls)._build("from_covariance", cov=cov, df=df)


class Schlather(_Student):
    """Schlather's model: `ExtremalT` with one degree of freedom.

    Uncorrelated variables are still dependent, with extremal coefficient 1.707.

    Parameters
    ----------
    corr : array_like, shape (dim, dim)
        A correlation matrix. It may be singular.
    """

    def __init__(self, corr: ArrayLike) -> None:
        self._build(None, corr=corr)

    @classmethod
    def from_sites(cls, sites: ArrayLike | Grid, correlation: DistanceFunction) -> Self:
        """The process at these sites, with a correlation from `mevc.spatial` or your own."""
        return cls.__new__(cls)._build("from_sites", sites=sites, correlation=correlation)

    @classmethod
    def from_distances(cls, distances: ArrayLike, correlation: DistanceFunction) -> Self:
        """The process on sites given by their matrix of distances."""
        return cls.__new__(cls)._build(
            "from_distances", distances=distances, correlation=correlation
        )

    @classmethod
    def from_covariance(cls, cov: ArrayLike) -> Self:
        """The model of the correlation matrix that belongs to this covariance."""
        return cls.__new__(cls)._build("from_covariance", cov=cov)
