import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._units import Array

def differentiate(
    values: ArrayLike, taps: ArrayLike, row_factors: ArrayLike, axis: int, out: Array
) -> None: ...
def blend(terms: NDArray[np.float32], first_row: int, weights: Array, out: Array) -> None: ...
