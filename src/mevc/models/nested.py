"""The nested logistic model."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_softmax, logsumexp

from .. import _checks
from .._core.frailty import FrailtyDirect
from .._core.nested import NestedKernel
from .._types import Floats, Indices
from . import _logistic_laws as laws
from .base import Model


class NestedLogistic(Model):
    """Logistic dependence between blocks of variables, and stronger dependence within each.

    ``V(x) = (sum over blocks b of (sum over b of x_i**(-1 / (alpha a_b)))**a_b)**alpha``

    Parameters
    ----------
    blocks : list of lists of int
        Every index from 0 to ``dim - 1``, each in one block.
    alpha : float
        In (0, 1]: the logistic parameter of two variables in different blocks.
    inner : float or array_like
        The a_b in (0, 1], one for all blocks or one for each. Two variables of one block have the
        logistic parameter ``alpha * a_b``.

    Examples
    --------
    >>> model = mevc.NestedLogistic([[0, 1], [2]], alpha=0.8, inner=0.5)
    >>> np.log2(model.pairwise_extremal_coefficients()[0]).round(12)
    array([0. , 0.4, 0.8])
    """

    blocks: tuple[tuple[int, ...], ...]
    alpha: float
    inner: Floats
    _block_of: Indices
    _inner: Floats

    def __init__(self, blocks: Iterable[Iterable[int]], alpha: float, inner: ArrayLike) -> None:
        groups = _check_blocks(blocks)
        self._record(
            blocks=tuple(tuple(group.tolist()) for group in groups),
            alpha=_checks.scalar("alpha", alpha, "(0, 1]"),
            inner=_checks.vector("inner", inner, "(0, 1]", len(groups)),
        )
        members, sizes = np.concatenate(groups), [len(group) for group in groups]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        # Below 1e-100 a block is completely dependent, to far below rounding.
        inner = np.where(np.diff(starts) > 1, np.maximum(self.inner, 1e-100), 1)
        block_of = np.repeat(np.arange(len(groups)), sizes)[np.argsort(members)]
        self._set(_block_of=block_of, _inner=inner)
        self._prepare(
            NestedKernel(starts, members, self.alpha, inner),
            FrailtyDirect(len(members), starts, members, np.ones(len(members)), inner, self.alpha),
        )

    def _exponent(self, x: Floats, variables: Indices) -> Floats:
        # One cell for each row and block. As x rises, a cell's first entry is its largest rate.
        labels = np.arange(len(x))[:, None] * len(self.blocks) + self._block_of[variables]
        cells, first, cell_of = np.unique(labels.ravel(), return_index=True, return_inverse=True)
        rows, blocks = np.divmod(cells, len(self.blocks))
        rates, inner, alpha = 1 / x.ravel(), self._inner[blocks], max(self.alpha, 1e-100)
        top = rates[first]
        sums = np.bincount(cell_of, (rates / top[cell_of]) ** (1 / (alpha * inner[cell_of])))
        return np.bincount(rows, top ** (1 / alpha) * sums**inner).astype(float) ** alpha

    def _log_density(self, log_w: Floats) -> Floats:
        if self.alpha == 1:
            return self._log_face_density(log_w, np.arange(self.dim))
        alpha, log_sizes = max(self.alpha, 1e-100), []
        total = -np.log(self.dim) - log_w.sum(axis=1)
        for block, a in zip(self.blocks, self._inner, strict=True):
            scaled = -log_w[:, block] / (alpha * a)
            total += np.sum(log_softmax(scaled, axis=1) - np.log(alpha * a), axis=1)
            log_sizes.append(a * logsumexp(scaled, axis=1))
        # A sum over the number of groups into which each block's derivatives fall. Its terms
        # depend on the total m, so build up the coefficients of a polynomial in m, in logs.
        product = np.zeros((len(log_w), 1))
        shares = log_softmax(log_sizes, axis=0)
        for block, a, share in zip(self.blocks, self._inner, shares, strict=True):
            grown = np.full((len(log_w), product.shape[1] + len(block)), -np.inf)
            for k, log_count in enumerate(_log_partition_weights(len(block), a), 1):
                window = grown[:, k : k + product.shape[1]]
                np.logaddexp(window, product + (log_count + k * share)[:, None], out=window)
            product = grown
        falling = np.cumsum(np.log([alpha, *(np.arange(1, self.dim) - alpha)]))
        log_v = alpha * logsumexp(log_sizes, axis=0)
        return total + log_v + logsumexp(product[:, 1:] + falling, axis=1)

    def _log_face_density(self, log_w: Floats, face: Indices) -> Floats:
        block = self._block_of[face[0]]
        a = self._inner[block]
        charged = len(face) == 1 if a == 1 else set(face) == set(self.blocks[block])
        if self.alpha < 1 or not charged:
            return super()._log_face_density(log_w, face)
        return laws.log_intensity(log_w, a) - np.log(self.dim)

    def _can_all_be_large(self) -> bool:
        return self.alpha < 1 or (len(self.blocks) == 1 and self._inner[0] < 1)


def _log_partition_weights(size: int, a: float) -> Floats:
    """log C(size, k) for k = 1 to size: C(n + 1, k) = a C(n, k - 1) + (n - a k) C(n, k)."""
    row = np.array([np.log(a)])
    for n in range(1, size):
        stay = row + np.log(n - a * np.arange(1, n + 1))
        row = np.logaddexp([*stay, -np.inf], [-np.inf, *(row + np.log(a))])
    return row


def _check_blocks(blocks: Iterable[Iterable[int]]) -> list[Indices]:
    if getattr(blocks, "ndim", 1) == 2 and not np.ma.isMaskedArray(blocks):
        blocks = np.asarray(blocks)  # a table would give its labels
    if not np.iterable(blocks) or not (listed := list(blocks)):
        raise TypeError(f"blocks must be a list of lists of indices, got {_checks.brief(blocks)}")
    groups = [_checks.indices(f"blocks[{b}]", block, 2**40) for b, block in enumerate(listed)]
    members = np.sort(np.concatenate(groups))
    if (wrong := np.flatnonzero(members != np.arange(len(members)))).size:
        index = wrong[0]
        if members[index] > index:
            raise ValueError(f"blocks must hold every index from 0 up, but none holds {index}")
        holders = [b for b, group in enumerate(groups) if members[index] in group]
        raise ValueError(
            f"blocks must not overlap, but {members[index]} is in blocks[{holders[0]}] "
            f"and blocks[{holders[1]}]"
        )
    return groups
