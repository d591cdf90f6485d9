from collections.abc import Callable

from .._types import Floats
from .rows import Margin

class NamedMargin(Margin):
    def __init__(self, kernel: str) -> None: ...

class GEVMargin(Margin):
    def __init__(self, parameters: Floats) -> None: ...

class PythonMargin(Margin):
    def __init__(self, function: Callable[[Floats], Floats]) -> None: ...
