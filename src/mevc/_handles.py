"""What a handle of the Cython API draws from, given a model and a sampler's keywords."""

from collections.abc import Mapping
from typing import Any

from . import _checks
from ._core.rows import Margin, Sampler
from .margins import compile_margins
from .models.base import Model, _method


def row_source(model: Model, options: object) -> tuple[Sampler, Margin | None]:
    given = _keywords(model, options, method="auto", margins="frechet", site_weights=None)
    method = _method(given["method"], model._samplers)
    if given["site_weights"] is None:
        sampler = model._samplers[method]
    elif method == "dieker-mikosch":
        sampler = model._weighted_sampler(given["site_weights"])
    else:
        raise ValueError(f"site_weights is only for method='dieker-mikosch', got {method!r}")
    return sampler, compile_margins(given["margins"], model._row_shape)


def angular_source(model: Model, options: object) -> tuple[Sampler, None]:
    given = _keywords(model, options, method="auto")
    method = _method(given["method"], model._angular_methods)
    return model._rejection if method == "rejection" else model._angular_sampler(), None


def _keywords(model: object, options: object, **defaults: Any) -> dict[str, Any]:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a mevc.Model, got {_checks.brief(model)}")
    if options is None:
        return defaults
    if not isinstance(options, Mapping):
        raise TypeError(f"options must be a dict of keywords or None, got {_checks.brief(options)}")
    for key in options:
        _checks.choice("each key of options", key, defaults)
    return defaults | dict(options)
