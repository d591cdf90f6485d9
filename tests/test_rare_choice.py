"""Cases in which a plausible choice of estimator would be wrong without saying so."""

import numpy as np
import pytest
from checks import SIGMAS
from scipy import integrate, special, stats

import mevc
from mevc import rare


def test_one_dominant_triple_among_very_many_is_found():
    cov = np.eye(120)
    cov[-3:, -3:] = 0.9 + 0.1 * np.eye(3)
    alone = rare.probability(rare.Normal(0, cov[-3:, -3:]), 6, at_least=3, size=20_000, rng=1)
    among = rare.probability(rare.Normal(0, cov), 6, at_least=3, size=20_000, rng=1)
    assert abs(among.value - alone.value) < SIGMAS * np.hypot(among.stderr, alone.stderr)
    with pytest.warns(RuntimeWarning, match="picks uniformly"):
        rare.probability(rare.Normal(0, cov), 6, at_least=3, order=3, size=100, rng=1)


def test_a_single_pair_is_exact():
    estimate = rare.probability(mevc.HuslerReiss([[0, 100], [100, 0]]), 1e8, at_least=2)
    assert estimate.value == pytest.approx(2e-8 * special.ndtr(-5) + 1e-16, rel=1e-6)
    assert estimate.size == 0


def test_a_small_size_is_not_spent_on_a_pilot():
    normal = rare.Normal(0, 0.5 + 0.5 * np.eye(30))
    assert rare.probability(normal, 6, at_least=3, size=1000, rng=1).size == 1000


@pytest.mark.filterwarnings("ignore:few replicates")
def test_the_order_does_not_depend_on_the_seed():
    """At these thresholds, some pilot runs see the event often enough and others do not."""
    normal = rare.Normal(0, 0.5 + 0.5 * np.eye(16))
    for threshold in 2.5, 2.6, 2.7:
        orders = {
            rare.probability(normal, threshold, at_least=12, size=8192, rng=seed).order
            for seed in range(8)
        }
        assert len(orders) == 1


def test_order_one_answers_what_is_too_dear_to_tilt():
    normal = rare.Normal(0, 0.5 + 0.5 * np.eye(300))
    with pytest.warns(RuntimeWarning, match="use order=250 with a smaller size"):
        rare.probability(normal, 6, at_least=250, rng=1)
    estimate = rare.probability(normal, 1.8, at_least=250, rng=1)

    def given(common):  # the variables are independent, given their common part
        return stats.norm.pdf(common) * stats.binom.sf(
            249, 300, special.ndtr(common - 1.8 * 2**0.5)
        )

    assert estimate.order == 1
    assert abs(estimate.value - integrate.quad(given, 2, 9)[0]) < SIGMAS * estimate.stderr


def test_a_margin_that_underflows_is_not_taken_for_an_impossible_event():
    with pytest.raises(ValueError, match="margins underflows at the threshold 750"):
        rare.probability(rare.Clayton(2, 1), 750, margins=stats.gamma(2))
    assert rare.probability(rare.Clayton(2, 1), 750, margins=stats.beta(2, 2)).value == 0


def test_a_constant_stays_constant_under_the_heaviest_tail():
    student = rare.StudentT(5, np.diag([1, 0]), 0.01)
    assert np.all(student.sample(10_000, rng=1)[:, 1] == 5)
    assert [matrix[0, 1] for matrix in rare.tail_dependence(student)] == [0, 0]
