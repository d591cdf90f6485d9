"""Any input to any public name gives a clear error, or a result of the right shape and range.

For a longer search: pytest tests/test_properties.py --hypothesis-profile=long
"""

import inspect
import re
from numbers import Real

import numpy as np
import pytest
import strategies
from calls import CONSTRUCTORS, FUNCTIONS, MODULES, dear_verbs, every_call, verbs
from hypothesis import given, settings
from hypothesis import strategies as st
from promises import attempt
from scipy import sparse

import mevc

# Users get these from other calls, and never make them.
NOT_CONSTRUCTED = {
    mevc.Model,
    mevc.rare.Distribution,
    mevc.Estimate,
    mevc.SampleInfo,
    mevc.ZDiagnostic,
}


def public_callables():
    for module in MODULES:
        for name in module.__all__:
            value = getattr(module, name)
            if callable(value) and value not in NOT_CONSTRUCTED and value is not mevc.show_config:
                yield f"{module.__name__}.{name}", value
            methods = inspect.getmembers(value, callable) if isinstance(value, type) else []
            for verb, method in methods:
                if not verb.startswith("_") or (verb == "__call__" and inspect.isfunction(method)):
                    yield f"{module.__name__}.{name}.{verb}", getattr(method, "__func__", method)


def test_every_public_name_and_argument_is_in_the_table_of_calls():
    used = {}
    for call in every_call():
        function = getattr(call.function, "__func__", call.function)
        used.setdefault(function, {"self", "cls"}).update(call.arguments)
    for name, function in public_callables():
        assert function in used, f"add {name} to tests/calls.py"
        parameters = inspect.signature(function).parameters.values()
        named = {p.name for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
        assert named <= used[function], f"add the other arguments of {name} to tests/calls.py"


JUNK = [
    *(None, "", "text", b"1", True, np.True_, 1j, ..., object(), {}, {0: 1}, {0}),
    *(0, -1, 2**63, np.uint64(2**64 - 1), 10**400, -0.0, 2.5, -2.5),
    *(np.nan, np.inf, -np.inf, 5e-324, 1e-300, 1e300, strategies.LARGEST, np.ma.masked),
    *([], [[]], [None], ["1"], [1, [2]], [[1, 2], [3]], [0], [1.0, 2.0], [True, False]),
    *(np.array(None), np.array(1.0), np.empty((0, 3)), np.empty((3, 0)), np.ones((2, 3, 3))),
    *(np.ones((3, 2)), np.eye(3), np.ones(3, complex), np.ones(3, "m8[s]"), np.ones(3, "f8,f8")),
    *(np.ones((1,) * 64), (1,) * 70, sparse.eye_array(3), np.random, mevc.GEV(0, 1, 0)),
]


def spoilt(example, infinite):
    """Wrong values that are near enough to a right one to pass the first checks."""
    if isinstance(example, np.ndarray):
        yield from (example[1:], example[..., 1:], example[None], example.T, -example, 0 * example)
        for number in (np.inf, -np.inf, 0, -1, 5e-324, strategies.LARGEST):
            yield np.full(example.shape, number)
            yield np.append(number, example.flat[1:]).reshape(example.shape)
    elif inspect.isroutine(example) or isinstance(
        example, np.ufunc | mevc.spatial._functions.BuiltIn
    ):
        for answer in (None, "text", np.nan, [], [1, [2]]):
            yield lambda *_, answer=answer: answer
        for factor in [np.nan, 1j] + [np.inf] * infinite:
            yield lambda *given, factor=factor: np.full(np.shape(example(*given)), factor)
        yield lambda *given: np.atleast_1d(example(*given))[1:]


def code_path(call, name):
    """Calls that agree in this check the argument by the same code."""
    function, example = getattr(call.function, "__func__", call.function), call.arguments[name]
    model = call.arguments["model"] if function is mevc.compat.model else None
    return function, name, model, type(example), np.shape(example) if name in ("x", "w") else None


FIRST = {code_path(call, name): call for call in every_call()[::-1] for name in call.arguments}


@pytest.mark.parametrize("call", every_call(), ids=repr)
def test_each_argument_is_checked(call):
    assert not isinstance(attempt(call), Exception)
    names = "|".join(name.partition("[")[0] for name in call.arguments)
    is_constructor = any(call is make for make in CONSTRUCTORS)
    for name, example in call.arguments.items():
        junk = JUNK if FIRST[code_path(call, name)] is call else []
        if name == "rate" or (name == "bound" and not is_constructor):
            # A huge one, like an infinite h, takes seconds to reach a refusal with its own test.
            junk = [v for v in junk if not (isinstance(v, Real) and 1e9 < v < 10**309)]
        for value in [*junk, *spoilt(example, infinite="rate" not in call.arguments)]:
            result = attempt(call, **{name: value})
            if isinstance(result, Exception):
                assert re.search(rf"\b({names})\b", str(result)), f"{name}={value!r}: {result}"
            elif is_constructor and value is not None:
                attempt(verbs(result)[0])  # some only call their functions now


@pytest.mark.parametrize("make", CONSTRUCTORS, ids=repr)
@given(data=st.data())
def test_extreme_objects_keep_their_promises(make, data):
    subject = attempt(make, **data.draw(strategies.parameters(make)))
    if isinstance(subject, Exception):
        return
    calls = data.draw(st.permutations(verbs(subject)))[:4]
    if settings.get_current_profile_name() == "long" and data.draw(st.integers(0, 9)) == 9:
        calls += dear_verbs(subject)
    for call in calls:
        attempt(call, **data.draw(strategies.arguments(call)))


@pytest.mark.parametrize("call", FUNCTIONS, ids=repr)
@given(data=st.data())
def test_functions_keep_their_promises_at_extremes(call, data):
    attempt(call, **data.draw(strategies.parameters(call)))
