"""The nodes of a model Earth, and the part of them that is scored."""

import math
from dataclasses import dataclass, replace

import numpy as np

from telluroid import InputError

from .._units import DEGREE, Array

MAX_POINTS = 25_000_000  # the truth takes about 400 bytes a point


@dataclass(frozen=True, kw_only=True)
class Region:
    """A grid of `rows` by `columns` nodes, `dlat` by `dlon` degrees apart, centred on `lat`, `lon`.

    Errors are scored in the middle `core` of its width and height, away from the edge of the data.

    >>> Region.around(45, 10, half_width=50_000, spacing=500).rows
    201
    """

    lat: float
    lon: float
    dlat: float
    dlon: float
    rows: int
    columns: int
    core: float = 0.5

    def __post_init__(self) -> None:
        if min(self.rows, self.columns) < 3 or self.rows * self.columns > MAX_POINTS:
            raise InputError(
                f"a region needs from 3 x 3 to {MAX_POINTS:,} nodes, not {self.rows} x {self.columns}"
            )
        if abs(self.lat) + self.dlat * (self.rows - 1) / 2 > 90 + 1e-9:
            raise InputError(f"the region round latitude {self.lat:g} reaches past the pole")

    @classmethod
    def around(
        cls,
        lat: float,
        lon: float,
        *,
        half_width: float,
        spacing: float,
        aspect: float = 1.0,
        core: float = 0.5,
    ) -> "Region":
        """A square with a node at its centre, in metres. `aspect` is a cell's width over its height."""
        dlat = _degrees(spacing)
        dlon = _degrees(spacing * aspect) / math.cos(math.radians(lat))
        rows, columns = (2 * round(half_width / step) + 1 for step in (spacing, spacing * aspect))
        return cls(lat=lat, lon=lon, dlat=dlat, dlon=dlon, rows=rows, columns=columns, core=core)

    @classmethod
    def globe(cls, *, spacing: float, poles: bool = True) -> "Region":
        """The whole Earth at about `spacing` metres, with nodes on the poles or else at cell centres."""
        bands = max(round(180 / _degrees(spacing)), 1)
        step = 180 / bands
        lon = -step / 2 if poles else 0.0
        return cls(lat=0.0, lon=lon, dlat=step, dlon=step, rows=bands + poles, columns=2 * bands, core=1.0)

    @property
    def is_global(self) -> bool:
        return self.rows * self.dlat > 180 - 1e-6 and self.columns * self.dlon > 360 - 1e-6

    def axes(self) -> tuple[Array, Array]:
        """The nodes' latitudes and longitudes, ascending."""
        lat = self.lat + self.dlat * (np.arange(self.rows) - (self.rows - 1) / 2)
        return np.clip(lat, -90, 90), self.lon + self.dlon * (
            np.arange(self.columns) - (self.columns - 1) / 2
        )

    def refined(self, factor: int) -> "Region":
        """The same extent, with nodes `factor` times closer."""
        rows, columns = ((count - 1) * factor + 1 for count in (self.rows, self.columns))
        finer = replace(self, dlat=self.dlat / factor, dlon=self.dlon / factor, rows=rows, columns=columns)
        return Region.globe(spacing=finer.dlat * DEGREE) if self.is_global and factor > 1 else finer

    def in_core(self, lat: Array, lon: Array) -> np.ndarray:
        """Which of these points are scored."""
        north, east = lat - self.lat, (lon - self.lon + 180) % 360 - 180
        reach = _core_reach(self) * (1 + 1e-9)
        return (np.abs(north) <= reach[0]) & (np.abs(east) <= reach[1])

    def scatter(self, count: int, random: np.random.Generator, extent: float = 1.0) -> tuple[Array, Array]:
        """Latitudes and longitudes spread evenly by area over the middle `extent` of the region."""
        north, east = extent / 2 * (self.rows - 1) * self.dlat, extent / 2 * (self.columns - 1) * self.dlon
        lowest, highest = np.sin(np.radians([self.lat - north, self.lat + north]))
        sines = random.uniform(lowest, highest, count)
        return np.degrees(np.arcsin(sines)), self.lon + random.uniform(-east, east, count)


def _degrees(spacing: float) -> float:
    if not 0 < spacing < math.inf:
        raise InputError(f"the spacing must be a positive number of metres, not {spacing:g}")
    return spacing / DEGREE


def _core_reach(nodes: Region) -> Array:
    """From the middle to the core's edge, northward and eastward, in degrees."""
    return nodes.core / 2 * np.array([nodes.rows * nodes.dlat, nodes.columns * nodes.dlon])


def core_bounds(nodes: Region) -> tuple[float, float, float, float]:
    """West, east, south and north."""
    north, east = _core_reach(nodes)
    return nodes.lon - east, nodes.lon + east, nodes.lat - north, nodes.lat + north


def cell_size(nodes: Region) -> Array:
    """Northward and eastward, in metres."""
    return DEGREE * np.array([nodes.dlat, nodes.dlon * math.cos(math.radians(nodes.lat))])


def half_size(nodes: Region) -> Array:
    """From the middle to the outermost nodes, northward and eastward, in metres."""
    return cell_size(nodes) * [nodes.rows - 1, nodes.columns - 1] / 2


def lat_lon(nodes: Region, north: Array, east: Array) -> tuple[Array, Array]:
    """The places so many metres from the middle."""
    rise, run = cell_size(nodes)
    return nodes.lat + nodes.dlat * north / rise, nodes.lon + nodes.dlon * east / run


def north_east(nodes: Region, lat: Array, lon: Array) -> tuple[Array, Array]:
    rise, run = cell_size(nodes)
    return (lat - nodes.lat) / nodes.dlat * rise, ((lon - nodes.lon + 180) % 360 - 180) / nodes.dlon * run


def all_nodes(nodes: Region) -> tuple[Array, Array]:
    """Latitudes and longitudes, row after row."""
    lat, lon = nodes.axes()
    return np.repeat(lat, lon.size), np.tile(lon, lat.size)
