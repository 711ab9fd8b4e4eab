"""The DEM's low ground in its connected parts, and whether it is sea."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage

from ..._errors import warn
from ..._spelling import spelt
from ..._units import Array
from ...reference._earth import Earth
from ...terrain._dem import Dem
from ...terrain._overview import Overview
from .._platforms import AIR

_OPEN_SEA = 100.0  # m below the lowest dry station


class Basins(NamedTuple):
    """The connected parts of the low ground, numbered from 1. Number 0 is all the rest."""

    of_readings: np.ndarray
    lowest: Array
    is_open: np.ndarray  # to the DEM's edge

    @classmethod
    def of(cls, readings: pd.DataFrame, dem: Dem | None, earth: Earth) -> "Basins":
        if dem is None or dem.lowest >= 0:
            return cls(np.zeros(len(readings), int), np.zeros(1), np.zeros(1, bool))
        view = Overview.of(dem, earth, 1)
        labels, count = ndimage.label(ndimage.maximum_filter(view.heights < 0, 3))
        index = np.round(view.grid.index_of(*readings[["lat", "lon"]].to_numpy().T)).astype(int)
        numbers, rim = np.arange(count + 1), np.append(labels[[0, -1]], labels[:, [0, -1]])
        return cls(
            labels[*index.clip(0, np.subtract(labels.shape, 1)[:, None])],
            np.minimum(ndimage.minimum(view.heights, labels, numbers), 0),
            np.isin(numbers, rim) & (numbers > 0),
        )

    def tally(self, which: np.ndarray | pd.Series) -> np.ndarray:
        """How many of these readings lie in each basin."""
        return np.bincount(self.of_readings, which, self.lowest.size) * (self.lowest < 0)


def with_sea_settled(dem: Dem, basins: Basins, is_sea: np.ndarray, dry: Array, has_polders: bool) -> Dem:
    """`dry` has the heights of the stations that stand deep on dry land, and zero for the others."""
    is_dry, far_below = basins.tally(dry < 0) > 0, basins.lowest < np.nanmin(dry, initial=0) - _OPEN_SEA
    sea = ((is_sea | (far_below & basins.is_open)) & ~is_dry).any() or not (is_dry.any() or has_polders)
    if not sea and far_below.any():
        warn(
            f"{dem.source}: stations stand on ground below zero, so all such ground is taken as dry, down to "
            f"{dem.lowest:,.0f} m; if some is sea, say {spelt('bathymetry', True)}"
        )
    return replace(dem, sea=bool(sea))


def stand_on_low_ground(readings: pd.DataFrame) -> bool:
    low = readings[(readings["solid"] < 0) & (readings["height"] < _OPEN_SEA) & (readings["platform"] != AIR)]
    return bool(len(low) and low["height"].sum() <= low["solid"].sum() / 2)
