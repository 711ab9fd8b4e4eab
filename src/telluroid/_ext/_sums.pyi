from numpy.typing import ArrayLike

from .._units import Array

PIECE_TERMS: int

class KernelTable:
    reach: float
    def __init__(self, pieces: ArrayLike, reach: float) -> None: ...
    def on_grid(self, a: ArrayLike, c: ArrayLike, b: ArrayLike, *, slope: bool = False) -> Array: ...
    def sum_at_points(
        self,
        fields: ArrayLike,
        node_lat: ArrayLike,
        node_lon: ArrayLike,
        lat: ArrayLike,
        lon: ArrayLike,
        *,
        threads: int = 1,
    ) -> Array: ...
