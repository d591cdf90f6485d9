from .._types import Floats
from .matrix import MatrixSource

class DenseSource(MatrixSource):
    def __init__(self, semivariogram: Floats, factor: Floats, resolution: float) -> None: ...
