"""Rows so accurate that a slip in a convention shows: the datum, the air, the sea, the geoid."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

import telluroid

from .._registry import register_method
from .._timing import off_the_clock
from .._units import ARCSEC, MGAL
from ..earths._earth import ModelEarth
from ..earths._reference import local_axes
from ..earths._region import Region
from ..exports._commands import datum_options
from ..rock._crust import Crust, fading
from ..rock._layer import Layer
from ..rock._rock_earth import RockEarth
from ._end_to_end import differences, errors_at_checkpoints, exported, solved

_STEMS = {"anomaly": "gravity", "disturbance": "disturbance", "gravity": "observed"}
_ORBIT = 250_000.0  # m: what a model of degree 240 leaves out has died away


def _with_separation(errors: xr.Dataset) -> xr.Dataset:
    return errors.assign(separation=(errors["geoid"] - errors["zeta"]).assign_attrs(units="m"))


def from_grid(earth: ModelEarth, quantity: str, **options: Any) -> xr.Dataset:
    with exported(earth) as files:
        result = solved(
            earth, telluroid.read_grid(files[_STEMS[quantity]]), files, quantity=quantity, **options
        )
    return _with_separation(differences(result, earth.truth()))


def from_stations(earth: ModelEarth, quantity: str, **options: Any) -> xr.Dataset:
    """The grid's nodes serve as stations, so that nothing is lost between them."""
    nodes = earth.observations().isel(lat=slice(None, None, 2), lon=slice(None, None, 2))
    stations = nodes[["height", quantity]].stack(point=("lat", "lon")).reset_index("point")
    with exported(earth) as files:
        telluroid.write_points(stations, path := files["heights"].with_name("stations.csv"))
        gravity = telluroid.read_points(path, role="gravity")
        return _with_separation(errors_at_checkpoints(earth, gravity, files, **options))


for _quantity, _plural in (
    ("anomaly", "anomalies"),
    ("disturbance", "disturbances"),
    ("gravity", "observed"),
):
    for _kind, _solver in (("grid", from_grid), ("stations", from_stations)):
        register_method(
            f"{_kind}-{_plural}",
            description=f"From a file of {_kind if _kind == 'stations' else 'gridded values'} holding "
            f"{'observed gravity' if _quantity == 'gravity' else _plural}, with W0, the tide and the air.",
            on=["rock-datum"] if _kind == "grid" or _quantity == "gravity" else [],
            on_full=["rock-datum"],
            options={"quantity": _quantity},
            misfits=True,
        )(_solver)


@register_method(
    "model-in-orbit",
    on=["rock-datum"],
    quantities=["zeta", "xi", "eta", "anomaly", "disturbance"],
    floor=1e-4,
)
def model_in_orbit(earth: ModelEarth) -> xr.Dataset:
    """The global model alone, with W0 and the tide, 250 km up where it holds the whole field."""
    datum: dict[str, Any] = {
        name: value for name, value in datum_options(earth).items() if name in ("w0", "tide_system")
    }
    if (model := earth.global_model()) is None:
        raise telluroid.InputError("this Earth has no global model")
    with off_the_clock():
        points = earth.control_points(20)[["height"]]
    points = points.assign(height=points["height"] + _ORBIT)
    return telluroid.synthesize(model, points, earth=earth.earth, threads=1, **datum).assign(
        height=points["height"]
    )


@off_the_clock()
def _middle_of_terrain(earth: ModelEarth) -> tuple[Region, xr.DataArray, Crust]:
    """Its heights fade to zero at the edge, where a spline ends at a node and a DEM half a cell further."""
    if not isinstance(earth, RockEarth):
        raise telluroid.InputError("the terrain's masses are known only on an Earth of rock")
    whole = earth.crust.terrain.nodes
    nodes = replace(
        whole, rows=whole.rows - 2 * (whole.rows // 4), columns=whole.columns - 2 * (whole.columns // 4)
    )
    dem = earth.heights(nodes)
    return nodes, dem.copy(data=dem.values * fading(nodes, 5000.0)), earth.crust


def _terrain_truth(earth: ModelEarth) -> xr.Dataset:
    (nodes, dem, crust), points = _middle_of_terrain(earth), _near_the_middle(earth)
    layer = Layer.of(nodes, crust.terrain.ellipsoid, dem.values, crust.density, filling=crust.terrain.filling)
    lat, lon, height = (points[name] for name in ("lat", "lon", "height"))
    sums = layer.attraction(lat, lon, height + 0.01)
    north, east, up = (np.vecdot(sums[:, 1:4], axis) for axis in local_axes(lat, lon))
    gamma = earth.reference.normal_gravity(lat, height).magnitude
    fields = {
        "disturbance": (-up / MGAL, "mGal"),
        "zeta": (sums[:, 0] / gamma, "m"),
        "xi": (-north / gamma / ARCSEC, "arcsec"),
        "eta": (-east / gamma / ARCSEC, "arcsec"),
    }
    return xr.Dataset({name: ("point", values, {"units": unit}) for name, (values, unit) in fields.items()})


def _near_the_middle(earth: ModelEarth) -> dict[str, Any]:
    lat, lon = earth.region.scatter(200, np.random.default_rng(0), 0.45)
    return {"lat": lat, "lon": lon, "height": earth.ground(lat, lon)}


@register_method("terrain-of-rock", on=["rock"], truth=_terrain_truth)
def terrain_of_rock(earth: ModelEarth) -> xr.Dataset:
    """The attraction of the land and sea in the DEM's middle, at one density, against Newton's integral."""
    (_, dem, crust), points = _middle_of_terrain(earth), _near_the_middle(earth)
    masses: dict[str, Any] = {"density": crust.density, "bathymetry": bool(crust.terrain.filling)}
    return telluroid.terrain_effects(dem, points, smooth=True, threads=1, **masses)
