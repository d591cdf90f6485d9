"""Known values of V and h, special cases of general models, and the laws of mev and evd."""

import json
from pathlib import Path

import numpy as np
import pytest
from checks import SIGMAS, assert_share, assert_uniform, largest_ratio
from numpy.testing import assert_allclose

import mevc
from mevc import compat

X, W = [1, 2, 0.5], [0.2, 0.3, 0.5]
T = [[0.4, 0.7, 0], [0.6, 0.3, 1]]
R = [[1, 0.5, 0.2], [0.5, 1, 0.4], [0.2, 0.4, 1]]
ANGLES = np.array([0, 0.5, 1.3])
PEERS = json.loads(Path(__file__).with_name("peer_values.json").read_text())["cases"]


@pytest.mark.parametrize(
    ("model", "v", "h"),
    [
        (mevc.Logistic(3, 0.6), 2.462267166, 2.576602927),
        (mevc.NegativeLogistic(3, 1.5), 2.197151180, 3.594128310),
        (mevc.ColesTawn([0.5, 1, 2]), 2.384774907, 1.521850184),
        (mevc.ScaledDirichlet([0.5, 1, 2], 0.5), 2.106920770, 3.078163304),
        (mevc.ScaledDirichlet([0.5, 1, 2], -0.3), 2.229642490, 10.75785056),
        (mevc.AsymmetricLogistic(T, [0.3, 0.6]), 2.636486632, 1.236443135),
        (mevc.AsymmetricNegativeLogistic(T, [3, 1.5]), 2.513216876, 1.530237715),
        (mevc.MaxLinear([[0.5, 0.2, 1], [0.5, 0.8, 0]]), 2.5, None),
        (mevc.DirichletMixture([[1, 2, 3], [6, 4, 2]], 0.5), 2.352776912, 2.369750400),
        (mevc.Bilogistic([0.3, 0.5, 0.7]), 2.326829790, 1.356362560),
        (mevc.NegativeBilogistic([0.5, 1, 2]), 2.498514906, 2.038830562),
        (mevc.NestedLogistic([[0, 1], [2]], 0.6, 0.5), 2.373488759, 3.546724039),
        (mevc.HuslerReiss([[0, 1, 2], [1, 0, 1.5], [2, 1.5, 0]]), 2.381131385, 2.874050427),
        (mevc.BrownResnick([0, 1, 3], mevc.spatial.Power(2, 1)), 2.502036491, 2.345153404),
        (mevc.Smith([[0, 0], [1, 0], [0, 2]], [[1, 0.5], [0.5, 2]]), 2.493251478, 0.760401960),
        (mevc.ExtremalT(R, 3), 2.925615179, 0.482354090),
        (mevc.Schlather(R), 2.593769882, 1.900145235),
        (mevc.ExtremalT(np.cos(ANGLES - ANGLES[:, None]), 2), 2.625114385, None),
        (mevc.PairwiseBeta(3, 1.5, [0.5, 2, 4]), 2.2562, 3.147976872),
        (mevc.PairwiseExponential(3, 1.5, [-4, 0, 6]), 2.3170, 2.552113023),
        (mevc.WeightedDirichlet([0.5, 2, 4], [3, 0.5, 1]), 2.3673, 2.317584806),
        (mevc.WeightedExponential([0.5, 2, 4], [-4, 0, 6]), 2.3528, 2.709467520),
    ],
    ids=lambda value: type(value).__name__,
)
def test_known_values(model, v, h):
    assert model.exponent(X) == pytest.approx(v, rel=1e-3 if is_simulated(model) else 1e-8)
    mean = np.mean(1 / largest_ratio(model.sample(100_000, rng=1), X))
    assert abs(mean * v - 1) < SIGMAS / 100_000**0.5
    if h is None:
        with pytest.raises(ValueError, match="no angular density"):
            model.angular_pdf(W)
    else:
        assert model.angular_pdf(W) == pytest.approx(h, rel=1e-8)


def is_simulated(model):
    return type(model).__name__.startswith(("Pairwise", "Weighted"))


