from .._types import Floats
from .rows import Sampler

class MaxLinearDirect(Sampler):
    def __init__(self, weights: Floats, frechet: bool = False) -> None: ...
