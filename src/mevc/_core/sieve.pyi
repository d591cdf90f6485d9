from .algorithms import Algorithm
from .gaussian import GaussianKernel

class Sieve(Algorithm):
    def __init__(self, kernel: GaussianKernel, frechet: bool = False) -> None: ...
