from .algorithms import Algorithm
from .kernel import Kernel

class Abreast(Algorithm):
    def __init__(self, kernel: Kernel) -> None: ...
