from collections.abc import Callable

from .._types import Floats
from .algorithms import Algorithm
from .kernel import Kernel

class SiteRisk(Algorithm):
    def __init__(self, kernel: Kernel, variable: int) -> None: ...

class SumRisk(Algorithm):
    def __init__(self, kernel: Kernel) -> None: ...

class MaxRisk(Algorithm):
    def __init__(self, kernel: Kernel) -> None: ...

class MinRisk(Algorithm):
    def __init__(self, kernel: Kernel, give_up: Callable[[Floats], Floats]) -> None: ...

class CallableRisk(Algorithm):
    def __init__(
        self,
        kernel: Kernel,
        risk: Callable[[Floats], Floats],
        bound: float,
        give_up: Callable[[Floats], Floats],
    ) -> None: ...

class Region(Algorithm):
    def __init__(
        self,
        kernel: Kernel,
        inside: Callable[[Floats], Floats],
        radius: float,
        give_up: Callable[[Floats], Floats],
    ) -> None: ...
