"""The table of laws. A new model adds a row: a name, the model, and an oracle for its V."""

import functools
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


def logistic(dim, alpha):
    return Case(
        f"logistic-{dim}-{alpha}", lambda: mevc.Logistic(dim, alpha), oracles.logistic(alpha)
    )


def husler_reiss(name, variogram, oracle=None):
    oracle = oracle or oracles.husler_reiss(variogram)
    return Case(f"hr-{name}", lambda: mevc.HuslerReiss(variogram), oracle, 1e-4)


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

CASES = [
    *(logistic(5, alpha) for alpha in (1e-6, 0.01, 0.5, 0.9, 1 - 1e-12, 1)),
    logistic(1, 0.3),
    logistic(2, 0.7),
    logistic(20, 0.3),
    husler_reiss("one", [[0]]),
    husler_reiss("triple", TRIPLE),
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
]
