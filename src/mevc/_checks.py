"""Checks of arguments. Each error names the argument, its value and the way out."""

import math
import operator
import reprlib
from collections.abc import Collection, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._types import Floats, Indices

# Relative differences below this are taken for rounding in the user's own arithmetic.
ROUNDING = 1e-12
# The same for sums of numbers that may have been stored in single precision.
SINGLE_ROUNDING = 2.5e-7
_NEGLIGIBLE = 1e-5  # in a correlation or a variogram
Kind: TypeAlias = Literal["covariance", "variogram", "distance"]

MOST_AXES = 28  # NumPy broadcasts up to 32, and a row may add some

_NESTING = (list, tuple, np.ma.MaskedArray)
# These turn into a float without being a real number.
_UNREAL = (str, bytes, np.ndarray, np.complexfloating, np.datetime64, np.timedelta64)
_MISSING = ("NoneType", "NAType", "NaTType")  # by name, as pandas may not be installed


def brief(value: object) -> str:
    if isinstance(value, np.ndarray) and value.size > 6:
        return f"an array of shape {value.shape}"
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return reprlib.repr(value)


def entry(name: str, index: tuple[Any, ...]) -> str:
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def first(mask: NDArray[np.bool_]) -> tuple[Any, ...]:
    return np.unravel_index(np.argmax(mask), mask.shape)


def require(name: str, values: NDArray[Any], valid: NDArray[np.bool_], rule: str) -> None:
    """Raise for the first entry that is not valid: '<entry> must <rule>, got <value>'."""
    if not valid.all():
        index = first(~valid)
        raise ValueError(f"{entry(name, index)} must {rule}, got {values[index]}")


def integer(name: str, value: Any, low: int, high: int = 2**62) -> int:
    try:
        if isinstance(value, bool | np.bool_) or np.ma.is_masked(value):
            raise TypeError
        number = operator.index(value)
    except TypeError:
        whole = isinstance(value, float) and value.is_integer()
        hint = f"; write {int(value)}" if whole else ""
        raise TypeError(f"{name} must be an integer, got {brief(value)}{hint}") from None
    if not low <= number <= high:
        limit = f"at least {low}" if number < low else f"at most {high}"
        raise ValueError(f"{name} must be {limit}, got {number}")
    return number


def flag(name: str, value: object) -> bool:
    if not (value is None or (isinstance(value, int | np.integer | np.bool_) and value in (0, 1))):
        raise TypeError(f"{name} must be True or False, got {brief(value)}")
    return bool(value)


def is_missing(item: object) -> bool:
    return type(item).__name__ in _MISSING


def is_list(value: object) -> bool:
    """Whether it is a sequence, an array with an axis, or a column of a table."""
    if isinstance(value, Sequence):
        return not isinstance(value, str | bytes)
    return hasattr(value, "__array__") and getattr(value, "ndim", 0) > 0


def _refuse_masked(name: str, value: Any, index: tuple[int, ...] = ()) -> None:
    """NumPy drops masks without a word, also those of the rows in a list."""
    if isinstance(value, np.ma.MaskedArray):
        if not value.dtype.names and np.ma.is_masked(value):
            place = entry(name, index + first(np.ma.getmaskarray(value)))
            raise ValueError(f"{place} is masked; fill it in or leave it out")
    elif isinstance(value, list | tuple) and any(
        issubclass(kind, _NESTING) for kind in set(map(type, value))
    ):
        if len(index) > MOST_AXES:
            raise _not_an_array(name, value)
        for k, item in enumerate(value):
            _refuse_masked(name, item, (*index, k))


def _refuse_unreal(name: str, objects: NDArray[np.object_]) -> None:
    kinds = set(map(type, objects.flat))
    wrong = {kind for kind in kinds if issubclass(kind, _UNREAL) or not hasattr(kind, "__float__")}
    if wrong:
        index, item = next(pair for pair in np.ndenumerate(objects) if type(pair[1]) in wrong)
        if not index:
            raise _not_an_array(name, item)
        error = ValueError if is_missing(item) else TypeError
        raise error(f"{entry(name, index)} must be a number, got {brief(item)}")


