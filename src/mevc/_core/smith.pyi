from .._types import Floats, Indices
from .kernel import Kernel
from .layout import Layout

MAX_AXES: int

class SmithKernel(Kernel):
    def __init__(self, points: Floats, layout: Layout, site_of: Indices | None = None) -> None: ...
