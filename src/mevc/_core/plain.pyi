from .kernel import Kernel
from .rows import Sampler

class CompiledFunction:
    name: str

class PlainKernel(Kernel):
    def __init__(self, dim: int, function: CompiledFunction, params: bytes | None) -> None: ...

class Ranks(Sampler):
    def __init__(self, kernel: PlainKernel) -> None: ...
