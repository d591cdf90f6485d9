from .._types import Indices
from .kernel import Kernel
from .source import Source

class GaussianKernel(Kernel):
    stored_size: int
    needs_no_log: bool
    def __init__(self, source: Source, site_of: Indices | None = None, df: float = ...) -> None: ...
