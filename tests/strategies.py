"""Arguments that are mostly valid, and often extreme. Each follows its example in `calls`."""

import functools

import numpy as np
from hypothesis import strategies as st
from scipy import stats

import mevc
from mevc import spatial

LARGEST = float(np.finfo(float).max)
SMALL = [5e-324, 1e-310, 1e-300, 1e-200, 1e-100, 1e-30, 1e-16, 1e-12, 1e-6, 1e-3, 0.01]
LARGE = [20.0, 50.0, 200.0, 1e3, 1e6, 1e8, 1e12, 1e15, 1e30, 1e100, 1e200, 1e300, LARGEST]
NEAR_1 = [0.999, 1 - 1e-6, 1 - 1e-12, 1 - 2**-53, 1.0]

UNIT = st.sampled_from(SMALL) | st.sampled_from(NEAR_1) | st.floats(0.02, 0.98)
POSITIVE = st.one_of(
    st.floats(0.1, 5),
    st.sampled_from([1.0, 2.0, 1 + 2**-52, 2 - 2**-52, *NEAR_1]),
    st.sampled_from(SMALL),
    st.sampled_from(LARGE),
    st.floats(-320, 308).map(lambda power: 10**power),
)
SIGN = st.sampled_from([1, -1, 1, -1, 0])
REAL = st.builds(float.__mul__, POSITIVE, SIGN)
LEVEL = st.one_of(POSITIVE, POSITIVE.map(abs), UNIT, REAL, st.sampled_from([np.inf, -np.inf]))
DISTANCE = st.one_of(POSITIVE, UNIT, st.sampled_from([0.0, np.inf]))
NEAR = st.sampled_from([0.0, 1, 2, 3, -1, 1e-15, 1e-8, 1 + 1e-12, 1e4]) | st.floats(-3, 3)

GEV = st.builds(mevc.GEV, REAL, POSITIVE, REAL)
MARGINS = st.one_of(
    st.sampled_from(["frechet", "gumbel", "weibull", "exponential", "uniform"]),
    GEV,
    st.sampled_from([stats.norm(), stats.uniform(), stats.expon(1e7)]),
)
CORRELATION = st.one_of(
    st.builds(spatial.Exponential, POSITIVE, nugget=st.just(0) | UNIT),
    st.builds(spatial.PoweredExponential, POSITIVE, UNIT.map(lambda x: 2 * x)),
    st.builds(spatial.Matern, POSITIVE, UNIT.map(lambda x: 50 * x)),
    st.builds(spatial.Cauchy, POSITIVE, POSITIVE),
)
SEMIVARIOGRAM = st.one_of(
    st.builds(spatial.Power, POSITIVE, UNIT.map(lambda x: 2 * x), nugget=st.just(0) | POSITIVE),
    st.builds(spatial.Power, POSITIVE, st.just(2)),
    st.builds(spatial.Bounded, CORRELATION, POSITIVE),
)


@functools.cache
def arrays(numbers, shape):
    size = int(np.prod(shape))
    equal = numbers.map(lambda number: np.full(shape, number, float))
    return equal | st.lists(numbers, min_size=size, max_size=size).map(
        lambda values: np.reshape(np.array(values, float), shape)
    )


def scaled(values):
    def times(array, factor):
        with np.errstate(all="ignore"):
            return array * factor

    return st.builds(times, values, st.just(1) | POSITIVE)


def points(count, axes):
    return arrays(NEAR, (count, axes))


@functools.cache
def shares(shape, axis):
    def divide(values):
        values[..., -1] += ~values.any(axis=-1) & (axis == -1)
        values[-1] += ~values.any(axis=0) & (axis == 0)
        return values / values.sum(axis, keepdims=True)

    return arrays(UNIT | st.just(0.0), shape).map(divide)


@functools.cache
def covariances(dim):
    factors = st.integers(1, dim + 1).flatmap(lambda rank: points(dim, rank))
    return factors.map(lambda a: np.einsum("ik,jk", a, a))


def _to_correlation(cov):
    spread = np.sqrt(cov.diagonal().clip(1e-300))
    return np.where(np.eye(len(cov)), 1, cov / (spread * spread[:, None]))


def _distances(x):
    return np.linalg.norm(x[:, None] - x, axis=-1)


def _grids():
    steps = st.builds(lambda n, step: np.arange(n) * min(step, 1e300), st.integers(1, 3), POSITIVE)
    return st.lists(steps, min_size=1, max_size=2).map(lambda axes: spatial.Grid(*axes))


def _like(example, dim):
    """For arguments that are told apart by their example alone."""
    if not isinstance(example, float | np.ndarray):
        return st.just(example)
    values = np.asarray(example)
    numbers = REAL if values.min() <= 0 else UNIT if values.max() <= 1 else POSITIVE
    if not values.ndim:
        return numbers
    return arrays(numbers, (dim,) if values.shape == (3,) else values.shape)


