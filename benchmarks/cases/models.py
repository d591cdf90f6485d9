"""Every model and its angular law, and how their cost grows with the dimension."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from timing import Case, InPython, InR, Side, sampling, spatial_extremes

import mevc
from mevc import compat
from mevc.spatial import Exponential, Power

SITES = np.random.default_rng(0).uniform(0, 3, (100, 2))
MEV_ROWS = 3000
TARGET = 20


@dataclass
class Law:
    """A model in mev's terms, which mevc.compat and R both read."""

    name: str
    model: str
    arguments: dict[str, Any]
    others: list[Side] = field(default_factory=list)

    def make(self) -> mevc.Model:
        return compat.model(self.model, **self.arguments)

    def in_mev(self, function: str, rows: int) -> InR:
        named = ", ".join(f"{name} = {name}" for name in self.arguments)
        return InR("mev", rows, f"{function}(n, model = '{self.model}', {named})", **self.arguments)


def copula(name: str, rows: int, *arguments: Any) -> InPython:
    def draw(n: int) -> object:
        from pal import copulas

        return getattr(copulas, name)(*arguments).generate(n, np.random.default_rng(1))

    return InPython("proteusllp", rows, draw, module="pal")


def student_peers(count: int, df: int) -> list[Side]:
    sites, rows = SITES[:count], 30_000_000 // count**2 // 10
    options = "nugget = 0, range = 1, smooth = 1"
    return [
        spatial_extremes(sites, rows, "tpowexp", f"{options}, DoF = {df}")
        if df > 1
        else spatial_extremes(sites, rows, "powexp", options),
        copula("ExtremalTCopula", rows, np.exp(-cdist(sites, sites)), df),
    ]


def laws(d: int) -> Iterator[Law]:
    ramp, pairs = np.linspace(0.3, 0.7, d), d * (d - 1) // 2
    factors = np.random.default_rng(0).dirichlet(np.ones(10), d).T
    for name, model, param in [
        ("logistic", "log", 0.4),
        ("negative logistic", "neglog", 1),
        ("bilogistic", "bilog", ramp),
        ("negative bilogistic", "negbilog", -2 * ramp),
        ("Coles-Tawn", "ct", np.full(d, 2)),
        ("scaled Dirichlet, rho = 0.5", "sdir", [*np.full(d, 2), 0.5]),
        ("scaled Dirichlet, rho = -0.5", "sdir", [*np.full(d, 2), -0.5]),
        ("pairwise beta", "pairbeta", [1.5, *np.full(pairs, 2)]),
        ("pairwise exponential", "pairexp", [1.5, *np.full(pairs, -3)]),
        ("weighted Dirichlet", "wdirbs", np.full(2 * d, 2)),
        ("weighted exponential", "wexpbs", np.repeat([2, -3], d)),
    ]:
        others: list[Side] = [copula("GalambosCopula", 20_000, 1, d)] if model == "neglog" else []
        yield Law(name, model, {"d": d, "param": param}, others)
    mixture = {"d": d, "param": 1 + 3 * np.eye(d), "weights": np.full(d, 1 / d)}
    yield Law("Dirichlet mixture", "dirmix", mixture)
    yield Law("max-linear", "maxlin", {"d": d, "weights": factors})
    sites = np.random.default_rng(0).uniform(0, 3, (d, 2))
    h = cdist(sites, sites)
    others = [
        spatial_extremes(sites, 20_000, "brown", "range = 1, smooth = 1"),
        copula("HuslerReissCopula", 20_000, np.sqrt(h / 2)),
    ]
    yield Law("Hüsler-Reiss", "hr", {"sigma": h / 2}, others)
    yield Law("extremal t", "xstud", {"param": 3, "sigma": np.exp(-h)}, student_peers(10, 3))
    yield Law("Schlather", "schlather", {"sigma": np.exp(-h)}, student_peers(10, 1))
    yield Law("Smith", "smith", {"coord": sites, "sigma": np.eye(2)})


