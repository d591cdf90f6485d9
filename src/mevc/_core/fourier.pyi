from collections.abc import Callable

from .._types import Floats
from .layout import Layout
from .source import Source

class FourierSource(Source):
    def __init__(
        self,
        layout: Layout,
        shape: tuple[int, ...],
        lags: Floats,
        amplitudes: Floats,
        drift: Floats,
        later_axes: Callable[[Floats], Floats] | None,
        first_axis: Callable[[Floats], Floats],
        resolution: float,
    ) -> None: ...