def _of_a_law(call, name, dim):
    """The parameters of a law in dim variables."""
    example, owner = call.arguments[name], repr(call)
    is_matrix = isinstance(example, np.ndarray) and example.ndim == 2
    match name:
        case "dim" if owner not in ("AngularModel", "CythonModel", "Events"):
            return st.just(max(dim, 3) if "Pairwise" in owner else dim)
        case "beta" if "Pairwise" in owner:
            return _like(example, max(3, dim * (dim - 1) // 2))
        case "alpha" if is_matrix:  # rotations of one row give every variable the same mean
            rows = arrays(POSITIVE, dim)
            return rows.map(lambda row: np.array([np.roll(row, k) for k in range(dim)]))
        case "weights" if owner == "DirichletMixture":
            return st.just(1 / dim)
        case "weights":
            return shares((2, dim) if is_matrix else (2, 1), 0).map(
                lambda w: w if is_matrix else w[:, 0]
            )
        case "blocks":
            return st.integers(1, dim).map(lambda cut: [[*range(cut)], [*range(cut, dim + 1)]])
        case "cov" | "sigma" if "smith" in owner.lower():
            return scaled(covariances(2)) | POSITIVE
        case "variogram" | "distances" | "dist" | "sigma" if is_matrix and not example[0, 0]:
            return scaled(st.builds(pow, points(dim, 2).map(_distances), st.sampled_from([1, 2])))
        case "cov" | "shape" | "sigma" if is_matrix:
            return scaled(covariances(dim))
        case "corr":
            return covariances(dim).map(_to_correlation)
        case "sites" if not is_matrix:
            return _grids()
        case "sites" | "coord":
            return scaled(points(dim, 2)) | arrays(REAL, (dim, 2))
        case "anisotropy":
            return st.none() | scaled(points(2, 2))
        case "semivariogram" | "vario" if "delta" not in call.arguments:
            return SEMIVARIOGRAM
        case "correlation":
            return CORRELATION
        case "exponent" | "smoothness":
            return UNIT.map(lambda x: x * (2 if name == "exponent" else 50))
        case "rho":
            return st.builds(float.__mul__, UNIT if "Hitting" in owner else POSITIVE, SIGN)
        case "a" if owner == "SineProduct":
            return arrays(st.sampled_from([1, 2, 7, 1e6, 2**31]), dim)
        case "low":
            return arrays(REAL | st.just(-np.inf), dim).map(lambda x: np.minimum(x, 1e300))
        case "high":
            return arrays(LEVEL, dim)
        case "theta" if owner in ("Gumbel", "Joe"):
            return POSITIVE.map(lambda x: 1 + min(x, 1e6 - 1))
        case "alpha" | "beta" if owner == "AsymmetricMixed":
            return UNIT.map(lambda x: x / 3) | st.sampled_from([0, 1, 1.5, 0.5, -0.5])
        case "rate":  # a huge one takes seconds to be refused
            return UNIT
        case "delta":  # a small one asks for a huge lattice, and the time that it takes
            return st.sampled_from([1e-100, 1, 8, 1e6, 1e100])
        case "semivariogram" if "delta" in call.arguments:
            return st.builds(spatial.Power, st.sampled_from([1e-300, 1e-6, 1]), st.floats(1, 2))
        case "h" if not callable(example):
            return arrays(DISTANCE, dim)
        case "size" if "start" in call.arguments:
            return st.sampled_from([None, dim, (0, dim), (70, dim)])
        case "rng":
            return st.integers(0, 1000)
    return _like(example, dim)


def _of_a_verb(call, name):
    """The arguments of a call on an object, or about it."""
    example = call.arguments[name]
    dim = getattr(call.arguments.get("dist", call.owner), "dim", 3)
    is_dear = repr(call).endswith(("min", "rejection")) or call.verb == "sample_given"
    indices = st.lists(st.integers(0, dim - 1), min_size=1, max_size=2, unique=True)
    match name:
        case "x" | "t" | "threshold" if example is not None:
            return arrays(DISTANCE if name == "x" and call.verb != "cdf" else LEVEL, example.shape)
        case "h":
            return arrays(DISTANCE, 3)
        case "p":
            return arrays(UNIT | st.just(0.0), example.shape)
        case "w":
            flat = shares((len(example), example[0].size), -1)
            return flat.map(lambda w: w.reshape(example.shape))
        case "margins" if call.verb == "sample_pareto":
            return st.none() | GEV
        case "margins" if call.arguments.get("threshold", 0) is not None:
            return st.just(example) | MARGINS
        case "indices" | "subset":
            return indices
        case "size" if "start" in call.arguments:
            return st.sampled_from([None, 0, 1, 40, (2, 1)][: 3 if is_dear else 5])
        case "start":
            return st.sampled_from([0, 0, 1, 2**62][: 3 if is_dear else 4])
        case "return_info":
            return st.booleans()
        case "rng":
            return st.integers(0, 1000)
        case "at_least":
            return st.integers(1, dim)
        case "order":
            return st.sampled_from([None, None, 1, 2, 3])
        case "method" if "at_least" in call.arguments:
            return st.just("auto") | st.sampled_from(mevc.rare._choice.METHODS)
        case "rtol":
            return st.none() | UNIT
        case "level":
            return UNIT
        # These set the cost, which is the user's to bear.
        case "site_weights":
            return scaled(arrays(st.floats(0.1, 1), example.shape))
        case "radius" | "bound":
            return st.floats(1, 5)
    return None


def parameters(call):
    @functools.cache
    def of(dim):
        return st.fixed_dictionaries({name: _of_a_law(call, name, dim) for name in call.arguments})

    return st.sampled_from([2, 3, 1, 4]).flatmap(of)


def arguments(call):
    varied = {name: _of_a_verb(call, name) for name in call.arguments}
    return st.tuples(*(st.tuples(st.just(k), v) for k, v in varied.items() if v is not None)).map(
        dict
    )
