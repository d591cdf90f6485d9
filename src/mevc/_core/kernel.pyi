class Kernel:
    dim: int
    sites: int
    goes_abreast: bool
