"""Arrays as people hold them, for every argument that takes one; and very large indices."""

import decimal
import fractions
import re

import numpy as np
import pandas as pd
import pytest
from calls import CONSTRUCTORS, VARIATES, every_call, flat, outcome
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mevc
from mevc import compat, random, rare

# A method that many objects share is tried once for each shape of its argument.
_ARRAYS = {
    (getattr(call.function, "__func__", call.function), name, value.shape): (call, name)
    for call in every_call()
    for name, value in call.arguments.items()
    if isinstance(value, np.ndarray)
}
ARRAYS = [pytest.param(call, name, id=f"{call!r}-{name}") for call, name in _ARRAYS.values()]
SAMPLERS = [call for call in every_call() if "start" in call.arguments and "size" in call.arguments]


def table(array):
    """With labels that would mislead anything that indexed by them."""
    kind = pd.Series if array.ndim == 1 else pd.DataFrame
    return kind(array, index=np.arange(len(array))[::-1])


def forms(array):
    """The same numbers, held in other ways."""
    yield "list", array.tolist()
    yield "tuple of rows", tuple(array)
    yield "Fortran order", np.asfortranarray(array)
    yield "slice", np.repeat(array, 2, axis=-1)[..., ::2]
    yield "reversed slice", array[::-1].copy()[::-1]
    yield "read-only", np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)
    yield "unaligned", np.ndarray(array.shape, array.dtype, b"0" + array.tobytes(), 1)
    yield "nothing masked", np.ma.array(array, mask=False)
    yield "objects", array.astype(object)
    reals = [">f8", "f4", ">f4", "f2", np.longdouble] if array.dtype.kind == "f" else []
    for dtype in [*reals, "i1", ">i4", "i8", "u1", ">u2", "u8"]:
        with np.errstate(invalid="ignore"):
            if np.array_equal(cast := array.astype(dtype), array):
                yield cast.dtype.str, cast
    if array.ndim == 2:
        yield "matrix", array.view(np.matrix)
    if array.ndim <= 2:
        yield "pandas", table(array)
        yield "nullable", table(array).convert_dtypes()
        yield "nullable, narrow", table(array).astype("Float32" if reals else "UInt8")


def with_a_gap(array):
    """The same without the last number."""
    gap = np.arange(array.size).reshape(array.shape) == array.size - 1
    masked = np.ma.array(array, mask=gap)
    yield "masked", masked
    yield "list of masked rows", list(masked)
    yield "None", masked.tolist()
    yield "NaN", np.where(gap, np.nan, array)
    if array.ndim <= 2:
        yield "pandas", table(array).mask(gap)
        yield "nullable", table(array).convert_dtypes().mask(gap)


@pytest.mark.parametrize(("call", "name"), ARRAYS)
def test_every_form_gives_the_same_result(call, name):
    expected = outcome(call())
    for form, value in forms(call.arguments[name]):
        assert_array_equal(outcome(call(**{name: value})), expected, form)


@pytest.mark.parametrize(("call", "name"), ARRAYS)
def test_a_missing_value_is_refused_by_position(call, name):
    array = call.arguments[name]
    place = re.escape(f"{name}{[length - 1 for length in array.shape]}")
    for _, value in with_a_gap(array):
        with pytest.raises(
            ValueError, match=f"{place} (is masked|must be a number|must be an ind)"
        ):
            call(**{name: value})


@pytest.mark.parametrize(("call", "name"), ARRAYS)
def test_an_argument_is_neither_changed_nor_kept(call, name):
    mine = call.arguments[name].copy()
    result = call(**{name: mine})
    assert_array_equal(mine, call.arguments[name])
    mine[...] = 0
    assert_array_equal(outcome(result), outcome(call()))


def test_arrays_inside_other_arguments():
    blocks, shapes = np.array([[3, 0], [1, 2]]), np.array([[1.0, 1], [2, 2]])
    for array, make in [
        (blocks[0], lambda block: mevc.NestedLogistic([block, blocks[1]], 0.5, 0.5)),
        (blocks, lambda both: mevc.NestedLogistic(both, 0.5, 0.5)),
        (shapes, lambda both: mevc.Face(flat, ([0.5, 0.5], both), 4)),
        (shapes[0] / 2, lambda weights: mevc.Face(flat, (weights, shapes), 4)),
        (shapes[0] / 2, lambda pair: compat.model("alog", 2, 0.5, [0.5, 0.5, pair])),
        (np.array([2, 3]), lambda size: mevc.Logistic(2, 0.5).sample(size, rng=1).tolist()),
    ]:
        for form, value in forms(array):
            assert repr(make(value)) == repr(make(array)), form


@pytest.mark.parametrize("call", CONSTRUCTORS + VARIATES, ids=repr)
def test_numbers_as_people_hold_them(call):
    kinds = {
        int: [np.int8, np.uint64, np.array],
        float: [np.float32, np.array, fractions.Fraction, decimal.Decimal],
    }
    for k in range(4):
        numbers = {
            name: v for name, v in call.arguments.items() if type(v) in kinds and name != "rng"
        }
        changes = {name: (kinds[type(v)] * 2)[k](v) for name, v in numbers.items()}
        assert_array_equal(outcome(call(**changes)), outcome(call()))


def test_margins_may_be_listed_in_any_container():
    model, listed = mevc.Logistic(2, 0.5), [stats.norm(), stats.expon()]
    for margins in (tuple(listed), np.array(listed), pd.Series(listed, index=[1, 0])):
        for call in (
            model.sample,
            lambda size, **options: model.sample_given(size, 2, 0, **options),
        ):
            assert_array_equal(call(5, rng=1, margins=margins), call(5, rng=1, margins=listed))


