from .._types import Floats, Indices
from .exceedance import Law
from .source import Source

LEAST_VARIANCE: float

class Elliptical(Law):
    def __init__(self, levels: Floats, source: Source, site_of: Indices, corr: Floats) -> None: ...

class NormalLaw(Elliptical): ...
class LaplaceLaw(Elliptical): ...

class StudentLaw(Elliptical):
    def __init__(
        self, levels: Floats, source: Source, site_of: Indices, corr: Floats, df: float
    ) -> None: ...

class TiltedLaw(NormalLaw):
    def __init__(
        self,
        levels: Floats,
        source: Source,
        site_of: Indices,
        corr: Floats,
        order: int,
        log_unit: float | None = None,
    ) -> None: ...
    def log_bounds(self, subsets: Indices) -> Floats: ...
