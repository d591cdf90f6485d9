"""The estimators: their means, their spreads, their intervals, and what they refuse."""

import _thread
import itertools
import pickle
import threading
import tracemalloc

import numpy as np
import pytest
import rare_oracles as oracles
from checks import assert_share
from rare_oracles import assert_estimate
from scipy import stats

import mevc
from mevc import rare

NORMAL, LAPLACE = rare.Normal(0, 0.75 + 0.25 * np.eye(4)), rare.Laplace(np.eye(4))
SHAPES = np.array([0.2, 0, -0.1, 1e-12])
ESTIMATORS = [
    ("crude", None),
    *(("inclusion-exclusion", order) for order in (1, 2)),
    ("control-variate", None),
    *itertools.product(["importance", "partition"], (1, 2)),
]
# The probability, S_1, S_2, and each estimator's relative spread where a run can see it.
TABLE = [
    (NORMAL, 2, 5.633185134e-2, 9.100052779e-2, 5.099967906e-2),
    (NORMAL, 4, 1.095362745e-4, 1.266849673e-4, 2.116276401e-5),
    (NORMAL, 6, 3.838057316e-9, 3.946350580e-9, 1.191428978e-10),
    (NORMAL, 8, 2.480589625e-15, 2.488384230e-15, 8.079082923e-18),
    (LAPLACE, 6, 4.093048752e-4, 4.129705836e-4, 3.699914282e-6),
    (LAPLACE, 8, 2.434872164e-5, 2.440893465e-5, 6.041726410e-8),
    (LAPLACE, 10, 1.441701067e-6, 1.442708305e-6, 1.008508335e-9),
    (LAPLACE, 12, 8.525527402e-8, 8.527235146e-8, 1.708557102e-11),
]
SPREADS = [
    (4.093, 4.565, 3.395, 2.042, 0.4999, 0.1758, 0.5930, 0.5678),
    (0.2806, 0.03872, 0.3303, 0.1176),
    (0.1209, 4.979e-3, 0.1444, 0.01477),
    (0.04004, 3.456e-4, 0.04850, 1.022e-3),
    (0.06683, 4.969e-4, 0.08175, 1.492e-3),
    (0.03516, 8.302e-5, 0.04304, 2.490e-4),
    (0.01869, 1.432e-5, 0.02289, 4.295e-5),
    (0.01001, 2.522e-6, 0.01226, 7.567e-6),
]


@pytest.mark.parametrize(("row", "spreads"), list(zip(TABLE, SPREADS, strict=True)))
def test_published_tables(row, spreads):
    dist, level, truth, singles, pairs = row
    assert rare.bounds(dist, level) == pytest.approx((singles - pairs, singles), rel=1e-9)
    for (method, order), spread in zip(ESTIMATORS[-len(spreads) :], spreads, strict=True):
        conditional = method in ("importance", "partition")
        size = (20_000 if order == 2 else 100_000) if conditional else 200_000
        estimate = rare.probability(dist, level, method=method, order=order, size=size, rng=1)
        assert_estimate(estimate, truth, 0.06)
        # The spread rests on the replicates in which one more event occurs than was given.
        unusual = size * min(0.02, (pairs / singles) ** (1.0 if order != 2 else 0.8))
        seen = estimate.stderr * np.sqrt(estimate.size) / truth
        assert seen == pytest.approx(spread, rel=3 / np.sqrt(unusual)), (method, order)


@pytest.mark.parametrize(("method", "order"), ESTIMATORS)
@pytest.mark.parametrize("k", [1, 2, 3])
def test_every_estimator_at_least_k(method, order, k):
    loadings, levels = [0.9, 0.5, -0.4, 0.7, 0.6], [1, 0.5, 1.5, np.inf, 0]
    normal = rare.Normal(0, oracles.one_factor(loadings))
    estimate = rare.probability(normal, levels, at_least=k, method=method, order=order, rng=1)
    assert_estimate(estimate, oracles.count_law(loadings, levels)[k:].sum(), 0.06)
    assert estimate.method == method and 0 <= estimate.size - 100_000 < 6


@pytest.mark.parametrize(
    ("dim", "k", "rho", "level", "spread"),
    [(4, 3, 0.75, 8, 0.34), (4, 4, 0.3, 6, 0.019), (60, 5, 0.2, 7, None), (60, 8, 0.5, 1.5, None)],
)
def test_tilting(dim, k, rho, level, spread):
    normal = rare.Normal(0, rho + (1 - rho) * np.eye(dim))
    estimate = rare.probability(normal, level, at_least=k, size=20_000, rng=1)
    assert_estimate(estimate, oracles.count_law([rho**0.5] * dim, [level] * dim)[k:].sum(), 0.15)
    assert estimate.order == (k if level > 2 else 1)
    if spread:
        assert estimate.relative_error * np.sqrt(20_000) == pytest.approx(spread, rel=0.06)


