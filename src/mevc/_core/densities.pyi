from collections.abc import Callable

from scipy import LowLevelCallable

from .._types import Floats, Indices

OPEN_INTERVAL: tuple[float, float]
SIGNATURES: tuple[str, str]

class Density:
    size: int

class PythonDensity(Density):
    def __init__(self, size: int, function: Callable[[Floats], Floats], in_logs: bool) -> None: ...

class LowLevelDensity(Density):
    def __init__(self, size: int, owner: LowLevelCallable) -> None: ...
    def __call__(self, w: Floats) -> Floats: ...

class LogisticDensity(Density):
    def __init__(self, log_t: Floats, power: float, constant: float, tilted: bool) -> None: ...

class NestedDensity(Density):
    def __init__(
        self,
        starts: Indices,
        alpha: float,
        inner: Floats,
        constant: float,
        coefficients: Floats,
        degrees: Indices,
    ) -> None: ...
    def __call__(self, log_w: Floats) -> Floats: ...
