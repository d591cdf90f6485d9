"""The ready-made laws of mevc.roots, what all its samplers promise, and its examples."""

import pickle
import sys

import joint_default
import numpy as np
import pytest
from checks import assert_mean, assert_share, assert_uniform
from children import linux, posix, run
from scipy import special

from mevc.roots import (
    CosineSum,
    HittingTimes,
    MultipleRoots,
    SineProduct,
    UniformBall,
    UniformSeparable,
)


@pytest.mark.parametrize("dim", [1, 2, 5])
def test_cosine_sum(dim):
    x = CosineSum(dim).sample(200_000, rng=1)
    assert_mean(x, np.pi / 2 - 2 / (dim * np.pi))
    assert_mean(np.cos(x), 1 / (2 * dim))
    # Each coordinate's cdf given those before it: the Rosenblatt transform.
    base = dim + np.cumsum(np.cos(x), axis=1) - np.cos(x)
    uniforms = (x + np.sin(x) / base) / np.pi
    assert_uniform(uniforms)
    assert_share(np.all(uniforms < 0.5, axis=1), 0.5**dim)


def test_cosine_sum_in_1000_dimensions():
    x = CosineSum(1000).sample(5000, rng=2)
    assert x.min() >= 0 and x.max() <= np.pi
    assert_mean(np.cos(x).sum(axis=1), 0.5)
    assert_uniform(x[:, -1] / np.pi + np.sin(x[:, -1]) / (1000 * np.pi))


@pytest.mark.parametrize(("a", "b"), [([3], [1]), ([1, 2], [0, -4]), ([2, 1, 5], [0.3, 100, 3])])
def test_sine_product(a, b):
    x, dim = SineProduct(a, b).sample(100_000, rng=3), len(a)
    sines = np.sin(x * a + b)
    assert x.min() >= 0 and x.max() < 2 * np.pi and sines.prod(axis=1).min() > 0
    assert_mean(sines.prod(axis=1), (np.pi / 4) ** dim)
    assert_uniform((np.cos(x * a + b) + 1) / 2)
    assert_share(sines[:, -1] < 0, 0.5 if dim > 1 else 0)
    # Against plain rejection from the cube, on boxes that see every period and sign.
    rng = np.random.default_rng(4)
    cube = rng.uniform(0, 2 * np.pi, (400_000, dim))
    kept = cube[rng.random(len(cube)) < np.sin(cube * a + b).prod(axis=1)]
    corners = rng.uniform(1, 6, (8, 1, dim))
    below = [np.all(rows[: len(x)][: len(kept)] < corners, axis=2).T for rows in (x, kept)]
    assert_mean(below[0] * 1.0 - below[1], 0)


def test_sine_product_in_1000_dimensions():
    a = np.arange(1, 1001)
    sines = np.sin(a * SineProduct(a, 0.5).sample(300, rng=5) + 0.5)
    assert np.all(np.sign(sines).prod(axis=1) == 1)
    assert_mean(np.abs(sines).ravel(), np.pi / 4)


