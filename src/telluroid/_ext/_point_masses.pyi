import numpy as np
from numpy.typing import ArrayLike, DTypeLike

SMOOTH_TERMS: int

class Strips:
    slot: np.ndarray
    size: int
    def __init__(self, places: ArrayLike) -> None: ...
    def laid_out(self, values: ArrayLike, dtype: DTypeLike) -> np.ndarray: ...
    def field_of(self, masses: ArrayLike, places: ArrayLike, smooth: ArrayLike) -> np.ndarray: ...

class SensorStrips(Strips):
    def __init__(self, places: np.ndarray, directions: ArrayLike) -> None: ...
    def there_and_back(
        self,
        sources: ArrayLike,
        variances: ArrayLike,
        weights: ArrayLike,
        smooth: ArrayLike,
        masses: np.ndarray,
        readings: np.ndarray,
    ) -> None: ...

def whole_field(masses: ArrayLike, places: ArrayLike) -> np.ndarray: ...
def pulls(sensors: ArrayLike, masses: ArrayLike) -> np.ndarray: ...
