"""The inverse of the margins: thresholds in the user's units, and the chance of exceeding them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import _checks, _logs
from ._types import Floats
from .margins import GEV, Margins

_LOG_TAILS: dict[str, Callable[[Floats], Floats]] = {
    "frechet": lambda x: _logs.chance(-np.log(np.maximum(x, 0))),
    "gumbel": lambda x: _logs.chance(-x),
    "weibull": lambda x: _logs.complement(np.minimum(x, 0)),
    "exponential": lambda x: -np.maximum(x, 0),
    "uniform": lambda x: np.log1p(-x.clip(0, 1)),
}


def check_threshold(threshold: Any, row_shape: tuple[int, ...]) -> Floats:
    if threshold is None:
        raise TypeError("threshold is missing; give one number, or one for each variable")
    array = _checks.floats("threshold", threshold)
    if array.shape not in ((), row_shape):
        raise ValueError(
            f"threshold must be one number, or one for each variable with shape {row_shape}, "
            f"got shape {array.shape}"
        )
    return np.broadcast_to(array, row_shape)


def log_tails(threshold: Floats, margins: Margins) -> Floats:
    """log P(X > threshold), flat, for margins that `compile_margins` has passed."""
    if isinstance(margins, str):
        log_p = _LOG_TAILS[margins](threshold)
    elif isinstance(margins, GEV):
        z = (threshold - margins.loc) / margins.scale
        bent = np.log1p(np.maximum(margins.shape * z, -1)) / margins.shape
        log_p = _logs.chance(-np.where(np.abs(margins.shape) < 1e-100, z, bent))
    elif _checks.is_list(margins):
        log_p = np.array(list(map(_scipy_log_tail, margins, threshold.ravel())), float)
    else:
        log_p = _scipy_log_tail(margins, threshold)
    log_p = np.ravel(log_p)
    if np.isnan(log_p).any():
        at = threshold.ravel()[np.isnan(log_p)][0]
        raise ValueError(f"margins gives the threshold {at} a probability of NaN; check them both")
    return np.minimum(log_p, 0)


def _scipy_log_tail(distribution: Any, x: Any) -> Any:
    for method in ("logsf", "logccdf"):
        if hasattr(distribution, method):
            log_p = getattr(distribution, method)(x)
            top = distribution.support()[1] if hasattr(distribution, "support") else -np.inf
            if np.any(lost := (log_p == -np.inf) & (x < top)):
                at = np.broadcast_to(x, lost.shape)[lost][0]
                raise ValueError(
                    f"margins underflows at the threshold {at}, "
                    "which it can exceed; give -log of its probability, with margins='exponential'"
                )
            return log_p
    raise TypeError(f"margins must have a method logsf, got {_checks.brief(distribution)}")
