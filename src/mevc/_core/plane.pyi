from .._types import Floats
from .grid import GridSource
from .layout import Layout

class PlaneSource(GridSource):
    def __init__(
        self,
        layout: Layout,
        lags: Floats,
        drift: Floats,
        resolution: float,
        factors: Floats,
        period: int,
    ) -> None: ...
