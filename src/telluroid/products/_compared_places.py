"""The places at which a result meets its reference, and the values of either there."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from .._edge_flag import NEAR_EDGE, flag_for
from .._grid import Grid, regular
from .._interpolation import interpolate, interpolate_in_pieces
from .._local_field import with_field
from .._meaning import Meaning
from .._parallel import slices
from .._points import PointsLike, checked_points, si_column
from .._units import ARCSEC, Array, Kind, source_of, to_si
from ..reference._geometry import positions

QUANTITIES: dict[str, tuple[Kind, str, float]] = {
    "zeta": ("length", "m", 1.0),
    "geoid": ("length", "m", 1.0),
    "xi": ("angle", "arcsec", ARCSEC),
    "eta": ("angle", "arcsec", ARCSEC),
}

_SAME_PLACE = 3e-6  # radians, about 20 m
_SAME_NODE = 1e-6  # of a spacing
_ROUNDING = 0.011  # m, of three heights that are each given to the centimetre or better
_BAND = 500_000  # nodes at a time


def is_gridded(data: object) -> bool:
    if not isinstance(data, xr.Dataset):
        return False
    return {"lat", "lon"} <= set(data.dims) or any(data[name].ndim > 1 for name in QUANTITIES if name in data)


def is_local(result: xr.Dataset) -> bool:
    """Whether it was solved without a global model, and so is no quasigeoid."""
    surfaces = [result[name] for name in ("zeta", "geoid") if name in result]
    is_labelled = any(Meaning.of(each).is_local for each in surfaces)
    return is_labelled or any(with_field(result.attrs, each).get("field") == "local" for each in surfaces)


@dataclass(frozen=True)
class AtPoints:
    """The points of a `table`, which is the control or else the result."""

    table: xr.Dataset

    @property
    def lat(self) -> Array:
        return self.table["lat"].values

    def values(self, data: xr.Dataset, name: str, kind: Kind) -> Array:
        """In SI, and NaN where `data` has none."""
        source, lat, lon = source_of(data, name), self.table["lat"].values, self.table["lon"].values
        if data is self.table:
            return si_column(data, name, kind, source)
        if not is_gridded(data):
            return self._matched(data, si_column(data, name, kind, source))
        surface = regular(data[name], source)
        if surface.size > 8 * _BAND:
            return _interpolated(surface, kind, source, lat, lon)
        return interpolate(to_si(surface, kind, source), Grid.of(surface), lat, lon)

    def near_edge(self, result: xr.Dataset) -> np.ndarray:
        if is_gridded(result):
            return flag_at(result, self.table["lat"].values, self.table["lon"].values)
        flag = result["near_edge"].values
        return (flag if result is self.table else self._matched(result, flag)) > 0

    def _matched(self, other: xr.Dataset, values: Array) -> Array:
        """The `other` table's values at these points; heights tell apart points above one another."""

        def places(points: xr.Dataset) -> Array:
            directions = positions(points["lat"].values, points["lon"].values, 1)
            if "height" not in other or "height" not in self.table:
                return directions
            height = np.nan_to_num(to_si(points["height"], "length", "height"))
            return directions * (1 + 1e-10 * height)[:, None]

        distance, nearest = KDTree(places(other)).query(places(self.table))
        return np.where(distance < _SAME_PLACE, values[nearest], np.nan)


