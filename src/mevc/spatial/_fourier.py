"""Gaussian fields on evenly spaced grids, through SciPy's FFT."""

import math

import numpy as np
from scipy import fft

from .._core.fourier import FourierSource
from .._core.gaussian import GaussianKernel
from .._core.kernel import Kernel
from .._types import Floats, Indices
from ._dependence import Dependence
from ._embedding import Embedding
from ._field import Field
from ._lattice import Lattice

_CHUNK = 2**18


class FourierField(Field):
    def __init__(self, lattice: Lattice, dependence: Dependence, embedding: Embedding) -> None:
        self.unit_variance, self._lattice = dependence.unit_variance, lattice
        self._lags, self.error = _lag_table(lattice, dependence), embedding.error
        torus, shape = embedding.torus, lattice.shape
        half, increments = len(embedding.eigenvalues), embedding.increments

        # A real transform counts each frequency twice, but for those that are their own mirror.
        amplitudes = np.sqrt(embedding.eigenvalues.reshape(half, -1) / math.prod(torus))
        amplitudes[1 : (torus[0] + 1) // 2] /= math.sqrt(2)
        drift = np.zeros((3, len(lattice.basis)))
        drift[lattice.slots] = math.sqrt(embedding.slope_variance) * lattice.basis.T
        if len(shape) == 1:  # the core runs along a line as along a first axis
            drift = drift[::-1]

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

        self._source = FourierSource(
            lattice.layout(),
            lattice.box,
            self._lags.reshape([2 * length - 1 for length in lattice.box]),
            amplitudes,
            drift,
            later_axes if len(shape) > 1 else None,
            first_axis,
            1e7 * embedding.error,  # as for a dense factor
        )

    def kernel(self, df: float) -> Kernel:
        return GaussianKernel(self._source, None, df)

    def between(self, first: Indices, second: Indices) -> Floats:
        shape = self._lattice.shape
        pairs = zip(
            np.unravel_index(first, shape), np.unravel_index(second, shape), shape, strict=True
        )
        return self._lags[tuple(i - j + length - 1 for i, j, length in pairs)]


def _lag_table(lattice: Lattice, dependence: Dependence) -> Floats:
    first, *later = (np.arange(1 - length, length) for length in lattice.shape)
    table = np.empty([len(first), *map(len, later)])
    middle = len(first) // 2
    for top in range(middle, len(first), step := max(1, _CHUNK * len(first) // table.size)):
        lags = np.ix_(first[top : top + step], *later)
        table[top : top + step] = dependence.at(lattice.distance(lags))
    table[:middle] = np.flip(table[middle + 1 :])
    return table
