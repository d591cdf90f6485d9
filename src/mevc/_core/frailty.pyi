from .._types import Floats, Indices
from .rows import Sampler

class FrailtyDirect(Sampler):
    def __init__(
        self,
        dim: int,
        starts: Indices,
        members: Indices,
        weights: Floats,
        alpha: Floats,
        outer: float = 1,
    ) -> None: ...
