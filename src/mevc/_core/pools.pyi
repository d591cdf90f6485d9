from .._types import Floats, Indices

class GammaTable:
    numbers: Indices
    def __init__(self, shapes: Floats, in_logs: bool) -> None: ...
