from collections.abc import Sequence

from .._types import Floats
from ..roots._clearance import Table
from ..roots._wedge import Wedge
from .rows import Sampler

class JointDensity(Sampler):
    def __init__(self, wedge: Wedge, tables: Sequence[Table], times: Floats) -> None: ...

class JointCdf(Sampler):
    def __init__(self, wedge: Wedge, tables: Sequence[Table], times: Floats) -> None: ...

class Norta(Sampler):
    def __init__(self, wedge: Wedge, tables: Sequence[Table], correlation: float) -> None: ...