@pytest.mark.parametrize(
    ("method", "order", "row", "size"),
    [
        ("importance", 1, 1, 1000),
        ("importance", 1, 3, 1000),  # about six replicates differ from the rest
        ("partition", 1, 0, 600),
        ("crude", None, 0, 200),
        ("control-variate", None, 0, 1000),
    ],
)
def test_intervals_cover(method, order, row, size):
    dist, level, truth = TABLE[row][:3]
    options = {"method": method, "order": order, "size": size, "threads": 1}
    low, high = np.transpose(
        [rare.probability(dist, level, rng=seed, **options).interval() for seed in range(400)]
    )
    assert_share((low <= truth) & (truth <= high), 0.95)


def test_the_control_variate_allows_for_pairs_that_it_has_not_seen():
    for seed in range(10):
        options = {"method": "control-variate", "size": 20_000, "rng": seed}
        low, high = rare.probability(LAPLACE, 6, **options).interval(0.999)
        assert low < TABLE[4][2] < high


def test_equal_replicates_are_flagged():
    for method in ("crude", "inclusion-exclusion", "control-variate"):
        estimate = rare.probability(NORMAL, 8, method=method, size=1000, rng=1)
        low, high = estimate.interval()
        assert estimate.degenerate and "degenerate" in repr(estimate)
        assert 0 <= low < TABLE[3][2] < high
    estimate = rare.probability(rare.Normal(0, np.eye(3)), 9, order=1, size=1000, rng=1)
    assert estimate.degenerate and estimate.interval()[0] < 0.999 * estimate.value


def test_logs_go_on_where_values_underflow():
    estimate = rare.probability(mevc.Logistic(4, 0.5), 2000, margins="gumbel", rng=1)
    assert estimate.value == 0 and not estimate.degenerate and "log_value" in repr(estimate)
    assert abs(estimate.log_value - np.log(2) + 2000) < 5 * estimate.relative_error < 0.01
    assert pickle.loads(pickle.dumps(estimate)).log_value == estimate.log_value


def test_sure_and_impossible_events():
    inf = np.inf
    never, always = rare.probability(NORMAL, inf), rare.probability(NORMAL, [1, -inf, 2, 3])
    assert (never.value, never.size, never.interval()) == (0, 0, (0, 0))
    assert (always.value, always.interval()) == (1, (1, 1))
    assert rare.bounds(NORMAL, inf) == (0, 0)
    for dist, sure in [(NORMAL, -inf), (rare.Joe(4, 2), 0), (mevc.Logistic(4, 0.5), -1)]:
        for k in (2, 3):
            threshold = [0.999, sure, sure if k == 3 else 1e300, inf]
            estimate = rare.probability(dist, threshold, at_least=k, margins="uniform", rng=1)
            assert_estimate(estimate, 1e-3, 1e-9)
        options = {"at_least": 2, "order": 2, "margins": "uniform", "size": 1000, "rng": 1}
        assert_estimate(rare.probability(dist, [0.999, sure, inf, inf], **options), 1e-3, 1e-9)
    constant = rare.Normal([0, 5], [[1, 0], [0, 0]])
    assert rare.probability(constant, 5).value == pytest.approx(stats.norm.sf(5))


def test_tilting_a_nearly_singular_normal():
    normal = rare.Normal(0, 1 - 1e-9 + 1e-9 * np.eye(3))
    estimate = rare.probability(normal, [8, 9, 37], at_least=3, size=1000, rng=1)
    assert_estimate(estimate, stats.norm.sf(37))


def test_thresholds_beyond_all_precision():
    assert rare.probability(rare.Normal(0, np.ones((3, 3))), 1e12, at_least=2).value == 0
    with pytest.raises(ValueError, match=r"threshold\[0\] must be infinite, or within 1e300"):
        rare.probability(rare.StudentT(0, np.eye(2), 1e-3), 0.9, margins="uniform")


