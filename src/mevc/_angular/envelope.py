"""Dirichlet mixtures that lie above a face's density, and the samplers made from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NoReturn, TypeAlias

import numpy as np
from scipy.special import gammaln

from .. import _logs
from .._core.densities import Density
from .._core.rejection import AngularRejection, Composition, RejectionKernel, Source
from .._lazy import cached_property
from .._types import Floats

# log f at each row of log w.
LogDensity: TypeAlias = Callable[[Floats], Floats]
Variables: TypeAlias = tuple[int, ...]

# Beyond this many trials for a row, a sample of any use would take hours.
MOST_TRIALS = 1e6


def log_beta(shapes: Floats) -> Floats:
    return gammaln(shapes).sum(axis=-1) - gammaln(shapes.sum(axis=-1))


def point_text(log_w: Floats) -> str:
    return f"w = [{', '.join(f'{value:.6g}' for value in np.exp(log_w))}]"


@dataclass(frozen=True, eq=False)
class Envelope:
    """A mixture of Dirichlet laws, each with a row of shapes."""

    weights: Floats
    shapes: Floats

    @classmethod
    def dirichlet(cls, shapes: Floats) -> "Envelope":
        return cls(np.ones(1), shapes[None])

    @cached_property
    def log_constants(self) -> Floats:
        return np.log(self.weights) - log_beta(self.shapes)

    def log_terms(self, log_w: Floats) -> Floats:
        # Not a matrix product: the last bits of a bound must not depend on the BLAS.
        return self.log_constants[:, None] + np.einsum("km,nm->kn", self.shapes - 1, log_w)

    def log_pdf(self, log_w: Floats) -> Floats:
        terms = self.log_terms(log_w)
        return terms[0] if len(terms) == 1 else _logs.total(terms, 0)


@dataclass(frozen=True, eq=False)
class Piece:
    """A part of H on one face, whose density is at most bound times the envelope's.

    A vertex has no density or envelope, and its mass for a bound.
    """

    face: Variables
    mass: float
    bound: float
    density: Density | None = None
    envelope: Envelope | None = None
    advice: str = "use method='extremal'"

    @classmethod
    def vertex(cls, variable: int, mass: float) -> "Piece":
        return cls((variable,), mass, mass)

    def complain(self, report: Floats) -> NoReturn:
        log_ratio, where = report[0, 0], point_text(report[0, 1:])
        if np.isnan(log_ratio):
            raise ValueError(
                f"the density of face {self.face} must be at least 0, but is negative or NaN "
                f"at {where}"
            )
        if np.isinf(log_ratio):
            raise ValueError(
                f"the density of face {self.face} overflows at {where}; work it out in logs and "
                "take exp last (one whose own values pass 1e308 there cannot be drawn)"
            )
        ratio = np.exp(log_ratio) if log_ratio < 700 else np.inf
        raise ValueError(
            f"the density of face {self.face} exceeds its bound at {where}: the ratio "
            f"density / (bound * envelope) is {ratio:.9g}, with bound={self.bound:.9g}; "
            f"{self.advice}"
        )

    def source(self, tilt: int | None = None) -> tuple[float, Source]:
        """The proposals and their share of the bound; with a tilt, weighted by that coordinate."""
        members = np.array(self.face, np.intp)
        if self.envelope is None:
            return self.bound, Source(members)
        weights, shapes = self.envelope.weights, self.envelope.shapes
        constants, powers = self.envelope.log_constants + np.log(self.bound), shapes - 1
        if tilt is not None:
            # w_j Dirichlet(a) is a_j / sum(a) times Dirichlet(a + 1 at j); the test is unchanged.
            weights = weights * shapes[:, tilt] / shapes.sum(axis=1)
            shapes = shapes + (np.arange(len(members)) == tilt)
        source = Source(members, self.density, weights, shapes, constants, powers, self.complain)
        return self.bound * weights.sum(), source


def require_hope(trials: float, advice: str) -> None:
    if not trials <= MOST_TRIALS:
        number = f"about {trials:.3g}" if trials < 1e300 else "over 1e300"
        raise ValueError(f"rejection would need {number} trials for each row; {advice}")


def angular_sampler(dim: int, pieces: Sequence[Piece], masses_are_exact: bool) -> AngularRejection:
    group = [(p.mass if masses_are_exact else p.bound, p.source()[1]) for p in pieces]
    trials = sum(piece.bound for piece in pieces)
    return AngularRejection(dim, Composition([group], masses_are_exact, trials))


def extremal_kernel(dim: int, pieces: Sequence[Piece]) -> RejectionKernel:
    groups: list[list[tuple[float, Source]]] = [[] for _ in range(dim)]
    for piece in pieces:
        for place, variable in enumerate(piece.face):
            groups[variable].append(piece.source(place))
    trials = sum(piece.bound for piece in pieces)
    return RejectionKernel(dim, Composition(groups, False, trials))
