"""Periodic Gaussian fields whose corner has exactly the wanted law on a grid.

Each candidate agrees with the semivariogram g at every lag of the grid, and differs in how it goes
on beyond. It is a field only if no eigenvalue is negative, so the eigenvalues are the proof.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft, special

from .._types import Floats, Indices
from ._dependence import Dependence
from ._functions import Power
from ._lattice import Lattice

_EPS = float(np.finfo(float).eps)
_CHUNK = 2**18


@dataclass
class Embedding:
    torus: tuple[int, ...]
    # Of the covariance on the torus, over the first half of the frequencies on the first axis.
    eigenvalues: Floats
    # A bound on the rounding in that covariance.
    error: float
    # The variance of the slope of an added linear field, in each direction.
    slope_variance: float = 0
    # Whether the periodic field gives the steps along a line, and not the values.
    increments: bool = False


@dataclass
class _Candidate:
    torus: tuple[int, ...]
    covariance: Callable[[Sequence[Indices]], Floats]
    # The lags at which it is added in, round the torus; by default each point's nearest image.
    reach: Sequence[int] | None = None
    slope_variance: float = 0
    increments: bool = False
    # The variance of a constant to add, or None if only increments matter.
    constant: float | None = None


def embed(lattice: Lattice, dependence: Dependence, budget: float) -> Embedding | None:
    """The smallest exact embedding found, on a torus of at most `budget` points."""
    candidates = [*_line(lattice, dependence), *_wrapped(lattice, dependence)]
    candidates += _cut_off(lattice, dependence)
    upright = lattice.is_upright()
    for candidate in sorted(candidates, key=lambda candidate: math.prod(candidate.torus)):
        if math.prod(candidate.torus) <= budget and (embedding := _try(candidate, upright)):
            return embedding
    return None


def _half_covariance(candidate: _Candidate, upright: bool) -> Floats:
    """It is even: half the lags of the first axis will do, with twice the transform's real part."""
    torus = candidate.torus
    if candidate.reach is None:
        spans = [(np.arange(m // 2 + 1), np.arange(m // 2 + 1 - m, 0)) for m in torus]
    else:
        spans = [(np.arange(e + 1), np.arange(-e, 0)) for e in candidate.reach]
    covariance = np.zeros(torus)
    first, corners = spans[0][0], list(itertools.product(*spans[1:]))
    step = max(1, _CHUNK // math.prod(map(len, corners[0])))
    for top in range(0, len(first), step):
        rows = first[top : top + step]
        positive = candidate.covariance(np.ix_(rows, *corners[0]))
        for later in corners:
            if not all(map(len, later)):
                continue
            if upright or later is corners[0]:
                values = positive[:, *(slice(-k[0], 0, -1) if k[0] else slice(None) for k in later)]
            else:
                values = candidate.covariance(np.ix_(rows, *later))
            covariance[tuple(slice(k[0], k[-1] + 1 or None) for k in (rows, *later))] += values
    covariance[0] /= 2  # these lags are their own mirror image
    if candidate.reach is None and torus[0] % 2 == 0:
        covariance[torus[0] // 2] /= 2
    return covariance


def _spectrum(half_covariance: Floats, upright: bool) -> Floats:
    torus = half_covariance.shape
    if not upright:
        return 2 * fft.rfftn(half_covariance, axes=(*range(1, len(torus)), 0), workers=1).real
    # Even along every axis, so each transform is real, and half of it gives the rest.
    used = np.flatnonzero(half_covariance.reshape(torus[0], -1).any(axis=1)).max(initial=0)
    values = half_covariance[: used + 1]
    for axis in reversed(range(len(torus))):
        values = fft.rfft(values, torus[axis], axis, workers=1).real
    values = 2 * values
    for axis, m in enumerate(torus[1:], 1):
        values = values.take(np.minimum(np.arange(m), m - np.arange(m)), axis)
    return values


def _try(candidate: _Candidate, upright: bool) -> Embedding | None:
    torus, size = candidate.torus, math.prod(candidate.torus)
    covariance = _half_covariance(candidate, upright)
    rounding = 4 * _EPS * max(2 * abs(covariance.flat[0]), covariance.max(), -covariance.min())
    noise = 16 * _EPS * math.sqrt(2 * np.einsum("i,i", covariance.ravel(), covariance.ravel()))
    eigenvalues = _spectrum(covariance, upright)
    del covariance
    constant = candidate.constant
    eigenvalues.flat[0] = 0 if constant is None else eigenvalues.flat[0] + constant * size
    # Setting the negative ones to 0 moves no covariance by more than this.
    moved = -2 * eigenvalues[eigenvalues < 0].sum() / size
    if not (moved <= noise and eigenvalues.min() >= -32 * _EPS * eigenvalues.max()):
        return None
    np.maximum(eigenvalues, 0, out=eigenvalues)
    return Embedding(
        torus, eigenvalues, max(rounding, moved), candidate.slope_variance, candidate.increments
    )


def _fast(lengths: Iterable[float]) -> tuple[int, ...]:
    # Factors of 2, 3 and 5 only, as those of 7 and 11 are much slower; 2 alone is faster still.
    smooth = [fft.next_fast_len(math.ceil(min(n, 2**40)), real=True) for n in lengths]
    return tuple(power if (power := 1 << (n - 1).bit_length()) < 1.05 * n else n for n in smooth)


def _line(lattice: Lattice, dependence: Dependence) -> Iterator[_Candidate]:
    """The steps along a line are stationary (Davies and Harte)."""
    if len(lattice.shape) > 1 or dependence.unit_variance:
        return
    function = dependence.function

    def covariance(lags: Sequence[Indices]) -> Floats:
        k = np.abs(lags[0])
        below, at, above = (dependence.at(lattice.distance([k + d])) for d in (-1, 0, 1))
        values = (above - at) - (at - below)
        if isinstance(function, Power):
            # Far out, the difference would lose all its digits.
            x, a = 1 / np.maximum(k, 2), function.exponent
            bend = np.expm1(a * np.log1p(x)) + np.expm1(a * np.log1p(-x))
            values = np.where(k > 1, (lattice.distance([k]) / function.scale) ** a * bend, values)
        return values

    for factor in (2, 4, 8):
        torus = _fast([factor * (lattice.size - 1)])
        yield _Candidate(torus, covariance, increments=True, constant=0)


def _wrapped(lattice: Lattice, dependence: Dependence) -> Iterator[_Candidate]:
    """The covariance as it is, on a torus so wide that it has died away half way round."""
    function = dependence.function
    if isinstance(function, Power):
        return
    diameter, steps = lattice.diameter(), np.linalg.norm(lattice.basis, axis=0)
    # Short axes are padded first: each gets at least the period, which grows from try to try.
    period, torus = min(np.multiply(lattice.shape, steps)), None
    while (period := 1.5 * period) < 40 * diameter:
        lengths = np.maximum(2 * np.array(lattice.shape) - 1, period / steps)
        if torus == (torus := _fast(lengths)):
            continue
        top = 1 if dependence.unit_variance else dependence.at(np.array([period + diameter]))[0]

        def covariance(lags: Sequence[Indices], top: float = top) -> Floats:
            return top - dependence.at(lattice.distance(lags))

        yield _Candidate(torus, covariance, constant=0 if dependence.unit_variance else None)


def _cut_off(lattice: Lattice, dependence: Dependence) -> Iterator[_Candidate]:
    """c0 + c2 r^2 - g(r) out to the grid's diameter, r = 1, and then a tail that ends at r = R."""
    diameter = lattice.diameter()
    steps = np.linalg.norm(lattice.basis, axis=0)
    # How many steps along each axis a ball of radius 1 spans.
    slant = np.linalg.norm(np.linalg.pinv(lattice.basis / steps), axis=1)
    widths = diameter / steps * slant * (1 + 1e-8)

    def g(r: Floats) -> Floats:
        return dependence.at(r * diameter)

    def candidate(end: float, c0: float, c2: float, tail: Callable[[Floats], Floats]) -> _Candidate:
        def covariance(lags: Sequence[Indices]) -> Floats:
            r = lattice.distance(lags) / diameter
            values, inner = np.zeros(r.shape), r <= 1
            near = r[inner]
            values[inner] = c0 + c2 * near**2 - g(near)
            if end > 1:
                outer = ~inner & (r < end)
                values[outer] = tail(r[outer])
            return values

        # No image of the ball may reach a lag of the grid.
        reach = [math.ceil(min(end * width, 2**40)) for width in widths]
        torus = _fast(n - 1 + e for n, e in zip(lattice.shape, reach, strict=True))
        constant = 1 - c0 if dependence.unit_variance else None
        return _Candidate(torus, covariance, reach, 2 * c2 / diameter**2, constant=constant)

    # Derivatives only shape the tail, so their error cannot touch the law on the grid.
    below, value, above = g(1 + np.array([-1e-4, 0, 1e-4]))
    slope, bend = (above - below) / 2e-4, (above - 2 * value + below) / 1e-8
    if not dependence.unit_variance:
        # Stein (2002): the r^2 is taken out again by a random linear field.
        for end in (1, 1.25, 1.5, 2, 3):
            b = 0 if end == 1 else (slope - bend) / (3 * end * (end**2 - 1))
            c2 = (slope - b * (end - 1) ** 2 * (end + 2)) / 2
            if c2 >= 0:
                c0 = b * (end - 1) ** 3 + value - c2
                yield candidate(end, c0, c2, partial(_cubic, b, end))
    if isinstance(dependence.function, Power):
        return
    # Gneiting and others (2006): a parabola, here above a constant that is added to the field.
    longest = 2 * (1 - value) / slope if dependence.unit_variance and slope > 0 else math.inf
    for run in sorted({min(run, longest) for run in (0.5, 1, 2, 4)}):
        if run > 0 and slope > 0:
            b = slope / (2 * run)
            yield candidate(1 + run, value + b * run**2, 0, partial(_parabola, b, 1 + run))
    # A smooth covariance needs a smooth end.
    for run in (0.5, 1, 2, 4, 8):
        top = float(g(np.array([1.0 + run]))[0])

        def faded(r: Floats, run: float = run, top: float = top) -> Floats:
            t = (r - 1) / run
            return (top - g(r)) * special.expit(2 / t - 2 / (1 - t))

        yield candidate(1 + run, top, 0, faded)


def _cubic(b: float, end: float, r: Floats) -> Floats:
    return b * (end - r) ** 3 / r


def _parabola(b: float, end: float, r: Floats) -> Floats:
    return b * (end - r) ** 2
