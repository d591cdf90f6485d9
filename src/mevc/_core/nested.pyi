from .._types import Floats, Indices
from .kernel import Kernel

class NestedKernel(Kernel):
    def __init__(self, starts: Indices, members: Indices, alpha: float, inner: Floats) -> None: ...
