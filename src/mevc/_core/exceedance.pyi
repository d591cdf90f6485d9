from collections.abc import Callable

from .._types import Floats, Indices
from .rows import Margin, Sampler

class Law:
    dim: int
    batch: int
    block: int

class PythonLaw(Law):
    def __init__(self, dim: int, hook: Callable[[Floats], Floats]) -> None: ...

class Given(Sampler):
    def __init__(self, law: Law, given: Indices) -> None: ...

class Chain(Margin):
    def __init__(self, first: Margin, second: Margin | None) -> None: ...

class Above(Margin):
    def __init__(self, columns: Indices, least: Floats) -> None: ...
