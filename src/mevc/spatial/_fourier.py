"""Gaussian fields on evenly spaced grids, from the spectrum of an embedding."""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft

from .. import _machine
from .._core.fourier import FourierSource
from .._core.gaussian import GaussianKernel
from .._core.kernel import Kernel
from .._core.plane import PlaneSource
from .._core.source import Source
from .._types import Floats, Indices
from ._dependence import Dependence
from ._embedding import Embedding
from ._field import KRIGING, Field
from ._lattice import Lattice

_CHUNK = 2**18
_PLANE_VALUES = 2**20  # more would be read from beyond the cache


class FourierField(Field):
    def __init__(self, lattice: Lattice, dependence: Dependence, embedding: Embedding) -> None:
        self.unit_variance, self._lattice = dependence.unit_variance, lattice
        self._lags, self.error = _lag_table(lattice, dependence), embedding.error
        drift = np.zeros((3, len(lattice.basis)))
        drift[lattice.slots] = math.sqrt(embedding.slope_variance) * lattice.basis.T
        if len(lattice.shape) == 1:  # the core runs along a line as along a first axis
            drift = drift[::-1]
        lags = self._lags.reshape([2 * length - 1 for length in lattice.box])
        grid = lattice.layout(), lags, drift, KRIGING * embedding.error
        factors = _plane_factors(lattice, embedding)
        self._source: Source = (
            FourierSource(*grid, _amplitudes(embedding), *_transforms(lattice.shape, embedding))
            if factors is None
            else PlaneSource(*grid, factors, embedding.torus[0])
        )

    def kernel(self, df: float) -> Kernel:
        return GaussianKernel(self._source, None, df)

    def between(self, first: Indices, second: Indices) -> Floats:
        shape = self._lattice.shape
        pairs = zip(
            np.unravel_index(first, shape), np.unravel_index(second, shape), shape, strict=True
        )
        return self._lags[tuple(i - j + length - 1 for i, j, length in pairs)]


def _plane_factors(lattice: Lattice, embedding: Embedding) -> Floats | None:
    """For each frequency on the first axis, the factor along the second; None to use the FFT."""
    if len(lattice.shape) != 2 or not lattice.is_upright():
        return None
    (length, columns), half = lattice.shape, len(embedding.eigenvalues)
    is_faster = (length + columns) * columns < 150 * embedding.torus[1]
    if not is_faster or half * (columns**2 // 2 + length) > _PLANE_VALUES:
        return None
    covariances = fft.ifft(embedding.eigenvalues, workers=1).real / embedding.torus[0]
    covariances[1 : (embedding.torus[0] + 1) // 2] *= 2  # with the mirror frequency
    lags = np.abs(np.arange(columns) - np.arange(columns)[:, None])
    try:
        with _machine.one_blas_thread():
            return np.asarray(np.linalg.cholesky(covariances[:, lags]), float)
    except np.linalg.LinAlgError:  # singular to rounding, as for a very smooth field
        return None


def _amplitudes(embedding: Embedding) -> Floats:
    torus, eigenvalues = embedding.torus, embedding.eigenvalues
    # A real transform counts each frequency twice, but for those that are their own mirror.
    variances = eigenvalues.reshape(len(eigenvalues), -1) / math.prod(torus)
    variances[1 : (torus[0] + 1) // 2] /= 2
    return np.sqrt(variances, out=variances)


def _transforms(
    shape: tuple[int, ...], embedding: Embedding
) -> tuple[Callable[[Floats], Floats] | None, Callable[[Floats], Floats]]:
    torus, half, increments = embedding.torus, len(embedding.eigenvalues), embedding.increments

    def later_axes(rows: Floats) -> Floats:
        z = rows.view(complex).reshape(-1, *torus[1:])
        for axis in range(len(shape) - 1, 0, -1):
            z = fft.ifft(z, axis=axis, norm="forward", overwrite_x=True, workers=1)
            z = z[(slice(None),) * axis + (slice(shape[axis]),)]
        return z.reshape(len(z), -1).view(float)

    def first_axis(columns: Floats) -> Floats:
        z = columns.view(complex).reshape(-1, half, columns.shape[1] // 2)
        w = fft.irfft(z, torus[0], axis=1, norm="forward", workers=1)[:, : shape[0]]
        if increments:
            w[:, 1:], w[:, 0] = np.cumsum(w[:, :-1], axis=1), 0
        return w

    return later_axes if len(shape) > 1 else None, first_axis


def _lag_table(lattice: Lattice, dependence: Dependence) -> Floats:
    first, *later = (np.arange(1 - length, length) for length in lattice.shape)
    table = np.empty([len(first), *map(len, later)])
    middle = len(first) // 2
    for top in range(middle, len(first), step := max(1, _CHUNK * len(first) // table.size)):
        lags = np.ix_(first[top : top + step], *later)
        table[top : top + step] = dependence.at(lattice.distance(lags))
    table[:middle] = np.flip(table[middle + 1 :])
    return table