def chain(d: int) -> Any:
    """Singletons, neighbouring pairs and the whole set."""
    return np.vstack([np.eye(d) / 4, (np.eye(d) + np.roll(np.eye(d), 1, 1)) / 8, [0.5] * d])


def beyond_mev_samplers(d: int) -> dict[str, Callable[[], mevc.Model]]:
    return {
        "asymmetric logistic": lambda: mevc.AsymmetricLogistic(chain(d), 0.5),
        "asymmetric negative logistic": lambda: mevc.AsymmetricNegativeLogistic(chain(d), 1.5),
        "nested logistic": lambda: mevc.NestedLogistic(np.arange(d).reshape(-1, 5), 0.7, 0.5),
    }


def angular(make: Callable[[], mevc.Model]) -> InPython:
    return InPython("mevc", 200_000, lambda n: make().sample_angular(n, rng=1, threads=1))


def cases() -> Iterator[Case]:
    for law in laws(10):
        if law.model != "log":
            peers = [
                law.in_mev("rmev", 100_000 if law.model == "maxlin" else MEV_ROWS),
                *law.others,
            ]
            yield Case(f"{law.name}, d = 10", sampling(law.make, 50_000), peers, TARGET)
        # mev lists maxlin for rmevspec, but fails on it.
        peers = [law.in_mev("rmevspec", 50_000)] * (law.model != "maxlin")
        yield Case(f"{law.name}, angular", angular(law.make), peers, TARGET)

    # R lists the weights of all subsets, by size and then in alphabetical order.
    listed = (
        "asy <- lapply(unlist(lapply(1:10, combn, x = 10, simplify = FALSE), FALSE), function(b) "
        "rep(switch(as.character(length(b)), '1' = 0.25, '10' = 0.5, "
        "'2' = 0.125 * (diff(b) %in% c(1, 9)), 0), length(b)))"
    )
    asymmetric: list[list[Side]] = [
        [
            InR("evd", 20_000, "rmvevd(n, 0.5, asy, 'alog', 10, c(1, 1, 1))", setup=listed),
            InR("mev", MEV_ROWS, "rmev(n, 10, 0.5, asy, model = 'alog')", setup=listed),
        ],
        [InR("mev", MEV_ROWS, "rmev(n, 10, 1.5, asy, model = 'aneglog')", setup=listed)],
        [],
    ]
    for (name, make), peers in zip(beyond_mev_samplers(10).items(), asymmetric, strict=True):
        yield Case(f"{name}, d = 10", sampling(make, 200_000 if peers else 50_000), peers, TARGET)
        yield Case(f"{name}, angular", angular(make), [])
    yield Case(
        "asymmetric mixed, d = 2",
        sampling(lambda: mevc.AsymmetricMixed(0.4, 0.15), 200_000),
        [InR("evd", 200_000, "rbvevd(n, alpha = 0.4, beta = 0.15, model = 'amix')")],
        TARGET,
    )

    smith = Law("Smith", "smith", {"coord": SITES, "sigma": np.eye(2)})
    yield Case("Smith, 100 sites", sampling(smith.make, 20_000), [smith.in_mev("rmev", 200)], 50)
    yield Case(
        "extremal t, 100 sites",
        sampling(lambda: mevc.ExtremalT.from_sites(SITES, Exponential(1), 3), 5000),
        student_peers(100, 3),
        TARGET,
    )
    call = "rparp(n, risk = 'max', model = 'br', coord = sites, vario = function(h) h)"
    yield Case(
        "Pareto process, 100 sites",
        InPython(
            "mevc",
            20_000,
            lambda n: mevc.BrownResnick(SITES, Power(1, 1)).sample_pareto(n, rng=1, threads=1),
        ),
        [InR("mev", 2000, call, sites=SITES)],
        TARGET,
    )


def growth() -> Iterator[Case]:
    """Without the set-up, which only the first of the timed runs pays."""
    for d, rows in [(10, 20_000), (100, 1000), (1000, 32)]:
        makers = {law.name: law.make for law in laws(d)} | beyond_mev_samplers(d)
        for name, make in makers.items():
            yield Case(f"growth: {name}, d = {d}", sampling(functools.cache(make), rows), [])
