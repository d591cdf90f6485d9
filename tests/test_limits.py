"""Limits of size, and memory that runs out: always an error, at once, and never the end."""

import math

import numpy as np
import pytest
import samplers
from children import plain_memory, room_for, run, threaded
from samplers import POWER

import mevc
from mevc import _machine, rare, roots, spatial
from mevc.spatial import _dense

MANY = np.arange(20_001.0)
SQUARE = np.broadcast_to(0.0, (20_001, 20_001))


def square_grid(side):
    return spatial.Grid(*[np.arange(side)] * 2)


def events(dim):
    return rare.Events(dim, samplers.all_fail, samplers.failures, np.asarray)


def normal(dim):
    return rare.Normal(0, 0.5 + 0.5 * np.eye(dim))


# The call, its error, and its words. The machine is taken to have 64 GB.
REFUSALS = {
    "sites": (lambda: mevc.BrownResnick(MANY, POWER), ValueError, "20,000 sites"),
    "uneven grid": (
        lambda: mevc.BrownResnick(spatial.Grid(MANY**2), POWER),
        ValueError,
        "evenly spaced",
    ),
    "variogram": (lambda: mevc.HuslerReiss(SQUARE), ValueError, "20,000 sites"),
    "covariance": (lambda: mevc.HuslerReiss.from_covariance(SQUARE), ValueError, "20,000 sites"),
    "correlation": (lambda: mevc.ExtremalT(SQUARE, 2), ValueError, "20,000 sites"),
    "distances": (
        lambda: mevc.BrownResnick.from_distances(SQUARE, POWER),
        ValueError,
        "20,000 sites",
    ),
    "normal": (lambda: rare.Normal(0, SQUARE), ValueError, "20,000 sites"),
    "grid": (lambda: mevc.BrownResnick(square_grid(30_000), POWER), ValueError, "coarser"),
    "Smith grid": (lambda: mevc.Smith(square_grid(30_000), 1), ValueError, "coarser"),
    "pairwise model": (lambda: mevc.PairwiseBeta(20_001, 1, 1), ValueError, "at most 20,?000"),
    "face": (
        lambda: mevc.AngularModel(172, {tuple(range(172)): samplers.first}),
        ValueError,
        "at most 171",
    ),
    "missing faces": (lambda: mevc.AngularModel(2**24, {(0,): 1}), ValueError, "variable 1;"),
    "size": (lambda: mevc.Logistic(10, 0.5).sample(10**9), MemoryError, "memmap"),
    "variates": (lambda: mevc.random.gamma(1, 10**10), MemoryError, "memmap"),
    "one row": (lambda: roots.CosineSum(10**10).sample(), MemoryError, "80.0 GB"),
    "formula": (lambda: mevc.Logistic(2 * 10**9, 1).extremal_coefficient(), MemoryError, "subset"),
    "threshold": (lambda: rare.probability(mevc.Logistic(10**9, 1), 9), MemoryError, "fewer"),
    "rejection": (
        lambda: mevc.Logistic(10**9, 0.5).sample_angular(method="rejection"),
        MemoryError,
        "extremal",
    ),
    "pairs": (
        lambda: mevc.Logistic(20_001, 0.5).pairwise_extremal_coefficients(),
        ValueError,
        "20,000 sites",
    ),
    "integrated pairs": (
        lambda: mevc.Bilogistic([0.5] * 5001).pairwise_extremal_coefficients(),
        ValueError,
        "5,000 variables",
    ),
    "simulated pairs": (
        lambda: rare.tail_dependence(mevc.WeightedDirichlet([1] * 501, 1)),
        ValueError,
        "500 variables",
    ),
    "tail dependence": (
        lambda: rare.tail_dependence(rare.Clayton(20_001, 1)),
        ValueError,
        "20,000 sites",
    ),
    "bounds": (lambda: rare.bounds(rare.Clayton(6326, 1), 0.9), ValueError, "20,000,000 subsets"),
    "many subsets": (
        lambda: rare.probability(events(200), order=3),
        ValueError,
        "1,000,000 subsets",
    ),
    "long subsets": (
        lambda: rare.probability(events(150), at_least=147, order=147),
        ValueError,
        "272,108 subsets",
    ),
    "partition": (
        lambda: rare.probability(rare.Clayton(100_001, 1), 0.9, method="partition"),
        ValueError,
        "each pass",
    ),
    "tilts": (
        lambda: rare.probability(normal(300), 2, at_least=250, order=250),
        ValueError,
        "lower size",
    ),
    "lattice": (lambda: spatial.extremal_index(POWER, 0.01, ndim=2), ValueError, "larger delta"),
    "lattice size": (lambda: spatial.extremal_index(POWER, 0.2, ndim=2), ValueError, "size=100"),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_too_much_is_refused(name, monkeypatch):
    call, error, words = REFUSALS[name]
    for module in (_machine, mevc._sampling):
        monkeypatch.setattr(module, "memory", lambda: 64e9)
    with pytest.raises(error, match=words):
        call()


@plain_memory
def test_refusals_need_little_memory():
    printed = run("""
        import re
        from children import room_for
        from test_limits import REFUSALS
        mevc._machine.memory = mevc._sampling.memory = lambda: 64e9
        with room_for(200 * 2**20):
            for name, (call, error, words) in REFUSALS.items():
                try:
                    call()
                except error as found:
                    print(re.search(words, str(found)) and name.replace(" ", "_"))
    """)
    assert printed == [name.replace(" ", "_") for name in REFUSALS]


def test_a_small_machine_lowers_the_limits(monkeypatch):
    monkeypatch.setattr(_machine, "memory", lambda: 32e6)
    with pytest.raises(ValueError, match="the limit here is 1,000 sites"):
        mevc.BrownResnick(np.arange(1001), POWER)
    with pytest.raises(MemoryError, match="dim=1001"):
        mevc.PairwiseBeta(1001, 1, 1)


def test_workspaces_stop_at_the_machines_memory():
    model = mevc.Logistic(10**5, 0.5)
    mevc._core.driver.limit_workspaces(2e6)
    try:
        assert model.sample(20, threads=1).min() > 0
        with pytest.raises(MemoryError, match="workspace"):
            model.sample(method="extremal")
    finally:
        mevc._core.driver.limit_workspaces(_machine.memory())


def test_an_estimate_among_very_many_variables_draws_fewer_vectors(monkeypatch):
    monkeypatch.setattr(rare._questions, "_SIZE_VALUES", 10**5)
    assert rare.probability(mevc.Logistic(100, 0.5), 1e6).size == 1000


def test_half_of_many_events_falls_to_a_low_order():
    dim = 2000

    def coins(n, subset, rng):
        heads = rng.random((n, dim)) < 0.5
        heads[:, list(subset)] = True
        return heads

    own = rare.Events(dim, lambda subset: 0.5 ** len(subset), coins, np.asarray)
    estimate = rare.probability(own, at_least=dim // 2, size=500, rng=1)
    truth = (1 + math.comb(dim, dim // 2) / 2**dim) / 2
    assert estimate.order == 1 and abs(estimate.value - truth) < 5 * estimate.stderr


@pytest.mark.parametrize("defect", [0, 1e-10, 1e-6])
def test_many_sites_are_judged_as_their_eigenvalues_would_judge_them(monkeypatch, defect):
    points = np.random.default_rng(0).normal(size=(600, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    corr = points @ points.T
    corr[1, 3] = corr[3, 1] = corr[1, 3] + defect  # at sites that the first glance passes over
    for most in (2000, 300):
        monkeypatch.setattr(_dense, "_MOST_FOR_EIGENVALUES", most)
        if defect < 1e-9:
            assert mevc.Schlather(corr)._field.error < 1e-9
        else:
            with pytest.raises(ValueError, match="eigenvalue"):
                mevc.Schlather(corr)


@plain_memory
def test_a_failed_workspace_raises_memory_error():
    model, out = mevc.Logistic(10**8, 0.5), np.empty(10**8, np.float32)
    with pytest.raises(MemoryError, match="workspace;"), room_for(10**8):
        model.sample(out=out)


@plain_memory
@threaded
def test_threads_that_cannot_start_raise_memory_error():
    script = """
        from children import room_for
        from samplers import KINDS
        for name in "one shared field", "direct":
            kind = KINDS[name]
            rows = kind.digest(kind.subject, 1)
            try:
                with room_for(150 * 2**20):
                    kind(4 * kind.size, threads=10**9)
            except MemoryError as error:
                print("could not start" in str(error), kind.digest(kind.subject, 2) == rows)
    """
    assert run(script, OMP_STACKSIZE="200M") == ["True"] * 4


@plain_memory
def test_any_cap_on_memory_gives_a_result_or_memory_error():
    """OpenBLAS would hang, and OpenMP would end the process."""
    script = """
        import scipy.linalg
        from children import room_for
        from samplers import KINDS, stations
        def work():
            stations().angular_pdf(np.full((500, 150), 1 / 150))
            for name in "stations", "grid", "own density", "probability", "own roots":
                KINDS[name].digest(KINDS[name].make(), 3)
        for megabytes in range(2, 500, 2):
            try:
                with room_for(megabytes * 2**20):
                    work()
            except MemoryError:
                print("refused")
            else:
                print("done")
                break
    """
    printed = run(script, OPENBLAS_NUM_THREADS="1")  # its own threads are beyond our reach
    assert printed[0] == "refused" and printed[-1] == "done"
