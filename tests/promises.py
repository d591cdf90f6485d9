"""What any call may do, whatever it is given: raise a clear error, or keep its verb's promise."""

import dis
import math
import warnings

import numpy as np

import mevc
from mevc import rare, roots, spatial


def attempt(call, **changes):
    """The result of the call, checked; or the clear error that it raised."""
    try:
        return _attempt(call, changes)
    except Exception as error:
        error.add_note(
            f"in {call!r} of {call.owner or call.arguments.get('dist')!r} with {changes}"
        )
        raise


def _attempt(call, changes):
    with warnings.catch_warnings():
        # Any other warning, such as NumPy's of an overflow, is an error.
        warnings.filterwarnings("ignore", "rtol=.* was not reached|few replicates saw")
        try:
            result = call(**changes)
        except (TypeError, ValueError, MemoryError) as error:
            if not is_deliberate(error):
                raise
            return error
    arguments = call.arguments | changes
    if arguments.get("return_info", False):
        result, info = result
        assert info.draws.shape == _size(arguments, ()) and 0 <= info.acceptance_rate <= 1
    if isinstance(call.function, type) or call.verb.startswith("from_"):
        assert isinstance(result, call.owner or call.function) and repr(result)
    else:
        with np.errstate(all="ignore"):
            PROMISES[call.verb](call.owner, arguments, result)
    return result


def is_deliberate(error):
    """It comes from a raise statement of ours, and is not another's that we only reworded."""
    last = error.__traceback__
    while last.tb_next:
        last = last.tb_next
    ours = last.tb_frame.f_globals.get("__name__", "").startswith("mevc")
    raised = last.tb_frame.f_code.co_code[last.tb_lasti] == dis.opmap["RAISE_VARARGS"]
    reworded = "cannot be built from" in str(error)
    return ours and raised and (not reworded or is_deliberate(error.__cause__))


def between(values, low, high, shape=None):
    assert shape is None or np.shape(values) == shape
    assert np.all((low <= np.asarray(values)) & (np.asarray(values) <= high)), values


LARGEST, LEAST, NEAR_1 = np.finfo(float).max, 5e-324, 1 - 1e-12


def _size(arguments, default):
    size = arguments["size"]
    return default if size is None else tuple(np.ravel(size).astype(int).tolist())


def _floats(value):
    return np.asarray(value).astype(float)


def _rows(owner, arguments, rows, low=-np.inf, high=np.inf):
    """Checks the rows, and gives them as a matrix."""
    shape = getattr(owner, "_row_shape", (owner.dim,))
    out = arguments["out"]
    assert out is None or rows is out
    between(rows, low, high, _size(arguments, ()) + shape if out is None else None)
    return rows.reshape(-1, owner.dim)


MARGINS = {
    "frechet": (LEAST, LARGEST),
    "gumbel": (-LARGEST, LARGEST),
    "weibull": (-LARGEST, 0),
    "exponential": (0, LARGEST),
    "uniform": (0, 1),
}


def _sample(owner, arguments, rows):
    margins, support = arguments.get("margins"), (-np.inf, np.inf)
    if isinstance(margins, str):
        support = MARGINS[margins]
    elif isinstance(owner, roots.HittingTimes):
        support = 0, np.inf
    elif isinstance(owner, roots.UniformBall):
        support = -1, 1
    elif isinstance(owner, roots.CosineSum | roots.SineProduct):
        support = 0, 2 * np.pi
    elif margins is None and hasattr(owner, "theta"):
        support = 0, 1
    _rows(owner, arguments, rows, *support)


def _angular(owner, arguments, rows):
    between(_rows(owner, arguments, rows, 0, 1 + 1e-15).sum(axis=1), NEAR_1, 1 / NEAR_1)


def _pareto(owner, arguments, rows):
    x, risk = _rows(owner, arguments, rows), arguments["risk"]
    if arguments.get("margins") is None:
        between(x, 0, np.inf)
        if isinstance(risk, str):
            between(getattr(x, risk)(axis=1), NEAR_1, LARGEST)
        else:
            between(risk(x) if callable(risk) else x[:, risk], NEAR_1, LARGEST)


def _region(owner, arguments, rows):
    assert np.all(arguments["inside"](_rows(owner, arguments, rows, 0, LARGEST)))


def _given(owner, arguments, rows):
    x, given = _rows(owner, arguments, rows), arguments["indices"]
    given = list(given) if isinstance(given, set | dict) else given
    threshold = np.broadcast_to(_floats(arguments["threshold"]).ravel(), owner.dim)
    assert np.all(x[:, given] > threshold[given,])


