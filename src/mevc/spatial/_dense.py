"""Gaussian fields on scattered sites, through a pivoted Cholesky factor."""

from typing import Any

import numpy as np
from scipy import linalg

from .. import _checks, _machine
from .._core.dense import DenseSource
from .._core.gaussian import GaussianKernel
from .._core.kernel import Kernel
from .._types import Floats, Indices
from ._field import Field

MAX_SITES = 20_000
_BYTES_PER_PAIR = 32  # at the peak of the set-up; 12 stay
_EPS = float(np.finfo(float).eps)
_CHUNK = 2**20

# At this semivariogram, two sites share a storm with a probability below the smallest double.
_INDEPENDENT = 3000.0


def side(matrix: Any) -> int:
    """The number of rows, if that can be told without copying the argument."""
    try:
        return len(matrix)
    except TypeError:
        return 0


def fits(count: int) -> bool:
    return count <= MAX_SITES and _BYTES_PER_PAIR * count**2 <= _machine.memory()


def check_size(
    name: str, count: int, advice: str = "thin them, or use an evenly spaced spatial.Grid"
) -> None:
    need = _BYTES_PER_PAIR * count**2
    if not fits(count):
        limit = min(MAX_SITES, int(min(_machine.memory() / _BYTES_PER_PAIR, 1e18) ** 0.5))
        raise ValueError(
            f"{name} has {count:,} sites, whose matrix of all pairs would need "
            f"{_checks.gigabytes(need)}; the limit here is {limit:,} sites, so {advice}"
        )


def check_covariance(name: str, cov: Floats) -> None:
    """Refuse a matrix that is not positive semidefinite, however badly it is scaled."""
    variances = cov.diagonal()
    _checks.require(name, cov, ~np.diag(variances < 0), "be at least 0")
    spread = np.sqrt(np.where(variances > 0, variances, variances.max() or 1))
    _factorise(
        lambda rows, columns: cov[np.ix_(rows, columns)] / spread[rows, None] / spread[columns],
        len(cov),
        1.0,
        f"{name} must be positive semidefinite, but its correlation matrix",
    )


class DenseField(Field):
    """Any Gaussian vector, given by the matrix g of its semivariogram, which it takes over.

    With unit_variance, the covariance is 1 - g. Otherwise only the increments matter. The
    rounding in g is that of numbers of size `scale`, if those are larger than its own.
    """

    def __init__(self, g: Floats, name: str, unit_variance: bool, scale: float = 0) -> None:
        self.unit_variance = unit_variance
        self._name, self._scale = name, max(scale, unit_variance)
        site_of, g = _merge_duplicates(g)
        factor, pivots, error = self._factor(g)
        nearer = _shorten_gaps(g) if g.max() > 10 * _INDEPENDENT else None
        if nearer is not None:
            self._scale = min(scale, nearer.max())
            factor, pivots, error = self._factor(nearer)
        order, self.error = np.ix_(pivots, pivots), error
        self._g, self._site_of = g[order], np.argsort(pivots)[site_of]
        # Kriging divides the factor's error by a conditional variance: keep the ratio to 1e-7.
        self._source = DenseSource(
            self._g if nearer is None else nearer[order], factor, 1e7 * error
        )

    def kernel(self, df: float) -> Kernel:
        return GaussianKernel(self._source, self._site_of, df)

    def between(self, first: Indices, second: Indices) -> Floats:
        return self._g[self._site_of[first], self._site_of[second]]

    def _factor(self, g: Floats) -> tuple[Floats, Indices, float]:
        if not g.max() < 1e300:
            raise ValueError(f"{self._name} must stay below 1e300, got {g.max()}")
        if self.unit_variance:
            half_variance = np.full(len(g), 0.5)
            complaint = "must give a positive semidefinite correlation matrix, but that"
        else:
            # W is pinned to 0 at the most central site, which keeps the covariances small.
            half_variance = g[np.argmin(g.sum(axis=1))]
            complaint = (
                "must be valid (conditionally negative semidefinite), "
                "but the covariance of the increments that it implies"
            )

        def covariance(rows: Indices, columns: Indices) -> Floats:
            block = g[np.ix_(rows, columns)]
            np.subtract(half_variance[rows, None], block, out=block)
            block += half_variance[columns]
            return block

        scale = max(float(self.unit_variance), g.max())
        return _factorise(covariance, len(g), scale, f"{self._name} {complaint}", self._scale)


