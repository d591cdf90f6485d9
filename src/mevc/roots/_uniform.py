"""Uniform laws on sets of the form sum h_i(x_i) <= 0."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NoReturn, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._core.root_choice import RejectionRows
from .._core.rows import Sampler
from .._core.sign_roots import BallRows
from .._lazy import cached_property
from .._sampling import Options, Request, SampleInfo
from .._types import Floats, Progress, Rows, Seed, Size
from ._callables import BATCH_ROWS, Draw, drawn, require_at, require_callable, returned, seeded
from ._law import Law


class UniformBall(Law):
    """The uniform law on ``sum(abs(x)**powers) <= 1``, drawn without rejection.

    Parameters
    ----------
    powers : array_like, shape (dim,)
        Positive. All 2 give the round ball, all 1 the cross-polytope, and large ones near the cube.

    Examples
    --------
    >>> x = mevc.roots.UniformBall([2, 2, 2]).sample(1000, rng=1)
    >>> bool(np.linalg.norm(x, axis=1).max() < 1)
    True
    """

    powers: Floats

    def __init__(self, powers: ArrayLike) -> None:
        powers = _checks.within(
            "powers", _checks.vector("powers", powers, "(0, inf)"), "[1e-100, 1e300]"
        )
        self._made_by(powers=powers)
        self._set(powers=powers)

    @cached_property
    def _sampler(self) -> Sampler:
        return BallRows(self.powers)


class UniformSeparable(Law):
    """The uniform law on ``sum(h(x)) <= 0``, by rejection from an exponential tilt.

    Parameters
    ----------
    h : callable
        ``h(x)`` maps shape ``(n, d)`` to the terms of the sum, of the same shape.
    draw : callable
        ``draw(n, rng)`` gives ``(n, d)`` rows with density proportional to
        ``exp(-rate * sum(h(x)))``, using only the NumPy Generator ``rng``.
    rate : float
        Positive. Any rate is exact; the fastest gives the sum a mean of 0 under ``draw``.

    Examples
    --------
    The unit ball in 50 dimensions:

    >>> ball = mevc.roots.UniformSeparable(
    ...     lambda x: x**2 - 1 / 50, lambda n, rng: rng.normal(0, 50**-0.5, (n, 50)), rate=25
    ... )
    >>> x, info = ball.sample(5000, rng=1, return_info=True)
    >>> round(info.acceptance_rate, 2)
    0.08
    """

    rate: float

    def __init__(self, h: Callable[[Floats], ArrayLike], draw: Draw, rate: float) -> None:
        require_callable(h=h, draw=draw)
        rate = _checks.scalar("rate", rate, "(0, inf)")
        self._made_by(h=h, draw=draw, rate=rate)
        self._set(rate=rate)

    @overload
    def sample(
        self, size: Size = None, *, return_info: Literal[False] = False, **options: Unpack[Options]
    ) -> Rows: ...
    @overload
    def sample(
        self, size: Size = None, *, return_info: Literal[True], **options: Unpack[Options]
    ) -> tuple[Rows, SampleInfo]: ...
    def sample(
        self,
        size: Size = None,
        *,
        rng: Seed = None,
        threads: int | None = None,
        out: Rows | None = None,
        start: int = 0,
        progress: Progress = False,
        return_info: bool = False,
    ) -> Any:
        """Draw exact rows, of shape ``size + (dim,)``.

        The keywords mean what they do in `mevc.Model.sample`. With ``return_info``, a
        `mevc.SampleInfo` follows the rows, and holds the acceptance rate.
        """
        request = Request((self.dim,), size, rng, threads, out, start, progress)
        return request.answer(self._sampler, None, "rejection", return_info)

    @cached_property
    def _sampler(self) -> Sampler:
        dim = drawn(self._arguments["draw"], np.random.default_rng(0)).shape[1]
        propose = partial(_propose, dim=dim, **self._arguments)
        return RejectionRows(propose, partial(_give_up, self.rate), BATCH_ROWS, dim)


def _propose(
    entropy: Floats, dim: int, h: Callable[[Floats], ArrayLike], draw: Draw, rate: float
) -> Floats:
    x = drawn(draw, seeded(entropy), dim)
    terms = returned("h(x)", h(x.astype(float)), x.shape)
    with np.errstate(invalid="ignore", over="ignore"):
        total = np.einsum("ij->i", terms.astype(float, copy=False))
        require_at("h(x)", terms, ~np.isnan(total), "have a sum that is a number", x=x)
        return np.column_stack([x, np.where(total <= 0, -rate * total, np.inf)])


def _give_up(rate: float, count: Floats) -> NoReturn:
    raise ValueError(
        f"{count.item():,.0f} draws in a row were rejected at rate={rate}; check that "
        "sum(h(x)) <= 0 can hold, and choose the rate and draw that give the sum a mean near 0"
    )
