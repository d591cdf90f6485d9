from collections.abc import Callable

from .._types import Floats
from .grid import GridSource
from .layout import Layout

class FourierSource(GridSource):
    def __init__(
        self,
        layout: Layout,
        lags: Floats,
        drift: Floats,
        resolution: float,
        amplitudes: Floats,
        later_axes: Callable[[Floats], Floats] | None,
        first_axis: Callable[[Floats], Floats],
    ) -> None: ...
