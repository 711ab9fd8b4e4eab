import numpy as np
from numpy.typing import ArrayLike, NDArray

_Complex = NDArray[np.complex128]

def analyse_order(order: int, count: int, x: ArrayLike, seeds: ArrayLike, values: ArrayLike) -> _Complex: ...
def synthesise_order(
    order: int, coefficients: ArrayLike, x: ArrayLike, seeds: ArrayLike
) -> tuple[_Complex, _Complex]: ...
