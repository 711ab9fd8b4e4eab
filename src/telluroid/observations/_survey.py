"""Gravity on its ground: what stations, a grid and a tile of one all become before the route begins."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import xarray as xr

from .._options import Options
from .._units import Array
from ..reference._global_model import GlobalModel
from ..terrain._dem import Dem
from ..terrain._surface import Surface

if TYPE_CHECKING:
    from ._stations import Stations

BYTES_PER_NODE = 250.0  # the least that any solution takes
_DEGREE_WITHOUT_MODEL = 360


@dataclass(frozen=True)
class Survey:
    """Anomalies or disturbances in SI, at stations or on the nodes of `surface`, with NaN for holes."""

    gravity: "Stations | Array"
    quantity: str
    source: str
    surface: Surface
    dem: Dem | None
    model: GlobalModel | None
    options: Options  # with what the data have settled
    frame: xr.Dataset  # the coordinates of a gridded result, which leaves out any row added on a pole
    rows: slice = field(default_factory=lambda: slice(None))
    terrain_gain: float = 1.0  # a factor on the terrain's masses, where none is to be fitted

    @property
    def terrain_degree(self) -> int:
        """Where the model's detail ends and the residual terrain's begins."""
        return (self.options.model_degree or self.model.max_degree) if self.model else _DEGREE_WITHOUT_MODEL