@pytest.mark.parametrize(("df", "mass"), [(3, 0.6055014), (1, 0.5072362)])
def test_interior_mass_of_the_extremal_t(df, mass):
    assert_share(mevc.ExtremalT(R, df).sample_angular(200_000, rng=1).all(axis=1), mass)


@pytest.mark.parametrize(
    ("special", "general"),
    [
        (mevc.Logistic(3, 0.4), mevc.ScaledDirichlet([1, 1, 1], -0.4)),
        (mevc.Logistic(3, 0.4), mevc.Bilogistic([0.4] * 3)),
        (mevc.Logistic(3, 0.4), mevc.AsymmetricLogistic([[0.3] * 3, [0.7] * 3], 0.4)),
        (mevc.Logistic(3, 0.4), mevc.NestedLogistic([[0, 2], [1]], 0.4, 1)),
        (mevc.Logistic(3, 0.4), mevc.NestedLogistic([[0, 1, 2]], 0.8, 0.5)),
        (mevc.NegativeLogistic(3, 2), mevc.ScaledDirichlet([1, 1, 1], 0.5)),
        (mevc.NegativeLogistic(3, 2), mevc.NegativeBilogistic([0.5] * 3)),
        (mevc.NegativeLogistic(3, 2), mevc.AsymmetricNegativeLogistic([[1, 1, 1]], 2)),
        (mevc.ColesTawn([0.5, 1, 2]), mevc.ScaledDirichlet([0.5, 1, 2], 1)),
        (mevc.ColesTawn([2, 2, 2]), mevc.DirichletMixture([[2, 2, 2]], [1])),
        (mevc.ColesTawn([2, 2, 2]), mevc.WeightedDirichlet([2, 2, 2], 2)),
        (mevc.PairwiseBeta(3, 2, 1), mevc.PairwiseExponential(3, 2, 0)),
        (mevc.Schlather(R), mevc.ExtremalT.from_covariance(np.multiply(R, 4), 1)),
        (mevc.Smith(np.eye(3), 2), mevc.BrownResnick(np.eye(3), lambda h: h**2 / 4)),
        (mevc.Smith(np.eye(3), 2), mevc.BrownResnick(np.eye(3), mevc.spatial.Power(2, 2))),
    ],
    ids=lambda model: type(model).__name__,
)
def test_special_cases_agree_with_their_general_model(special, general):
    x = [X, [1, 1, 1], [3, np.inf, 0.1], [1, 1e-3, 1e3]]
    assert_allclose(
        general.exponent(x), special.exponent(x), 1e-3 if is_simulated(general) else 1e-9
    )
    w = [W, [1e-8, 0.5, 0.5 - 1e-8]]
    assert_allclose(general.angular_logpdf(w), special.angular_logpdf(w), rtol=1e-9)


def mev_arguments(case):
    """A case as a call of mev. evd's bivariate models are among mev's, all but one."""
    arguments = dict(case["args"])
    if "vario" in arguments:
        options = dict(arguments["vario"])
        arguments |= {"vario": getattr(compat, f"{options.pop('family')}_vario"), **options}
    if case["package"] == "mev":
        return arguments
    name, dep = arguments["model"], arguments.get("dep")
    if name == "hr":
        return {"model": name, "sigma": (1 - np.eye(2)) / dep**2}
    call = {"model": name, "d": 2, "param": dep or [arguments["alpha"], arguments["beta"]]}
    if "asy" in arguments:
        call["asy"] = [*(1 - np.array(arguments["asy"])), arguments["asy"]]
    return call


