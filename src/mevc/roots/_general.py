"""The general method: draw the image of a map, then choose among its roots."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core.root_choice import SeededRows, choose, log_determinants
from .._core.rows import Sampler
from .._lazy import cached_property
from .._types import Floats
from ._callables import (
    BATCH_ROWS,
    Draw,
    drawn,
    require_at,
    require_callable,
    returned,
    seeded,
    show,
)
from ._law import Law

# Of infinitely many roots, each round lists GROWTH times more, for as many times fewer rows.
FIRST_ROOTS = 8
GROWTH = 4
MAX_ROOT_VALUES = 2**23  # for one row; a search that needs more raises an error
BOUND_SLACK = 1e-9  # a remainder may be exact, and so be passed by rounding


class MultipleRoots(Law):
    """The law of X, drawn through its image ``V = g(X)`` under a many-to-one map.

    Given V, a root r of ``g(x) = V`` is chosen in proportion to ``density(r) / |det J(r)|``, where
    J is the Jacobian matrix of g. For a discrete law the weight is ``density(r)``.

    Parameters
    ----------
    draw : callable
        ``draw(n, rng)`` gives ``(n, d)`` values of V, using only the NumPy Generator ``rng``.
    roots : callable
        ``roots(v)`` gives the distinct roots, of shape ``(n, k, d)``, with NaN where a row has
        fewer than k. With ``remainder``, it is called as ``roots(v, k)`` for the first k.
    density : callable
        ``density(x)`` maps ``(..., d)`` to ``(...)``. It need not be normalised.
    jacobian : callable, optional
        ``jacobian(x)`` maps ``(..., d)`` to ``(..., d, d)``. Leave it out for a discrete law.
    remainder : callable, optional
        For infinitely many roots: ``remainder(v, k)``, of shape ``(n,)``, bounds the total weight
        of all roots after the first k, on the scale of ``density``. It must tend to 0.

    Notes
    -----
    The functions get whole batches, from several threads unless ``threads=1``. ``density`` and
    ``jacobian`` never see an absent root. One extra batch is drawn at first, to learn ``dim``.

    Examples
    --------
    A normal with mean 1, from its square:

    >>> law = mevc.roots.MultipleRoots(
    ...     draw=lambda n, rng: rng.noncentral_chisquare(1, 1, (n, 1)),
    ...     roots=lambda v: np.stack([np.sqrt(v), -np.sqrt(v)], axis=1),
    ...     density=lambda x: np.exp(-((x[..., 0] - 1) ** 2) / 2),
    ...     jacobian=lambda x: 2 * x[..., None],
    ... )
    >>> print(law.sample(100_000, rng=1).mean().round(1))
    1.0
    """

    def __init__(
        self,
        draw: Draw,
        roots: Callable[..., ArrayLike],
        density: Callable[[Floats], ArrayLike],
        jacobian: Callable[[Floats], ArrayLike] | None = None,
        *,
        remainder: Callable[[Any, int], ArrayLike] | None = None,
    ) -> None:
        optional = {"jacobian": jacobian, "remainder": remainder}
        given = {name: function for name, function in optional.items() if function is not None}
        require_callable(draw=draw, roots=roots, density=density, **given)
        self._made_by(draw=draw, roots=roots, density=density, **optional)

    @cached_property
    def _sampler(self) -> Sampler:
        method = _Method(**self._arguments)
        v = drawn(method.draw, np.random.default_rng(0))
        # Only a discrete map can change the number of coordinates.
        dim = method.list_roots(v, FIRST_ROOTS, v.shape[1] if method.jacobian else "d").shape[2]
        return SeededRows(partial(method.batch, v.shape[1], dim), BATCH_ROWS, dim)


@dataclass(frozen=True)
class _Method:
    draw: Draw
    roots: Callable[..., ArrayLike]
    density: Callable[[Floats], ArrayLike]
    jacobian: Callable[[Floats], ArrayLike] | None
    remainder: Callable[[Any, int], ArrayLike] | None

    def batch(self, image_dim: int, dim: int, entropy: Floats) -> Floats:
        rng = seeded(entropy)
        # One uniform for each row, kept through every round: a fresh one would bias the choice.
        uniforms = rng.random(BATCH_ROWS)
        v = drawn(self.draw, rng, image_dim)
        rows, settled, log_bound = self.settle(v, uniforms, FIRST_ROOTS, dim, np.inf)
        # Depth first, so that a bound that never falls is reported after one row's work.
        stack = [(np.flatnonzero(~settled), FIRST_ROOTS * GROWTH)]
        while stack:
            pending, count = stack.pop()
            if not pending.size:
                continue
            if count * dim > MAX_ROOT_VALUES:
                row, count = v[pending[:1]], count // GROWTH
                raise ValueError(
                    f"remainder(v, k) is still {self.bound(row, count)[0]} at k = {count:,} for "
                    f"v = {show(row[0])}, too much to choose a root; it must fall to 0 faster"
                )
            length = max(1, BATCH_ROWS * FIRST_ROOTS // count)
            piece = pending[:length]
            at = np.resize(piece, length)  # repeats fill it, so that shapes depend on k alone
            rows[at], settled[at], log_bound[at] = self.settle(
                v[at], uniforms[at], count, dim, log_bound[at]
            )
            stack += [(pending[length:], count), (piece[~settled[piece]], count * GROWTH)]
        return rows

    def settle(
        self, v: NDArray[Any], uniforms: Floats, count: int, dim: int, log_bound: Floats | float
    ) -> tuple[Floats, NDArray[np.bool_], Floats]:
        """A root for each row, whether it is final, and the log of a bound on the total weight."""
        roots = self.list_roots(v, count, dim)
        with np.errstate(divide="ignore"):
            log_remainder = np.log(self.bound(v, count))
        chosen, log_listed = choose(self.log_weights(roots), log_remainder, uniforms)
        weighty = (log_listed > -np.inf) | (log_remainder > -np.inf)
        require_at("roots", roots, weighty, "give a root of positive weight", v=v)
        if len(v) == BATCH_ROWS and log_listed.min() == np.inf:
            raise ValueError(
                "density / |det jacobian| must be finite almost everywhere, but is infinite in "
                f"every draw, as at x = {show(roots[0, chosen[0]])}"
            )
        broken = log_listed > log_bound + BOUND_SLACK
        if broken.any():
            row, earlier = v[broken][:1], count // GROWTH
            raise ValueError(
                f"remainder(v, k) must bound the weight of the roots after the first k, but they "
                f"outweigh its {self.bound(row, earlier)[0]} at k = {earlier}, v = {show(row[0])}"
            )
        if self.remainder is not None:
            log_listed = np.logaddexp(log_listed, log_remainder)
        return roots[np.arange(len(v)), chosen], chosen >= 0, log_listed

    def list_roots(self, v: NDArray[Any], count: int, dim: int | str) -> Floats:
        # A square root of a negative number is a fair way to mark a root as absent.
        with np.errstate(invalid="ignore"):
            if self.remainder is None:
                roots = returned("roots(v)", self.roots(v.copy()), (len(v), "k", dim))
            else:
                roots = returned("roots(v, k)", self.roots(v.copy(), count), (len(v), count, dim))
        return np.ascontiguousarray(roots, float)

    def bound(self, v: NDArray[Any], count: int) -> Floats:
        if self.remainder is None:
            return np.zeros(len(v))
        bound = returned("remainder(v, k)", self.remainder(v.copy(), count), (len(v),))
        require_at("remainder(v, k)", bound, bound >= 0, "be at least 0", v=v)
        return bound.astype(float)

    def log_weights(self, roots: Floats) -> Floats:
        shape, dim = roots.shape[:2], roots.shape[2]
        present: Any = np.ones(shape, bool)
        if np.isnan(roots).any():
            present = ~np.isnan(roots).any(axis=2)
            if not present.any():
                return np.full(shape, -np.inf)
            stand_in = roots.reshape(-1, dim)[present.argmax()]
            roots = np.where(present[..., None], roots, stand_in)
        density = returned("density(x)", self.density(roots.copy()), shape)
        require_at("density(x)", density, density >= 0, "be a number, at least 0", x=roots)
        present &= density > 0
        with np.errstate(divide="ignore"):
            log_weights = np.log(density, dtype=float)
        if self.jacobian is not None:
            matrices = returned("jacobian(x)", self.jacobian(roots.copy()), (*shape, dim, dim))
            flat = np.ascontiguousarray(matrices, float).reshape(-1, dim, dim)
            with np.errstate(invalid="ignore"):
                log_weights -= log_determinants(flat).reshape(shape)
            valid = ~(present & np.isnan(log_weights))
            rule = "hold no NaN, and be finite where the density is not"
            require_at("jacobian(x)", matrices, valid, rule, x=roots)
        return np.ascontiguousarray(np.where(present, log_weights, -np.inf))
