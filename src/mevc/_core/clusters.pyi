from .._types import Floats
from .algorithms import Algorithm
from .kernel import Kernel

class DiekerMikosch(Algorithm):
    def __init__(self, kernel: Kernel, weights: Floats) -> None: ...

class PeakShare(Algorithm):
    def __init__(self, kernel: Kernel, variable: int) -> None: ...
