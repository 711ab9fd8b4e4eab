"""What the DEM tells of ellipsoidal heights: whether a lone h is one, and without a model, zeta."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..._errors import InputError, warn
from ..._meaning import LARGEST_ZETA
from ..._points import Points
from ..._spelling import spelt
from ..._units import MAD_TO_SIGMA, Array
from ...terrain._dem import Dem
from .._platforms import AIR
from ._heights import clear_shift
from ._ledger import Ledger
from ._long_waves import LongWaves, typical_zeta
from ._neighbours import at_most, nearest

_FEWEST = 10
_WIDEST_SCATTER = 25.0  # m; readings that keep less closely to the DEM were flown
_HARMLESS = 1.0  # m of zeta
_ANCHORS, _PER_ANCHOR, _ANCHORS_PER_PLACE = 400, 50, 8


def with_height_kinds(
    readings: pd.DataFrame, dem: Dem | None, model: LongWaves | None, ledger: Ledger
) -> pd.DataFrame:
    """Heights that may be of either kind become ellipsoidal where they stand zeta above the DEM."""
    for number, rows in readings[readings["may_be_ellipsoidal"]].dropna(subset="height").groupby("input"):
        source, standing = ledger.sources[number], _standing(rows, "height", dem)
        zeta = typical_zeta(model, standing if len(standing) else rows) if model else None
        is_ellipsoidal = _is_ellipsoidal(standing, zeta)
        remedy = f"{spelt('columns', 'NAMES', file=source)} can name it height or ellipsoidal_height"
        if is_ellipsoidal:
            shift = _above_surface(standing, "height").median()
            warn(
                f"{source}: its h stands {shift:+.0f} m off the DEM, and is taken for the ellipsoidal "
                f"height; {remedy}"
            )
            readings = readings.copy()
            readings.loc[rows.index, ["ellipsoidal_height", "height"]] = np.c_[
                rows["height"], np.nan * rows["height"]
            ]
        elif is_ellipsoidal is None and rows["observed"].any():
            raise InputError(
                f"{source}: nothing tells whether its h is ellipsoidal, which would change the anomalies by "
                f"0.3 mGal for each metre of zeta; {remedy}"
            )
    return readings


def zeta_from_dem(readings: pd.DataFrame, dem: Dem | None) -> Callable[[Points], Array] | None:
    """A smooth surface through h - H of the readings that stand on the DEM, if there are such."""
    by_gnss = readings[readings["height"].isna()].dropna(subset="ellipsoidal_height")
    surveys = [_standing(rows, "ellipsoidal_height", dem) for _, rows in by_gnss.groupby(["input", "survey"])]
    if not sum(map(len, surveys)):
        surveys = [_standing(rows, "ellipsoidal_height", dem) for _, rows in by_gnss.groupby("input")]
    if not sum(map(len, surveys)):
        return None
    standing = pd.concat(surveys)
    offsets = _above_surface(standing, "ellipsoidal_height").to_numpy()
    anchors = at_most(standing, _ANCHORS)
    ranks = list(range(1, min(_PER_ANCHOR, len(standing)) + 1))
    local = np.median(offsets[nearest(standing, anchors, ranks)], axis=1)

    def at(places: Points) -> Array:
        wanted = pd.DataFrame({"lat": places.lat, "lon": places.lon})
        return np.asarray(
            local[nearest(anchors, wanted, list(range(1, _ANCHORS_PER_PLACE + 1)))].mean(axis=1)
        )

    return at


def _above_surface(rows: pd.DataFrame, column: str) -> pd.Series:
    return rows[column] - rows["solid"].clip(lower=0)


def _standing(rows: pd.DataFrame, column: str, dem: Dem | None) -> pd.DataFrame:
    """Those on land if there are enough, or else those at sea; and none unless they follow the DEM."""
    if dem is None:
        return rows[:0]
    rows = rows[(rows["platform"] != AIR) & ~rows["on_grid"]]
    if (rows["solid"] > 0).sum() >= _FEWEST:
        rows = rows[rows["solid"] > 0]
    off = _above_surface(rows, column)
    rows, near = rows[off.abs() < LARGEST_ZETA], off[off.abs() < LARGEST_ZETA]
    if len(rows) < max(_FEWEST, len(off) / 2):
        return rows[:0]
    return rows if MAD_TO_SIGMA * (near - near.median()).abs().median() < _WIDEST_SCATTER else rows[:0]


def _is_ellipsoidal(standing: pd.DataFrame, zeta: float | None) -> bool | None:
    """None if the DEM cannot tell."""
    if zeta is not None and abs(zeta) < _HARMLESS:
        return False
    if standing.empty:
        return None
    off = _above_surface(standing, "height")
    if zeta is None:
        shift = clear_shift(standing.assign(on_floor=False), off)
        return bool(shift) if shift or abs(off.median()) < 3 else None
    share = off.median() / zeta
    return None if 0.35 < share < 0.65 or abs(share - 0.5) > 1.5 else bool(share > 0.5)
