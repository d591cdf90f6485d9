from .._types import Floats
from .kernel import Kernel

class DirichletKernel(Kernel):
    def __init__(self, alpha: Floats, rho: float, log_c: Floats, shares: Floats) -> None: ...
