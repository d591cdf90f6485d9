"""A valid call of every public function, constructor and method. A new one adds a row.

Numbers are exact in single precision, and whole where they can be, so that they survive a cast.
Stored pickles name the functions that serve as arguments here, so those may not change.
"""

import ctypes
import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from c_api import api

import mevc
from mevc import compat, random, rare, roots, spatial

MODULES = (mevc, spatial, random, rare, roots, compat)


@dataclass(frozen=True)
class Call:
    function: Callable
    arguments: dict

    def __call__(self, **changes):
        arguments = self.arguments | changes
        if self.function is spatial.Grid:
            axes = [arguments.pop(axis) for axis in self.arguments]
            return self.function(*axes, **arguments)
        return self.function(**arguments)

    @property
    def owner(self):
        """The object or class of a method."""
        return getattr(self.function, "__self__", None)

    @property
    def verb(self):
        return self.function.__name__

    def __repr__(self):
        owner = self.owner and getattr(self.owner, "__name__", type(self.owner).__name__)
        variant = [self.arguments.get(key) for key in ("model", "method", "risk")]
        words = [owner, self.verb, *(word for word in variant if isinstance(word, str))]
        return ".".join(word for word in words if word not in (None, "auto"))


def call(function, /, **arguments):
    """Lists become arrays, which is how the tests tell the array arguments."""
    return Call(function, {k: np.array(v) if type(v) is list else v for k, v in arguments.items()})


def flat(w):
    return np.ones(w.shape[:-1])


def total(x):
    return x.sum(axis=1)


def first_is_largest(x):
    return x.argmax(axis=1) == 0


def is_large(x):
    return x.sum(axis=1) > 3


def first_is_positive(x):
    return x[:, 0] > 0


def all_fail(subset):
    return 0.25 ** len(subset)


def draw_failures(n, subset, rng):
    failed = rng.random((n, 3)) < 0.25
    failed[:, list(subset)] = True
    return failed


def unchanged(x):
    return x


def draw_normal(n, rng):
    return rng.normal(0, 0.5, (n, 2))


def disc(x):
    return x**2 - 0.5


def draw_fraction(n, rng):
    return rng.random((n, 1))


def whole_steps(v, k):
    return v[:, None] + np.arange(k)[:, None]


def halving(x):
    return 0.5 ** np.floor(x[..., 0])


def unit_slope(x):
    return np.ones((*x.shape, 1))


def rest_of_halving(v, k):
    return np.full(len(v), 2 * 0.5**k)


@ctypes.CFUNCTYPE(
    ctypes.c_int,
    ctypes.c_void_p,
    ctypes.c_void_p,
    ctypes.c_ssize_t,
    ctypes.POINTER(ctypes.c_double),
)
def _one_variable(params, stream, j, log_y):
    """The only extremal function that is safe with any dim, and needs no compiler."""
    log_y[j] = 0
    return 0


ONE_VARIABLE = api.wrap(_one_variable, "calls:ONE_VARIABLE")
SITES = [[0.0, 0], [1, 0], [3, 2]]
DISTANCES = [[0.0, 2, 4], [2, 0, 3], [4, 3, 0]]
CORR = [[1, 0.5, 0.25], [0.5, 1, -0.25], [0.25, -0.25, 1]]
COV = [[4.0, 2, 1], [2, 3, 1], [1, 1, 2]]
STRETCH = [[2.0, 1], [1, 3]]
WEIGHTS = [[0.25, 0.75, 0], [0.75, 0.25, 1]]
SHAPES, BETAS = [1.0, 2, 4], [3.0, 1, 2]
POWER, CORRELATION = spatial.Power(2, 1), spatial.Exponential(2)
NUGGET = {"nugget": 0.125, "anisotropy": STRETCH}
ROWS = {"size": 3, "rng": 1, "threads": 1, "out": None, "start": 0, "progress": False}

