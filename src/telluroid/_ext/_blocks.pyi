import numpy as np
from numpy.typing import ArrayLike

BLOCK_SHAPE: tuple[int, int]
SPLINE_TAPS: int

def blocks_of_cells(
    heights: ArrayLike,
    densities: ArrayLike,
    areas: ArrayLike,
    inside: ArrayLike,
    water: float,
    curvature: float,
    along: ArrayLike,
    across: ArrayLike,
) -> np.ndarray: ...
def coarser_blocks(finer: ArrayLike, along: ArrayLike, across: ArrayLike) -> np.ndarray: ...
def spline_coefficients(heights: ArrayLike) -> np.ndarray: ...
