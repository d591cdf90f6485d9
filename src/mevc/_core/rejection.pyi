from collections.abc import Callable, Sequence

from .._types import Floats, Indices
from .densities import Density
from .kernel import Kernel
from .rows import Sampler

class Source:
    def __init__(
        self,
        members: Indices,
        density: Density | None = None,
        weights: Floats | None = None,
        shapes: Floats | None = None,
        log_constants: Floats | None = None,
        powers: Floats | None = None,
        complain: Callable[[Floats], Floats] | None = None,
    ) -> None: ...

class Composition:
    def __init__(
        self, groups: Sequence[Sequence[tuple[float, Source]]], by_mass: bool, trials: float
    ) -> None: ...

class AngularRejection(Sampler):
    def __init__(self, dim: int, composition: Composition) -> None: ...

class RejectionKernel(Kernel):
    def __init__(self, dim: int, composition: Composition) -> None: ...
