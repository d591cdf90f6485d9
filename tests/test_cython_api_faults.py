"""CythonModel with faulty functions and arguments. The functions are callbacks made by ctypes."""

import itertools
import math
import pickle

import numpy as np
import pytest
from c_api import FAILED, INVALID, ExtremalFunction, api, handle_for
from checks import assert_pairs

import mevc
from mevc._machine import memory

CALLBACKS = []  # unlike compiled functions, these need keeping alive


def wrapped(body, name="nowhere:function"):
    CALLBACKS.append(ExtremalFunction(body))
    return api.wrap(CALLBACKS[-1], name)


def giving(values, status=0):
    """values(j, stream) gives log_y; None leaves a value unset."""

    def body(params, stream, j, log_y):
        for i, value in enumerate(values(j, stream)):
            if value is not None:
                log_y[i] = value
        return status

    return wrapped(body)


def pair(other, own=0.0, status=0):
    return giving(lambda j, _: (other, own) if j else (own, other), status)


INDEPENDENT = pair(-math.inf)

VERBS = [
    lambda model: model.sample(1000, threads=2),
    lambda model: model.sample(1000, method="spectral"),
    lambda model: model.sample_angular(1000),
    lambda model: model.sample_pareto(1000),
    lambda model: model.sample_pareto(1000, risk="min"),
    lambda model: model.sample_region(1000, lambda x: x[:, 0] > 1, 1),
    lambda model: model.sample_given(1000, 10, 0),
    lambda model: model.extremal_coefficient(),
]


@pytest.mark.parametrize(
    ("function", "kind", "message"),
    [
        (pair(0, status=3), RuntimeError, r"nowhere:function failed at j=\d: it returned 3"),
        (pair(0, status=1), RuntimeError, "it returned 1"),
        (pair(0, status=-1), RuntimeError, "it returned -1"),
        (pair(math.nan), ValueError, r"gave log_y\[\d\] = nan at j=\d; set every value"),
        (pair(None), ValueError, "= nan at j=.; set every value"),
        (pair(math.inf), ValueError, "= inf at j=.; it must be a logarithm"),
        (pair(1e300), ValueError, r"= 1e\+300 at j="),
        (pair(0, own=1), ValueError, r"must give log_y\[j\] = 0, got 1.0"),
        (pair(0, own=-math.inf), ValueError, r"must give log_y\[j\] = 0, got -inf"),
    ],
)
def test_a_faulty_function_is_an_error_everywhere(function, kind, message):
    with pytest.raises(kind, match=message):
        mevc.CythonModel(2, function)
    model, out = mevc.CythonModel(2, function, check=False), np.empty(2)
    for verb in VERBS:
        with pytest.raises(kind, match=message):
            verb(model)
    with handle_for(model) as handle, pytest.raises(kind, match=message):
        assert api.handle_draw(handle, out.ctypes.data) == FAILED
        raise api.handle_error(handle)


def test_a_late_fault():
    calls = itertools.count()
    function = giving(lambda j, _: (0, 0 if next(calls) != 5000 else math.nan))
    with pytest.raises(ValueError, match=r"log_y\[1\] = nan"):
        mevc.CythonModel(2, function, check=False).sample(100_000, threads=2)


def untilted(j, stream):
    logs = [math.log(api.exponential(stream)) for _ in range(2)]
    return [value - logs[j] for value in logs]


@pytest.mark.parametrize(
    "function",
    [giving(untilted), pair(40), giving(lambda j, _: (-math.inf, 0) if j else (0, 0))],
    ids=["not weighted", "too large", "from two models"],
)
def test_functions_that_belong_to_no_model_are_refused(function):
    with pytest.raises(ValueError, match="is not the extremal function of any model"):
        mevc.CythonModel(2, function)


def test_a_function_that_would_stall_the_algorithm():
    function = giving(lambda j, _: (50, 0) if j else (0, -math.inf))
    with pytest.raises(ValueError, match="nearly always larger at another variable"):
        mevc.CythonModel(2, function, check=False).sample(1)


@pytest.mark.parametrize(("function", "coefficient"), [(INDEPENDENT, 2), (pair(0), 1)])
def test_ties_and_zeros_are_valid(function, coefficient):
    z = mevc.CythonModel(2, function).sample(5000, rng=1, threads=1)
    assert_pairs(z, np.array([[1, coefficient], [coefficient, 1]]))


def test_params_are_a_copy_and_the_stream_is_only_lent():
    seen = set()

    def body(params, stream, j, log_y):
        api.stream_free(stream)
        seen.add((tuple(params[:4]) if params else None, api.stream_seed(stream, 1, 1)))
        log_y[0] = 0
        return 0

    given = np.asfortranarray([[1, 2], [3, 4]])
    models = [
        mevc.CythonModel(1, wrapped(body), params, check=False)
        for params in (given, np.arange(4.0).tobytes(), None)
    ]
    given[:] = 0
    for model in models:
        model.sample(3)
    assert seen == {((1, 2, 3, 4), INVALID), ((0, 1, 2, 3), INVALID), (None, INVALID)}


def test_repr_and_what_the_model_lacks():
    model = mevc.CythonModel(2, INDEPENDENT, [0.5], check=False)
    assert repr(model) == (
        "CythonModel(dim=2, function=<compiled function nowhere:function>, params=[0.5], "
        "check=False)"
    )
    for w, face in [([0.5, 0.5], None), ([1], [0])]:
        with pytest.raises(ValueError, match="no angular density"):
            model.angular_pdf(w, face)
    with pytest.raises(ValueError, match="'extremal', got 'rejection'"):
        model.sample_angular(method="rejection")


@pytest.mark.parametrize("name", ["nowhere:function", "math:pi", "math:absent", "a name", None])
def test_a_function_that_cannot_be_imported_cannot_be_pickled(name):
    model = mevc.CythonModel(1, wrapped(lambda *_: 0, name), check=False)
    with pytest.raises(pickle.PicklingError, match="keep it in a variable of its module"):
        pickle.dumps(model)


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"dim": 0}, ValueError, "dim must be at least 1, got 0"),
        pytest.param(
            {"dim": 2**40},
            MemoryError,
            "dim=1099511627776 needs",
            marks=pytest.mark.skipif(memory() == math.inf, reason="the memory is not known"),
        ),
        ({"function": len}, TypeError, "function must be a Cython function wrapped by"),
        ({"function": api.wrap(None, "empty")}, ValueError, "got NULL as empty"),
        ({"params": [1, np.nan]}, ValueError, r"params\[1\] must be a number"),
        ({"params": "text"}, TypeError, "params must be"),
        ({"check": "no"}, TypeError, "check must be True or False, got 'no'"),
    ],
)
def test_bad_arguments(arguments, kind, message):
    with pytest.raises(kind, match=message):
        mevc.CythonModel(**{"dim": 2, "function": INDEPENDENT} | arguments)
