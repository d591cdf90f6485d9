"""Every case of the run."""

import functools

from ..law import Case
from . import fields, models, rare, roots, variates


@functools.cache
def all_cases() -> dict[str, Case]:
    listed = [case for part in (models, fields, variates, rare, roots) for case in part.cases()]
    by_name = {case.name: case for case in listed}
    if len(by_name) < len(listed):
        raise ValueError("two cases have the same name, and would share a seed and a result")
    return by_name
