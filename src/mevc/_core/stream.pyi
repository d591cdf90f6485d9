import numpy as np
from numpy.typing import NDArray

def words(
    generator: np.random.Generator, block: int, index: int, out: NDArray[np.uint64]
) -> None: ...
