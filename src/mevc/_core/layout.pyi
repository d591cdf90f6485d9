from .._types import Floats, Indices

class Layout:
    sites: int
    order: Indices

class Listed(Layout):
    def __init__(self, order: Indices, table: Indices, first_sweep: int) -> None: ...

def farthest_first(distance: Floats) -> Indices: ...
def neighbours_at_all_scales(
    distance: Floats, order: Indices, nearest: int, count: int
) -> Indices: ...
