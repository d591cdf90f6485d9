from .._types import Floats
from .kernel import Kernel
from .rows import Sampler

class PairwiseKernel(Kernel):
    def __init__(self, dim: int, alpha: float, beta: Floats, exponential: bool) -> None: ...

class WeightedKernel(Kernel):
    def __init__(self, alpha: Floats, beta: Floats, exponential: bool) -> None: ...

class SplitAngular(Sampler):
    def __init__(self, kernel: Kernel) -> None: ...
