"""The Cython API: its signatures, streams and variates."""

import itertools
import re
from importlib import resources

import numpy as np
import pytest
from c_api import INVALID, OK, SIGNATURES, api, capsule_name
from checks import assert_mean, assert_share, assert_uniform
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import mevc
from mevc import cython_api

N = 40_000
NAN, INF = np.nan, np.inf
EDGES = [NAN, -INF, -1.7e308, -1, 0, 5e-324, 1e-306, 1e-100, 1, 1 + 2e-16, 1e100, 1.7e308, INF]


@pytest.fixture
def stream():
    made = api.stream_new(1, 0)
    yield made
    api.stream_free(made)


def filled(stream, name, *parameters, n=N, status=OK):
    out = np.full(n + 1, -7.0)
    assert getattr(api, f"{name}_fill")(stream, *parameters, out.ctypes.data, n) == status
    assert out[-1] == -7
    return out[:-1]


def single(stream, name, *parameters, n=N // 4):
    draw = getattr(api, name)
    return np.array([draw(stream, *parameters) for _ in range(n)])


def dirichlet(stream, alpha, n, status=OK):
    alpha, out = np.array(alpha, float), np.zeros((n, len(alpha)))
    assert api.dirichlet_fill(stream, alpha.ctypes.data, len(alpha), out.ctypes.data, n) == status
    return out


def test_exported_signatures():
    exported = {name: capsule_name(c).decode() for name, c in cython_api.__pyx_capi__.items()}
    assert exported == SIGNATURES


def test_the_declarations_stand_alone_and_cover_every_variate():
    text = re.sub("#.*", "", resources.files(mevc).joinpath("cython_api.pxd").read_text())
    assert re.findall(r"from (\S+)", text) == ["libc.stdint", "*:"]
    assert not re.search(r"\b(class|fused|inline|except)\b", text)
    assert re.findall(r"(\w+)\([^)]*\)(?! noexcept nogil)", text) == ["handle_error", "wrap"]
    assert "int (*ExtremalFunction)(const void* params, Stream* stream, Py_ssize_t j," in text
    assert "OK = 0\n" in text and "INVALID = -1 " in text and "FAILED = -2 " in text
    assert all({name, f"{name}_fill"} <= set(SIGNATURES) for name in mevc.random.__all__)


LAWS = [
    ("uniform", (), lambda x: x),
    ("exponential", (), stats.expon.cdf),
    ("normal", (), special.ndtr),
    *(("gamma", (a,), stats.gamma(a).cdf) for a in (0.05, 0.3, 1, 2.5, 1e9)),
    *(("log_gamma", (a,), stats.loggamma(a).cdf) for a in (0.3, 1, 7)),
    ("log_gamma", (1e-300,), lambda x: np.exp(1e-300 * x)),
    *(("beta", ab, stats.beta(*ab).cdf) for ab in [(0.5, 0.5), (2, 7), (0.05, 3)]),
    ("positive_stable", (0.5,), stats.levy(scale=0.5).cdf),
    ("inverse_gaussian", (2, 3), stats.invgauss(2 / 3, scale=3).cdf),
    ("inverse_gaussian", (1e200, 2.25), stats.levy(scale=2.25).cdf),
    *(
        ("truncated_normal", ends, stats.truncnorm(*ends).cdf)
        for ends in [(-INF, INF), (-0.5, 1.6), (38, INF), (-101, -100)]
    ),
]


@pytest.mark.parametrize(("name", "parameters", "cdf"), LAWS, ids=[f"{a}{b}" for a, b, _ in LAWS])
def test_law_singly_and_in_bulk(stream, name, parameters, cdf):
    for draw in (single, filled):
        u = cdf(draw(stream, name, *parameters))
        assert_uniform(u, draw.__name__)
        assert_mean((u[1:] - 0.5) * (u[:-1] - 0.5), 0, "neighbours")
        assert len(np.unique(u)) > len(u) - 3


def test_gamma_in_a_long_run_on_each_vector_path(stream, path):
    assert_uniform(-np.expm1(-filled(stream, "gamma", 1, n=500_000)))


def test_positive_stable_has_its_laplace_transform(stream):
    for draw in (single, filled):
        assert_mean(np.exp(-2 * draw(stream, "positive_stable", 0.8)), np.exp(-(2**0.8)))


@pytest.mark.parametrize("distinct", [2, 20, 4000])
def test_laws_and_parameters_that_change_at_each_call(stream, distinct):
    a = np.resize(np.random.default_rng(0).uniform(0.2, 0.9, distinct), 4000)
    laws = {
        "gamma": ([a], stats.gamma(a)),
        "log_gamma": ([a], stats.loggamma(a)),
        "beta": ([np.ones_like(a), a], stats.beta(1, a)),
        "inverse_gaussian": ([a, np.ones_like(a)], stats.invgauss(a)),
        "truncated_normal": ([a, a + 1], stats.truncnorm(a, a + 1)),
    }
    x = [
        [getattr(api, name)(stream, *(p[i] for p in given)) for name, (given, _) in laws.items()]
        for i in range(len(a))
    ]
    for (name, (_, law)), column in zip(laws.items(), np.transpose(x), strict=True):
        assert_uniform(law.cdf(column), name)


@pytest.mark.parametrize("n", [0, 1, 7, 31, 32, 33, 257, 300])
def test_a_fill_writes_just_its_values(stream, n):
    for name, parameters, _ in LAWS:
        assert not np.isin(filled(stream, name, *parameters, n=n), -7).any()


def test_dirichlet(stream):
    alpha, rows = np.array([0.1, 2, 30]), np.empty((5000, 3))
    for row in rows:
        assert api.dirichlet(stream, alpha.ctypes.data, 3, row.ctypes.data) == OK
    for w in (rows, dirichlet(stream, alpha, N)):
        assert_allclose(w.sum(axis=1), 1, rtol=1e-14)
        assert_uniform(special.betainc(0.1, 32, w[:, 0]), "margin")
        assert_uniform(special.betainc(2, 30, w[:, 1] / (w[:, 1] + w[:, 2])), "ratio")


@pytest.mark.parametrize("scale", [1e-4, 1e-300, 5e-324])
def test_tiny_shapes(stream, scale):
    w = dirichlet(stream, scale * np.array([1, 2, 5]), N)
    assert_allclose(w.sum(axis=1), 1, rtol=1e-15)
    assert_mean(w, np.array([1, 2, 5]) / 8)
    for draw in (single, filled):
        assert_share(draw(stream, "beta", scale, 3 * scale) > 0.5, 0.25)


@pytest.mark.parametrize("name", [name for name in mevc.random.__all__ if name != "dirichlet"])
def test_the_domain_is_that_of_the_python_twin(stream, name):
    for parameters in itertools.product(EDGES, repeat=SIGNATURES[name].count(",")):
        try:
            getattr(mevc.random, name)(*parameters, 0)
            status = OK
        except ValueError:
            status = INVALID
        x = [
            *single(stream, name, *parameters, n=3),
            *filled(stream, name, *parameters, n=50, status=status),
        ]
        assert np.all(np.isnan(x) == (status == INVALID)), parameters


def test_the_domain_of_dirichlet(stream):
    for alpha in itertools.product(EDGES, repeat=2):
        if all(0 < a < INF for a in alpha):
            assert_allclose(dirichlet(stream, alpha, 50).sum(axis=1), 1, err_msg=str(alpha))
        else:
            assert np.isnan(dirichlet(stream, alpha, 50, INVALID)).all()


def test_null_pointers_and_negative_counts(stream):
    out, alpha = np.zeros(2), np.ones(2)
    for name, parameters, _ in LAWS:
        fill = getattr(api, f"{name}_fill")
        assert np.isnan(single(None, name, *parameters, n=1))
        assert np.isnan(filled(None, name, *parameters, n=3, status=INVALID)).all()
        assert fill(stream, *parameters, None, 1) == INVALID
        assert fill(stream, *parameters, out.ctypes.data, -1) == INVALID
        assert fill(stream, *parameters, None, 0) == OK
    for dim, target, n in [(0, out.ctypes.data, 1), (2, out.ctypes.data, -1), (2, None, 1)]:
        assert api.dirichlet_fill(stream, alpha.ctypes.data, dim, target, n) == INVALID
    assert not out.any()
    for source, shapes in [(None, alpha.ctypes.data), (stream, None)]:
        out[:] = 0
        assert api.dirichlet(source, shapes, 2, out.ctypes.data) == INVALID
        assert np.isnan(out).all()
    assert api.stream_seed(None, 1, 0) == INVALID
    api.stream_free(None)


def mixed_draws(stream):
    return np.concatenate([single(stream, name, *given, n=20) for name, given, _ in LAWS])


def test_a_seeded_stream_equals_a_new_one(stream):
    first = mixed_draws(stream)
    assert api.stream_seed(stream, 1, 0) == OK
    assert_array_equal(mixed_draws(stream), first)


def test_neighbouring_seeds_and_indices_are_independent(stream):
    u = np.empty((100, 100))
    for seed, index in np.ndindex(u.shape):
        api.stream_seed(stream, seed, index)
        u[seed, index] = api.uniform(stream)
    assert_uniform(u)
    assert len(np.unique(u)) == u.size
    for axis in (0, 1):
        assert_uniform(np.diff(u, axis=axis) % 1)


@pytest.mark.parametrize("kind", [np.random.PCG64, np.random.MT19937, np.random.Philox])
def test_a_stream_from_numpy(kind):
    bits = kind(5)
    sources = [bits, np.random.Generator(kind(5)), bits]
    streams = [api.stream_from_generator(source) for source in sources]
    first, same, later = (filled(stream, "uniform") for stream in streams)
    assert_uniform(first)
    assert_array_equal(same, first)
    assert_uniform((first + later) % 1)
    for stream in streams:
        api.stream_free(stream)


@pytest.mark.parametrize("other", [None, 1, "seed", np.random.PCG64])
def test_a_stream_from_anything_else_is_null(other):
    assert api.stream_from_generator(other) is None
