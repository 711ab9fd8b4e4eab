from numpy.typing import ArrayLike

from .._units import Array

def near_zone(
    surfaces: ArrayLike,
    cells: ArrayLike,
    points: ArrayLike,
    heights: ArrayLike,
    radii: tuple[float, float, float],
    splines: ArrayLike | None = None,
    rule: ArrayLike | None = None,
    threads: int = 1,
) -> Array: ...
