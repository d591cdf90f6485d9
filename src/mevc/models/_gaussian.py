"""What the models built on a Gaussian field have in common."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._core.clusters import DiekerMikosch
from .._core.gaussian import GaussianKernel
from .._core.kernel import Kernel
from .._core.rows import Sampler
from .._core.sieve import Sieve
from .._machine import prepare_blas
from .._pairs import check_size, tabulate
from .._types import Floats, Indices
from ..spatial._dense import part_of
from ..spatial._field import Field
from ..spatial._grid import Grid
from ._monte_carlo import simulated_exponent
from ._orthants import orthant_sums
from .base import Model

# V is a sum of k orthant probabilities in k - 1 dimensions. Past this k, an average is cheaper.
MOST_ORTHANTS = 12
# The most that rounding may move the variance of log Y.
_HARMLESS = 1e-5


class GaussianModel(Model):
    """The Hüsler-Reiss law of a field, or with a finite df its extremal t law."""

    _field: Field
    _df: float

    def _prepare_field(self, field: Field, df: float = math.inf) -> None:
        if math.isfinite(df) and field.error * df > _HARMLESS:
            raise ValueError(
                f"df must be at most {_HARMLESS / field.error:.1g} here, or it would magnify the "
                f"rounding of the correlations, got {df:g}; its limit is HuslerReiss"
            )
        if field.error > _HARMLESS:
            raise ValueError(
                f"the variogram must be known to within {_HARMLESS:g}, but its values are so large "
                f"that rounding leaves {field.error:.1g}; use a smaller domain, sill or variance"
            )
        self._set(_field=field, _df=df)
        self._prepare(field.kernel(df))
        if isinstance(sites := self._arguments.get("sites"), Grid):
            self._set(_row_shape=sites.shape)
        if math.isinf(df):
            uniform = np.full(self.dim, 1 / self.dim)
            self._samplers["dieker-mikosch"] = DiekerMikosch(self._kernel, uniform)

    def _batched_extremal(self, kernel: Kernel, frechet: bool = False) -> Sampler | None:
        if kernel.rows_abreast or not isinstance(kernel, GaussianKernel):
            return super()._batched_extremal(kernel, frechet)
        return Sieve(kernel, frechet) if kernel.stored_size and kernel.needs_no_log else None

    def _weighted_sampler(self, site_weights: ArrayLike) -> Sampler:
        weights = _checks.within("site_weights", site_weights, "(0, inf)")
        if weights.shape not in (self._row_shape, (self.dim,)):
            raise ValueError(
                f"site_weights must have shape {self._row_shape}, got shape {weights.shape}"
            )
        shares = weights / weights.max()
        shares /= shares.sum()
        # A row takes more than 1 / share clusters for each site.
        rule = "be at least 1e-12 of their sum, or a row would never end"
        _checks.require("site_weights", weights, shares >= 1e-12, rule)
        return DiekerMikosch(self._kernel, shares.ravel())

    def _exponent(self, x: Floats, variables: Indices) -> Floats:
        count, df = x.shape[1], self._df
        if count > MOST_ORTHANTS:
            return self._average(x, variables)
        g = self._field.between(variables[:, :, None], variables[:, None, :])
        # Term j is P_j(Y_i < x_i / x_j for all other i) / x_j. Axes: point, j, other, other.
        site = np.arange(count)[:, None]
        others = np.arange(count - 1) + (np.arange(count - 1) >= site)
        g_j, log_x = g[:, site, others], np.log(x)
        gap = log_x[:, others] - log_x[:, site]
        covariance = g_j[..., None] + g_j[..., None, :] - g[:, others[..., None], others[:, None]]
        if math.isinf(df):
            room, spread = gap + g_j, np.sqrt(2 * g_j)
        else:
            covariance -= g_j[..., None] * g_j[..., None, :]
            room, spread = (np.expm1(gap / df) + g_j) * math.sqrt(df + 1), np.sqrt(g_j * (2 - g_j))
        # A variable that equals an earlier one, whose x is no larger, never binds. Below this g,
        # taking two for equal errs less than their correlations with the rest would.
        tied = g <= 1e-16 * np.minimum(g.max(axis=(1, 2), keepdims=True), 1e4)
        copy = np.tril(tied, -1).any(axis=2)
        with np.errstate(all="ignore"):
            limits = np.where(copy[:, others] | copy[..., None], np.inf, room / spread)
            correlations = np.nan_to_num(covariance / spread[..., None] / spread[..., None, :])
        return orthant_sums(~copy / x, limits, correlations.clip(-1, 1), df + 1)

    def _average(self, x: Floats, variables: Indices) -> Floats:
        check_size("x", x.shape[1], "take a subset of the sites, or estimate V from a sample")
        if 2 * x.shape[1] > self.dim:
            return simulated_exponent(self._kernel, x, variables)
        values = np.empty(len(x))
        ordered = np.sort(variables, axis=1)
        for subset in map(np.array, set(map(tuple, ordered.tolist()))):
            rows = (ordered == subset).all(axis=1)
            kernel = part_of(self._field, subset).kernel(self._df)
            values[rows] = simulated_exponent(kernel, x[rows], subset.searchsorted(variables[rows]))
        return values

    def _semivariogram_among(self, variables: Indices) -> Floats:
        check_size("the model", len(variables), "its density is out of reach")
        return tabulate(self._field.between, variables)

    def _log_density(self, log_w: Floats) -> Floats:
        g = self._semivariogram_among(np.arange(self.dim))
        whiten, log_determinant = whitening(g[0, 1:, None] + g[0, 1:] - g[1:, 1:])
        z = (log_w[:, 1:] - log_w[:, :1] + g[0, 1:]) @ whiten
        constant = (log_determinant + (self.dim - 1) * np.log(2 * np.pi)) / 2 + np.log(self.dim)
        return -np.sum(z**2, axis=1) / 2 - constant - log_w[:, 0] - log_w.sum(axis=1)


def whitening(covariance: Floats) -> tuple[Floats, float]:
    """A with A A' the inverse of the covariance, and the covariance's log determinant."""
    prepare_blas()
    values, vectors = np.linalg.eigh(covariance)
    if not values[0] > 16 * len(values) * np.finfo(float).eps * values[-1]:
        raise ValueError(
            "this model has no angular density: its matrix is singular (duplicate sites, exponent "
            "2, or Smith on many sites), so H lies on a surface; sample_angular still draws from it"
        )
    return vectors / np.sqrt(values), float(np.log(values).sum())