def test_text_in_a_table_is_refused_by_position():
    sites = pd.DataFrame({"x": [0, 1], "y": [2, "3"]})
    with pytest.raises(TypeError, match=r"sites\[1, 1\] must be a number, got '3'"):
        mevc.BrownResnick(sites, np.sqrt)


@pytest.mark.parametrize(
    "make",
    [
        lambda w: mevc.AsymmetricLogistic(w([[0.1, 1 / 3], [0.2, 1 / 3], [0.7, 1 / 3]]), 0.5),
        lambda w: mevc.DirichletMixture(w([[0.1, 0.9], [0.7, 0.3]]), w([1 / 3, 2 / 3])),
        lambda w: mevc.AngularModel(
            2, {(0, 1): mevc.Face(flat, (w([0.9, 0.1]), [[1, 1], [2, 2]]))}
        ),
    ],
)
def test_weights_that_sum_to_one_in_single_precision_only(make):
    single, double = make(np.float32), make(np.float64)
    assert_allclose(single.exponent([1, 2]), double.exponent([1, 2]), rtol=1e-7)
    assert_allclose(single.sample(5, rng=1), double.sample(5, rng=1), rtol=1e-5)


def test_a_masked_answer_of_a_function_is_not_taken_for_a_number():
    def hide(values):
        return np.ma.masked_greater(values, 0.5)

    model = mevc.Logistic(2, 0.5)
    for call, name in [
        (lambda: mevc.BrownResnick([0, 1], hide), "semivariogram"),
        (lambda: mevc.AngularModel(2, {(0, 1): lambda w: hide(flat(w))}), "density"),
        (lambda: model.sample_pareto(risk=lambda w: hide(w[:, 0]), bound=1), "risk"),
        (lambda: model.sample_region(1, lambda x: hide(x[:, 0]) > 0, 1), "inside"),
        (lambda: rare.expectation(model, 2, lambda x: hide(x[:, 0]), size=9), "func"),
    ]:
        with pytest.raises(ValueError, match=f"{name} .*must"):
            call()


@pytest.mark.parametrize(
    ("dist", "threshold", "margins"),
    [
        (rare.Normal(0, np.eye(2)), 1e4, None),
        (rare.Normal(1e9, np.eye(2)), 1e9 + 0.1, None),
        (rare.Clayton(2, 2), 1 - 3e-7, None),
        (mevc.Logistic(2, 0.5), 1 - 3e-7, "uniform"),
        (mevc.Logistic(2, 0.5), 1e7 + 0.75, stats.expon(1e7)),
    ],
)
def test_single_precision_keeps_a_value_above_its_threshold(dist, threshold, margins):
    out = np.empty((500, 2), np.float32)
    dist.sample_given(None, threshold, 1, rng=1, margins=margins, out=out)
    assert float(out[:, 1].min()) > max(threshold, float(np.float32(threshold)))
    rows = dist.sample_given(500, threshold, 1, rng=1, margins=margins)
    assert_allclose(out, rows, rtol=2e-7)


@pytest.mark.parametrize(("threshold", "margins"), [(1 - 1e-9, "uniform"), (1e39, "frechet")])
def test_a_threshold_that_single_precision_cannot_exceed(threshold, margins):
    out = np.empty((1, 2), np.float32)
    with pytest.raises(ValueError, match=r"out must be float64 .* never exceeded"):
        mevc.Logistic(2, 0.5).sample_given(1, threshold, 0, margins=margins, out=out)


def test_single_precision_keeps_a_truncated_normal_inside():
    low, high = np.array([0.7, -np.inf, 1000.1]), np.array([0.7000003, -1000.1, np.inf])
    out = random.truncated_normal(low, high, rng=1, out=np.empty((500, 3), np.float32))
    assert np.all((low <= out) & (out <= high))
    assert_allclose(out, random.truncated_normal(low, high, (500, 3), rng=1), rtol=2e-7)
    for low, high in [(0.7, 0.7 + 1e-12), (1e39, np.inf)]:
        with pytest.raises(ValueError, match="out must be float64, as no float32 lies between"):
            random.truncated_normal(low, high, out=out)


@pytest.mark.parametrize("call", SAMPLERS, ids=repr)
def test_rows_with_very_large_indices(call):
    seen = [call()]
    for start in (2**31, 2**32, 2**53, 2**62):
        across = call(size=(2, 3), start=np.uint64(start - 3))
        assert_array_equal(call(start=start), across[1])
        # An index that had wrapped around would repeat earlier rows.
        assert not any(np.array_equal(across[1], earlier) for earlier in seen)
        seen.append(across[1])
    for start in (2**62 + 1, 2**63 - 1, np.uint64(2**63), 2**64 + 1):
        with pytest.raises(ValueError, match=f"start must be at most {2**62}, got {start}"):
            call(start=start)


@pytest.mark.parametrize("call", SAMPLERS, ids=repr)
def test_a_size_beyond_any_memory_is_refused_with_the_way_out(call):
    info = {"return_info": True} if "return_info" in call.arguments else {}
    for size in [(2**58, 3), (2**32, 2**32, 3), np.array([2**31, 2**31, 3], np.uint32)]:
        with pytest.raises(MemoryError, match=r"size=.* needs .* numpy\.memmap"):
            call(size=size, **info)
