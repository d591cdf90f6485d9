"""The formulas that every model has, built on its V and its density."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._machine import require_memory
from .._pairs import MAX_SITES, check_size
from .._types import Floats, Indices

# Formulas are evaluated on about this many coordinates at once, which bounds their memory.
_CHUNK = 2**14


class Formulas(ABC):
    dim: int
    _row_shape: tuple[int, ...]
    _most_for_pairs = MAX_SITES  # fewer where each pair takes an integral

    @abstractmethod
    def _exponent(self, x: Floats, variables: Indices) -> Floats:
        """V for each row of x, with the variables not named in that row left out.

        Both arrays have shape (n, k), k >= 2. Each row of x is finite, rises, and starts at 1.
        """

    @abstractmethod
    def _log_density(self, log_w: Floats) -> Floats:
        """log h inside the simplex, for rows of dim >= 2 finite logs."""

    def _log_face_density(self, log_w: Floats, face: Indices) -> Floats:
        """The same on a lower face, whose variables rise. Most models have no mass there."""
        return np.full(len(log_w), -np.inf)

    def exponent(self, x: ArrayLike) -> Any:
        """The exponent function V(x), over the leading axes of ``x``.

        An infinite coordinate leaves its variable out, and a zero makes V infinite.
        """
        return self._exponent_at(self._points("x", _checks.within("x", x, "[0, inf]")))

    def cdf(self, x: ArrayLike) -> Any:
        """``P(Z <= x)`` for unit Fréchet margins, over the leading axes of ``x``."""
        x = self._points("x", _checks.floats("x", x))
        return np.exp(-self._exponent_at(np.maximum(x, 0)))

    def pickands(self, w: ArrayLike) -> Any:
        """The Pickands dependence function ``A(w) = V(1 / w)``, for rows that sum to 1."""
        w = _on_simplex(self._points("w", _checks.floats("w", w)))
        with np.errstate(divide="ignore", over="ignore"):
            x = 1 / np.abs(w)
        return self._exponent_at(x)

    def angular_logpdf(self, w: ArrayLike, face: Iterable[int] | None = None) -> Any:
        """The logarithm of `angular_pdf`."""
        w = _checks.floats("w", w)
        if face is None:
            w, variables = self._points("w", w), np.arange(self.dim)
        else:
            variables = _checks.indices("face", face, self.dim)
            if w.shape[-1:] != variables.shape:
                raise ValueError(
                    f"w must have {len(variables)} columns, one for each variable of the face, "
                    f"got shape {w.shape}"
                )
        rows = _on_simplex(w).reshape(-1, len(variables))[:, np.argsort(variables)]
        # A density may factorise a matrix at each call, so it gets many rows for each variable.
        parts = np.array_split(rows, 1 + len(rows) // max(32 * self.dim, _CHUNK))
        with np.errstate(divide="ignore", over="ignore"):
            values = [self._log_density_on(part, np.sort(variables)) for part in parts]
        return np.concatenate(values).reshape(w.shape[:-1])[()]

    def _log_density_on(self, w: Floats, face: Indices) -> Floats:
        if len(face) == 1 < self.dim:
            return np.repeat(self._log_face_density(np.zeros((1, 1)), face), len(w))
        log_w = np.log(np.maximum(w, np.finfo(float).tiny))
        if len(face) < self.dim:
            return self._log_face_density(log_w, face)
        return self._log_density(log_w) if self.dim > 1 else np.zeros(len(w))

    def angular_pdf(self, w: ArrayLike, face: Iterable[int] | None = None) -> Any:
        """The density of the angular law H, for rows of ``w`` that sum to 1.

        It is taken with respect to all coordinates but one, and integrates to the mass that H has
        inside the simplex. A coordinate of 0 is read as the smallest positive double.

        Parameters
        ----------
        face : tuple of int, optional
            Give the density where just these variables are positive; ``w`` then has one column
            for each. For a single variable, that is the mass of its vertex.

        Raises
        ------
        ValueError
            If the model has no density there: max-linear, or a singular matrix.
        """
        log_density = self.angular_logpdf(w, face)
        with np.errstate(over="ignore"):
            return np.exp(log_density)

    def extremal_coefficient(self, subset: Iterable[int] | None = None) -> float:
        """The effective number of independent variables among those listed (default: all).

        It lies between 1 and their number: ``P(max Z <= z) = exp(-coefficient / z)``.
        """
        if subset is None:
            require_memory(f"a formula in {self.dim:,} variables", 64 * self.dim, "give a subset")
            variables = np.arange(self.dim)
        else:
            variables = _checks.indices("subset", subset, self.dim)
        return float(self._bounded_exponent(np.ones((1, len(variables))), variables[None])[0])

    def pairwise_extremal_coefficients(self) -> Floats:
        """The ``(dim, dim)`` matrix of the extremal coefficients of all pairs."""
        advice = "ask extremal_coefficient for the pairs that you need"
        check_size("the model", self.dim, advice)
        if self.dim > self._most_for_pairs:
            raise ValueError(
                f"the model has {self.dim:,} variables, and each pair takes an integral; the limit "
                f"is {self._most_for_pairs:,} variables, so {advice}"
            )
        coefficients = np.empty((self.dim, self.dim))  # filling it at once would hold up Ctrl-C
        for top in range(0, self.dim, step := max(1, _CHUNK // self.dim)):
            i, j = np.triu_indices(min(step, self.dim - top), top + 1, self.dim)
            pairs = np.column_stack([i + top, j])
            values = self._bounded_exponent(np.ones(pairs.shape), pairs)
            coefficients[top : top + step, :top] = coefficients[:top, top : top + step].T
            band = coefficients[top : top + step, top:]
            band[i, j - top] = values
            own = band[:, : len(band)]
            own[:] = np.triu(own, 1) + np.triu(own, 1).T + np.eye(len(band))
        return coefficients

    def _points(self, name: str, x: Floats) -> Floats:
        """x with one last axis for the variables."""
        leading = x.ndim - len(self._row_shape)
        if leading < 0 or x.shape[leading:] != self._row_shape:
            wanted = ", ".join(map(str, self._row_shape))
            raise ValueError(
                f"{name} must have shape (..., {wanted}), one value for each variable, "
                f"got shape {x.shape}"
            )
        return x.reshape(*x.shape[:leading], self.dim)

    def _exponent_at(self, points: Floats) -> Any:
        x = points.reshape(-1, self.dim)
        parts = np.array_split(x, max(1, min(len(x), x.size // (16 * _CHUNK))))
        values = np.concatenate([self._exponent_of_rows(part) for part in parts])
        return values.reshape(points.shape[:-1])[()]

    def _exponent_of_rows(self, x: Floats) -> Floats:
        variables = np.argsort(x, axis=1, kind="stable")
        x = np.take_along_axis(x, variables, axis=1)
        with np.errstate(all="ignore"):
            # V is homogeneous of order -1. A ratio past 1e30 changes it by less than rounding.
            values, ratios = 1 / np.abs(x[:, 0]), x / x[:, :1]
        counts = np.count_nonzero(ratios < 1e30, axis=1)
        for count in np.unique(counts[counts > 1]):
            rows = np.flatnonzero(counts == count)
            factors = self._bounded_exponent(ratios[rows, :count], variables[rows, :count])
            with np.errstate(over="ignore"):
                values[rows] *= factors
        return values

    def _bounded_exponent(self, x: Floats, variables: Indices) -> Floats:
        """`_exponent` in chunks, held between complete dependence and independence."""
        values = np.ones(len(x))
        if x.shape[1] > 1:
            for top in range(0, len(x), step := max(1, _CHUNK // x.shape[1])):
                rows = slice(top, top + step)
                with np.errstate(divide="ignore", over="ignore"):
                    values[rows] = self._exponent(x[rows], variables[rows])
        return values.clip(1, np.sum(1 / x, axis=1))


def _on_simplex(w: Floats) -> Floats:
    _checks.require("w", w, (w >= 0) & (w < np.inf), "be finite and at least 0")
    with np.errstate(over="ignore"):
        totals = np.asarray(w.sum(axis=-1))
    # Wide enough for rows that were stored in single precision.
    _checks.require("w", totals, np.asarray(np.abs(totals - 1) < 1e-6), "sum to 1")
    return w
