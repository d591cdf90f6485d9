from .._types import Floats
from .kernel import Kernel

class SubsetKernel(Kernel):
    def __init__(self, weights: Floats, powers: Floats) -> None: ...
