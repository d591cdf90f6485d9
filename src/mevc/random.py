"""Variates of one variable, and the Dirichlet, drawn by vector kernels on all cores.

Parameters broadcast against each other and against ``size``, as in `numpy.random`. Every function
takes ``rng``, ``threads``, ``out``, ``start`` and ``progress``, which mean what they do in
`mevc.Model.sample`. A row is one element of ``size``; it depends on the seed, its index and its
own parameters alone.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._core import variates
from ._sampling import Request
from ._types import Floats, Progress, Rows, Seed, Size

__all__ = [
    "beta",
    "dirichlet",
    "gamma",
    "inverse_gaussian",
    "log_gamma",
    "positive_stable",
    "truncated_normal",
]

_POSITIVE = "(0, inf)"


def gamma(
    shape: ArrayLike,
    size: Size = None,
    *,
    rng: Seed = None,
    threads: int | None = None,
    out: Rows | None = None,
    start: int = 0,
    progress: Progress = False,
) -> Any:
    """Gamma variates with scale 1 (Marsaglia and Tsang, 2000).

    With a tiny ``shape`` most of the law lies below the smallest double, and comes out as 0;
    `log_gamma` keeps it.

    Examples
    --------
    >>> mevc.random.gamma([0.3, 2.5], size=(1000, 2), rng=1).shape
    (1000, 2)
    """
    parameters = _stack(shape=_checks.within("shape", shape, _POSITIVE))
    return _draw(variates.Gamma, parameters, (), size, rng, threads, out, start, progress)


def log_gamma(
    shape: ArrayLike,
    size: Size = None,
    *,
    rng: Seed = None,
    threads: int | None = None,
    out: Rows | None = None,
    start: int = 0,
    progress: Progress = False,
) -> Any:
    """Logarithms of gamma variates, finite for shapes down to 1e-306."""
    parameters = _stack(shape=_checks.within("shape", shape, "[1e-306, inf)"))
    return _draw(variates.LogGamma, parameters, (), size, rng, threads, out, start, progress)


def beta(
    a: ArrayLike,
    b: ArrayLike,
    size: Size = None,
    *,
    rng: Seed = None,
    threads: int | None = None,
    out: Rows | None = None,
    start: int = 0,
    progress: Progress = False,
) -> Any:
    """Beta variates, with density proportional to ``x**(a - 1) * (1 - x)**(b - 1)``."""
    pair = _stack(a=_checks.within("a", a, _POSITIVE), b=_checks.within("b", b, _POSITIVE))
    parameters = _lift_tiny(np.moveaxis(pair[..., 0], 0, -1))[None]
    return _draw(variates.Beta, parameters, (), size, rng, threads, out, start, progress)


def dirichlet(
    alpha: ArrayLike,
    size: Size = None,
    *,
    rng: Seed = None,
    threads: int | None = None,
    out: Rows | None = None,
    start: int = 0,
    progress: Progress = False,
) -> Any:
    """Dirichlet vectors, of shape ``size + (d,)``; each sums to 1.

    The last axis of ``alpha`` holds the d positive shapes. Any others broadcast against ``size``.
    """
    alpha = _checks.within("alpha", alpha, _POSITIVE)
    if not alpha.ndim or not alpha.shape[-1]:
        raise ValueError(f"alpha must list one shape for each variable, got {_checks.brief(alpha)}")
    parameters, row_shape = _lift_tiny(alpha)[None], alpha.shape[-1:]
    return _draw(
        variates.Dirichlet, parameters, row_shape, size, rng, threads, out, start, progress
    )


def positive_stable(
    alpha: ArrayLike,
    size: Size = None,
    *,
    rng: Seed = None,
    threads: int | None = None,
    out: Rows | None = None,
    start: int = 0,
    progress: Progress = False,
) -> Any:
    """Variates with Laplace transform ``exp(-s**alpha)``, for 0 < alpha <= 1 (Kanter, 1975).

    The tail is so heavy that a share of about ``exp(-710 * alpha)`` exceeds the largest double,
    and comes out as infinity.
    """
    parameters = _stack(alpha=_checks.within("alpha", alpha, "(0, 1]"))
    return _draw(variates.PositiveStable, parameters, (), size, rng, threads, out, start, progress)


def inverse_gaussian(
    mean: ArrayLike,
    shape: ArrayLike,
    size: Size = None,
    *,
    rng: Seed = None,
    threads: int | None = None,
    out: Rows | None = None,
    start: int = 0,
    progress: Progress = False,
) -> Any:
    """Inverse Gaussian (Wald) variates, with variance ``mean**3 / shape``."""
    parameters = _stack(
        mean=_checks.within("mean", mean, _POSITIVE),
        shape=_checks.within("shape", shape, _POSITIVE),
    )
    return _draw(variates.InverseGaussian, parameters, (), size, rng, threads, out, start, progress)


def truncated_normal(
    low: ArrayLike,
    high: ArrayLike,
    size: Size = None,
    *,
    rng: Seed = None,
    threads: int | None = None,
    out: Rows | None = None,
    start: int = 0,
    progress: Progress = False,
) -> Any:
    """Standard normal variates given that they lie in ``[low, high]``, however far out.

    Either end may be infinite. The values stay inside also when rounded to a float32 ``out``.
    """
    parameters = _stack(low=_checks.floats("low", low), high=_checks.floats("high", high))
    lows, highs = parameters[..., 0]
    if not np.all(lows < highs):
        at = _checks.first(np.asarray(lows >= highs))
        raise ValueError(
            f"{_checks.entry('low', at)} must be below high, got {lows[at]} and {highs[at]}"
        )
    single = isinstance(out, np.ndarray) and out.dtype == np.float32
    ends = _single_ends(lows, highs) if single else None
    rows = _draw(variates.TruncatedNormal, parameters, (), size, rng, threads, out, start, progress)
    if ends:
        rows.clip(*ends, out=rows)
    return rows


def _single_ends(lows: Floats, highs: Floats) -> tuple[Rows, Rows]:
    """The least and the greatest float32 in each interval."""
    with np.errstate(over="ignore"):
        least, most = lows.astype(np.float32), highs.astype(np.float32)
        least = np.where(least < lows, np.nextafter(least, np.inf), least)
        most = np.where(most > highs, np.nextafter(most, -np.inf), most)
    if (empty := np.asarray((least > most) | (least == np.inf) | (most == -np.inf))).any():
        at = _checks.first(empty)
        raise ValueError(
            f"out must be float64, as no float32 lies between low={lows[at]} and high={highs[at]}"
        )
    return least, most


def _stack(**parameters: Floats) -> Floats:
    """The parameters in the layout that `_draw` takes, with one column."""
    stacked = np.empty((len(parameters), *_checks.common_shape(**parameters), 1))
    for k, values in enumerate(parameters.values()):
        stacked[k, ..., 0] = values
    return stacked


def _lift_tiny(alpha: Floats) -> Floats:
    """Keep each row's largest log-gamma finite.

    With all shapes below 1e-200, the law is that of a vertex chosen in proportion to them, to
    within 1e-190. So they can be scaled up together.
    """
    return alpha * np.maximum(1, 1e-200 / alpha.max(axis=-1, keepdims=True).clip(max=1))


def _draw(
    law: type[variates.Variates],
    parameters: Floats,
    row_shape: tuple[int, ...],
    size: Size,
    rng: Seed,
    threads: int | None,
    out: Rows | None,
    start: int,
    progress: Progress,
) -> Any:
    """The axes of parameters are: which parameter, those that broadcast, the column."""
    count, *given, columns = parameters.shape
    request = Request(row_shape, size, rng, threads, out, start, progress, tuple(given))
    lengths = [1] * (len(request.size) - len(given)) + given
    if len(lengths) > len(request.size) or any(
        length not in (1, wanted) for length, wanted in zip(lengths, request.size, strict=True)
    ):
        raise ValueError(
            f"size must be a shape to which the parameters' shape {tuple(given)} broadcasts, "
            f"got {request.size}"
        )
    # Axes before the first that varies, and after the last, need no copies.
    varying = [axis for axis, length in enumerate(lengths) if length != 1] or [0, -1]
    low, high = varying[0], varying[-1] + 1
    table = parameters.reshape(count, *lengths[low:high], columns)
    if tuple(lengths[low:high]) != request.size[low:high]:
        table = np.broadcast_to(table, (count, *request.size[low:high], columns))
    table = np.ascontiguousarray(table).reshape(count, -1, columns)
    repeat = math.prod(request.size[high:]) if request.rows < 2**62 else 1
    rows = request.draw(law(table, repeat, request.start))
    return float(rows) if out is None and size is None and not rows.ndim else rows
