import numpy as np

from .._units import Array

PATCH_POINTS: int
BOX_COLUMNS: int
LEAF_CELLS: int

class Integrator:
    def __init__(
        self,
        splines: Array,
        lattice: Array,
        ellipsoid: tuple[float, float],
        filling: float,
        hole: tuple[int, int, int, int],
        tiers: np.ndarray,
        weights: Array,
        levels: Array,
        spans: Array,
    ) -> None: ...
    def add(self, lat: Array, lon: Array, height: Array, sums: Array, care: float) -> None: ...
