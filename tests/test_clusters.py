"""The Dieker-Mikosch algorithm, Pickands constants and extremal indices."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import oracles
import pytest
from cases import PLANE
from checks import SIGMAS, assert_mean, assert_pairs, assert_uniform
from numpy.testing import assert_array_equal
from scipy import special

import mevc
from mevc.spatial import Bounded, Exponential, Grid, Power, extremal_index, pickands_constant

DM = {"method": "dieker-mikosch"}


def test_any_site_weights_give_the_same_law_and_the_known_cluster_count():
    sites, weights = PLANE[[0, 1, 2, 3, 0]], np.array([5, 1, 0.3, 2, 1.7])
    model = mevc.BrownResnick(sites, Power(1, 1))
    z, info = model.sample(20_000, rng=1, site_weights=weights, return_info=True, **DM)
    assert_pairs(z, 2 * special.ndtr(np.sqrt(oracles.distances(sites) / 2)))
    assert info.method == "dieker-mikosch"
    shares = np.array([6.7, 1, 0.3, 2]) / 10  # a duplicate's weight goes to its twin
    assert_mean(info.draws - np.max(1 / (shares * z[:, :4]), axis=1), 0)


def test_the_maximum_at_both_ends_of_a_path_is_gumbel():
    model = mevc.BrownResnick(Grid(np.linspace(0, 1 - 1 / 1024, 16)), Power(2, 1))
    ends = model.sample(20_000, rng=1, margins="gumbel", **DM)[:, [0, -1]]
    assert_uniform(np.exp(-np.exp(0.32407641 - ends.max(axis=1))))


@pytest.mark.parametrize(
    "sites", [Grid(np.arange(300) / 300), np.arange(300) / 300], ids=["fft", "dense"]
)
def test_one_fields_clusters_can_be_shared_among_threads(sites):
    model = mevc.BrownResnick(sites, Power(2, 1))
    z, info = model.sample(60, rng=1, threads=1, return_info=True, **DM)
    assert_pairs(z[:, ::100], 2 * special.ndtr(np.sqrt(oracles.distances([0, 1, 2]) / 12)))
    for threads in (2, 5):
        rows, shared = model.sample(4, rng=1, start=7, threads=threads, return_info=True, **DM)
        assert_array_equal(rows, z[7:11])
        assert_array_equal(shared.draws, info.draws[7:11])


def brownian_constant(delta):
    k = np.arange(1, 100_000)
    return np.exp(-2 * np.sum(special.ndtr(-np.sqrt(k * delta / 2)) / k)) / delta


@pytest.mark.parametrize(
    ("estimate", "expected"),
    [
        (lambda: pickands_constant(Power(1, 1), 1, rng=1), 0.44297831),
        (lambda: pickands_constant(Power(1, 1), 0.1, rng=1), brownian_constant(0.1)),
        (lambda: pickands_constant(Power(1, 2), 1, rng=1), 0.52049988),
        (lambda: pickands_constant(Power(1, 2), 0.01, rng=1), special.erf(0.005) / 0.01),
        (lambda: pickands_constant(Power(1, 2), 0.5, ndim=2, rng=1), (2 * special.erf(0.25)) ** 2),
        (lambda: extremal_index(Power(2, 1), rng=1), 0.28018511),
        (lambda: extremal_index(lambda h: h**2 / 2, rng=1), 0.38292492),
        (
            lambda: extremal_index(Power(1, 2, anisotropy=np.diag([1, 3])), ndim=2, rng=1),
            special.erf(0.5) * special.erf(1.5),
        ),
    ],
)
def test_closed_forms(estimate, expected):
    estimate = estimate()
    assert 0 < estimate.stderr < 0.01 * estimate.value
    assert abs(estimate.value - expected) < SIGMAS * estimate.stderr


def test_a_semivariogram_that_falls_again_is_not_cut_short():
    def wavy(h):
        return 100 * (1 - np.cos(np.pi * h / 4)) + h / 2

    t = np.arange(-150, 151)
    root = oracles.square_root(wavy(abs(t)) + wavy(abs(t))[:, None] - wavy(oracles.distances(t)))
    x = np.random.default_rng(0).normal(size=(4000, root.shape[1])) @ root.T - wavy(abs(t))
    estimate = extremal_index(wavy, rng=1)
    assert_mean(
        special.softmax(x, axis=1).max(axis=1), estimate.value, slack=SIGMAS * estimate.stderr
    )


def test_an_estimate_is_repeatable_honest_and_storable():
    estimates = [extremal_index(Power(0.5, 1), size=400, rng=seed) for seed in range(200)]
    intervals = np.array([estimate.interval(0.8) for estimate in estimates])
    truth = 2 * brownian_constant(2)
    assert_mean((intervals[:, 0] < truth) & (truth < intervals[:, 1]), 0.8)
    one, two = (extremal_index(Power(1, 1), size=9000, rng=1, threads=k) for k in (1, 2))
    assert (one.value, one.stderr, one.size) == (two.value, two.stderr, 9000)
    assert pickle.loads(pickle.dumps(one)).interval() == one.interval()


MODEL = mevc.BrownResnick([0, 1], Power(1, 1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pickands_constant(Power(1, 1), 0), "continuous path cannot be drawn exactly"),
        (lambda: pickands_constant(Power(1, 1), -1), "delta must lie in"),
        (lambda: pickands_constant(Power(1, 0.1), 1), "must reach 60 within"),
        (lambda: extremal_index(Bounded(Exponential(1), 2)), "bounded one the constant is 0"),
        (lambda: extremal_index(Power(1, 1), ndim=4), "ndim must be at most 3"),
        (lambda: MODEL.sample(site_weights=[1, 0], **DM), r"site_weights\[1\] must be positive"),
        (lambda: MODEL.sample(site_weights=[1, 1e-30], **DM), "would never end"),
        (lambda: MODEL.sample(site_weights=[1], **DM), r"must have shape \(2,\)"),
        (lambda: MODEL.sample(site_weights=[1, 1]), "only for method='dieker-mikosch'"),
        (lambda: mevc.Schlather(np.eye(2)).sample(**DM), "method must be one of"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_example_draws_its_figures(tmp_path):
    example = Path(__file__).parents[1] / "examples" / "dieker_mikosch.py"
    subprocess.run([sys.executable, example, "--repeats", "1", "--out", tmp_path], check=True)
    assert len(list(tmp_path.glob("*.png"))) == 3
