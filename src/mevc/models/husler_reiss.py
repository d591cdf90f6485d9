"""The Hüsler-Reiss law, given by its matrix or by sites and a semivariogram."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from .. import _checks, _pairs
from .._machine import one_blas_thread
from .._types import Floats
from ..spatial import _dense, _sites
from ..spatial._functions import DistanceFunction
from ..spatial._grid import Grid
from ._gaussian import GaussianModel


class HuslerReiss(GaussianModel):
    """The Hüsler-Reiss model: maxima of ``exp(W - Var(W) / 2)`` for a Gaussian vector W.

    Parameters
    ----------
    variogram : array_like, shape (dim, dim)
        The matrix ``Var(W_i - W_j)``: symmetric, zero on the diagonal and conditionally negative
        semidefinite. It may be singular. A pair has extremal coefficient
        ``2 * Phi(sqrt(variogram[i, j]) / 2)``.

    Examples
    --------
    >>> round(mevc.HuslerReiss([[0, 4], [4, 0]]).extremal_coefficient(), 4)
    1.6827
    """

    variogram: Floats

    def __init__(self, variogram: ArrayLike) -> None:
        _pairs.check_size("variogram", _pairs.side(variogram))
        hint = "; for a covariance matrix use HuslerReiss.from_covariance"
        variogram = _checks.hollow("variogram", variogram, "variogram", hint)
        self._made_by(variogram=variogram)
        self._build(variogram, "variogram")

    @classmethod
    def from_covariance(cls, cov: ArrayLike) -> Self:
        """The model of a Gaussian vector W with this covariance matrix, singular or not."""
        _pairs.check_size("cov", _pairs.side(cov))
        cov = _checks.symmetric("cov", cov, "variogram")  # only its increments matter
        _dense.check_covariance("cov", cov)
        variances = cov.diagonal()
        variogram = np.maximum((variances[:, None] - cov) + (variances - cov), 0)
        model = cls.__new__(cls)
        model._made_by("from_covariance", cov=cov)
        model._build(_checks.finite("the variogram of cov", variogram), "cov", variances.max())
        return model

    def _build(self, variogram: Floats, name: str, scale: float = 0) -> None:
        self._set(variogram=variogram)
        self._prepare_field(_dense.DenseField(variogram / 2, name, False, scale))


class BrownResnick(GaussianModel):
    """The Brown-Resnick process at a set of sites.

    Parameters
    ----------
    sites : spatial.Grid, or array_like of shape (n,) or (n, k)
        Points on a line, or one row of coordinates for each site. Sites may coincide.
    semivariogram : callable
        ``Var(W(t + h) - W(t)) / 2`` as a function of the distance h: `spatial.Power`, or any
        vectorised function. Two sites have extremal coefficient
        ``2 * Phi(sqrt(semivariogram(h) / 2))``.

    Examples
    --------
    >>> sites = [[0, 0], [10, 0], [0, 25]]
    >>> model = mevc.BrownResnick(sites, mevc.spatial.Power(scale=30, exponent=0.7))
    >>> model.sample(1000, rng=1).shape
    (1000, 3)
    """

    sites: Floats | Grid | None
    semivariogram: DistanceFunction

    def __init__(self, sites: ArrayLike | Grid, semivariogram: DistanceFunction) -> None:
        sites = _sites.check_sites(sites)
        self._record(sites=sites, semivariogram=semivariogram)
        self._prepare_field(_sites.field_at(sites, semivariogram, "semivariogram"))

    @classmethod
    def from_distances(cls, distances: ArrayLike, semivariogram: DistanceFunction) -> Self:
        """The process on sites given by a matrix of distances, along a river or a great circle.

        Not every semivariogram is valid for such distances; one that is not is refused.
        """
        distances = _sites.check_distances(distances)
        model = cls.__new__(cls)
        model._made_by("from_distances", distances=distances, semivariogram=semivariogram)
        model._set(sites=None, semivariogram=semivariogram)
        model._prepare_field(_sites.field_apart(distances, semivariogram, "semivariogram"))
        return model


class Smith(GaussianModel):
    """Smith's storm model: maxima of Gaussian bells with random centres and heights.

    It is the Hüsler-Reiss law with variogram ``h' inv(cov) h``. No matrix of all pairs is built,
    so the number of sites has no limit.

    Parameters
    ----------
    sites : spatial.Grid, or array_like of shape (n,) or (n, k)
        As for `BrownResnick`.
    cov : array_like, shape (k, k)
        The covariance of a bell, positive definite. One number stands for that multiple of the
        identity.
    """

    sites: Floats | Grid
    cov: Floats

    def __init__(self, sites: ArrayLike | Grid, cov: ArrayLike) -> None:
        sites = _sites.check_sites(sites)
        axes = _sites.count_axes(sites)
        cov = _checks.finite("cov", cov)
        cov = _checks.symmetric("cov", cov if cov.ndim else cov * np.eye(axes))
        if len(cov) != axes:
            raise ValueError(
                f"cov must have shape ({axes}, {axes}), as the sites have {axes} coordinates, "
                f"got {cov.shape}"
            )
        self._record(sites=sites, cov=cov)
        with one_blas_thread():
            try:
                whitening = linalg.solve_triangular(
                    np.linalg.cholesky(cov), np.eye(axes), lower=True
                )
            except np.linalg.LinAlgError:
                raise ValueError(
                    "cov must be positive definite, but has the eigenvalue "
                    f"{np.linalg.eigvalsh(cov)[0]:.3g}"
                ) from None
        self._prepare_field(_sites.linear_field(sites, whitening))
