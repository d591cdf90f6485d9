"""Gaussian fields on scattered sites, through a pivoted Cholesky factor or along a tree."""

import numpy as np
from scipy import linalg

from .. import _checks, _machine
from .._core.dense import DenseSource
from .._core.gaussian import GaussianKernel
from .._core.kernel import Kernel
from .._core.source import Source
from .._core.tree import Tree, TreeSource
from .._pairs import Entries, bands, check_size, tabulate
from .._types import Floats, Indices
from ._field import KRIGING, Field

_EPS = float(np.finfo(float).eps)
_MOST_FOR_EIGENVALUES = 2000  # sites; at the limit they cost ten times the factor
_MOST_WITHOUT_TREE = 64  # sites; so few may be drawn abreast, which takes a factor

# At this semivariogram, two sites share a storm with a probability below the smallest double.
_INDEPENDENT = 3000.0
_VAST = 10 * _INDEPENDENT  # beyond it, gaps between groups are shortened, which takes a factor


def _permute(matrix: Floats, order: Indices) -> None:
    """Put the rows and the columns in this order, in place."""
    for band in bands(*matrix.shape):
        matrix[band] = matrix[band].take(order, axis=1)
    source = order.tolist()
    for start in range(len(source)):
        row, spare = start, matrix[start].copy()
        while source[row] != start:  # round the cycle
            matrix[row] = matrix[source[row]]
            source[row], row = row, source[row]
        matrix[row], source[row] = spare, row