def _formula(name, low, high):
    def promise(owner, arguments, values):
        axes = len(getattr(owner, "_row_shape", [2])) if arguments.get("face") is None else 1
        between(values, low, high, np.shape(arguments[name])[:-axes])

    return promise


def _cdf(owner, arguments, values):
    _formula("x" if "x" in arguments else "t", 0, 1)(owner, arguments, values)


def _variates(low, high, *names):
    def promise(_, arguments, values):
        given = np.broadcast_shapes(*(np.shape(arguments[name]) for name in names))
        between(values, low, high, _size(arguments, given))

    return promise


def _dirichlet(_, arguments, values):
    *given, dim = np.shape(arguments["alpha"])
    between(values, 0, 1, (*_size(arguments, given), dim))
    between(values.sum(axis=-1), NEAR_1, 1 / NEAR_1)


def _truncated(_, arguments, values):
    _variates(-LARGEST, LARGEST, "low", "high")(_, arguments, values)
    between(values, _floats(arguments["low"]), _floats(arguments["high"]))


def _estimate(low, high):
    def promise(_, arguments, estimate):
        # Inclusion and exclusion is unbiased, at the price of leaving [0, 1] now and then.
        between(estimate.value, -LARGEST, LARGEST)
        between([estimate.stderr, estimate.relative_error], 0, np.inf)
        between(estimate.log_value, -np.inf, LARGEST)
        least, most = estimate.interval()
        assert min(low, estimate.value) <= least <= estimate.value <= most
        assert most <= max(high, estimate.value) + 1e-9 and repr(estimate)

    return promise


def _ordered(low, high):
    def promise(_, arguments, pair):
        assert low <= pair[0] <= pair[1] <= high

    return promise


def _of_distance(owner, arguments, values):
    is_correlation = not (owner is None or isinstance(owner, spatial.Power | spatial.Bounded))
    between(values, 0, 1 if is_correlation else np.inf, np.shape(arguments["h"]))


def _in_r(low, high):
    def promise(_, arguments, rows):
        between(rows, low, high)
        assert rows.shape[0 if rows.ndim == 2 else -1] == arguments["n"]

    return promise


def _diagnostic(_, arguments, found):
    between(found.values, 0, 1, (found.count,))
    between([found.radius_pvalue, found.angle_pvalue], 0, 1)
    assert math.isfinite(found.expected)


def _is_model(_, arguments, model):
    assert isinstance(model, mevc.Model)


def _tail_dependence(_, arguments, matrices):
    assert isinstance(arguments["dist"], rare.Distribution | mevc.Model)
    between(matrices, 0, 1, (2, arguments["dist"].dim, arguments["dist"].dim))


# By the name of the verb: a function of its owner, its arguments and its result.
PROMISES = {
    "sample": _sample,
    "sample_angular": _angular,
    "sample_pareto": _pareto,
    "sample_region": _region,
    "sample_given": _given,
    "exponent": _formula("x", 0, np.inf),
    "cdf": _cdf,
    "pickands": _formula("w", LEAST, 1 + 1e-6),
    "angular_pdf": _formula("w", 0, np.inf),
    "angular_logpdf": _formula("w", -np.inf, np.inf),
    "pdf": _formula("t", 0, np.inf),
    "extremal_coefficient": lambda model, _, value: between(value, 1, model.dim, ()),
    "pairwise_extremal_coefficients": lambda m, _, values: between(values, 1, 2, (m.dim, m.dim)),
    "ppf": lambda _, arguments, values: between(values, -np.inf, np.inf),
    "points": lambda grid, _, x: between(x, -LARGEST, LARGEST, (grid.size, len(grid.axes))),
    "interval": _ordered(-np.inf, np.inf),
    "__call__": _of_distance,
    "gamma": _variates(0, np.inf, "shape"),
    "log_gamma": _variates(-LARGEST, LARGEST, "shape"),
    "beta": _variates(0, 1, "a", "b"),
    "dirichlet": _dirichlet,
    "positive_stable": _variates(0, np.inf, "alpha"),
    "inverse_gaussian": _variates(0, np.inf, "mean", "shape"),
    "truncated_normal": _truncated,
    "probability": _estimate(0, 1),
    "expectation": _estimate(-np.inf, np.inf),
    "bounds": _ordered(0, 1),
    "tail_dependence": _tail_dependence,
    "pickands_constant": _estimate(0, np.inf),
    "extremal_index": _estimate(0, 1),
    "z_diagnostic": _diagnostic,
    "model": _is_model,
    "rmev": _in_r(LEAST, LARGEST),
    "rmevspec": _in_r(0, 1 + 1e-15),
    "rparp": _in_r(0, np.inf),
    "power_vario": _of_distance,
    "schlather_vario": _of_distance,
}
