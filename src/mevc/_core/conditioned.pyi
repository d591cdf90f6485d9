from .._types import Floats
from .exceedance import Law
from .kernel import Kernel

class MaxStableLaw(Law):
    def __init__(self, kernel: Kernel, levels: Floats, censored: bool) -> None: ...
