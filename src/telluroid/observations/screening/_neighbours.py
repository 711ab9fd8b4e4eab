"""What the screening knows of gravity before any covariance is fitted: plates, and nearest neighbours."""

import numpy as np
import pandas as pd

from ..._options import ROCK_DENSITY
from ..._units import GRAVITATIONAL_CONSTANT
from ...reference._geometry import positions
from ...terrain._water import WATER_DENSITY

# In s^-2: what a metre more of rock, of water or of height does to gravity.
ROCK_PLATE, WATER_PLATE = 2 * np.pi * GRAVITATIONAL_CONSTANT * np.array([ROCK_DENSITY, WATER_DENSITY])
FREE_AIR = 3.086e-6


def nearest(among: pd.DataFrame, to: pd.DataFrame, ranks: list[int]) -> np.ndarray:
    """For each row of `to`, the positions in `among` of its neighbours of these ranks, counted from 1."""
    from scipy.spatial import KDTree  # here, so that a grid without a DEM does not wait for it

    tree = KDTree(positions(among["lat"], among["lon"], 1))
    return tree.query(positions(to["lat"], to["lon"], 1), np.minimum(ranks, tree.n))[1]


def at_most(rows: pd.DataFrame, count: int) -> pd.DataFrame:
    """A sample that does not depend on the order of the rows."""
    if len(rows) <= count:
        return rows
    scrambled = (rows["lat"].to_numpy() * 7_654_321.9 + rows["lon"].to_numpy() * 1_234_567.3) % 1
    return rows.iloc[np.sort(np.argpartition(scrambled, count)[:count])]
