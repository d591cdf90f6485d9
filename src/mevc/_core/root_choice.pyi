from collections.abc import Callable
from typing import NoReturn

from .._types import Floats, Indices
from .rows import Sampler

class SeededRows(Sampler):
    def __init__(self, hook: Callable[[Floats], Floats], rows: int, width: int) -> None: ...

class RejectionRows(Sampler):
    def __init__(
        self,
        propose: Callable[[Floats], Floats],
        give_up: Callable[[Floats], NoReturn],
        pool_rows: int,
        width: int,
    ) -> None: ...

def log_determinants(matrices: Floats) -> Floats: ...
def choose(
    log_weights: Floats, log_remainder: Floats, uniforms: Floats
) -> tuple[Indices, Floats]: ...