@pytest.mark.parametrize("case", PEERS, ids=lambda case: case["id"])
def test_laws_of_the_peers(case):
    arguments, rows = mev_arguments(case), 100_000
    x, values, errors = (np.array(case[name], float) for name in ("x", "value", "se"))
    if case["quantity"] == "cdf":
        y = compat.rparp(rows, **arguments, rng=1)
        shares = np.array([np.mean(largest_ratio(y, point) <= 1) for point in x])
        spread = np.sqrt(errors**2 + values * (1 - values) / rows)
        assert np.all(np.abs(shares - values) < SIGMAS * spread)
        return
    if arguments["model"] == "amix":
        model = mevc.AsymmetricMixed(*arguments["param"])
        z = model.sample(rows, rng=1)
    else:
        model, z = compat.model(**arguments), compat.rmev(rows, **arguments, rng=1)
    sampled = np.array([1 / np.mean(1 / largest_ratio(z, point)) for point in x])
    assert np.all(np.abs(sampled - values) < SIGMAS * np.sqrt(errors**2 + values**2 / rows))
    if "value_formula" in case:
        assert_allclose(model.exponent(x), case["value_formula"], rtol=1e-6)
    elif case["method"] == "monte_carlo":
        assert np.all(np.abs(model.exponent(x) - values) < SIGMAS * errors)
    else:
        assert_allclose(model.exponent(x), values, rtol=1e-4 if errors.any() else 1e-8)


def test_compat_follows_r_conventions():
    t = compat.model("extstud", param=2, sigma=R)
    assert repr(t) == repr(compat.model("xstud", 3.0, [2], sigma=R))
    assert compat.rmev(1e2, 3, 0.5, alg="sm").shape == (100, 3)
    assert_allclose(compat.rmevspec(1, 3, [1, 2, 3], model="ct").sum(axis=1), [1])
    assert compat.model("ct", 2, [1, 2, 0.5]).rho == 0.5
    assert compat.model("maxlin", 2, asy=[0.5, 0.1, [0.5, 0.9]]).extremal_coefficient() == 1.5
    # mev gets this margin wrong.
    z = compat.rmev(100_000, 2, 0.3, asy=[0, 0.6, [1, 0.4]], model="alog", rng=1)
    assert_uniform(np.exp(-1 / z[:, 1]))


def test_compat_grid_has_rs_axis_order():
    coord = np.column_stack([np.arange(4) * 1e-6, np.arange(4) * 10])
    z = compat.rmev(
        50, model="br", coord=coord, grid=True, vario=compat.power_vario, alpha=1, rng=1
    )
    assert z.shape == (4, 4, 50)
    assert_allclose(z[0], z[3], rtol=0.05)
    sigma = np.kron(np.eye(4), np.ones((4, 4)))
    z = compat.rmev(50, model="schlather", sigma=sigma, coord=coord, grid=True, rng=1)
    assert_allclose(z[0], z[3])


@pytest.mark.parametrize("risk", ["sum", "site", "max", "l2"])
def test_rparp_shape_bends_the_radius(risk):
    x = compat.rparp(50_000, 0.4, risk, 2, 3, 0.5, rng=1)
    radius = x[:, 1] if risk == "site" else x.sum(axis=1)
    order = {"max": np.inf, "l2": 2}.get(risk)
    least = radius / np.linalg.norm(x, order, axis=1) if order else 1
    assert_uniform(((1 + 0.4 * (radius - 1)) / (1 + 0.4 * (least - 1))) ** -2.5)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"model": "logistic"}, ValueError, "model must be one of 'log', 'alog'"),
        ({"d": 2}, ValueError, "param must be given for model='log'"),
        ({"d": 2, "param": 0.5, "parm": 1}, TypeError, "unexpected keyword argument 'parm'"),
        ({"d": 2, "param": [2, 3, 4], "model": "bilog"}, ValueError, "d must be 3"),
        ({"d": 3, "param": [1, 2], "model": "pairbeta"}, ValueError, "alpha and 3 betas"),
        ({"d": 2, "param": 1, "model": "alog", "asy": [1, 1]}, ValueError, "asy must list"),
        (
            {"d": 2, "param": 1, "model": "alog", "asy": [1, 1, 0]},
            ValueError,
            r"asy\[2\] must hold",
        ),
        ({"model": "br"}, ValueError, "needs sigma, or vario"),
        ({"d": 2, "param": 0.5, "alg": "x"}, ValueError, "alg must be one of"),
    ],
)
def test_bad_compat_calls(arguments, error, message):
    with pytest.raises(error, match=message):
        compat.rmev(1, **arguments)
