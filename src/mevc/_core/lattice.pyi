from .._types import Indices
from .layout import Layout

class Lattices(Layout):
    def __init__(
        self,
        shape: tuple[int, ...],
        order: Indices,
        shifts: Indices,
        level_of: Indices,
        offsets: Indices,
        rings: Indices,
    ) -> None: ...