def _not_an_array(name: str, value: Any) -> TypeError:
    return TypeError(f"{name} must be a real number or a regular array of them, got {brief(value)}")


def floats(name: str, value: Any) -> Floats:
    """A private, read-only float64 copy, with no missing value."""
    _refuse_masked(name, value)
    try:
        given = np.asarray(value)
    except (TypeError, ValueError):
        raise _not_an_array(name, value) from None
    if given.ndim > MOST_AXES:
        raise ValueError(f"{name} must have at most {MOST_AXES} axes, got {given.ndim}")
    if given.dtype.kind == "O":
        _refuse_unreal(name, given)
    elif given.dtype.kind not in "iuf":
        raise _not_an_array(name, value)
    try:
        array = given.astype(np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise _not_an_array(name, value) from None
    require(name, array, ~np.isnan(array), "be a number")
    array.flags.writeable = False
    return array


def answer(value: Any) -> NDArray[Any]:
    """What a user's function gave, for its caller to check: NaN if masked, objects if ragged."""
    if isinstance(value, np.ma.MaskedArray) and value.dtype.kind in "biuf" and value.mask.any():
        return np.where(value.mask, np.nan, value.data)
    try:
        return np.asarray(value)
    except ValueError:
        return np.fromiter(value, object)


def within(name: str, value: Any, interval: str) -> Floats:
    """An array whose entries lie in an interval written as in print, such as '(0, 1]'."""
    array = floats(name, value)
    low, high = map(float, interval[1:-1].split(","))
    above = array > low if interval[0] == "(" else array >= low
    below = array < high if interval[-1] == ")" else array <= high
    rule = {"(-inf, inf)": "be finite", "(0, inf)": "be positive and finite"}
    require(name, array, above & below, rule.get(interval, f"lie in {interval}"))
    return array


def finite(name: str, value: Any) -> Floats:
    return within(name, value, "(-inf, inf)")


def scalar(name: str, value: Any, interval: str) -> float:
    array = within(name, value, interval)
    if array.ndim:
        raise TypeError(f"{name} must be a single number, got {brief(array)}")
    return float(array)


def vector(name: str, value: Any, interval: str, length: int | None = None) -> Floats:
    """One value for each of several things. Given their number, one value may stand for all."""
    array = within(name, value, interval)
    if length is None:
        if array.ndim != 1 or not array.size:
            raise ValueError(f"{name} must list one number for each variable, got {brief(array)}")
    elif not array.ndim:
        return floats(name, np.full(length, array))
    elif array.shape != (length,):
        raise ValueError(f"{name} must be one number or a list of {length}, got {brief(array)}")
    return array


def matrix(name: str, value: Any, interval: str, rows: str) -> Floats:
    array = within(name, value, interval)
    if array.ndim != 2 or not array.size:
        raise ValueError(
            f"{name} must have one row for each {rows} and one column for each variable, "
            f"got shape {array.shape}"
        )
    return array


def all_equal(what: str, values: Floats, target: float, advice: str) -> None:
    """Refuse sums that miss their target by more than rounding. `what` takes the index."""
    worst = int(np.argmax(np.abs(values - target)))
    if abs(values[worst] - target) > SINGLE_ROUNDING * target:
        raise ValueError(
            f"{what.format(worst)} must be {target:.12g}, got {values[worst]:.12g}; {advice}"
        )


def shares(what: str, weights: Floats, advice: str) -> Floats:
    """Weights that sum to 1 along their first axis, less any rounding to single precision."""
    with np.errstate(over="ignore"):
        totals = np.atleast_1d(weights.sum(axis=0))
    all_equal(what, totals, 1, advice)
    return floats(what, weights / totals) if np.abs(totals - 1).max() > ROUNDING else weights


def choice(name: str, value: object, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}, got {brief(value)}")
    return value


def common_shape(**arrays: Floats) -> tuple[int, ...]:
    try:
        return np.broadcast(*arrays.values()).shape
    except ValueError:
        shapes = ", ".join(f"{name} has shape {array.shape}" for name, array in arrays.items())
        raise ValueError(f"parameters must broadcast together, but {shapes}") from None


def _slack(array: Floats, kind: Kind) -> Floats | float:
    """The gap that may be rounding. A large entry excuses none that would change the law."""
    largest = np.abs(array).max()
    if kind == "distance":  # in any units, so no size can be called negligible
        return ROUNDING * largest
    if kind == "variogram":
        return min(ROUNDING * largest, _NEGLIGIBLE)
    spread = np.sqrt(np.abs(array.diagonal()))
    products = spread * spread[:, None]
    # A variance that is left by cancellation, as in kriging, is known to fewer digits.
    cancelled = np.minimum(64 * np.finfo(float).eps * largest, 0.1 * products)
    return np.maximum(np.minimum(ROUNDING * largest, _NEGLIGIBLE * products), cancelled)


def symmetric(name: str, value: Any, kind: Kind = "covariance") -> Floats:
    """A finite square matrix, symmetric up to rounding."""
    array = finite(name, value)
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.size:
        raise ValueError(f"{name} must be a square matrix, got shape {array.shape}")
    bands = range(0, len(array), 64)  # kinder to the cache, and to Ctrl-C
    if all(np.array_equal(array[k : k + 64], array[:, k : k + 64].T) for k in bands):
        return array
    slack = np.maximum(_slack(array, kind), ROUNDING * np.abs(array))
    uneven = np.abs(array / 2 - array.T / 2) > slack / 2
    if uneven.any():
        i, j = first(uneven)
        raise ValueError(
            f"{name} must be symmetric, but {name}[{i}, {j}] is {array[i, j]} and "
            f"{name}[{j}, {i}] is {array[j, i]}; if that is rounding, pass (m + m.T) / 2"
        )
    return floats(name, array / 2 + array.T / 2)


def hollow(name: str, value: Any, kind: Kind, hint: str = "") -> Floats:
    """A symmetric matrix with a zero diagonal and no negative entry, up to rounding."""
    array = symmetric(name, value, kind)
    slack = _slack(array, kind)
    worst = int(np.argmax(np.abs(array.diagonal())))
    if abs(array[worst, worst]) > slack:
        raise ValueError(f"{name}[{worst}, {worst}] must be 0, got {array[worst, worst]}{hint}")
    require(name, array, array >= -slack, "be at least 0")
    if array.min() < 0 or array.diagonal().any():
        array = np.maximum(array, 0)
        np.fill_diagonal(array, 0)
        array.flags.writeable = False
    return array


def indices(name: str, value: Any, dim: int) -> Indices:
    """Distinct indices of variables, at least one, in the order given."""
    array = value
    if not (type(value) is np.ndarray and value.ndim == 1 and value.dtype.kind in "iu"):
        array = _whole_numbers(name, value)
    if not array.size:
        raise ValueError(f"{name} must hold at least one index, got {brief(value)}")
    require(name, array, (array >= 0) & (array < dim), f"be an index from 0 to {dim - 1}")
    values, counts = np.unique(array, return_counts=True)
    if counts.max() > 1:
        raise ValueError(f"{name} must list each index once, but repeats {values[counts.argmax()]}")
    return array.astype(np.intp)


def _whole_numbers(name: str, value: Any) -> NDArray[np.int64]:
    try:
        if isinstance(value, str | bytes) or getattr(value, "ndim", 1) != 1:
            raise TypeError
        items = list(value)
    except TypeError:
        raise TypeError(f"{name} must be a list of indices, got {brief(value)}") from None
    _refuse_masked(name, items)
    # A missing entry turns its neighbours into floats, so it is the one to blame.
    for k, item in enumerate(items):
        if is_missing(item) or (isinstance(item, float) and math.isnan(item)):
            raise ValueError(f"{name}[{k}] must be an index, got {brief(item)}")
    try:
        numbers = [integer(f"{name}[{k}]", item, -(2**62)) for k, item in enumerate(items)]
    except TypeError as error:
        raise TypeError(f"{name} must be a list of indices: {error}") from None
    return np.array(numbers, np.int64)


def gigabytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size < 1e15 else f"1e{math.log10(size) - 9:.0f} GB"
