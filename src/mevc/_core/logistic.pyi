from .kernel import Kernel
from .rows import Sampler

class LogisticKernel(Kernel):
    def __init__(self, dim: int, exponent: float) -> None: ...

class LogisticDirect(Sampler):
    def __init__(self, dim: int, alpha: float, frechet: bool = False) -> None: ...