def check_covariance(name: str, cov: Floats) -> None:
    """Refuse a matrix that is not positive semidefinite, however badly it is scaled."""
    variances = cov.diagonal()
    _checks.require(name, cov, ~np.diag(variances < 0), "be at least 0")
    spread = np.sqrt(np.where(variances > 0, variances, variances.max() or 1))
    _factorise(
        lambda i, j: cov[i, j] / spread[i] / spread[j],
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
        self._site_of, self._g = _merge_duplicates(g)
        self._source = self._tree_source() or self._factor_source()

    def kernel(self, df: float) -> Kernel:
        return GaussianKernel(self._source, self._site_of, df)

    def between(self, first: Indices, second: Indices) -> Floats:
        return self._g[self._site_of[first], self._site_of[second]]

    def _tree_source(self) -> Source | None:
        """None unless the field is Markov on a tree, to within the rounding of g."""
        largest = self._g.max()
        if len(self._g) <= _MOST_WITHOUT_TREE or largest > _VAST:
            return None
        tree = Tree(self._g, self.unit_variance)
        rounding = 4 * _EPS * max(self.unit_variance, largest)
        # Sums along paths gather rounding. The extremal t gets no such room: df would magnify it.
        error = tree.error(rounding * (1 if self.unit_variance else len(self._g) ** 0.5))
        if error == np.inf:
            return None
        self.error = max(error, rounding)
        return TreeSource(tree, KRIGING * self.error)

    def _factor_source(self) -> Source:
        """Renumbers the sites by their pivots."""
        g = self._g
        factor, pivots, error = self._factor(g)
        nearer = _shorten_gaps(g) if g.max() > _VAST else None
        if nearer is not None:
            del factor
            self._scale = min(self._scale, nearer.max())
            factor, pivots, error = self._factor(nearer)
            _permute(nearer, pivots)
        _permute(g, pivots)
        self._site_of, self.error = np.argsort(pivots)[self._site_of], error
        return DenseSource(g if nearer is None else nearer, factor, KRIGING * error)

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

        def covariance(i: Indices, j: Indices) -> Floats:
            return half_variance[i] - g[i, j] + half_variance[j]

        scale = max(float(self.unit_variance), g.max())
        return _factorise(covariance, len(g), scale, f"{self._name} {complaint}", self._scale)


def part_of(field: Field, variables: Indices) -> DenseField:
    """The field at some of its variables."""
    check_size("subset", len(variables))
    g = tabulate(field.between, variables)
    return DenseField(g, "the model", field.unit_variance, max(1, g.max()))


def _factorise(
    covariance: Entries, count: int, scale: float, complaint: str, source_scale: float = 0
) -> tuple[Floats, Indices, float]:
    """L of shape (count, rank), its pivots, and a bound on the error of L L'.

    Only the lower triangle of L is meaningful. The entries are of size `scale`. If they were worked
    out from larger numbers, the rounding of those excuses a negative eigenvalue.
    """
    everything = np.arange(count)
    advice = "if it was estimated or rounded, replace it by the nearest valid one"
    tolerance, rounding = (4 * _EPS * count * size for size in (scale, max(scale, source_scale)))
    excused, many = 256 * rounding, count > _MOST_FOR_EIGENVALUES

    with _machine.one_blas_thread(), np.errstate(all="ignore"):
        # Most invalid matrices show it on a few sites, which spares the user a long wait.
        if many and (lowest := _lowest(covariance, everything[:: count // 300])) < -excused:
            raise ValueError(f"{complaint} has an eigenvalue of {lowest:.3g} or less; {advice}")
        for last_try in (False, True):
            factor, pivots, rank, _ = linalg.lapack.dpstrf(
                tabulate(covariance, everything).T, tol=tolerance, lower=True, overwrite_a=True
            )
            factor, pivots = factor[:, :rank], pivots.astype(np.intp) - 1
            error = _largest_residual(covariance, factor[rank:], pivots[rank:])
            if error <= 16 * tolerance:
                return factor, pivots, max(error, 4 * _EPS * scale)
            del factor
            if many:
                lowest = -_least_shift(covariance, everything, tolerance, excused)
            else:
                lowest = _lowest(covariance, everything)
            if last_try or not lowest >= -excused:
                break
            # Valid up to rounding: stop the pivoting before it divides by that noise.
            tolerance = 16 * max(tolerance, -lowest)
    if many:
        raise ValueError(f"{complaint} has a negative eigenvalue beyond its rounding; {advice}")
    raise ValueError(f"{complaint} has the eigenvalue {lowest:.3g}; {advice}")


def _lowest(covariance: Entries, sites: Indices) -> float:
    matrix = np.nan_to_num(tabulate(covariance, sites), copy=False).T
    return float(linalg.eigvalsh(matrix, subset_by_index=(0, 0), overwrite_a=True)[0])


def _least_shift(covariance: Entries, sites: Indices, low: float, high: float) -> float:
    """What the diagonal lacks for a Cholesky factor, to a factor of 4; infinite beyond `high`."""

    def suffices(shift: float) -> bool:
        matrix = tabulate(covariance, sites)
        matrix.flat[:: len(sites) + 1] += shift
        factor, failure = linalg.lapack.dpotrf(matrix.T, lower=True, clean=False, overwrite_a=True)
        return not failure and bool(np.isfinite(factor.diagonal()).all())

    if not suffices(high):
        return np.inf
    while 0 < low < high and not suffices(low):
        low *= 4
    return min(low, high)


def _largest_residual(covariance: Entries, tail: Floats, rest: Indices) -> float:
    """What the factor leaves unexplained among the sites that gave no pivot."""
    largest = np.float64(0)
    for band in bands(len(rest), len(rest), 2**20):
        later = slice(band.start, None)
        residual = covariance(rest[band, None], rest[later]) - tail[band] @ tail[later].T
        largest = np.maximum(largest, np.abs(residual).max())
    return float(largest)


def _merge_duplicates(g: Floats) -> tuple[Indices, Floats]:
    """Give variables with g = 0 between them one site, so that their values are equal."""
    variables = np.arange(len(g))
    first = np.concatenate([np.argmax(g[band] == 0, axis=1) for band in bands(*g.shape)])
    copies, slack = np.flatnonzero(first != variables), _checks.ROUNDING * g.max()
    for band in bands(len(copies), len(g)):
        # Copies that disagree elsewhere stay apart, for the factorisation to refuse.
        some = copies[band]
        apart = some[np.abs(g[some] - g[first[some]]).max(axis=1) > slack]
        first[apart] = apart
    while not np.array_equal(first, first[first]):
        first = first[first]
    kept, site_of = np.unique(first, return_inverse=True)
    return site_of, g if len(kept) == len(g) else tabulate(lambda i, j: g[i, j], kept)


def _shorten_gaps(g: Floats) -> Floats | None:
    """g with independent groups of sites brought nearer, or None if there is but one group.

    Huge values between groups would drown the small ones within them in rounding. Independent
    fields for the groups, each with a wide independent shift, give the same max-stable law.
    """
    # Not SciPy's connected_components, whose sparse copy of g is several times its size.
    sites, leader = np.arange(len(g)), np.full(len(g), -1)
    for site in range(len(g)):
        found = [site] if leader[site] < 0 else []
        leader[found] = site
        while found:
            near = np.flatnonzero((g[found.pop()] < _INDEPENDENT) & (leader < 0))
            leader[near] = site
            found += near.tolist()
    if not leader.any():
        return None
    half = g[sites, leader] + _INDEPENDENT / 2
    return tabulate(
        lambda i, j: np.where(leader[i] == leader[j], g[i, j], half[i] + half[j]), sites
    )
