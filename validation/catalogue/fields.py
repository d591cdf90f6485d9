"""The spatial models on each kind of Gaussian field, with V of a pair in closed form."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

import mevc
from mevc.spatial import Bounded, Exponential, Grid, Matern, Power, PoweredExponential

from .. import exponent
from ..exponent import Exponent
from ..law import Case, Floats, Ints, Law
from ..suite import grids, oracles

SUBSET_ERROR = 5e-4  # of quasi-Monte Carlo on five sites; the errors seen are below 1e-4
SHEAR = np.array([[1, 0.8], [0, 0.4]])


def pair_exponent(g: float, x: Floats, df: float) -> float:
    """For the semivariogram g, or one less the correlation."""
    ratio = x[::-1] / x
    if math.isinf(df):
        return float(special.ndtr((g + np.log(ratio)) / math.sqrt(2 * g)) @ (1 / x))
    limit = (ratio ** (1 / df) - 1 + g) * math.sqrt((df + 1) / (g * (2 - g)))
    return float(special.stdtr(df + 1, limit) @ (1 / x))


@dataclass(frozen=True)
class Field:
    name: str
    sites: Any
    make: Callable[[Any], mevc.Model]
    semivariogram: Callable[[Floats], Floats]  # of distance, written out afresh
    df: float = math.inf
    stretch: Floats | None = None
    # A grid small enough for many rows would get the dense factor, unless it is made by this.
    route: Callable[[Callable[[], mevc.Model]], mevc.Model] | None = None

    @functools.cached_property
    def model(self) -> mevc.Model:
        make = functools.partial(self.make, self.sites)
        return self.route(make) if self.route else make()

    @functools.cached_property
    def v(self) -> Exponent:
        points = self.sites.points() if isinstance(self.sites, Grid) else self.sites
        points = np.reshape(points, (len(points), -1))
        points = points if self.stretch is None else points @ self.stretch.T

        def oracle(variables: Ints, x: Floats) -> float:
            g = self.semivariogram(oracles.distances(points[variables]))
            if len(x) == 2:
                return pair_exponent(g[0, 1], x, self.df)
            if math.isinf(self.df):
                return oracles.husler_reiss(2 * g)(x)
            return oracles.extremal_t(1 - g, self.df)(x)

        # The screen works among neighbours, and an embedding errs at the longest lags.
        rng, dim = np.random.default_rng(0), len(points)
        centres = [0, dim - 1, *rng.choice(np.arange(1, dim - 1), 14, replace=False)]
        nearest = [np.argsort(np.linalg.norm(points - points[i], axis=1)) for i in centres]
        ranks = 1, 2, 3, 6, dim // 4, dim - 1
        pairs = [(order[0], order[rank]) for order in nearest for rank in ranks]
        subsets = [nearest[2][:5], np.array(centres[:5])]
        return Exponent(dim, oracle, SUBSET_ERROR, 1e-9, pairs, subsets)


def power(name: str, sites: Any, scale: float, a: float, **more: Any) -> Field:
    function = Power(scale, a, anisotropy=more.get("stretch"))
    make = functools.partial(mevc.BrownResnick, semivariogram=function)
    return Field(f"Brown-Resnick, {name}", sites, make, lambda h: (h / scale) ** a, **more)


def smith(name: str, sites: Any, variance: float) -> Field:
    make = functools.partial(mevc.Smith, cov=variance)
    return Field(f"Smith, {name}", sites, make, lambda h: h**2 / (2 * variance))


def student(name: str, sites: Any, shape: str, df: float, **more: Any) -> Field:
    correlation, written_out = {
        "exponential": (Exponential(2), lambda h: -np.expm1(-h / 2)),
        "Matern": (Matern(0.5, 1.5), lambda h: 1 - (1 + 2 * h) * np.exp(-2 * h)),
        "Gaussian": (PoweredExponential(2, 2), lambda h: -np.expm1(-(h**2) / 4)),
    }[shape]
    make: Callable[[Any], mevc.Model]
    if df == 1:
        make = functools.partial(mevc.Schlather.from_sites, correlation=correlation)
    else:
        make = functools.partial(mevc.ExtremalT.from_sites, correlation=correlation, df=df)
    title = "Schlather" if df == 1 else "extremal t"
    return Field(f"{title}, {name}", sites, make, written_out, df, **more)


def fields() -> Iterator[Field]:
    scattered = np.random.default_rng(0).uniform(0, 3, (80, 2))
    line, short_line = Grid(np.linspace(0, 4, 1024)), Grid(np.linspace(0, 3, 48))
    small, large = Grid(np.arange(6) / 3, np.arange(7) / 2), Grid(*[np.linspace(0, 3, 51)] * 2)
    box = Grid(np.arange(3), np.arange(4) / 2, np.arange(3) / 3)

    yield power("80 sites", scattered, 1.5, 0.7)
    yield power("80 sites, rough", scattered, 1, 0.1)
    yield power("80 sites, smooth", scattered, 1, 1.95)
    yield power("80 sites, weak", scattered, 0.05, 1)
    yield power("80 sites, exponent 2", scattered, 1, 2)
    yield Field(
        "Brown-Resnick, 80 sites, rank 2",
        scattered,
        lambda sites: mevc.BrownResnick(sites, np.square),
        np.square,
    )
    yield power("400 sites of a line", np.linspace(0, 4, 400), 1, 1.2)
    yield power("400 sites of a line, Markov", np.linspace(0, 4, 400), 1, 1)
    yield power("80 sites of a line, Markov", scattered[:, 0], 0.3, 1)
    yield power("line of 48, FFT", short_line, 1, 1.6, route=grids.by_fft)
    yield power("line of 1024", line, 1, 1)
    yield power("6 x 7, FFT", small, 1.5, 1, route=grids.by_fft)
    yield power("6 x 7, sheared, FFT", small, 1, 1.6, stretch=SHEAR, route=grids.by_fft)
    yield Field(
        "Brown-Resnick, 6 x 7, nugget, FFT",
        small,
        lambda sites: mevc.BrownResnick(sites, Bounded(Exponential(1), 3, nugget=0.3)),
        lambda h: 0.3 * (h > 0) - 3 * np.expm1(-h),
        route=grids.by_fft,
    )
    yield power("6 x 7, plane", small, 1.5, 1, route=grids.by_plane)
    yield power("6 x 7, smooth, plane", small, 1.5, 1.8, route=grids.by_plane)
    yield power("3 x 4 x 3, FFT", box, 2, 0.8, route=grids.by_fft)
    yield power("51 x 51", large, 2, 1)
    yield smith("80 sites", scattered, 0.5)
    yield smith("700 sites", np.random.default_rng(1).uniform(0, 5, (700, 2)), 0.3)
    yield smith("line of 48", short_line, 0.2)
    yield smith("6 x 7", small, 0.5)
    yield smith("51 x 51", large, 0.5)
    for df in (1, 3.5):
        yield student("80 sites", scattered, "exponential", df)
        yield student("80 sites, low rank", scattered[:, :1], "Gaussian", df)
        yield student("80 sites of a line, Markov", scattered[:, 0], "exponential", df)
        yield student("line of 48, FFT", short_line, "Matern", df, route=grids.by_fft)
        yield student("6 x 7, FFT", small, "exponential", df, route=grids.by_fft)
        yield student("6 x 7, plane", small, "exponential", df, route=grids.by_plane)
        yield student("51 x 51", large, "exponential", df)


def _case(
    field: Field, method: str, law: Callable[[Exponent], Law], verb: str, /, **how: Any
) -> Case:
    def draw(rows: int, **options: Any) -> Any:
        return getattr(field.model, verb)(rows, **how, **options)

    return Case("fields", field.name, method, draw, lambda: law(field.v))


def cases() -> Iterator[Case]:
    for field in fields():
        size = field.sites.size if isinstance(field.sites, Grid) else len(field.sites)
        # The others draw more whole fields for a row than it has sites.
        methods = ["extremal", "spectral", "dieker-mikosch"][: 2 + math.isinf(field.df)]
        for method in methods if size < 100 else methods[:1]:
            yield _case(field, method, exponent.max_stable, "sample", method=method)
        yield _case(field, "Pareto at a site", exponent.pareto_at_first, "sample_pareto", risk=0)
    uneven = power("16 sites, uneven weights", np.arange(16) / 5, 1, 1)
    how = {"method": "dieker-mikosch", "site_weights": np.linspace(1, 3, 16)}
    yield _case(uneven, "dieker-mikosch", exponent.max_stable, "sample", **how)
