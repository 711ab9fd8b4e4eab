from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

SPLINE_MARGIN: int

class Body:
    def __init__(
        self,
        shape: tuple[int, int],
        levels: Sequence[Sequence[Any]],
        cells: Sequence[ArrayLike],
        smooth: Sequence[ArrayLike] | None,
        water: float,
        curvature: float,
    ) -> None: ...
    def field(
        self,
        points: ArrayLike,
        core: float,
        nearest: float,
        steepest: float,
        rule: ArrayLike | None = None,
        step: float = 0,
    ) -> np.ndarray: ...
