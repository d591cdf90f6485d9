"""Calling the user's functions, and checking what they return."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._types import Floats

Draw: TypeAlias = Callable[[int, np.random.Generator], ArrayLike]

# Enough rows to hide the cost of a call.
BATCH_ROWS = 2048


def require_callable(**functions: object) -> None:
    for name, function in functions.items():
        if not callable(function):
            raise TypeError(f"{name} must be a function, got {_checks.brief(function)}")


def seeded(entropy: Floats) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(entropy.view(np.uint64).ravel()))


def returned(call: str, value: Any, shape: tuple[int | str, ...]) -> NDArray[Any]:
    """The result of a call, as a real array of this shape. A letter is any length but 0."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "biuf" or np.ma.is_masked(value):
            raise TypeError
    except (TypeError, ValueError):
        raise TypeError(
            f"{call} must return a regular, unmasked array of real numbers, "
            f"got {_checks.brief(value)}"
        ) from None
    if array.ndim != len(shape) or not all(
        length > 0 if isinstance(wanted, str) else length == wanted
        for length, wanted in zip(array.shape, shape, strict=True)
    ):
        wanted_shape = str(shape).replace("'", "")
        raise ValueError(f"{call} must return shape {wanted_shape}, got shape {array.shape}")
    return array


def require_at(
    call: str, values: NDArray[Any], valid: NDArray[np.bool_], rule: str, **argument: NDArray[Any]
) -> None:
    """Raise for the first value that is not valid, and show the argument that gave it."""
    if not valid.all():
        index = _checks.first(~valid)
        ((name, points),) = argument.items()
        raise ValueError(
            f"{call} must {rule}, got {show(values[index])} at {name} = {show(points[index])}"
        )


def show(values: NDArray[Any]) -> str:
    return _checks.brief(values.tolist())


def drawn(draw: Draw, rng: np.random.Generator, width: int | str = "d") -> NDArray[Any]:
    rows = returned("draw(n, rng)", draw(BATCH_ROWS, rng), (BATCH_ROWS, width))
    if np.isnan(rows).any():
        row = rows[np.isnan(rows).any(axis=1)][0]
        raise ValueError(f"draw(n, rng) must return no NaN, got the row {show(row)}")
    return rows
