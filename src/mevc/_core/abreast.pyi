from .kernel import Kernel
from .rows import Sampler

class ExtremalAbreast(Sampler):
    def __init__(self, kernel: Kernel, frechet: bool = False) -> None: ...

class AngularAbreast(Sampler):
    def __init__(self, kernel: Kernel) -> None: ...
