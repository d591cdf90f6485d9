from .._types import Floats, Indices
from .kernel import Kernel
from .rows import Sampler

class Algorithm(Sampler): ...

class Extremal(Algorithm):
    def __init__(self, kernel: Kernel) -> None: ...

class Spectral(Algorithm):
    def __init__(self, kernel: Kernel) -> None: ...

class Angular(Algorithm):
    def __init__(self, kernel: Kernel) -> None: ...

class MaxAndSum(Algorithm):
    def __init__(self, kernel: Kernel, x: Floats, variables: Indices) -> None: ...
