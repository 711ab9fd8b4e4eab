"""Gravity on its ground: what stations and a grid both become before the route begins."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import xarray as xr

from .._errors import InputError
from .._grid import Grid, Window
from .._interpolation import interpolate_in_pieces
from .._options import Options
from .._parallel import thread_count
from .._spelling import spelt
from .._units import Array
from ..quadrature._band_limit import HALO
from ..reference._earth import Earth, as_earth
from ..reference._global_model import GlobalModel
from ..reference._sphere import Sphere
from ..terrain._dem import Dem
from ..terrain._resampling import Map
from ..terrain._surface import Relief, Surface

if TYPE_CHECKING:
    from ._stations import Stations

# How many degrees round a region the data matter, given all of their extent.
Reach = Callable[[Grid], float]
# What the nodes are for: gridded gravity, a solution on a grid, or a solution at the user's points.
Purpose = Literal["gravity", "grid", "points"]

NEEDED_REACH = 0.7  # the share of it that the DEM must cover; the kernel has little weight beyond
SATELLITE_DEGREE = 240  # beyond it a model rests on surveys, and shares their errors
BYTES_PER_NODE = 250.0  # the least that any solution takes

_DEGREE_WITHOUT_MODEL = 360
_NODES_PER_STRIP = 500_000


@dataclass(frozen=True)
class Setting:
    """All that holds for the whole of a job's gravity."""

    quantity: str  # anomaly or disturbance
    source: str
    nodes: Grid
    dem: Dem | None
    density: Map
    model: GlobalModel | None
    options: Options  # with what the data have settled
    terrain_gain: float = 1.0  # a factor on the terrain's masses, where none is to be fitted
    is_scattered: bool = False  # whether the gravity is not simply one grid
    tide_system: str | None = None  # of the gravity, if it says so

    @property
    def earth(self) -> Earth:
        return as_earth(self.options.earth)

    @property
    def threads(self) -> int:
        return thread_count(self.options.threads)

    @property
    def is_local_field(self) -> bool:
        """Whether the Earth's long waves are missing. A sphere stands for a field that has none."""
        return self.model is None and not self.nodes.is_global and not isinstance(self.earth, Sphere)

    @property
    def datum_survey(self) -> str | None:
        return self.options.datum_survey if self.is_scattered else None

    @property
    def terrain_degree(self) -> int:
        """Where the model's detail ends and the residual terrain's begins."""
        return (self.options.model_degree or self.model.max_degree) if self.model else _DEGREE_WITHOUT_MODEL


@dataclass(frozen=True)
class Survey:
    """One `window` of the setting's nodes, or all of them."""

    setting: Setting
    window: Window
    surface: Surface
    gravity: Array | None = None  # in SI, with NaN for holes; None if it comes from stations
    observed_at: Array | None = None  # the heights that go with that gravity
    model_on_nodes: dict[str, Array] = field(default_factory=dict)  # kept once they have been summed


@dataclass(frozen=True, eq=False)
class Gaps:
    """Where gravity that was gridded earlier had too few stations for zeta to be trusted."""

    grid: Grid
    flags: np.ndarray
    usual_error: float  # m, that missing gravity caused among the stations

    def at(self, lat: Array, lon: Array) -> np.ndarray:
        return np.asarray(self.flags[self.grid.nearest_index(lat, lon)])


class Observations(ABC):
    """Stations or a grid, of which a window at a time can be had as a `Survey`."""

    setting: Setting
    extent: Grid  # of all the data, even those that are too far from the region to matter
    output: Window  # the nodes of a gridded result, or those round it if it is `sampled`
    frame: xr.Dataset  # their coordinates
    sampled: Grid | None = None  # the result's nodes, where they are not those that are solved on
    stations: "Stations | None" = None
    gaps: Gaps | None = None
    has_heights: bool  # whether a DEM or the gravity's own heights give the ground
    dem_error = 0.0  # m, as far as the stations' heights show it
    guessed_ground_error = 0.0  # m, if those heights stand in for a DEM
    has_holes = False  # that are to be filled; known once it has been scanned
    _held: Survey | None = None

    @abstractmethod
    def window(self, rows: slice, columns: slice) -> Survey: ...

    @abstractmethod
    def scan(self) -> Relief:
        """One pass over all the nodes, so that bad input is refused before any work."""

    @property
    def attrs(self) -> dict[str, Any]:
        """What the result should say of the data that were taken in."""
        return {}

    def require_ground(self) -> None:
        """Gravity that is taken from the ground down to sea level gives a zeta that is decimetres off."""
        setting = self.setting
        if not (self.has_heights or setting.options.sea_level or isinstance(setting.earth, Sphere)):
            raise InputError(
                f"{setting.source}: nothing gives the heights of the ground; give a DEM with "
                f"{spelt('heights', ...)}, or say {spelt('sea_level', True)} if the ground is at sea level; "
                "a grid's own heights serve if they are named height, and not altitude"
            )

    def whole(self) -> Survey:
        """From now on, all the nodes stay in memory."""
        self._held = self._held or self.window(*self.setting.nodes.whole)
        return self._held

    def strips(self) -> Iterator[tuple[Survey, slice]]:
        """Windows across all the columns, with the rows that are their own. The others are a margin."""
        nodes = self.setting.nodes
        if self._held:
            yield self._held, nodes.whole[0]
            return
        for rows, columns in nodes.pieces(max(_NODES_PER_STRIP // nodes.columns, 32), nodes.columns):
            wider = nodes.widened((rows, columns), HALO)
            yield self.window(*wider), slice(rows.start - wider[0].start, rows.stop - wider[0].start)

    def ground_at(self, lat: Array, lon: Array) -> Array:
        """The height of the surface through the nodes."""
        return interpolate_in_pieces(self._heights, self.setting.nodes, lat, lon)

    def _heights(self, rows: slice, columns: slice) -> Array:
        return (
            self._held.surface.heights[rows, columns]
            if self._held
            else self.window(rows, columns).surface.heights
        )

    def _relief(self, inspect: Callable[[Survey, slice], object] | None = None) -> Relief:
        reliefs = []
        for survey, own in self.strips():
            if inspect:
                inspect(survey, own)
            surface, nodes = survey.surface, survey.surface.grid
            # The slopes lie between rows, so each strip takes the first row of the next as well.
            rows = slice(min(own.start, nodes.rows - 2), min(own.stop + 1, nodes.rows))
            if rows != nodes.whole[0]:
                surface = Surface.of(
                    nodes.window(rows, nodes.whole[1]), surface.heights[rows], self.setting.options
                )
            reliefs.append(surface.relief)
        return reduce(or_, reliefs)
