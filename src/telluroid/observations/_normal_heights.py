"""Readings of every kind, turned into one quantity at normal heights."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from .._errors import InputError, warn
from .._options import ROCK_DENSITY, Options
from .._points import Points
from .._spelling import spelt
from .._units import Array
from ..reference._earth import as_earth
from ..reference._global_model import GlobalModel
from ._anomalies import bouguer_anomaly, disturbance_excess, free_air_anomaly, separation
from ._model_in_datum import model_zeta
from .screening._ledger import refuse


def in_one_quantity(
    readings: pd.DataFrame,
    sources: list[str],
    model: GlobalModel | None,
    options: Options,
    from_dem: Callable[[Points], Array] | None,
) -> tuple[pd.DataFrame, str]:
    """The readings with a normal `height` where they have any, and the quantity that `value` now holds.

    Observed gravity gives an anomaly at a normal height and a disturbance at an ellipsoidal one, both
    exactly. The model's zeta, or else that `from_dem`, makes the other from either; `converted` marks
    disturbances that it has changed.
    """
    earth, lat, value = (
        as_earth(options.earth),
        readings["lat"].to_numpy(),
        readings["value"].to_numpy(copy=True),
    )
    by_gnss = (readings["height"].isna() & readings["ellipsoidal_height"].notna()).to_numpy()
    height = np.where(by_gnss, readings["ellipsoidal_height"], readings["height"])
    observed, declared = readings["observed"].to_numpy(), (readings["quantity"] == "disturbance").to_numpy()
    for number in readings["input"][observed].unique():
        rows = observed & (readings["input"] == number).to_numpy()
        value[rows] = free_air_anomaly(value[rows], lat[rows], height[rows], earth, sources[number])
    if (rows := observed & ~by_gnss & readings["is_orthometric"].to_numpy()).any():
        # The normal height exceeds the orthometric one by N - zeta. Only the ground below counts as rock.
        rock = np.fmin(height[rows], np.maximum(readings["solid"].to_numpy()[rows], 0)).clip(min=0)
        rise = separation(bouguer_anomaly(value[rows], rock, ROCK_DENSITY), lat[rows], rock, earth)
        value[rows] += disturbance_excess(earth, lat[rows], height[rows], rise)
    is_disturbance, has_zeta = declared | (observed & by_gnss), bool(model or from_dem)
    quantity = "disturbance" if (declared if has_zeta else is_disturbance).all() else "anomaly"
    converted = is_disturbance & (quantity == "anomaly")

    def files_of(rows: np.ndarray) -> str:
        return ", ".join(sources[number] for number in readings["input"][rows].unique())

    if not has_zeta and converted.any():
        raise InputError(
            f"{files_of(converted)}: holds disturbances, or gravity at ellipsoidal heights, and only a "
            f"global model can combine those with anomalies; give one with {spelt('model', ...)}"
        )
    if not has_zeta and by_gnss.any():
        fault = "ellipsoidal heights may be 100 m off normal heights, and a global model converts them"
        refuse(f"{files_of(by_gnss)}: {fault}; give one with {spelt('model', ...)}", options.insist)
    elif (rows := by_gnss | converted).any():
        places = Points(lat[rows], readings["lon"].to_numpy()[rows], np.nan_to_num(height[rows]))
        zeta = np.zeros(lat.size)
        if model:
            zeta[rows] = model_zeta(model, options, places)
        elif from_dem:
            zeta[rows] = from_dem(places)
            risk = "; each metre that the DEM is off puts 0.3 mGal into the anomalies" * bool(converted.any())
            warn(
                f"{files_of(rows)}: without a global model, ellipsoidal heights are made normal by how far "
                f"the stations stand above the DEM, typically {np.median(zeta[rows]):.0f} m{risk}"
            )
        height = height - zeta * by_gnss
        excess = disturbance_excess(earth, places.lat, np.nan_to_num(height[rows]), zeta[rows])
        value[rows] -= converted[rows] * excess
    return readings.assign(value=value, height=height, converted=converted, by_gnss=by_gnss), quantity