MODELS = [
    call(mevc.Logistic, dim=3, alpha=0.5),
    call(mevc.NegativeLogistic, dim=3, theta=1.5),
    call(mevc.AsymmetricLogistic, weights=WEIGHTS, alpha=[0.25, 0.5]),
    call(mevc.AsymmetricNegativeLogistic, weights=WEIGHTS, theta=[1.0, 2]),
    call(mevc.MaxLinear, weights=WEIGHTS),
    call(mevc.NestedLogistic, blocks=((0, 2), (1,)), alpha=0.75, inner=[0.5, 1]),
    call(mevc.Bilogistic, alpha=[0.25, 0.5, 0.625]),
    call(mevc.NegativeBilogistic, alpha=SHAPES),
    call(mevc.ColesTawn, alpha=SHAPES),
    call(mevc.ScaledDirichlet, alpha=SHAPES, rho=-0.25),
    call(mevc.DirichletMixture, alpha=[[1.0, 2, 3], [6, 4, 2]], weights=[0.5, 0.5]),
    call(mevc.AsymmetricMixed, alpha=0.5, beta=0.125),
    call(mevc.PairwiseBeta, dim=3, alpha=1.5, beta=BETAS),
    call(mevc.PairwiseExponential, dim=3, alpha=1.5, beta=[-4.0, 0, 6]),
    call(mevc.WeightedDirichlet, alpha=SHAPES, beta=BETAS),
    call(mevc.WeightedExponential, alpha=SHAPES, beta=[-4.0, 0, 6]),
    call(mevc.HuslerReiss, variogram=DISTANCES),
    call(mevc.HuslerReiss.from_covariance, cov=COV),
    call(mevc.BrownResnick, sites=SITES, semivariogram=POWER),
    call(mevc.BrownResnick, sites=spatial.Grid([0, 1], [0, 2]), semivariogram=POWER),
    call(mevc.BrownResnick.from_distances, distances=DISTANCES, semivariogram=np.sqrt),
    call(mevc.Smith, sites=SITES, cov=STRETCH),
    call(mevc.ExtremalT, corr=CORR, df=3.0),
    call(mevc.ExtremalT.from_sites, sites=SITES, correlation=CORRELATION, df=3.0),
    call(mevc.ExtremalT.from_distances, distances=DISTANCES, correlation=CORRELATION, df=3.0),
    call(mevc.ExtremalT.from_covariance, cov=COV, df=3.0),
    call(mevc.Schlather, corr=CORR),
    call(mevc.Schlather.from_sites, sites=SITES, correlation=CORRELATION),
    call(mevc.Schlather.from_distances, distances=DISTANCES, correlation=CORRELATION),
    call(mevc.Schlather.from_covariance, cov=COV),
    call(mevc.AngularModel, dim=2, faces={(0, 1): mevc.Face(flat, [1, 1], 1.5)}),
    call(mevc.CythonModel, dim=1, function=ONE_VARIABLE, params=SHAPES, check=False),
]
DISTRIBUTIONS = [
    call(rare.Normal, mean=[0.0, 1, 2], cov=COV),
    call(rare.StudentT, loc=[0.0, 1, 2], shape=COV, df=3.0),
    call(rare.Laplace, cov=COV),
    call(rare.Clayton, dim=3, theta=2.0),
    call(rare.Frank, dim=3, theta=2.0),
    call(rare.AliMikhailHaq, dim=3, theta=0.5),
    call(rare.Gumbel, dim=3, theta=2.0),
    call(rare.Joe, dim=3, theta=2.0),
]
CONSTRUCTORS = [
    *MODELS,
    *DISTRIBUTIONS,
    call(rare.Events, dim=3, probability=all_fail, draw=draw_failures, occurs=unchanged),
    call(mevc.Face, density=flat, envelope=[1.0, 1], bound=1.5),
    call(mevc.GEV, loc=[0.0, 1, 2], scale=SHAPES, shape=[-1.0, 0, 1]),
    call(spatial.Grid, **{"axes[0]": [0.0, 1, 2], "axes[1]": [4.0, 2]}),
    call(spatial.Power, scale=2.0, exponent=1.5, **NUGGET),
    call(spatial.Exponential, scale=2.0, **NUGGET),
    call(spatial.PoweredExponential, scale=2.0, exponent=1.5, **NUGGET),
    call(spatial.Matern, scale=2.0, smoothness=1.5, **NUGGET),
    call(spatial.Cauchy, scale=2.0, decay=1.5, **NUGGET),
    call(spatial.Bounded, correlation=CORRELATION, sill=3.0, nugget=0.125),
    call(roots.CosineSum, dim=3),
    call(roots.SineProduct, a=SHAPES, b=[0.0, -1, 2]),
    call(roots.UniformBall, powers=SHAPES),
    call(roots.UniformSeparable, h=disc, draw=draw_normal, rate=2.0),
    call(
        roots.MultipleRoots,
        draw=draw_fraction,
        roots=whole_steps,
        density=halving,
        jacobian=unit_slope,
        remainder=rest_of_halving,
    ),
    call(
        roots.HittingTimes,
        start=[1.0, 2],
        barrier=[0.0, 0],
        drift=[-1.0, 0],
        sigma=[1.0, 2],
        rho=0.5,
    ),
]

