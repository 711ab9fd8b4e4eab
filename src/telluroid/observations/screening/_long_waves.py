"""As much of the global model as owes nothing to the surveys that it is to judge."""

from collections.abc import Callable

import numpy as np

from ..._options import Options
from ..._points import Points
from ..._units import Array
from ...reference._earth import as_earth
from ...reference._global_model import GlobalModel
from ...reference._synthesis import model_field
from .._survey import SATELLITE_DEGREE

# Its gravity and its zeta at sea level, at some latitudes and longitudes.
LongWaves = Callable[[Array, Array], tuple[Array, Array]]


def long_waves(model: GlobalModel | None, quantity: str, options: Options) -> tuple[LongWaves | None, int]:
    """And the degree at which they end."""
    if model is None:
        return None, 0
    degree = min(options.model_degree or model.max_degree, model.max_degree, SATELLITE_DEGREE)

    def at(lat: Array, lon: Array) -> tuple[Array, Array]:
        datum = options.zero_degree, options.w0, options.tide_system, options.threads
        field = model_field(
            model, as_earth(options.earth), Points(lat, lon, np.zeros(lat.size)), degree, *datum
        )
        return getattr(field, quantity), field.zeta

    return at, degree
