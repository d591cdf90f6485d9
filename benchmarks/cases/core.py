"""The variates, the logistic model and Brown-Resnick on scattered sites."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from timing import Case, InPython, InR, sampling, spatial_extremes

import mevc
from mevc.spatial import Power


def variates() -> Iterator[Case]:
    rng = np.random.default_rng(1)
    for shape in (0.3, 2.5):
        for law, numpy_law, parameter, rows in [
            (mevc.random.gamma, rng.standard_gamma, shape, 4_000_000),
            (mevc.random.dirichlet, rng.dirichlet, np.full(10, shape), 400_000),
        ]:
            yield Case(
                f"{law.__name__}, shape {shape}" + (", d = 10" if np.ndim(parameter) else ""),
                InPython("mevc", rows, lambda n, f=law, a=parameter: f(a, n, rng=rng, threads=1)),
                [InPython("numpy.random", rows, lambda n, f=numpy_law, a=parameter: f(a, n))],
                3,
            )


def numpy_logistic(n: int, dim: int = 10, alpha: float = 0.4) -> NDArray[np.float64]:
    rng = np.random.default_rng(1)
    u = np.pi * rng.random(n)
    rest = np.sin((1 - alpha) * u) / rng.standard_exponential(n)
    shared = np.sin(alpha * u) ** alpha * rest ** (1 - alpha) / np.sin(u)
    return shared[:, None] * rng.standard_exponential((n, dim)) ** -alpha


def logistic() -> Iterator[Case]:
    yield Case(
        "logistic, d = 10",
        sampling(lambda: mevc.Logistic(10, 0.4), 400_000),
        [InPython("NumPy formula", 400_000, numpy_logistic)],
        6,
    )
    model, rng, shapes = mevc.Logistic(10, 0.4), np.random.default_rng(1), np.full(10, 2.0)
    yield Case(
        "logistic, one row a call",
        InPython("mevc", 5000, lambda n: [model.sample(rng=rng) for _ in range(n)]),
        [
            InPython(
                "Generator.dirichlet", 5000, lambda n: [rng.dirichlet(shapes) for _ in range(n)]
            )
        ],
        0.5,
    )


def peer(sites: NDArray[np.float64], power: Power, rows: int) -> InR:
    return spatial_extremes(
        sites, rows, "brown", f"range = {power.scale}, smooth = {power.exponent}"
    )


def brown_resnick(stations: NDArray[np.float64]) -> Iterator[Case]:
    fitted, line = Power(35.92, 0.623), np.arange(1024) / 1024
    brownian, smoother = Power(2, 1), Power(2, 1.2)  # only the first is Markov

    def rainfall() -> mevc.Model:
        return mevc.BrownResnick(stations, fitted)

    name = f"Brown-Resnick, {len(stations)} stations"
    yield Case(name, sampling(rainfall, 50_000), [peer(stations, fitted, 1000)], 35)
    yield Case(
        f"{name}, 2 threads", sampling(rainfall, 50_000, 2), [sampling(rainfall, 50_000)], 1.8
    )
    yield Case(
        "Brown-Resnick, 1024 points of a line",
        sampling(lambda: mevc.BrownResnick(line, brownian), 2000),
        [peer(line, brownian, 5)],
        1000,
    )
    yield Case(
        "Brown-Resnick, that line with exponent 1.2",
        sampling(lambda: mevc.BrownResnick(line, smoother), 2000),
        [peer(line, smoother, 5)],
    )


def cases(stations: NDArray[np.float64]) -> Iterator[Case]:
    yield from variates()
    yield from logistic()
    yield from brown_resnick(stations)
