"""What is known before the survey: the global model and the terrain. Without them gravity is smooth."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from .._errors import InputError, warn
from .._grid import Grid, regular
from .._interpolation import interpolate
from .._limits import require_memory
from .._units import Array, source_of, to_si
from ..pipeline._survey_options import SurveyOptions
from ..reference._atmosphere import atmospheric_correction
from ..reference._earth import Earth
from ..reference._global_model import GlobalModel
from ..reference._synthesis import model_at_points, model_on_grid
from ..terrain._masses import ROCK_DENSITY, Masses, checked_ground, smoothed, suits_terrain
from ._node_layout import cropped

_DEGREE_WITHOUT_MODEL = 360
_TERRAIN_MARGIN = 1.0  # degrees of the DEM around the nodes, two half-waves of degree 360
_MARGIN_NODES = 500  # at most, which bounds the work on a fine DEM


@dataclass(frozen=True)
class Background:
    """The global model as the survey would observe it. `options` are those of the synthesis."""

    earth: Earth
    model: GlobalModel | None
    threads: int
    options: dict[str, Any] = field(default_factory=dict)
    atmosphere: bool = False

    @property
    def degree(self) -> int:
        """Where the model's detail ends and the residual terrain's begins."""
        if self.model is None:
            return _DEGREE_WITHOUT_MODEL
        return self.options.get("degree") or self.model.max_degree

    def at_points(self, quantity: str, lat: Array, lon: Array, heights: Array) -> Array:
        return self._observed(quantity, heights, model_at_points, lat, lon)

    def on_grid(self, quantity: str, grid: Grid, heights: Array) -> Array:
        return self._observed(quantity, heights, model_on_grid, grid)

    def _observed(self, quantity: str, heights: Array, synthesis: Any, *where: Any) -> Array:
        if self.model is None:
            return np.zeros(heights.shape)
        options = self.options | {"threads": self.threads}
        values = getattr(synthesis(self.model, self.earth, *where, heights, **options), quantity)
        return values - atmospheric_correction(heights) if self.atmosphere else values


@dataclass(frozen=True)
class Ground:
    """The part of the DEM that a grid needs, and whether its negative heights are under water."""

    grid: Grid
    heights: Array
    sea: bool
    source: str

    @classmethod
    def around(cls, nodes: Grid, dem: xr.DataArray, bathymetry: bool | None) -> "Ground":
        source, dem = source_of(dem, "heights"), regular(dem, "heights")
        part = cropped(dem, nodes, min(_TERRAIN_MARGIN, _MARGIN_NODES * Grid.of(dem).dlat))
        if min(part.shape) < 2 or not Grid.of(part).covers(nodes.lat[:, None], nodes.lon).all():
            raise InputError(f"{source}: the DEM ({Grid.of(dem)}) does not cover the gravity ({nodes})")
        require_memory(part.size * 100, f"{source}: a DEM of {part.size:,} nodes", "use a coarser one")
        heights = checked_ground(to_si(part, "length", source), Grid.of(part), bool(bathymetry), source)
        return cls(Grid.of(part), heights, bathymetry is not False and bool(heights.min() < 0), source)

    def labelled(self) -> xr.DataArray:
        dem = xr.DataArray(self.heights, {"lat": self.grid.lat, "lon": self.grid.lon}, attrs={"units": "m"})
        dem.encoding["source"] = self.source
        return dem

    def solid_at(self, lat: Array, lon: Array) -> Array:
        return interpolate(self.heights, self.grid, lat, lon)

    def surface_at(self, lat: Array, lon: Array) -> Array:
        """The height at which one stands or floats."""
        return np.maximum(self.solid_at(lat, lon), 0) if self.sea else self.solid_at(lat, lon)

    def residual_terrain(self, background: Background, options: SurveyOptions) -> Masses | None:
        density = ROCK_DENSITY if options.density is None else options.density
        if options.terrain is False or density == 0 or np.ptp(self.heights) == 0:
            return None
        if not suits_terrain(self.grid):
            warn(
                f"{self.source}: the terrain is not reduced, because the area is too wide or too near a pole"
            )
            return None
        reference = smoothed(self.heights, self.grid, background.earth, background.degree)
        return Masses(self.grid, background.earth, self.heights, reference, self.sea, density, smooth=True)
