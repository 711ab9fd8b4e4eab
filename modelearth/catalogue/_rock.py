"""The built-in Earths of rock. Lengths are in metres."""

from dataclasses import fields
from typing import Any

import numpy as np
import xarray as xr

from telluroid import InputError

from .._registry import OWN_COUNTRY_TAG, register_model
from ..earths._region import Region, cell_size, half_size, north_east
from ..rock import _landscapes
from ..rock._assembly import Makeup, rock_earth
from ..rock._own_terrain import own_terrain
from ..rock._rock_earth import RockEarth
from ..surveys._own_stations import OwnStations

OWN_COUNTRY = "rock-hills"

_DEM_MARGIN = 15_000.0  # beyond the survey
_USUAL_SPACING, _MOST_ROWS = 1000.0, 200


def rock(
    lat: float = 45.0,
    lon: float = 10.0,
    height: float = 4000.0,
    depth: float = 0.0,
    detail: float = 400.0,
    half_width: float = 85_000.0,
    spacing: float | None = None,
    core: float = 90 / 170,
    dem: xr.DataArray | None = None,
    sea: bool | None = None,
    stations: Any = 0,
    seed: int = 0,
    **makeup: Any,
) -> RockEarth:
    checked = Makeup(seed=seed, **makeup)
    if not 0 < core <= 1:
        raise InputError(f"core is the share of the width that is scored, and cannot be {core:g}")
    if sea not in (None, True, False):
        raise InputError(f"sea must be true or false, not {sea!r}")
    if dem is not None:
        nodes, heights, sea = own_terrain(dem, sea)
        return rock_earth(nodes, heights, sea, _surveyed_part(nodes, stations, spacing, core), checked)
    if not (0 < height <= 9000 and (depth == 0 or 200 <= depth <= 11_000) and abs(lat) <= 80):
        raise InputError("height must be up to 9000 m, depth zero or from 200 to 11,000 m, and lat within 80")
    if not (10_000 <= half_width <= 500_000 and 0 < detail <= 5000):
        raise InputError("half_width must be from 10,000 to 500,000 m, and detail up to 5000 m")
    region = Region.around(
        lat, lon, half_width=half_width, spacing=_USUAL_SPACING if spacing is None else spacing, core=core
    )
    nodes = Region.around(lat, lon, half_width=half_width + _DEM_MARGIN, spacing=detail)
    if depth:
        heights = _landscapes.coast(nodes, height, depth, checked.seed)
    else:
        heights = _landscapes.mountains(nodes, height, checked.seed)
    return rock_earth(nodes, heights, bool(depth) if sea is None else sea, region, checked)


def _surveyed_part(nodes: Region, stations: Any, spacing: float | None, core: float) -> Region:
    """Every so many of the DEM's nodes: all over it, or over the user's stations."""
    cell, first, last = cell_size(nodes), np.zeros(2), np.array([nodes.rows, nodes.columns]) - 1.0
    if isinstance(stations, OwnStations):
        places = np.transpose(north_east(nodes, stations.table["lat"].values, stations.table["lon"].values))
        places = (places + half_size(nodes)) / cell
        if len(places := places[((places >= first) & (places <= last)).all(axis=1)]):
            first = np.maximum(np.floor(places.min(axis=0)) - 2, first)
            last = np.minimum(np.ceil(places.max(axis=0)) + 2, last)
    usual = np.minimum(np.ceil(max((last - first) * cell) / _MOST_ROWS / cell), (last - first) // 2)
    stride = usual if spacing is None else spacing / cell
    if not (stride > 0).all():
        raise InputError(f"the spacing must be a positive number of metres, not {spacing:g}")
    if (cells := (last - first) // stride).min() < 2:
        raise InputError(f"a spacing of {spacing:g} m is too wide for the surveyed area")
    middle = first + (last - first - cells * stride) // 2 + cells * stride / 2
    lat, lon = (
        axis[0] + step * place
        for axis, step, place in zip(nodes.axes(), (nodes.dlat, nodes.dlon), middle, strict=True)
    )
    dlat, dlon, rows, columns = (
        nodes.dlat * stride[0],
        nodes.dlon * stride[1],
        int(cells[0]) + 1,
        int(cells[1]) + 1,
    )
    return Region(
        lat=float(lat),
        lon=float(lon),
        dlat=float(dlat),
        dlon=float(dlon),
        rows=rows,
        columns=columns,
        core=core,
    )


_SHARED = {each.name: each.default for each in fields(Makeup)}
_ON_LAND = {"stations": 4200, "noise": 1.0, "valleys": 0.8, "gnss_points": 60}
_COAST = _ON_LAND | {"lat": 62.0, "lon": 6.0, "height": 1800.0, "depth": 2000.0, "half_width": 70_000.0}
_COAST |= {"stations": 1600, "ship_tracks": 12, "altimetry_spacing": 3000.0}

_MODELS: dict[str, tuple[str, list[str], dict[str, Any]]] = {
    "rock-mountains": (
        "Mountains of rock 4 km high, surveyed at 4,200 stations that keep to the valleys and leave a gap "
        "54 km wide, and along 17 flight lines.",
        ["rock"],
        _ON_LAND | {"gaps": 1, "flight_spacing": 10_000.0},
    ),
    "rock-grid": (
        "The mountains of rock, observed on a 1 km grid with 1 mGal of noise.",
        [],
        {"noise": 1.0},
    ),
    "rock-coast": (
        "A coast of rock with fjords and a shelf, surveyed at 1,600 stations, by ships and by altimetry.",
        ["rock"],
        _COAST,
    ),
    "rock-archive": (
        "The coast as an archive holds it: three surveys with offsets, blunders, depths for heights, and a "
        "DEM in tiles with errors and voids.",
        [],
        _COAST
        | {"surveys": 3, "survey_offset": 3.0, "gnss_surveys": 1, "blunders": 0.005, "height_blunders": 0.005}
        | {"clusters": 2, "depths": 0.5, "dem_noise": 5.0, "dem_voids": 0.002, "dem_tiles": 3},
    ),
    OWN_COUNTRY: (
        "Hills of rock 800 m high with 1,500 stations. Your own DEM and stations take their place.",
        [],
        {"height": 800.0, "detail": 500.0, "stations": 1500, "noise": 1.0},
    ),
    "rock-datum": (
        "Smooth mountains of rock, observed without noise under the air, on the IHRS's W0 and in the "
        "zero-tide system, with an exact tide-free model. Every convention shows here.",
        [],
        {"lat": 70.0, "height": 3000.0, "detail": 2500.0, "spacing": 2500.0, "half_width": 80_000.0}
        | {"model_errors": 0.0, "model_degree": 360, "w0": 62_636_853.4, "tide_system": "zero-tide"}
        | {"atmosphere": True},
    ),
}
for _name, (_description, _tags, _preset) in _MODELS.items():
    register_model(_name, tags=[*_tags, OWN_COUNTRY_TAG], description=_description, **(_SHARED | _preset))(
        rock
    )