@dataclass(frozen=True)
class AtNodes:
    """The nodes of the coarser of two grids, as far as the finer reaches. Values come row after row."""

    grid: Grid

    @property
    def lat(self) -> Array:
        return np.repeat(self.grid.lat, self.grid.columns)

    @classmethod
    def shared_by(cls, result: Grid, reference: Grid) -> "AtNodes | None":
        """In the result's longitudes. None if the grids do not overlap."""
        is_coarser = reference.dlat * reference.dlon > (1 + 1e-6) * result.dlat * result.dlon
        coarse, fine = (reference, result) if is_coarser else (result, reference)
        rows = np.flatnonzero(fine.covers(coarse.lat, np.array(fine.west)))
        columns = np.flatnonzero(fine.covers(np.array(fine.south), coarse.lon))
        if not (rows.size and columns.size):
            return None
        first, last = int(columns[0]), int(columns[-1])
        if coarse.wraps and (gaps := np.flatnonzero(np.diff(columns) > 1)).size:
            first, last = int(columns[gaps[0] + 1]), int(columns[gaps[0]]) + coarse.columns
        nodes = coarse.window(slice(int(rows[0]), int(rows[-1]) + 1), slice(first, last + 1))
        turns = round((result.west + result.east - nodes.west - nodes.east) / 720)
        return cls(replace(nodes, west=nodes.west + 360 * turns))

    def values(self, data: xr.Dataset, name: str, kind: Kind) -> Array:
        """In SI, and NaN where `data` has none."""
        source, nodes = source_of(data, name), self.grid
        surface = regular(data[name], source)
        grid, values = Grid.of(surface), np.empty(nodes.shape)
        index = grid.index_of(nodes.lat, nodes.lon)
        is_same = abs(grid.dlat * grid.dlon / (nodes.dlat * nodes.dlon) - 1) < 1e-3
        if is_same and max(np.abs(each - each.round()).max() for each in index) < _SAME_NODE:
            rows, columns = grid.nearest_index(nodes.lat, nodes.lon)
            for band in slices(nodes.rows, 1 + _BAND // grid.columns):
                values[band] = to_si(surface.variable[rows[band], columns], kind, source)
            values[~grid.covers(nodes.lat[:, None], nodes.lon)] = np.nan
        else:
            for band in slices(nodes.rows, 1 + _BAND // nodes.columns):
                values[band] = _interpolated(surface, kind, source, nodes.lat[band, None], nodes.lon)
        return values.ravel()

    def near_edge(self, result: xr.Dataset) -> np.ndarray:
        return flag_at(result, self.grid.lat[:, None], self.grid.lon).ravel()


Places = AtPoints | AtNodes


def table_or_grids(data: PointsLike | xr.DataArray, role: str) -> xr.Dataset:
    """A checked table, or a Dataset of grids, that knows its source. A lone array is zeta by default."""
    source = source_of(data, role) if isinstance(data, xr.DataArray | xr.Dataset) else role
    if isinstance(data, xr.DataArray):
        name = Meaning.of(data).quantity
        flag = data.coords.get(NEAR_EDGE, data.encoding.get(NEAR_EDGE)) if role == "result" else None
        data = data.to_dataset(name=name if name in QUANTITIES else "zeta").assign_attrs(data.attrs)
        if flag is not None and is_gridded(data):
            data[NEAR_EDGE] = flag_for(regular(next(iter(data.values())), source))
    found = data.copy() if isinstance(data, xr.Dataset) and is_gridded(data) else checked_points(data, source)
    found.encoding = {"source": source}
    return found


def normal_heights(data: xr.Dataset, places: Places) -> Array | None:
    """In m, if `data` has any. Orthometric heights are near enough."""
    if "height" in data:
        return places.values(data, "height", "length")
    for surface in ("zeta", "geoid"):
        if "ellipsoidal_height" in data and surface in data:
            above_ellipsoid = places.values(data, "ellipsoidal_height", "length")
            return above_ellipsoid - places.values(data, surface, "length")
    return None


def is_levelled_difference(control: xr.Dataset, name: str) -> bool:
    """Whether this column is the table's GNSS height minus its levelled height. A result has a gradient."""
    if is_gridded(control) or "gradient" in control or not {"ellipsoidal_height", "height"} <= set(control):
        return False
    gnss, levelled, values = (
        si_column(control, column, "length", source_of(control, "control"))
        for column in ("ellipsoidal_height", "height", name)
    )
    misfit = np.abs(gnss - levelled - values)
    return bool(np.isfinite(misfit).any() and np.nanmedian(misfit) < _ROUNDING)


def _interpolated(surface: xr.DataArray, kind: Kind, source: str, lat: Array, lon: Array) -> Array:
    def read(rows: slice, columns: slice) -> Array:
        return to_si(surface.variable[rows, columns], kind, source)

    return interpolate_in_pieces(read, Grid.of(surface), lat, lon)


def flag_at(result: xr.Dataset, lat: Array, lon: Array) -> np.ndarray:
    flag = regular(result["near_edge"], source_of(result, "result"))
    return (flag.values > 0)[Grid.of(flag).nearest_index(lat, lon)]
