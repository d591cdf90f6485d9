from .._types import Floats
from .source import Source

class DenseSource(Source):
    def __init__(self, semivariogram: Floats, factor: Floats, resolution: float) -> None: ...
