from .._types import Floats
from .kernel import Kernel

class BilogisticKernel(Kernel):
    def __init__(self, a: Floats, log_c: Floats) -> None: ...
