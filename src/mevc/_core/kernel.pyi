class Kernel:
    dim: int
    sites: int
