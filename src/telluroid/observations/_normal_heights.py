"""Readings of every kind, turned into one quantity at normal heights."""

import numpy as np
import pandas as pd

from .._errors import InputError, warn
from .._options import Options
from .._points import Points
from .._progress import stage
from .._spelling import spelt
from .._units import Array
from ..reference._earth import Earth, as_earth
from ..reference._global_model import GlobalModel
from ..reference._synthesis import model_field
from ._anomalies import free_air_anomaly


def in_one_quantity(
    readings: pd.DataFrame, sources: list[str], model: GlobalModel | None, options: Options
) -> tuple[pd.DataFrame, str]:
    """The readings with a normal `height` where they have any, and the quantity that `value` now holds.

    Observed gravity gives an anomaly at a normal height and a disturbance at an ellipsoidal one, both
    exactly. The model's zeta makes the other from either; `converted` marks disturbances that it has changed.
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
    is_disturbance = declared | (observed & by_gnss)
    quantity = "disturbance" if (declared if model else is_disturbance).all() else "anomaly"
    converted = is_disturbance & (quantity == "anomaly")

    def files_of(rows: np.ndarray) -> str:
        return ", ".join(sources[number] for number in readings["input"][rows].unique())

    if model is None and converted.any():
        raise InputError(
            f"{files_of(converted)}: holds disturbances, or gravity at ellipsoidal heights, and only a "
            f"global model can combine those with anomalies; give one with {spelt('model', ...)}"
        )
    if model is None and by_gnss.any():
        warn(
            f"{files_of(by_gnss)}: without a global model, ellipsoidal heights cannot be made normal "
            "heights, and may place the readings up to 100 m too high or too low"
        )
    elif model and (rows := by_gnss | converted).any():
        places = Points(lat[rows], readings["lon"].to_numpy()[rows], np.nan_to_num(height[rows]))
        datum = options.model_degree, options.zero_degree, options.w0, options.tide_system, options.threads
        zeta = np.zeros(lat.size)
        with stage("converting heights"):
            zeta[rows] = model_field(model, earth, places, *datum).zeta
        height = height - zeta * by_gnss
        value[rows] -= converted[rows] * _excess(earth, places.lat, np.nan_to_num(height[rows]), zeta[rows])
    return readings.assign(value=value, height=height, converted=converted, by_gnss=by_gnss), quantity


def _excess(earth: Earth, lat: Array, height: Array, zeta: Array) -> Array:
    """Of the disturbance over the anomaly."""
    if hasattr(earth, "flattening"):
        return earth.normal_gravity(lat, height) - earth.normal_gravity(lat, height + zeta)
    return 2 * earth.normal_gravity(lat) * zeta / (earth.mean_radius + height)
