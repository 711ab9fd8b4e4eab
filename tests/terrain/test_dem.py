"""Every route reads a DEM in the same way."""

import numpy as np
import pytest
import xarray as xr

import telluroid
from telluroid import InputError, TelluroidWarning

ROUTES = [
    "solve faa.nc --heights {}",
    "solve shifted.nc --heights {}",
    "solve faa.nc --heights {} --cell-means",
    "solve faa.nc --heights {} --geoid",
    "solve holes.nc --heights {} --fill-holes",
    "solve faa.nc --heights {} --noise 1",
    "solve faa.nc --heights {} --terrain",
    "solve faa.nc --heights {} --at points.csv",
    "solve faa.nc --heights {} --tile 16 --cap 0.1",
    "solve stations.csv --heights {} --no-uncertainty",
    "solve stations.csv --heights {} --no-uncertainty --no-terrain",
    "grid stations.csv --heights {}",
    "terrain {} --at points.csv",
    "geoid faa.nc --heights {}",
]


@pytest.fixture
def island(tmp_path):
    """A DEM with voids at sea, as SRTM has them, and its twin with zeros there."""
    lat, lon = 45 + np.arange(41) / 100, 8 + np.arange(41) / 100
    dem = xr.DataArray(900 - 5000 * np.hypot(lat[:, None] - 45.2, lon - 8.2), {"lat": lat, "lon": lon})
    gravity = (0.1 * dem.clip(0) + 10 * np.sin(20 * dem["lon"])).rename("anomaly")
    stations = gravity.stack(point=("lat", "lon")).reset_index("point")[::7].to_dataset()
    telluroid.write_grid(dem.where(dem > 0).rename("height"), tmp_path / "voids.tif")
    telluroid.write_grid(dem.clip(0).rename("height"), tmp_path / "zeros.tif")
    telluroid.write_grid(dem.clip(0).where(dem < 650).rename("height"), tmp_path / "summit.tif")
    telluroid.write_grid(gravity[::2, ::2], tmp_path / "faa.nc")
    telluroid.write_grid(gravity.where(dem < 800)[::2, ::2], tmp_path / "holes.nc")
    telluroid.write_grid(gravity[:-1, :-1].assign_coords(lat=lat[:-1] + 0.003), tmp_path / "shifted.nc")
    telluroid.write_points(
        stations.assign(id=("point", np.arange(241).astype(str))), tmp_path / "stations.csv"
    )
    (tmp_path / "points.csv").write_text("lat,lon\n45.2,8.213\n45.033,8.05\n")


@pytest.mark.filterwarnings("ignore:.*suspected blunders")
@pytest.mark.parametrize("route", ROUTES)
def test_every_route_takes_holes_by_the_shore_for_sea_and_refuses_wide_ones_on_land(island, command, route):
    route += " --no-model" * route.startswith("solve")
    with pytest.raises(InputError, match=r"summit\.tif: has holes on land that are too wide to fill"):
        command(f"{route.format('summit.tif')} --bathymetry -o out.nc")
    with pytest.warns(TelluroidWarning) as said:
        command(f"{route.format('voids.tif')} -o out.nc")
    assert sum("taken as sea" in str(each.message) for each in said) == 1
    command(f"{route.format('zeros.tif')} -o twin.nc")
    xr.testing.assert_equal(xr.load_dataset("out.nc"), xr.load_dataset("twin.nc"))


def test_a_coast_between_nodes_lies_where_the_ground_crosses_sea_level():
    axis = np.linspace(0, 1, 21)
    ramp = xr.DataArray(1000 * (axis - 0.52) + 0 * axis[:, None], {"lat": axis, "lon": axis})
    points = {"lat": 0.5, "lon": np.array([0.51, 0.53, 0.58])}
    for options in ({}, {"terrain": True}):
        result = telluroid.solve(0 * ramp + 5, ramp, at=points, bathymetry=True, no_model=True, **options)
        np.testing.assert_allclose(result["height"], [0, 10, 60], atol=1e-4)
