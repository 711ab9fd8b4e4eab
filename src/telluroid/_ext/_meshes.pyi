from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

SPLINE_SUPPORT: int

class Splines:
    def __init__(self, shape: Iterable[int], origin: ArrayLike, steps: float, powers: ArrayLike) -> None: ...
    def spread(
        self, places: ArrayLike, masses: ArrayLike, directions: ArrayLike | None, mesh: np.ndarray
    ) -> None: ...
    def gather(self, places: ArrayLike, mesh: np.ndarray, slopes: bool) -> np.ndarray: ...

def convolve_levels(spectrum: np.ndarray, kernel: np.ndarray) -> None: ...
