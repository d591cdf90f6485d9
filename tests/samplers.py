"""One of every kind of sampler and estimator, for the tests of threads, processes and memory."""

import functools
import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

import mevc
from mevc import random, rare, roots, spatial


@dataclass
class Kind:
    make: Callable  # its result can be pickled
    run: Callable  # of that result, a size and the shared keywords
    size: int  # enough for several threads
    gives_rows: bool = True

    @functools.cached_property
    def subject(self):
        return self.make()

    def __call__(self, size=None, **options):
        return self.run(self.subject, size, **options)

    def digest(self, subject, threads):
        result = self.run(subject, self.size, rng=1, threads=threads)
        values = result if self.gives_rows else np.array([result.value, result.stderr])
        return hashlib.sha256(values).hexdigest()[:16]


def verb(name, *arguments, **keywords):
    return lambda subject, size, **options: getattr(subject, name)(
        size, *arguments, **keywords, **options
    )


def function(call, *arguments, **keywords):
    return lambda subject, size, **options: call(
        subject, *arguments, size=size, **keywords, **options
    )


def parabola(w):
    return 6 * w.prod(axis=1)


def first(x):
    return x[:, 0]


def is_inside(x):
    return x[:, 0] > 1


def squares(n, rng):
    return rng.noncentral_chisquare(1, 1, (n, 1))


def square_roots(v):
    return np.stack([np.sqrt(v), -np.sqrt(v)], axis=1)


def bell(x):
    return np.exp(-((x[..., 0] - 1) ** 2) / 2)


def slope(x):
    return 2 * x[..., None]


def ball_terms(x):
    return x**2 - 1 / 3


def normals(n, rng):
    return rng.normal(0, 3**-0.5, (n, 3))


def all_fail(subset):
    return 0.01 ** len(subset)


def failures(n, subset, rng):
    failed = rng.random((n, 3)) < 0.01
    failed[:, list(subset)] = True
    return failed


POWER, SMOOTH = spatial.Power(2, 1), spatial.Matern(0.5, 1.5)
SITES = np.random.default_rng(0).uniform(0, 3, (150, 2))  # LAPACK uses threads from about 80
CORR = 0.7 ** np.abs(np.arange(150) - np.arange(150)[:, None])
SAMPLE = verb("sample")

logistic = partial(mevc.Logistic, 10, 0.5)
stations = partial(mevc.BrownResnick, SITES, POWER)
grid = partial(mevc.BrownResnick, spatial.Grid(*[np.linspace(0, 1, 48)] * 2), POWER)
sheared = partial(
    mevc.BrownResnick,
    spatial.Grid(*[np.linspace(0, 1, 48)] * 2),
    spatial.Power(4, 1, anisotropy=[[1, 0.2], [0, 1]]),
)
large_grid = partial(mevc.BrownResnick, spatial.Grid(*[np.linspace(0, 1, 330)] * 2), POWER)
own_density = partial(mevc.AngularModel, 2, {(0, 1): mevc.Face(parabola, [1, 1], 1.5)})
normal = partial(rare.Normal, 0, 0.9 * CORR + 0.1 * np.eye(150))  # no tree, so it is factorised
hitting = partial(roots.HittingTimes, [1, 2], 0, -0.1, 1, 0.7)

KINDS = {
    "direct": Kind(logistic, verb("sample", margins=mevc.GEV(0, 1, 0.1)), 30_000),
    "abreast": Kind(partial(mevc.ColesTawn, [0.5, 1, 2]), SAMPLE, 20_000),
    "spectral": Kind(partial(mevc.PairwiseBeta, 4, 1, 2), verb("sample", method="spectral"), 9000),
    "rejection": Kind(
        partial(mevc.Logistic, 3, 0.5), verb("sample_angular", method="rejection"), 5000
    ),
    "pareto": Kind(logistic, verb("sample_pareto", risk=first, bound=1), 2000),
    "region": Kind(logistic, verb("sample_region", is_inside, 1), 2000),
    "given": Kind(logistic, verb("sample_given", 100, [0, 1]), 5000),
    "stations": Kind(stations, SAMPLE, 300),
    "clusters": Kind(stations, verb("sample", method="dieker-mikosch"), 10),
    "extremal t": Kind(partial(mevc.ExtremalT.from_sites, SITES, SMOOTH, 3), SAMPLE, 100),
    "tree": Kind(partial(mevc.ExtremalT, CORR, 3), SAMPLE, 2500),
    "Smith": Kind(partial(mevc.Smith, SITES, 1), SAMPLE, 300),
    "grid": Kind(grid, SAMPLE, 30),
    "grid by FFT": Kind(sheared, SAMPLE, 16),
    "nested": Kind(partial(mevc.NestedLogistic, [[0, 2], [1]], 0.7, 0.5), SAMPLE, 20_000),
    "asymmetric": Kind(partial(mevc.AsymmetricLogistic, [[0.5, 0], [0.5, 1]], 0.5), SAMPLE, 20_000),
    "max-linear": Kind(partial(mevc.MaxLinear, [[0.5, 0], [0.5, 1]]), SAMPLE, 20_000),
    "Student": Kind(partial(rare.StudentT, 0, CORR[:4, :4], 3), SAMPLE, 20_000),
    "Laplace": Kind(partial(rare.Laplace, CORR[:4, :4]), SAMPLE, 20_000),
    "one shared field": Kind(large_grid, verb("sample_angular"), 1),
    "own density": Kind(own_density, SAMPLE, 10_000),
    "gamma": Kind(lambda: 0.5, function(random.gamma), 50_000),
    "Dirichlet": Kind(lambda: [1, 2, 3], function(random.dirichlet), 40_000),
    "stable": Kind(lambda: 0.5, function(random.positive_stable), 50_000),
    "normal": Kind(normal, verb("sample_given", 4, [0, 1]), 1000),
    "copula": Kind(partial(rare.Frank, 5, 2), SAMPLE, 30_000),
    "probability": Kind(normal, function(rare.probability, 4), 2000, False),
    "tilted": Kind(
        partial(rare.Normal, 0, CORR[:6, :6]),
        function(rare.probability, 3, at_least=3),
        9000,
        False,
    ),
    "expectation": Kind(logistic, function(rare.expectation, 100, first), 10_000, False),
    "on a shared field": Kind(large_grid, function(rare.probability, 1e6), 2, False),
    "own events": Kind(
        partial(rare.Events, 3, all_fail, failures, np.asarray),
        function(rare.probability),
        10_000,
        False,
    ),
    "extremal index": Kind(lambda: POWER, function(spatial.extremal_index), 3000, False),
    "own roots": Kind(
        partial(roots.MultipleRoots, squares, square_roots, bell, slope), SAMPLE, 9000
    ),
    "separable": Kind(partial(roots.UniformSeparable, ball_terms, normals, 1.5), SAMPLE, 9000),
    "ball": Kind(partial(roots.UniformBall, [1, 2, 3]), SAMPLE, 40_000),
    "hitting times": Kind(hitting, SAMPLE, 9000),
    "norta": Kind(
        partial(roots.HittingTimes, [1, 2], 0, -0.1, 1, 0.3), verb("sample", method="norta"), 20_000
    ),
}


def digests(threads, subjects=None):
    subjects = subjects or {name: kind.subject for name, kind in KINDS.items()}
    return [KINDS[name].digest(subject, threads) for name, subject in subjects.items()]