def part_of(field: Field, variables: Indices) -> DenseField:
    """The field at some of its variables."""
    check_size("subset", len(variables))
    g = field.between(variables[:, None], variables)
    return DenseField(g, "the model", field.unit_variance, max(1, g.max()))


def _factorise(
    covariance: Any, count: int, scale: float, complaint: str, source_scale: float = 0
) -> tuple[Floats, Indices, float]:
    """L of shape (count, rank), its pivots, and a bound on the error of L L'.

    Only the lower triangle of L is meaningful. covariance(rows, columns) gives a block of the
    matrix, whose entries are of size `scale`. If they were worked out from larger numbers, the
    rounding of those excuses a negative eigenvalue.
    """
    everything = np.arange(count)
    advice = "if it was estimated or rounded, replace it by the nearest valid one"
    tolerance, rounding = (4 * _EPS * count * size for size in (scale, max(scale, source_scale)))

    def lowest_eigenvalue(sites: Indices) -> float:
        matrix = np.nan_to_num(covariance(sites, sites), copy=False).T
        return float(linalg.eigvalsh(matrix, subset_by_index=(0, 0), overwrite_a=True)[0])

    with _machine.one_blas_thread(), np.errstate(all="ignore"):
        # Most invalid matrices show it on a few sites, which spares the user a long wait.
        if (
            count > 2000
            and (lowest := lowest_eigenvalue(everything[:: count // 300])) < -256 * rounding
        ):
            raise ValueError(f"{complaint} has an eigenvalue of {lowest:.3g} or less; {advice}")
        for last_try in (False, True):
            factor, pivots, rank, _ = linalg.lapack.dpstrf(
                covariance(everything, everything).T, tol=tolerance, lower=True, overwrite_a=True
            )
            factor, pivots = factor[:, :rank], pivots.astype(np.intp) - 1
            error = _largest_residual(covariance, factor[rank:], pivots[rank:])
            if error <= 16 * tolerance:
                return factor, pivots, max(error, 4 * _EPS * scale)
            del factor
            lowest = lowest_eigenvalue(everything)
            if last_try or not lowest >= -256 * rounding:
                break
            # Valid up to rounding: stop the pivoting before it divides by that noise.
            tolerance = 16 * max(tolerance, -lowest)
    raise ValueError(f"{complaint} has the eigenvalue {lowest:.3g}; {advice}")


def _largest_residual(covariance: Any, tail: Floats, rest: Indices) -> float:
    """What the factor leaves unexplained among the sites that gave no pivot."""
    largest = np.float64(0)
    tail = np.ascontiguousarray(tail)
    for top in range(0, len(rest), step := max(1, _CHUNK // max(1, len(rest)))):
        rows = slice(top, top + step)
        residual = covariance(rest[rows], rest[top:]) - tail[rows] @ tail[top:].T
        largest = np.maximum(largest, np.abs(residual).max())
    return float(largest)


def _merge_duplicates(g: Floats) -> tuple[Indices, Floats]:
    """Give variables with g = 0 between them one site, so that their values are equal."""
    variables = np.arange(len(g))
    first = np.argmax(g == 0, axis=1)
    copies = np.flatnonzero(first != variables)
    # Copies that disagree elsewhere stay apart, for the factorisation to refuse.
    differ = np.abs(g[copies] - g[first[copies]]).max(axis=1) > _checks.ROUNDING * g.max()
    first[copies[differ]] = copies[differ]
    while not np.array_equal(first, first[first]):
        first = first[first]
    kept, site_of = np.unique(first, return_inverse=True)
    return site_of, g if len(kept) == len(g) else g[np.ix_(kept, kept)]


def _shorten_gaps(g: Floats) -> Floats | None:
    """g with independent groups of sites brought nearer, or None if there is but one group.

    Huge values between groups would drown the small ones within them in rounding. Independent
    fields for the groups, each with a wide independent shift, give the same max-stable law.
    """
    from scipy.sparse.csgraph import connected_components

    count, group = connected_components(g < _INDEPENDENT, directed=False)
    if count == 1:
        return None
    leader = np.unique(group, return_index=True)[1][group]
    half = g[np.arange(len(g)), leader] + _INDEPENDENT / 2
    return np.where(group[:, None] == group, g, half[:, None] + half)