@pytest.mark.parametrize("powers", [[3], [2, 2, 2], [0.5, 1, 4], [2] * 600, [0.05, 0.05]])
def test_uniform_ball(powers):
    powers = np.array(powers, float)
    x = UniformBall(powers).sample(300_000 // len(powers) + 1000, rng=6)
    terms, shapes = np.abs(x) ** powers, 1 / powers
    assert_uniform(terms.sum(axis=1) ** shapes.sum())  # volume scales so
    assert_uniform(special.betainc(shapes[0], shapes[1:].sum() + 1, terms[:, 0]))
    assert_share(np.all(x[:, :3] > 0, axis=1), 0.5 ** min(3, len(powers)))


def test_a_ball_with_huge_powers_is_the_cube(path):
    x = UniformBall([1e6, 1e300]).sample(50_000, rng=7)
    assert_uniform((x + 1) / 2)
    assert_share(np.all(x > 0.5, axis=1), 1 / 16)


def kite(x):
    return np.column_stack([np.maximum(x[:, 0], -2 * x[:, 0]), np.abs(x[:, 1]) - 1])


def tilted_kite(n, rng, rate=2):
    stretch = np.column_stack([rng.choice([1, 1, -0.5], n), rng.choice([1, -1], n)])
    return stretch * rng.exponential(1 / rate, (n, 2))


@pytest.mark.parametrize("rate", [0.5, 2, 5])
def test_uniform_separable(rate):
    law = UniformSeparable(kite, lambda n, rng: tilted_kite(n, rng, rate), rate)
    x, info = law.sample(50_000, rng=8, return_info=True)
    assert_share(x[:, 0] > 0, 2 / 3)
    assert_uniform((kite(x).sum(axis=1) + 1) ** 2)
    assert_uniform((1 - np.abs(x[:, 1])) ** 2)
    assert_mean(info.draws, 2 * np.exp(rate) / rate**2)
    assert info.acceptance_rate == len(x) / info.draws.sum()


def test_an_empty_set_is_reported():
    law = UniformSeparable(np.ones_like, lambda n, rng: np.zeros((n, 1)), 2)
    with pytest.raises(ValueError, match=r"draws in a row were rejected at rate=2\.0"):
        law.sample()


def magnitudes(n, rng):
    return rng.random((n, 1))


def signed(v):
    return np.stack([v, -v], axis=1)


def tilt(x):
    return 1 + x[..., 0]


SAMPLERS = {
    "cosine": (CosineSum(3), {}),
    "long cosine": (CosineSum(700), {}),
    "sine": (SineProduct([1, 2, 3], 0.5), {}),
    "ball": (UniformBall([1, 2, 3]), {}),
    "separable": (UniformSeparable(kite, tilted_kite, 2), {}),
    "general": (MultipleRoots(magnitudes, signed, tilt), {}),
    "exact": (HittingTimes(0, [1, 2], [-0.1, -0.2], 1, 0.6), {}),
    "norta": (HittingTimes(0, [1, 2], [0, 0.2], 1, 0.1), {"method": "norta"}),
}


@pytest.mark.parametrize("name", SAMPLERS)
def test_row_i_depends_on_the_seed_and_i_alone(name):
    law, options = SAMPLERS[name]
    n = 1000 if name in ("norta", "long cosine") else 40_000

    def sample(size=None, rng=1, **more):
        return law.sample(size, rng=rng, **options, **more)

    x = sample(n, threads=1)
    assert x.shape == (n, law.dim) and len(np.unique(x[:, 0])) > 0.7 * n
    assert np.array_equal(sample(n, threads=2), x)
    assert np.array_equal(sample(), x[0])
    assert np.array_equal(sample((3, 7), start=n - 21), x[-21:].reshape(3, 7, -1))
    assert sample(0).shape == (0, law.dim)
    assert not np.array_equal(sample(9, rng=2), x[:9])
    out, reports = np.empty((9, law.dim), np.float32), []
    assert sample(out=out, progress=lambda *counts: reports.append(counts)) is out
    assert np.array_equal(out, x[:9].astype(np.float32)) and reports[-1] == (9, 9)

    stored = pickle.dumps(law)
    assert f"mevc.roots.{type(law).__name__}".encode() in stored
    assert np.array_equal(pickle.loads(stored).sample(9, rng=1, **options), x[:9])
    with pytest.raises(AttributeError, match="immutable"):
        law.dim = 4


def test_repr():
    assert repr(SineProduct([1, 2], 0.5)) == "SineProduct(a=[1.0, 2.0], b=0.5)"
    assert repr(HittingTimes(0, [1, 2], 0, 1, 0.5)) == (
        "HittingTimes(start=[0.0, 0.0], barrier=[1.0, 2.0], drift=[0.0, 0.0], sigma=[1.0, 1.0], "
        "rho=0.5)"
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: CosineSum(0), "dim must be at least 1, got 0"),
        (lambda: SineProduct([1, 2.5], 0), r"a\[1\] must be a whole number, got 2.5"),
        (lambda: SineProduct([0], 0), r"a\[0\] must lie in \[1, "),
        (lambda: SineProduct([], 0), "a must list one number for each variable"),
        (lambda: SineProduct([1, 2], [0, 0, 0]), r"b must .* shape \(2,\), got \(3,\)"),
        (lambda: SineProduct([1], np.nan), "b must be a number"),
        (lambda: UniformBall([2, -1]), r"powers\[1\] must be positive and finite, got -1"),
        (lambda: UniformBall(2), "powers must list one number for each variable, got 2"),
        (lambda: UniformSeparable(kite, tilted_kite, 0), "rate must be positive"),
        (lambda: UniformSeparable(np.ravel, tilted_kite, 1).sample(), r"h\(x\) must return shape"),
        (
            lambda: UniformSeparable(lambda x: x * np.nan, tilted_kite, 1).sample(),
            r"h\(x\) must .* got \[nan, nan\] at x = ",
        ),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@posix
def test_ctrl_c_stops_long_walks_integrals_and_rejections():
    printed = run("""
        import os, signal, sys, threading
        from mevc.roots import HittingTimes, UniformSeparable
        print("scipy.stats" in sys.modules)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        for call in [
            lambda: HittingTimes(0, 1, 0, 1, 1 - 2e-16).sample(10**4),
            lambda: HittingTimes(0, 1, 0, 1, 0.5).cdf(np.ones((10**5, 2))),
            lambda: UniformSeparable(abs, lambda n, rng: rng.laplace(size=(n, 200)), 1).sample(),
        ]:
            threading.Timer(0.15, os.kill, (os.getpid(), signal.SIGINT)).start()
            try:
                call()
            except KeyboardInterrupt:
                print("stopped")
    """)
    assert printed == ["False"] + ["stopped"] * 3


@linux
def test_memory_does_not_grow_with_the_rows():
    (growth,) = run("""
        import resource
        from mevc.roots import *
        normal = lambda n, rng: rng.normal(size=(n, 2))
        laws = [
            HittingTimes(0, 1, 1, 1, 0), CosineSum(2), SineProduct([1, 2], 0), UniformBall([1, 2]),
            MultipleRoots(normal, lambda v: v[:, None], lambda x: x[..., 0] ** 2),
            UniformSeparable(lambda x: x**2 - 1, normal, 0.5),
        ]
        out, peaks = np.ones((400_000, 2), np.float32), []
        for rows in (20_000, len(out)):
            for law in laws:
                law.sample(out=out[:rows], threads=1)
            peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
        print(peaks[1] - peaks[0])
    """)
    assert int(growth) < 2000  # kB


def test_the_joint_default_example(tmp_path, monkeypatch, capsys):
    paths, figure = 20_000, tmp_path / "figure.png"
    monkeypatch.setattr(joint_default, "CORRELATIONS", np.array([-0.6, 0.6, 0.9]))
    monkeypatch.setattr(sys, "argv", ["", "--paths", str(paths), "--figure", str(figure)])
    joint_default.main()
    _, cdf, exact, norta, stepped = np.loadtxt(capsys.readouterr().out.splitlines()[2:-1]).T
    assert np.all(np.abs(exact - cdf) < 4.9 * np.sqrt(cdf / paths))
    assert norta[0] > cdf[0] and norta[-1] < cdf[-1]
    # Steps act as barriers further off by 0.5826 standard deviations of a step (Siegmund).
    further = np.log([1.6, 2]) / [0.25, 0.3] + 0.5826 / np.sqrt(52)
    biased = HittingTimes(0, further, 0, 1, 0.6).cdf([2, 2])
    assert stepped[-2] == pytest.approx(biased, abs=4.9 * np.sqrt(biased / paths))
    assert figure.read_bytes().startswith(b"\x89PNG")
