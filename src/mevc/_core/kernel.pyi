class Kernel:
    dim: int
    sites: int
    rows_abreast: bool
    angles_abreast: bool
    power: float
