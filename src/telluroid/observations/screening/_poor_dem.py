"""A DEM that is far off the stations' heights, made as good as those can make it.

Its noise is smoothed away, and what it then lacks is predicted from the stations. Both go only as far as
they help to predict each station's height from the others.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage
from scipy.spatial import KDTree

from ..._errors import warn
from ..._parallel import in_threads, slices
from ..._progress import stage
from ..._spelling import spelt
from ..._units import MAD_TO_SIGMA, Array
from ...reference._earth import Earth
from ...reference._geometry import cell_sizes
from ...terrain._dem import Dem
from ...terrain._overview import Overview
from .._platforms import GROUND
from ._heights import DOUBTFUL

_POOR = 25.0  # m of scatter
_FEWEST, _SAMPLE, _NEIGHBOURS = 100, 2000, 12
_WIDTHS = 0, 0.7, 1, 1.4, 2, 3, 4.5, 7, 11, 18, 30  # of the smoothing, in cells
_LENGTHS, _NOISES = (1, 2, 4, 8, 16, 32, 64), (0.01, 0.1, 1, 100)  # of the covariance; and of its variance
# Errors within a cell or two are the valleys that a coarse DEM misses. They tell nothing of the cell's mean.
_SHORTEST_ERROR = 4
_LEFT = 0.75  # of the errors, at most


class _Choice(NamedTuple):
    error: float
    width: float
    length: float
    noise: float


def fitted_to_stations(dem: Dem, readings: pd.DataFrame, earth: Earth, insist: bool) -> tuple[Dem, float]:
    """The DEM, or a better one; and the scatter of the stations' own heights about it, in m."""
    is_sound = (readings["platform"] == GROUND) & (readings["misfit"].abs() < DOUBTFUL) & ~readings["on_grid"]
    standing = readings[is_sound & (readings["ground"] == readings["solid"])].dropna(subset="height")
    standing = standing.drop_duplicates(["lat", "lon"]).sort_values(["lat", "lon"])
    off = (standing["height"] - standing["ground"]).to_numpy()
    scatter = MAD_TO_SIGMA * float(np.median(np.abs(off - np.median(off)))) if off.size >= 10 else 0.0
    if insist or scatter < _POOR or off.size < _FEWEST or dem.grid.wraps:
        return dem, scatter
    with stage("fitting the DEM to the stations"):
        view = Overview.of(dem, earth, 1)
        fit = _Fit(view, standing, cell_sizes(view.grid, earth).mean(axis=1))
        best = fit.best_choice()
        if best.error > _LEFT * off.std() or (best.width == 0 and best.length < _SHORTEST_ERROR):
            return dem, scatter
        heights = xr.DataArray(fit.heights(best, dem), {"lat": view.grid.lat, "lon": view.grid.lon})
    warn(
        f"{dem.source}: is {off.std():.0f} m rms off the stations' heights, so it is smoothed and bent to "
        f"them, which leaves {best.error:.0f} m; {spelt('insist', True)} uses it as it is"
    )
    heights.encoding["source"] = dem.source
    return Dem.of(heights, dem.bathymetry, dem.threads).under(dem.water, dem.basins).checked(), best.error


class _Fit:
    def __init__(self, view: Overview, stations: pd.DataFrame, cell: Array) -> None:
        self._view, self._heights, self._shape = view, stations["height"].to_numpy(), cell / cell.max()
        self._index = np.array(view.grid.index_of(*stations[["lat", "lon"]].to_numpy().T))
        self._tree = KDTree(self._index.T * self._shape)

    def best_choice(self) -> _Choice:
        some, choices = slice(None, None, 1 + self._tree.n // _SAMPLE), []
        distances, others = self._tree.query(self._tree.data[some], range(2, _NEIGHBOURS + 2))
        misfits = np.array([self._misfits(self._smoothed(width)) for width in _WIDTHS])
        for length, noise in product(_LENGTHS, _NOISES):
            weights = self._weights(distances, others, length, noise)
            errors = (misfits[:, some] - np.sum(weights * misfits[:, others], axis=-1)).std(axis=1)
            choices.append(_Choice(errors.min(), _WIDTHS[errors.argmin()], length * (noise < 100), noise))
        return min(choices)

    def heights(self, choice: _Choice, dem: Dem) -> Array:
        smooth = self._smoothed(choice.width)
        if choice.length:
            misfits, stride = self._misfits(smooth), max(choice.length // 4, 1)
            counts = [int(size // stride) + 2 for size in smooth.shape]
            nodes = np.indices(counts).reshape(2, -1).T * stride * self._shape

            def predicted(part: slice) -> Array:
                distances, others = self._tree.query(nodes[part], _NEIGHBOURS)
                return np.sum(self._weights(distances, others, *choice[2:]) * misfits[others], axis=1)

            change = np.concatenate(in_threads(predicted, slices(len(nodes), 20_000), dem.threads))
            smooth += ndimage.map_coordinates(
                change.reshape(counts), np.indices(smooth.shape) / stride, mode="nearest"
            )
        # The stations say nothing of the sea, with a floor or without. A narrow pit may be an error, though.
        given = self._view.heights
        return np.where(
            (given == 0) | (dem.has_water & (given < 0) & (self._smoothed(_WIDTHS[-1] / 2) < 0)),
            given,
            smooth,
        )

    def _smoothed(self, width: float) -> Array:
        return ndimage.gaussian_filter(self._view.heights, width / self._shape, mode="nearest", truncate=3)

    def _misfits(self, heights: Array) -> Array:
        """Minus their median, which holds the valleys' depth if the stations keep to them."""
        misfits = self._heights - ndimage.map_coordinates(heights, self._index, mode="nearest")
        return misfits - np.median(misfits)

    def _weights(self, distances: Array, others: np.ndarray, length: float, noise: float) -> Array:
        def markov(distances: Array) -> Array:
            return (1 + distances / length) * np.exp(-distances / length)

        north, east = (
            axis[:, None] - axis[..., None] for axis in np.moveaxis(self._tree.data[others], -1, 0)
        )
        matrices = markov(np.hypot(north, east)) + noise * np.eye(_NEIGHBOURS)
        return np.asarray(np.linalg.solve(matrices, markov(distances)[..., None])[..., 0], float)
