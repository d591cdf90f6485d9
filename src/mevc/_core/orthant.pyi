from .._types import Floats

def probabilities(
    limits: Floats, correlations: Floats, points: Floats, scales: Floats, threads: int
) -> Floats: ...
