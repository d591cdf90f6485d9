"""A max-stable model, seen as a distribution with thresholds."""

import numpy as np

from .. import _logs
from .._core.conditioned import MaxStableLaw
from .._core.exceedance import Law
from .._core.rows import Margin
from .._pairs import check_size
from .._types import Floats, Indices
from ..margins import Margins, compile_margins
from ..models.base import Model
from ._distribution import Distribution
from ._model_pairs import from_overlap, has_formula, log_overlap


class MaxStable(Distribution):
    """Levels are logs of unit Fréchet thresholds."""

    _model: Model
    _own_margins = "frechet"

    def __init__(self, model: Model) -> None:
        self._made_by(model=model)
        self._set(_model=model, dim=model.dim, _row_shape=model._row_shape)
        self._set(_has_pairs=has_formula(model))

    @property
    def _name(self) -> str:
        return type(self._model).__name__

    def _levels(self, log_p: Floats) -> Floats:
        return -_logs.rate(log_p)

    def _law(self, levels: Floats, log_p: Floats, censored: bool) -> Law:
        return MaxStableLaw(self._model._kernel, levels, censored)

    def _margin(self, margins: Margins) -> Margin | None:
        return compile_margins(self._own_margins if margins is None else margins, self._row_shape)

    def _log_pairs(self, pairs: Indices, levels: Floats, log_p: Floats) -> Floats:
        return from_overlap(log_p[:, 0], log_p[:, 1], log_overlap(self._model, pairs, -levels))

    def _tail_dependence(self) -> tuple[Floats, Floats]:
        check_size("dist", self.dim, "ask extremal_coefficient for the pairs that you need")
        if self._has_pairs:
            log_chi = np.zeros((self.dim, self.dim))
            first, second = np.triu_indices(self.dim, 1)
            for top in range(0, len(first), step := 2**13):
                i, j = first[top : top + step], second[top : top + step]
                values = log_overlap(self._model, np.column_stack([i, j]), np.zeros((len(i), 2)))
                log_chi[i, j] = log_chi[j, i] = np.minimum(values, 0)
        else:
            log_chi = np.log(2 - self._model.pairwise_extremal_coefficients())
        return np.exp(log_chi), np.where(log_chi > -np.inf, 1, 0.5)
