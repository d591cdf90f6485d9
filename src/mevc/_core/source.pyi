from .._types import Indices

class Source:
    sites: int
    order: Indices
