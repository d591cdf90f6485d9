"""Pickles made by earlier releases must keep opening. Add files; change none.

A file holds (object, method, arguments, what that gave when it was stored). A seed's rows may
change, so "sample" stands for the chances that a row lies below each of the arguments.

``python tests/test_stored.py NAME`` stores the constructors that no file holds yet.
"""

import functools
import io
import pickle
import sys
from pathlib import Path
from typing import NamedTuple

import calls
import numpy as np
import pytest
from checks import assert_exponent, assert_share

import mevc

FOLDER = Path(__file__).parent / "stored"
FILES = sorted(FOLDER.glob("*.pickle"))
ABSTRACT = {mevc.Model, mevc.rare.Distribution}

every_file = pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)


class Recipe(NamedTuple):
    """What a pickle says, left unbuilt."""

    version: int
    cls: str
    constructor: str | None
    arguments: dict


class Reader(pickle.Unpickler):
    def find_class(self, module, name):
        if module.partition(".")[0] == "mevc":
            assert (module, name) == ("mevc._frozen", "restore"), "this would pin a private name"
            return Recipe
        return super().find_class(module, name)


def recipes(data):
    return Reader(io.BytesIO(data)).load()


def recipe(value):
    return recipes(pickle.dumps(value))


@functools.cache
def records(file):
    return pickle.loads(file.read_bytes())


def assert_holds(now, then):
    """A later release may add arguments, but may lose or change none."""
    if isinstance(then, Recipe):
        assert now.cls == then.cls
        assert_holds(now.arguments, then.arguments)
    elif isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value)
    elif isinstance(then, tuple):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    elif isinstance(then, functools.partial):
        assert (now.func, now.args, now.keywords) == (then.func, then.args, then.keywords)
    else:
        np.testing.assert_array_equal(now, then)


def ask(stored, method, arguments):
    answer = getattr(stored, method)
    return answer(*arguments) if callable(answer) else answer


def below(rows, corners):
    return np.all(rows <= np.array(corners)[:, None], axis=2)


@every_file
def test_stored_objects_open_with_all_their_arguments(file):
    for (stored, *_), (then, *_) in zip(records(file), recipes(file.read_bytes()), strict=True):
        assert_holds(recipe(stored), then)


@every_file
def test_stored_objects_mean_the_same(file):
    for stored, method, arguments, expected in records(file):
        if method == "sample":
            events = below(stored.sample(20_000, rng=1), arguments)
            for event, chance in zip(events, expected, strict=True):
                assert_share(event, chance, repr(stored))
            continue
        is_simulated = type(stored).__name__.startswith(("Pairwise", "Weighted"))
        rtol = 3e-3 if is_simulated else 1e-4 if isinstance(stored, mevc.Model) else 1e-7
        np.testing.assert_allclose(
            ask(stored, method, arguments), expected, rtol, 0, err_msg=repr(stored)
        )
        if method == "exponent":
            z = stored.sample(10_000, rng=1).reshape(-1, stored.dim)
            assert_exponent(z, np.ravel(arguments), expected)


def held():
    return {then[1:3] for file in FILES for then, *_ in recipes(file.read_bytes())}


def test_every_public_class_and_constructor_is_stored():
    named = {(cls.rpartition(".")[2], constructor) for cls, constructor in held()}
    for module in calls.MODULES:
        for name in module.__all__:
            if isinstance(cls := getattr(module, name), type) and cls not in ABSTRACT:
                others = [method for method in dir(cls) if method.startswith("from_")]
                for constructor in ["_from_axes" if name == "Grid" else None, *others]:
                    assert (name, constructor) in named, "see the docstring of this file"


def questions(subject):
    match subject:
        case mevc.Model():
            return [("exponent", (np.resize([1, 2, 0.5], subject._row_shape),))]
        case mevc.Estimate():
            return [("interval", ()), ("value", ()), ("stderr", ()), ("log_value", ())]
        case mevc.SampleInfo():
            return [("draws", ()), ("acceptance_rate", ())]
        case mevc.ZDiagnostic():
            return [("values", ()), ("angle_pvalue", ())]
        case mevc.Face():
            return [("envelope", ()), ("density", (np.full((1, 2), 0.5),))]
        case mevc.rare.Events():
            return [("probability", ((0, 2),)), ("dim", ())]
    if not hasattr(subject, "sample"):
        call = calls.verbs(subject)[0]
        return [(call.verb, tuple(call.arguments.values()))]
    return [("sample", np.quantile(subject.sample(1000, rng=0), [0.3, 0.6, 0.9], axis=0).tolist())]


def store(name):
    """Laws that have no formula are stored by 100 times the rows that will test them."""
    model, known = mevc.Logistic(3, 0.5), held()
    x, info = model.sample_pareto(20, rng=1, return_info=True)
    made = [
        info,
        mevc.z_diagnostic(model, x, [0.25, 0.25, 0.5]),
        mevc.rare.probability(model, 9, rng=1),
    ]
    new = []
    for subject in [make() for make in calls.CONSTRUCTORS] + made:
        for method, arguments in questions(subject) if recipe(subject)[1:3] not in known else []:
            if method == "sample":
                answer = below(subject.sample(2_000_000, rng=2), arguments).mean(axis=1)
            else:
                answer = ask(subject, method, arguments)
            new.append((subject, method, arguments, np.asarray(answer).tolist()))
    with open(FOLDER / f"{name}.pickle", "xb") as file:
        pickle.dump(new, file, 4)


if __name__ == "__main__":
    store(sys.argv[1])