VARIATES = [
    call(random.gamma, shape=SHAPES, **ROWS),
    call(random.log_gamma, shape=SHAPES, **ROWS),
    call(random.beta, a=SHAPES, b=BETAS, **ROWS),
    call(random.dirichlet, alpha=SHAPES, **ROWS),
    call(random.positive_stable, alpha=[0.25, 0.5, 1], **ROWS),
    call(random.inverse_gaussian, mean=SHAPES, shape=BETAS, **ROWS),
    call(random.truncated_normal, low=[-2.0, 0, 1], high=SHAPES, **ROWS),
]

_ASY = ((0.25,), (0.5,), (0.75, 0.5))
_OF_MEV = [
    {"model": "log", "d": 3, "param": 0.5},
    {"model": "neglog", "d": 3, "param": 1.5},
    {"model": "alog", "d": 2, "param": 0.5, "asy": _ASY},
    {"model": "aneglog", "d": 2, "param": 1.5, "asy": _ASY},
    {"model": "maxlin", "weights": WEIGHTS},
    {"model": "bilog", "param": [0.25, 0.5, 0.625]},
    {"model": "negbilog", "param": SHAPES},
    *({"model": name, "param": [1.0, 2, 0.5]} for name in ("ct", "sdir", "dir", "negdir")),
    {"model": "dirmix", "param": [[1.0, 6], [2, 4], [3, 2]], "weights": [0.5, 0.5]},
    *({"model": name, "d": 3, "param": [1.0, 2, 3, 4]} for name in ("pairbeta", "pairexp")),
    *({"model": name, "d": 2, "param": [1.0, 2, 3, 4]} for name in ("wdirbs", "wexpbs")),
    {"model": "hr", "sigma": DISTANCES},
    {"model": "hr", "vario": np.sqrt, "dist": DISTANCES},
    {"model": "br", "vario": np.sqrt, "coord": SITES},
    {"model": "br", "sigma": COV},
    {"model": "smith", "sigma": STRETCH, "coord": SITES},
    {"model": "schlather", "sigma": COV},
    *({"model": name, "sigma": COV, "param": 3.0} for name in ("xstud", "extstud")),
]
# Between them these use every argument that describes a model.
_SOME_OF_MEV = [_OF_MEV[k] for k in (2, 11, 17, 20)]
_IN_R = {"n": 3, "rng": 1, "threads": 1}
_ON_A_GRID = {"model": "br", "vario": np.sqrt, "coord": [[0.0, 1], [2, 4]], "grid": True}
MEV_SAMPLERS = [
    *(call(compat.rmev, **_IN_R, **law, alg="ef") for law in [*_SOME_OF_MEV, _ON_A_GRID]),
    *(call(compat.rmevspec, **_IN_R, **law) for law in [*_SOME_OF_MEV, _ON_A_GRID]),
    *(
        call(compat.rparp, **_IN_R, **law, shape=0.5, risk=risk, siteindex=1)
        for law, risk in zip(_SOME_OF_MEV, ["sum", "site", "max", "l2"], strict=True)
    ),
]

_LATTICE = {"semivariogram": POWER, "delta": 8.0, "ndim": 1, "size": 20, "rng": 1, "threads": 1}
FUNCTIONS = [
    *VARIATES,
    *MEV_SAMPLERS,
    *(call(compat.model, **law) for law in _OF_MEV),
    call(compat.power_vario, h=SHAPES, alpha=1.5, scale=2.0),
    call(compat.schlather_vario, h=SHAPES, alpha=1.5, beta=-1.0, scale=2.0),
    call(spatial.pickands_constant, **_LATTICE),
    call(spatial.extremal_index, **_LATTICE),
    call(
        mevc.z_diagnostic,
        model=mevc.Logistic(3, 0.5),
        x=[SHAPES, BETAS],
        v=[0.25, 0.25, 0.5],
        radius=2.0,
    ),
]


def _questions(dist, threshold, margins):
    events = {"dist": dist, "threshold": threshold, "margins": margins}
    run = {"at_least": 1, "method": "auto", "order": 1, "size": 50, "rtol": None}
    run |= {"rng": 1, "threads": 1}
    return [
        call(rare.probability, **events, **run),
        call(rare.expectation, **events, **run, func=first_is_positive),
        call(rare.bounds, **events),
    ]


