"""What the models built on a Gaussian field have in common."""

import math

import numpy as np

from .._core.gaussian import GaussianKernel
from .._types import Floats, Indices
from ..spatial._dense import DenseField
from ._monte_carlo import simulated_exponent
from ._orthants import orthant_sums
from .base import Model

# V is a sum of k orthant probabilities in k - 1 dimensions. Past this k, an average is cheaper.
_MOST_ORTHANTS = 12


class GaussianModel(Model):
    _field: DenseField

    def _prepare_field(self, field: DenseField) -> None:
        self._set(_field=field)
        self._prepare(GaussianKernel(field.source, field.site_of))

    def _exponent(self, x: Floats, variables: Indices) -> Floats:
        count = x.shape[1]
        if count > _MOST_ORTHANTS:
            return np.array([self._average(*point) for point in zip(x, variables, strict=True)])
        g = self._field.between(variables[:, :, None], variables[:, None, :])
        # Term j is P_j(Y_i < x_i / x_j for all other i) / x_j. Axes: point, j, other, other.
        site = np.arange(count)[:, None]
        others = np.arange(count - 1) + (np.arange(count - 1) >= site)
        g_j, log_x = g[:, site, others], np.log(x)
        gap = log_x[:, others] - log_x[:, site]
        covariance = g_j[..., None] + g_j[..., None, :] - g[:, others[..., None], others[:, None]]
        spread = np.sqrt(2 * g_j)
        # A variable that equals an earlier one, whose x is no larger, never binds. Below this g,
        # taking two for equal errs less than their correlations with the rest would.
        tied = g <= 1e-16 * np.minimum(g.max(axis=(1, 2), keepdims=True), 1e4)
        copy = np.tril(tied, -1).any(axis=2)
        with np.errstate(all="ignore"):
            limits = np.where(copy[:, others] | copy[..., None], np.inf, (gap + g_j) / spread)
            correlations = np.nan_to_num(covariance / spread[..., None] / spread[..., None, :])
        return orthant_sums(~copy / x, limits, correlations.clip(-1, 1), math.inf)

    def _average(self, x: Floats, variables: Indices) -> float:
        if 2 * len(x) > self.dim:
            return simulated_exponent(self._kernel, x, variables)
        part = self._field.subset(variables)
        return simulated_exponent(GaussianKernel(part.source, part.site_of), x, np.arange(len(x)))
