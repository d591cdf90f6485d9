"""From a risk or a region, as the user gives it, to a sampler of Pareto vectors."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .. import _checks
from .._core import pareto
from .._core.kernel import Kernel
from .._core.rows import Sampler
from .._types import Floats

Risk: TypeAlias = str | int | Callable[[Floats], Any]
Inside: TypeAlias = Callable[[Floats], Any]


def pareto_sampler(
    kernel: Kernel, risk: Risk, bound: float | None, can_all_be_large: Callable[[], bool]
) -> tuple[Sampler, str]:
    """The sampler, and the name of its method."""
    if callable(risk):
        if bound is None:
            raise ValueError(
                "bound must be given with a callable risk: its maximum over the rows that sum "
                "to 1 (at most risk(ones) if it is increasing; at a vertex if it is convex)"
            )
        bound = _checks.scalar("bound", bound, "(0, inf)")
        give_up = _give_up(
            "check that the risk can be positive, and that bound is not far too high"
        )
        return pareto.CallableRisk(kernel, _checked(risk, bound), bound, give_up), "rejection"
    if bound is not None:
        raise ValueError(f"bound is only for a callable risk, but got risk={risk!r}; leave it out")
    if not isinstance(risk, str):
        return pareto.SiteRisk(kernel, _checks.integer("risk", risk, 0, kernel.dim - 1)), "extremal"
    if _checks.choice("risk", risk, ["max", "sum", "min"]) == "sum":
        return pareto.SumRisk(kernel), "extremal"
    if risk == "max":
        return pareto.MaxRisk(kernel), "rejection"
    if kernel.dim > 1 and not can_all_be_large():
        raise ValueError(
            "risk='min' is impossible for this model, whose variables are never all extreme at "
            "once; use 'max' or 'sum'"
        )
    give_up = _give_up("the variables are hardly ever all extreme at once; use 'max' or 'sum'")
    return pareto.MinRisk(kernel, give_up), "rejection"


def region_sampler(kernel: Kernel, inside: Inside | None, radius: float | None) -> Sampler:
    if not callable(inside):
        raise TypeError(
            f"inside must be a function from (n, dim) to n booleans, got {_checks.brief(inside)}"
        )
    if radius is None:
        raise TypeError("radius must be given: the least sum(x) over the region")
    # The upper end leaves room for the largest radial factor, 2^53.
    radius = _checks.scalar("radius", radius, "[1e-290, 1e290]")

    def judge(x: Floats) -> Floats:
        answers = _checks.answer(inside(x))
        is_mask = answers.dtype == bool or (
            answers.dtype.kind in "iuf" and np.all((answers == 0) | (answers == 1))
        )
        if answers.shape != (len(x),) or not is_mask:
            raise ValueError(
                f"inside must map shape {x.shape} to {len(x)} booleans, one for each row, got "
                f"{answers.dtype} of shape {answers.shape}; compare, and reduce along axis=1"
            )
        return answers

    def give_up(tries: Floats) -> Floats:
        raise ValueError(
            f"inside was false at all of {tries.item():,.0f} points tried in a row: the region is "
            f"empty, has no mass under this model, or lies far beyond radius={radius}"
        )

    return pareto.Region(kernel, judge, radius, give_up)


def _give_up(advice: str) -> Callable[[Floats], Floats]:
    def fail(tries: Floats) -> Floats:
        raise ValueError(f"risk was not exceeded in {tries.item():,.0f} tries: {advice}")

    return fail


def _checked(risk: Callable[[Floats], Any], bound: float) -> Callable[[Floats], Floats]:
    def call(w: Floats) -> Floats:
        values = _checks.answer(risk(w.copy()))
        if values.shape != (len(w),) or values.dtype.kind not in "iuf":
            raise ValueError(
                f"risk must map shape {w.shape} to {len(w)} real numbers, one for each row, "
                f"got {values.dtype} of shape {values.shape}; reduce along axis=1"
            )
        valid = (values >= 0) & (values <= bound * (1 + _checks.ROUNDING))
        if not valid.all():
            at = np.argmin(valid)
            raise ValueError(
                f"risk must lie between 0 and bound={bound} on rows that sum to 1, "
                f"got {values[at]} at {_checks.brief(w[at].tolist())}"
            )
        return values

    return call
