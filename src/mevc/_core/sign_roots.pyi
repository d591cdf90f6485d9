from .._types import Floats
from .rows import Sampler

class CosineSumRows(Sampler):
    def __init__(self, dim: int) -> None: ...

class SineProductRows(Sampler):
    def __init__(self, frequency: Floats, phase: Floats) -> None: ...

class BallRows(Sampler):
    def __init__(self, powers: Floats) -> None: ...