def test_ctrl_c_stops_an_estimate_that_would_take_days():
    threading.Timer(0.05, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        rare.probability(NORMAL, 4, size=10**13)


def test_rtol():
    estimate = rare.probability(NORMAL, 4, order=1, rtol=5e-4, rng=1)
    needed = (0.2806 / 5e-4) ** 2
    assert estimate.relative_error <= 5e-4 and 0.9 * needed < estimate.size < 1.5 * needed
    assert_estimate(estimate, TABLE[1][2])
    with pytest.warns(RuntimeWarning, match="rtol=0.1 was not reached within the budget of 50,000"):
        assert rare.probability(NORMAL, 8, method="crude", rtol=0.1, size=50_000).size == 50_000


def test_threads_do_not_change_the_result():
    for dist, options in [
        (NORMAL, {"threshold": 4, "order": 1, "rtol": 1e-3}),
        (NORMAL, {"threshold": 4, "at_least": 3, "size": 40_000}),
        (mevc.Logistic(4, 0.5), {"threshold": 1e6, "method": "partition"}),
        (parts(), {"size": 20_000}),
    ]:
        one, two = (rare.probability(dist, rng=1, threads=n, **options) for n in (1, 2))
        assert (one.value, one.stderr, one.size) == (two.value, two.stderr, two.size)


def test_auto_warns_where_no_estimator_sees_the_event():
    with pytest.warns(RuntimeWarning, match="few replicates saw the event"):
        estimate = rare.probability(rare.Clayton(4, 2), 1 - 1e-9, at_least=3, size=5000, rng=1)
    assert estimate.degenerate and estimate.order == 2 and estimate.interval()[1] > 6e-26


def test_hopeless_pairs_are_refused_at_once():
    model = mevc.Logistic(3, 1 - 1e-12)
    for method in ("importance", "partition"):
        with pytest.raises(ValueError, match=r"tries.*order=1"):
            rare.probability(model, 1e15, method=method, order=2)
    with pytest.raises(ValueError, match=r"tries.*order 1"):
        model.sample_given(1, 1e15, [0, 1])
    assert rare.probability(model, 1e15, rng=1).order == 1
    assert rare.probability(mevc.PairwiseBeta(3, 1, 2), 1e9, at_least=2, rng=1).order == 1


def test_order_one_needs_no_pairs_and_no_memory(monkeypatch):
    monkeypatch.delattr(rare._elliptical._Elliptical, "_log_pairs")
    loadings = np.linspace(0.3, 0.9, 1000)
    estimate = rare.probability(rare.Normal(0, oracles.one_factor(loadings)), 6, size=2000, rng=1)
    factor = np.linspace(-8, 16, 481)[:, None]
    log_none = stats.norm.logcdf((6 - loadings * factor) / np.sqrt(1 - loadings**2)).sum(axis=1)
    assert_estimate(estimate, -np.expm1(log_none) @ stats.norm.pdf(factor[:, 0]) / 20)
    tracemalloc.start()
    rare.probability(NORMAL, 6, order=1, size=1_000_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_000


@pytest.mark.parametrize(
    ("margins", "threshold"),
    [
        ("frechet", -1 / np.log1p(-1e-9)),
        ("gumbel", stats.gumbel_r.isf(1e-9)),
        ("weibull", np.log1p(-1e-9)),
        (mevc.GEV(3, 2, SHAPES), stats.genextreme(-SHAPES, 3, 2).isf(1e-9)),
        (stats.gamma(2), stats.gamma(2).isf(1e-9)),
        ([stats.t(3), stats.Normal()] * 2, [stats.t(3).isf(1e-9), stats.norm.isf(1e-9)] * 2),
    ],
)
def test_margins(margins, threshold):
    for dist in (NORMAL, rare.Gumbel(4, 2), mevc.Logistic(4, 0.5)):
        expected = rare.bounds(dist, -np.log(1e-9), margins="exponential")
        assert rare.bounds(dist, threshold, margins=margins) == pytest.approx(expected, rel=1e-8)
        assert expected[1] == pytest.approx(4e-9, rel=1e-12)


@pytest.mark.parametrize("method", ["auto", "partition", "crude"])
@pytest.mark.parametrize("k", [1, 2, 3])
def test_expectation(method, k):
    level, shapes = 0.5 if method != "auto" else 5, set()

    def excess(x):
        shapes.add(x.shape)
        seen = np.sum(x > level, axis=1) >= k
        return np.where(seen, np.maximum(x[:, 0] - level, 0), np.nan)

    mean = stats.norm.pdf(level) - level * stats.norm.sf(level)
    truth = mean * stats.binom.sf(k - 2, 3, stats.norm.sf(level))
    options = {"at_least": k, "method": method, "size": 60_000, "rng": 1}
    assert_estimate(
        rare.expectation(rare.Normal(0, np.eye(4)), level, excess, **options), truth, 0.12
    )
    assert len(shapes) == 1


def test_func_gets_whole_vectors_in_the_users_units():
    # With independent exponential margins, the first variable given the event is still Exp + 30.
    for dist in (mevc.Logistic(2, 1), rare.Gumbel(2, 1), rare.Normal(0, np.eye(2))):
        options = {"margins": "exponential", "size": 20_000, "rng": 1}
        estimate = rare.expectation(dist, [30, 200], lambda x: (x[:, 0] - 29) * x[:, 1], **options)
        assert_estimate(estimate, 2 * np.exp(-30))


CHANCES = np.array([0.02, 0.3, 0.1, 0, 0.2, 0.05])


def parts(**changes):
    def draw(n, subset, rng):
        u = rng.random((n, 6))
        u[:, list(subset)] *= CHANCES[list(subset)]
        return u

    functions = {
        "probability": lambda subset: CHANCES[list(subset)].prod(),
        "draw": draw,
        "occurs": lambda u: u < CHANCES,
    }
    return rare.Events(6, **functions | changes)


@pytest.mark.parametrize(
    ("method", "order"),
    [
        ("auto", None),
        ("crude", None),
        ("control-variate", None),
        *itertools.product(["inclusion-exclusion", "importance", "partition"], (1, 3, 4, 6)),
    ],
)
def test_own_events(method, order):
    for k in (1, 2):
        truth = oracles.at_least(k, 6, lambda subset: CHANCES[subset].prod())
        options = {"at_least": k, "method": method, "order": order, "size": 20_000, "rng": 1}
        assert_estimate(rare.probability(parts(), **options), truth, 0.11)


def test_expectation_and_bounds_of_own_events():
    estimate = rare.expectation(parts(), func=lambda u: np.sum(u < CHANCES, axis=1), rng=1)
    assert estimate.value == pytest.approx(CHANCES.sum())
    pairs = (CHANCES.sum() ** 2 - np.sum(CHANCES**2)) / 2
    assert rare.bounds(parts()) == pytest.approx((CHANCES.sum() - pairs, CHANCES.sum()))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rare.Normal(0, 1.9 * np.eye(3) - 0.9), "cov must .* eigenvalue"),
        (lambda: rare.Laplace([[1, 2], [2, 1]]), r"cov\[0, 1\] must .* semidefinite"),
        (lambda: rare.StudentT(0, [[-1]], 3), r"shape\[0, 0\] must be at least 0"),
        (lambda: rare.StudentT(0, [[1]], 0), "df must"),
        (lambda: rare.Normal([0, 0, 0], np.eye(2)), "mean must"),
        (lambda: rare.Clayton(2, 0), "theta must"),
        (lambda: rare.Frank(2, -1), "theta must"),
        (lambda: rare.AliMikhailHaq(2, 1), "theta must"),
        (lambda: rare.Gumbel(2, 0.5), "theta must"),
        (lambda: rare.Joe(0, 2), "dim must"),
        (lambda: rare.probability(NORMAL, [1, np.nan, 1, 1]), r"threshold\[1\] must be a number"),
        (lambda: rare.probability(NORMAL, [1, 2]), "threshold must be one number"),
        (lambda: rare.probability(NORMAL), "threshold is missing"),
        (lambda: rare.probability(stats.norm(), 1), "dist must"),
        (lambda: rare.probability(NORMAL, 1, order=3), "order must be at most 2"),
        (lambda: rare.probability(NORMAL, 1, method="crude", order=1), "order does not apply"),
        (lambda: rare.probability(NORMAL, 1, method="aloe"), "method must"),
        (lambda: rare.probability(NORMAL, 1, at_least=5), "at_least must be at most 4"),
        (lambda: rare.probability(NORMAL, 1, size=1), "size must"),
        (lambda: rare.probability(NORMAL, 1, rtol=0), "rtol must"),
        (lambda: rare.probability(NORMAL, 1, margins="normal"), "margins must"),
        (lambda: rare.bounds(mevc.PairwiseBeta(3, 1, 1), 9), "order 1 only"),
        (lambda: rare.expectation(NORMAL, 1, 3), "func must be a function"),
        (lambda: rare.expectation(NORMAL, 1, lambda x: x), "func must return one"),
        (lambda: rare.expectation(NORMAL, 1, lambda x: x[:, 0] * np.nan), "func must be finite"),
        (lambda: rare.expectation(NORMAL, 1, np.sum, order=2), "order must be at most at_least"),
        (lambda: rare.expectation(NORMAL, 1, np.sum, method="control-variate"), "method must"),
        (lambda: NORMAL.sample_given(1, 1, [0, 1, 2]), "indices must name one or two"),
        (lambda: NORMAL.sample_given(1, np.inf, 0), "probability 0"),
        (lambda: rare.Normal(0, [[1, -1], [-1, 1]]).sample_given(1, 1, [0, 1]), "probability 0"),
        (lambda: rare.probability(parts(), 1), "threshold must be None"),
        (lambda: rare.probability(parts(probability=lambda s: 2)), r"probability\(\(0,\)\) must"),
        (lambda: rare.probability(parts(occurs=lambda u: u)), "occurs must return booleans"),
        (lambda: rare.probability(parts(occurs=lambda u: u[:, 0] < 1)), "must have shape"),
        (lambda: rare.probability(parts(draw=lambda n, *_: np.ones((n, 6)))), "occurs denies"),
        (lambda: rare.tail_dependence(parts()), "dist must"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
