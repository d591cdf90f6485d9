from collections.abc import Callable

from .._types import Floats, Indices
from .exceedance import Law
from .rows import Margin, Sampler

class Replicates(Sampler):
    vectors: int

class _Listed(Replicates):
    def __init__(
        self,
        law: Law,
        table: Floats,
        subsets: Indices,
        shares: Floats,
        function: Callable[[Floats], Floats] | None,
        margin: Margin | None,
    ) -> None: ...

class Mixture(_Listed): ...
class Partition(_Listed): ...

class AnySubset(Replicates):
    def __init__(
        self,
        law: Law,
        table: Floats,
        events: Indices,
        order: int,
        function: Callable[[Floats], Floats] | None,
        margin: Margin | None,
    ) -> None: ...