def _of_a_model(model):
    shape = model._row_shape
    x = np.resize(SHAPES, shape)
    w = np.resize([0.25] * (model.dim - 1) + [1.25 - model.dim / 4], (2, *shape))
    on_face = {"w": [[0.25, 0.75]], "face": [1, 0]} if model.dim > 1 else {"w": [1.0], "face": [0]}
    info = {**ROWS, "return_info": False}
    weighted = "dieker-mikosch" in model._samplers
    return [
        *(
            call(model.sample, **info, method=method, margins="frechet")
            for method in model._samplers
        ),
        *[call(model.sample, **ROWS, method="dieker-mikosch", site_weights=x)] * weighted,
        call(model.sample_angular, **info, method="auto"),
        *(call(model.sample_pareto, **info, risk=risk, margins=None) for risk in ("max", "sum", 0)),
        call(model.sample_pareto, **info, risk=total, bound=1.0),
        call(model.sample_region, **info, inside=is_large, radius=2.0),
        call(model.sample_given, **ROWS, threshold=x, indices=[model.dim - 1], margins="frechet"),
        call(model.exponent, x=[x, 2 * x]),
        call(model.cdf, x=[x, 2 * x]),
        call(model.pickands, w=w),
        *(
            call(f, **at)
            for f in (model.angular_pdf, model.angular_logpdf)
            for at in ({"w": w}, on_face)
        ),
        call(model.extremal_coefficient, subset=[model.dim - 1, 0][: model.dim]),
        call(model.pairwise_extremal_coefficients),
        *_questions(model, x, None),
        call(rare.tail_dependence, dist=model),
    ]


def dear_verbs(subject):
    """Those that may search or reject for seconds before they answer or give up."""
    if isinstance(subject, mevc.Model):
        return [
            call(subject.sample_angular, **ROWS, method="rejection"),
            call(subject.sample_pareto, **ROWS, risk="min"),
        ]
    return [call(subject.sample, **ROWS, method="norta")] if hasattr(subject, "barrier") else []


def verbs(subject):
    """The calls that can be made of an object, or with it."""
    match subject:
        case mevc.Model():
            return _of_a_model(subject)
        case rare.Distribution(dim=dim):
            at = {"threshold": np.resize(SHAPES, dim), "margins": "exponential"}
            return [
                call(subject.sample, **ROWS, margins=None),
                call(subject.sample_given, **ROWS, **at, indices=[dim - 1]),
                *_questions(subject, **at),
                call(rare.tail_dependence, dist=subject),
            ]
        case rare.Events():
            return _questions(subject, None, None)
        case mevc.Estimate():
            return [call(subject.interval, level=0.75)]
        case mevc.GEV():
            return [call(subject.ppf, p=[[0.25], [0.5], [0], [1]])]
        case mevc.Face():
            return [call(mevc.AngularModel, dim=2, faces={(0, 1): subject})]
        case spatial.Grid():
            return [
                call(subject.points),
                call(mevc.BrownResnick, sites=subject, semivariogram=POWER),
            ]
        case roots.HittingTimes():
            return [
                call(subject.sample, **ROWS, method="exact"),
                *(call(f, t=[[1.0, 2], [4, 3]], threads=1) for f in (subject.pdf, subject.cdf)),
            ]
        case roots.UniformSeparable():
            return [call(subject.sample, **ROWS, return_info=False)]
        case spatial.Power() | spatial.Bounded():
            field = call(mevc.BrownResnick, sites=SITES, semivariogram=subject)
            return [call(subject.__call__, h=[0.0, 1, 4]), field]
    if callable(subject):
        field = call(mevc.Schlather.from_sites, sites=SITES, correlation=subject)
        return [call(subject.__call__, h=[0.0, 1, 4]), field]
    return [call(subject.sample, **ROWS)]


@functools.cache
def every_call():
    """With the verbs that all models, or all distributions, share on a few of them only."""
    few = [c for c in MODELS if repr(c) == "BrownResnick"] + DISTRIBUTIONS[::3]
    others = CONSTRUCTORS[len(MODELS) + len(DISTRIBUTIONS) :]
    subjects = [make() for make in few + others] + [spatial.extremal_index(**_LATTICE)]
    built = {make.function for make in CONSTRUCTORS}
    methods = [verb for subject in subjects for verb in verbs(subject)]
    return [*CONSTRUCTORS, *FUNCTIONS, *(verb for verb in methods if verb.function not in built)]


def outcome(result):
    """Numbers that differ between two results unless those are the same."""
    match result:
        case float() | np.ndarray() | tuple():
            return np.ravel(result)
        case mevc.Estimate():
            return np.array([result.value, result.stderr])
        case mevc.ZDiagnostic():
            return np.append(result.values, result.expected)
    return outcome(verbs(result)[0]())
