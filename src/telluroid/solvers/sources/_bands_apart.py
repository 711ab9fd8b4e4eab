"""Places in bands along x, so that threads can add to what lies round them without meeting."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ..._parallel import in_threads
from ..._units import Array

_WIDTH = 3.0  # reaches; a place touches a reach and a strip to either side, or two reaches of the mesh


class BandsApart:
    """`sorted` is `places[order]`."""

    def __init__(self, places: Array) -> None:
        band = ((places[:, 1] - places[:, 1].min()) / _WIDTH).astype(int)
        self.order = np.lexsort((places[:, 0], band))
        self.sorted = places[self.order]
        starts = np.searchsorted(band[self.order], np.arange(band.max() + 2))
        self._bands = [slice(*ends) for ends in pairwise(starts)]

    def each(self, work: Callable[[slice], None], threads: int) -> None:
        """Every other band, and then the rest. So sums do not depend on the number of threads."""
        for first in (0, 1):
            in_threads(work, [band for band in self._bands[first::2] if band.stop > band.start], threads)
