"""The table of laws. A new model adds a row: a name, the model, and an oracle for its V."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import oracles

import mevc
from mevc.spatial import Power


@dataclass
class Case:
    name: str
    make: Callable
    oracle: Callable
    rtol: float = 1e-9  # what model.exponent and the oracle must agree to
    density: bool = False  # whether H has one, spread out enough to integrate by simulation

    @functools.cached_property
    def model(self):
        return self.make()

    @functools.cached_property
    def points(self):
        """(x, V(x)) for all variables alike, for uneven levels, and for two pairs."""
        dim = self.model.dim
        points = [np.ones(dim), *np.exp(np.random.default_rng(dim).normal(0, 0.7, (2, dim)))]
        for pair in ([0, dim - 1], [dim // 2, max(0, dim // 2 - 1)]):
            points.append(np.full(dim, np.inf))
            points[-1][pair] = 1, 1.3
        return [(x, self.oracle(x)) for x in points]


def row(model, arguments, oracle, rtol=1e-9, density=False):
    name = f"{model.__name__}{arguments}".replace(" ", "").replace("1000000000000000.0", "1e15")
    name = name if len(name) <= 70 else f"{name[:66]}...)"
    return Case(name, lambda: model(*arguments), oracle, rtol, density)


def logistic(dim, alpha):
    model = functools.partial(mevc.Logistic, dim, alpha)
    return Case(
        f"logistic-{dim}-{alpha}",
        model,
        oracles.logistic(alpha),
        density=0.1 < alpha < 0.8 or alpha == 1,
    )


def asymmetric(weights, values, negative=False, density=True):
    model = mevc.AsymmetricNegativeLogistic if negative else mevc.AsymmetricLogistic
    laws = [(oracles.negative_logistic if negative else oracles.logistic)(v) for v in values]
    return row(model, (weights, values), oracles.max_mixture(weights, laws), 1e-9, density)


def nested(blocks, alpha, inner, density=False):
    oracle = oracles.nested(blocks, alpha, inner)
    return row(mevc.NestedLogistic, (blocks, alpha, inner), oracle, density=density)


def scaled_dirichlet(alpha, rho, density=True):
    oracle = oracles.scaled_dirichlet(alpha, rho)
    return row(mevc.ScaledDirichlet, (alpha, rho), oracle, 1e-8, density)


def extremal_t(name, corr, df, rtol=1e-4, density=False):
    oracle = oracles.extremal_t(corr, df)
    return Case(f"t-{name}", lambda: mevc.ExtremalT(corr, df), oracle, rtol, density)


def smith(name, sites, cov, rtol=1e-4):
    lags = sites[:, None] - sites
    variogram = np.einsum("ijk,kl,ijl->ij", lags, np.linalg.inv(cov), lags)
    return Case(
        f"smith-{name}", lambda: mevc.Smith(sites, cov), oracles.husler_reiss(variogram), rtol
    )


def husler_reiss(name, variogram, oracle=None, density=False):
    oracle = oracle or oracles.husler_reiss(variogram)
    return Case(f"hr-{name}", lambda: mevc.HuslerReiss(variogram), oracle, 1e-4, density)


def brown_resnick(name, sites, scale, exponent, rtol=1e-4):
    return Case(
        f"br-{name}",
        lambda: mevc.BrownResnick(sites, Power(scale, exponent)),
        oracles.brown_resnick(sites, scale, exponent),
        rtol,
    )


PLANE = np.random.default_rng(0).uniform(0, 3, (20, 2))
TRIPLE = np.array([[0, 1, 2], [1, 0, 1.5], [2, 1.5, 0]])
COV = np.array([[0.36, -0.45, 0.479], [-0.45, 1, -0.616], [0.479, -0.616, 1.96]])
NEAR_COPIES = np.vstack([PLANE[:3], PLANE[:3] + np.array([[1e-15], [1e-10], [1e-6]])])

CORR = np.array([[1, 0.5, 0.2, -0.3], [0.5, 1, 0.4, 0], [0.2, 0.4, 1, 0.6], [-0.3, 0, 0.6, 1]])
ANGLES = np.array([0, 0.5, 1.3, np.pi, 0.5])
SUBSETS = [[0.4, 0.7, 0, 0], [0.5, 0.3, 0.6, 0.2], [0, 0, 0, 0], [0.1, 0, 0, 0], [0, 0, 0.4, 0.8]]
FACTORS = [[0.5, 0.2, 1, 0.5], [0.5, 0.8, 0, 0.5]]
MIXTURE = [[1, 2, 3], [6, 4, 2], [0.2, 0.2, 0.2]], [0.4, 0.4, 0.2]
BLOCKS = [[3, 0], [2], [1, 4, 5]]
LONG = np.linspace(0.2, 0.8, 16).round(2).tolist()
INDEPENDENT, SIMULATED = oracles.logistic(1), 2e-3

CASES = [
    *(logistic(5, alpha) for alpha in (1e-6, 0.01, 0.5, 0.9, 1 - 1e-12, 1)),
    logistic(1, 0.3),
    logistic(2, 0.7),
    logistic(20, 0.3),
    husler_reiss("one", [[0]]),
    husler_reiss("triple", TRIPLE, density=True),
    husler_reiss("equal", 1.5 * (1 - np.eye(6))),
    husler_reiss("zero", np.zeros((3, 3))),
    husler_reiss("tiny", 1e-20 * TRIPLE),
    husler_reiss("huge", 1e20 * TRIPLE, oracles.logistic(1)),
    husler_reiss(
        "two-scales",
        np.block([[TRIPLE, np.full((3, 3), 1e18)], [np.full((3, 3), 1e18), TRIPLE / 100]]),
        oracles.independent(*((3, oracles.husler_reiss(TRIPLE / k)) for k in (1, 100))),
    ),
    Case(
        "hr-covariance",
        lambda: mevc.HuslerReiss.from_covariance(COV),
        oracles.husler_reiss(COV.diagonal() + COV.diagonal()[:, None] - 2 * COV),
        1e-4,
    ),
    brown_resnick("line", [0, 1, 3, 3.5], 2, 1),
    brown_resnick("rough", PLANE[:6], 1, 0.2),
    brown_resnick("smooth", PLANE[:6], 2, 1.9),
    brown_resnick("exponent-2", PLANE[:6], 1.5, 2),
    brown_resnick("exponent-2-line", [0, 0.3, 1, 2, 2.2], 1, 2),
    brown_resnick("duplicates", PLANE[[0, 1, 0, 2, 1, 0]], 1, 1),
    brown_resnick("near-duplicates", NEAR_COPIES, 1, 1.8),
    brown_resnick("metres", 6e6 + 1000 * PLANE[:5], 1500, 2),
    brown_resnick("twenty", PLANE, 2, 1.2, 3e-3),
    Case(
        "br-callable",
        lambda: mevc.BrownResnick(PLANE[:5], np.log1p),
        oracles.husler_reiss(2 * np.log1p(oracles.distances(PLANE[:5]))),
        1e-4,
    ),
    smith("plane", PLANE[[0, 1, 2, 3, 4, 1]], [[1, 0.5], [0.5, 2]]),
    smith("twenty", PLANE, np.eye(2) / 2, 3e-3),
    extremal_t("four", CORR, 3, density=True),
    extremal_t("few-degrees", CORR, 0.01, 3e-4),
    extremal_t("least-root", CORR, 0.1, 3e-4),
    extremal_t("greatest-root", 1 - TRIPLE / 60, 30),
    extremal_t("many-degrees", 1 - TRIPLE / 2e6, 1e6),
    extremal_t("rank-2", np.cos(ANGLES - ANGLES[:, None]), 2),
    extremal_t("twenty", np.exp(-oracles.distances(PLANE) / 3), 2.5, 3e-3),
    Case("schlather", lambda: mevc.Schlather(CORR), oracles.extremal_t(CORR, 1), 1e-4, True),
    *(
        row(mevc.NegativeLogistic, (dim, theta), oracles.negative_logistic(theta), 1e-9, theta < 2)
        for dim, theta in [(3, 1.5), (10, 0.7), (4, 10), (4, 20), (4, 200)]
    ),
    row(mevc.NegativeLogistic, (4, 0.01), oracles.negative_logistic(0.01)),
    row(mevc.NegativeLogistic, (3, 1e-300), INDEPENDENT),
    row(mevc.NegativeLogistic, (3, 1e300), oracles.complete),
    asymmetric(SUBSETS, [0.3, 0.6, 0.5, 0.2, 0.7]),
    asymmetric([[0.5, 0.2, 0.3], [0.5, 0.8, 0.7]], [1, 1e-6], density=False),
    asymmetric(SUBSETS, [3, 1.5, 1, 1, 0.8], negative=True),
    asymmetric([[0.5, 0.2, 0.3], [0.5, 0.8, 0.7]], [0.01, 200], negative=True, density=False),
    row(mevc.MaxLinear, (FACTORS,), oracles.max_mixture(FACTORS, [oracles.complete] * 2)),
    nested(BLOCKS, 0.7, [0.5, 0.3, 0.8], density=True),
    nested(BLOCKS, 1, [0.5, 1, 1], density=True),
    nested([[0, 1], [2, 3]], 1 - 1e-12, [1 - 1e-12, 1e-6]),
    nested([[0, 1], [2, 3]], 0.99, [0.02, 0.98]),
    nested([[0, 1], [2, 3]], 1e-6, [1, 0.01]),
    row(mevc.Bilogistic, ([0.3, 0.5, 0.7],), oracles.bilogistic([0.3, 0.5, 0.7]), 1e-7, True),
    row(mevc.Bilogistic, (LONG,), oracles.bilogistic(LONG), 1e-7),
    row(mevc.Bilogistic, ([0.999] * 3,), oracles.logistic(0.999)),
    row(mevc.Bilogistic, ([1e-9] * 2,), oracles.logistic(1e-9)),
    row(mevc.Bilogistic, ([1 - 1e-15, 1e-300],), INDEPENDENT),
    row(mevc.Bilogistic, ([0.4],), INDEPENDENT),
    row(
        mevc.NegativeBilogistic,
        ([0.5, 1, 2, 1],),
        oracles.bilogistic([-0.5, -1, -2, -1]),
        1e-7,
        True,
    ),
    row(mevc.NegativeBilogistic, ([0.005] * 3,), oracles.negative_logistic(200)),
    row(mevc.NegativeBilogistic, ([1e100, 3, 1e9],), INDEPENDENT, 1e-8),
    row(mevc.ColesTawn, ([0.5, 1, 2, 7],), oracles.scaled_dirichlet([0.5, 1, 2, 7], 1), 1e-8, True),
    row(mevc.ColesTawn, ([1e-300, 1e-12, 2],), INDEPENDENT),
    row(mevc.ColesTawn, ([1e15] * 3,), oracles.complete, 1e-7),
    scaled_dirichlet([0.5, 1, 2], 0.5),
    scaled_dirichlet([0.5, 1, 2], -0.3),
    scaled_dirichlet([0.01, 300, 2], 0.02, density=False),
    row(mevc.ScaledDirichlet, ([1, 1, 1], -0.9999), oracles.logistic(0.9999)),
    row(mevc.ScaledDirichlet, ([1e12] * 3, 1e6), oracles.husler_reiss(2 - 2 * np.eye(3)), 2e-5),
    row(mevc.ScaledDirichlet, ([1, 1, 1], 300), INDEPENDENT),
    row(mevc.ScaledDirichlet, ([1, 2, 3], -1e-300), oracles.complete),
    row(mevc.DirichletMixture, MIXTURE, oracles.dirichlet_mixture(*MIXTURE), 1e-8, True),
    row(mevc.DirichletMixture, ([[1e-300] * 3], [1]), INDEPENDENT),
    *(
        row(mevc.AsymmetricMixed, pair, oracles.asymmetric_mixed(*pair), density=True)
        for pair in [(0.4, 0.15), (0, 0), (0, 0.5), (1.5, -0.5)]
    ),
    *(
        row(model, (4, 1.5, beta), oracles.pairwise(4, 1.5, beta, exponential), SIMULATED, True)
        for model, beta, exponential in [
            (mevc.PairwiseBeta, [0.3, 2, 6, 1, 10, 0.7], False),
            (mevc.PairwiseExponential, [-9, 0, 6, 1, -1, 12], True),
        ]
    ),
    *(
        row(model, (alpha, beta), oracles.weighted(alpha, beta, exponential), SIMULATED, True)
        for model, alpha, beta, exponential in [
            (mevc.WeightedDirichlet, [0.5, 2, 4, 1], [3, 0.5, 1, 0.8], False),
            (mevc.WeightedExponential, [0.5, 2, 4, 1], [-6, 0, 2, 9], True),
            (mevc.WeightedExponential, [0.7, 3], [1, 1], True),
        ]
    ),
    row(mevc.PairwiseBeta, (3, 1e-300, 1e-300), INDEPENDENT),
    row(mevc.PairwiseExponential, (3, 1e-300, -1e15), INDEPENDENT),
    row(mevc.WeightedDirichlet, ([1e-300] * 3, 1e-300), INDEPENDENT),
    row(mevc.WeightedExponential, ([1e15] * 4, 1e15), oracles.complete, 1e-7),
]


def own_mixture(name, dim, components, rtol):
    """An AngularModel. Components are (probability, shapes), with shapes of 0 off their face."""
    faces = {}
    for probability, shapes in components:
        face = tuple(np.flatnonzero(shapes)[::-1].tolist())
        faces.setdefault(face, []).append((probability, np.take(shapes, face)))
    given = {
        face: functools.partial(mixture_density, parts) if len(face) > 1 else parts[0][0]
        for face, parts in faces.items()
    }

    def oracle(x):
        total = 0
        for face, parts in faces.items():
            for p, a in parts:
                total += dim * p * oracles.scaled_dirichlet(a, 1)(x[list(face)] * a.sum() / a)
        return total

    return Case(f"own-{name}", lambda: mevc.AngularModel(dim, given), oracle, rtol)


def mixture_density(parts, w):
    return sum(
        p * np.exp(np.log(w) @ (a - 1) + math.lgamma(a.sum()) - sum(map(math.lgamma, a)))
        for p, a in parts
    )


CASES += [
    own_mixture("poles", 2, [(0.25, [0.1, 0.3]), (0.5, [1.5, 0.5]), (0.25, [1, 3])], 1e-6),
    own_mixture("narrow-modes", 3, [(0.5, [300, 600, 900]), (0.5, [900, 600, 300])], 1e-4),
    own_mixture("faces", 3, [(0.1, [1, 0, 0]), (0.3, [0, 2, 4]), (0.6, [0.7, 0.7, 0.4])], 1e-4),
]
