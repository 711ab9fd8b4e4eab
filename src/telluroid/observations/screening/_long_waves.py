"""As much of the global model as owes nothing to the surveys that it is to judge."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..._options import Options
from ..._points import Points
from ..._units import Array
from ...reference._global_model import GlobalModel
from .._model_in_datum import field_in_datum
from .._survey import SATELLITE_DEGREE
from ._neighbours import at_most

# Its gravity and its zeta at sea level, at some latitudes and longitudes.
LongWaves = Callable[[Array, Array], tuple[Array, Array]]


def long_waves(model: GlobalModel | None, quantity: str, options: Options) -> tuple[LongWaves | None, int]:
    """And the degree at which they end."""
    if model is None:
        return None, 0
    degree = min(options.model_degree or model.max_degree, model.max_degree, SATELLITE_DEGREE)

    def at(lat: Array, lon: Array) -> tuple[Array, Array]:
        field = field_in_datum(model, options, Points(lat, lon, np.zeros(lat.size)), degree)
        return getattr(field, quantity), field.zeta

    return at, degree


def typical_zeta(waves: LongWaves, rows: pd.DataFrame) -> float:
    return float(np.median(waves(*at_most(rows, 20)[["lat", "lon"]].to_numpy().T)[1]))
