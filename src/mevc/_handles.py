"""What a handle of the Cython API draws from, given a model and a sampler's keywords."""

from collections.abc import Mapping
from typing import Any

from . import _checks
from ._core.rows import Margin, Sampler
from .models.base import Model


def row_source(model: Model, options: object) -> tuple[Sampler, Margin | None]:
    given = _keywords(model, options, method="auto", margins="frechet", site_weights=None)
    return model._row_source(**given)[1:]


def angular_source(model: Model, options: object) -> tuple[Sampler, None]:
    given = _keywords(model, options, method="auto")
    return model._angular_source(**given)[1], None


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
