from ..roots._wedge import Wedge
from .rows import Sampler

class WedgeWalk(Sampler):
    def __init__(self, wedge: Wedge) -> None: ...
