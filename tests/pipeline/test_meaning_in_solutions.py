"""The same Earth, described in different ways, gives the same solution."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import telluroid
from telluroid import GlobalModel, InputError, TelluroidWarning, read_grid, read_points

pytestmark = pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")
quiet = pytest.mark.usefixtures("no_warnings")

AXES = {"lat": 45 + np.arange(21) / 20, "lon": 8 + np.arange(21) / 20}
LAT, LON = np.meshgrid(*AXES.values(), indexing="ij")
FAST = {"uncertainty": False, "order": 1}


def solve(gravity, heights=None, model=None, **options):
    """These fields are local ones, unless a test gives a model."""
    return telluroid.solve(gravity, heights, model, no_model=model is None, **options)


@pytest.fixture
def no_warnings():
    with warnings.catch_warnings(action="ignore", category=TelluroidWarning):
        yield


def hill(lat, lon):
    return np.exp(-((lat - 45.5) ** 2 + (lon - 8.5) ** 2) / 0.04)


def normal_gravity(lat, height):
    return (
        telluroid.normal_field(np.ravel(lat), np.ravel(height))["gravity"].values.reshape(np.shape(lat)) * 1e5
    )


DEM = xr.DataArray(1500 + 900 * hill(LAT, LON), AXES, name="height")
ANOMALY = xr.DataArray(100 * hill(LAT, LON) - 10, AXES, name="anomaly")


def model_of(zeta=0.0, tide_system=None):
    """GRS80's own field, and as much more mass as raises zeta by that."""
    cosine = np.zeros((9, 9))
    cosine[::2, 0] = 1 + zeta / 6_372_000, -4.84166854896e-4, 7.90304072883e-7, -1.68725117565e-9, 3.46e-12
    return GlobalModel(cosine, np.zeros((9, 9)), 3.986005e14, 6378137.0, "plain", tide_system)


def from_file(data, path, **attrs):
    data.assign_attrs(attrs).to_netcdf(path)
    return read_grid(path)


@pytest.mark.parametrize(
    ("name", "attrs"), [("gravity_disturbance", {}), ("z", {"long_name": "Disturbance"})]
)
def test_disturbances_by_any_name(name, attrs):
    expected = solve(ANOMALY.rename("disturbance"), DEM, **FAST)
    xr.testing.assert_equal(solve(ANOMALY.rename(name).assign_attrs(attrs), DEM, **FAST), expected)


def test_a_bouguer_grid_is_refused_until_it_has_been_worked_on(tmp_path):
    bouguer = from_file((ANOMALY - 0.1119 * DEM).rename("z"), tmp_path / "a.nc", long_name="Bouguer anomaly")
    with pytest.raises(InputError, match="is a Bouguer anomaly"):
        solve(bouguer, DEM)
    with pytest.warns(TelluroidWarning, match="is a Bouguer anomaly"):
        restored = solve((bouguer + 0.1119 * DEM).assign_attrs(bouguer.attrs), DEM, **FAST)
    xr.testing.assert_allclose(restored, solve(ANOMALY, DEM, **FAST))


def test_observed_gravity_on_a_grid_is_reduced_at_its_own_heights(command):
    own = DEM + 40 * hill(LAT, LON)
    observed = xr.Dataset({"gravity_earth": ANOMALY + normal_gravity(LAT, own.values), "h_over_geoid": own})
    observed.to_netcdf("g.nc")
    found = solve(read_grid("g.nc", role="gravity"), DEM, atmosphere=False, **FAST)
    xr.testing.assert_allclose(found, solve(ANOMALY, DEM, **FAST), atol=1e-6)


def icgem_grid(functional, **columns):
    table = xr.Dataset(columns).to_dataframe().reset_index()[["lon", "lat", *columns]]
    units = " ".join("[meter]" if name.startswith("h_") else "[mgal]" for name in columns)
    head = f"modelname X\nfunctional {functional}\ngridstep 1\nlongitude latitude {' '.join(columns)}"
    np.savetxt("g.gdf", table, "%.9f", header=f"{head}\n[deg.] [deg.] {units}\nend_of_head", comments="")
    return read_grid("g.gdf", role="gravity")


def test_the_gravity_of_a_model_has_the_atmosphere_already(command):
    gravity = ANOMALY + normal_gravity(LAT, DEM.values)
    found = solve(icgem_grid("gravity_earth", h_over_geoid=DEM, gravity_earth=gravity), DEM, **FAST)
    np.testing.assert_allclose(found["zeta"], solve(ANOMALY, DEM, **FAST)["zeta"], atol=1e-6)


def test_classical_anomalies_lie_on_the_geoid_and_not_on_the_ground(command):
    with pytest.raises(InputError, match="0 m above sea level"):
        solve(icgem_grid("gravity_anomaly_cl", gravity_anomaly_cl=ANOMALY), DEM, **FAST)


def test_a_dem_of_depths():
    ground = DEM - 1700
    expected, options = solve(ANOMALY, ground, bathymetry=True, **FAST), FAST | {"bathymetry": True}
    xr.testing.assert_equal(solve(ANOMALY, (-ground).assign_attrs(positive="down"), **options), expected)
    # Here the user has turned the depths already, and the label has stayed.
    with pytest.warns(TelluroidWarning, match="are taken for heights"):
        xr.testing.assert_equal(solve(ANOMALY, ground.assign_attrs(positive="down"), **options), expected)


@quiet
def test_an_ellipsoidal_dem_is_converted_with_the_model(tmp_path):
    dem = from_file(DEM + 45, tmp_path / "a.nc", standard_name="height_above_reference_ellipsoid")
    at = {"lat": [45.5], "lon": [8.5]}
    assert solve(ANOMALY, dem, model_of(45), at=at, **FAST).height.item() == pytest.approx(2400, abs=0.2)
    with pytest.raises(InputError, match="above the ellipsoid"):
        solve(ANOMALY, dem, **FAST)


def stations(label, above=0.0):
    lat, lon = np.random.default_rng(1).uniform((45.05, 8.05), (45.95, 8.95), (60, 2)).T
    height, anomaly = 1500 + 900 * hill(lat, lon), 100 * hill(lat, lon) - 10
    columns = {"lat": lat, "lon": lon, label: height + above, "g": anomaly + normal_gravity(lat, height)}
    pd.DataFrame(columns).to_csv("s.csv", index=False)
    return read_points("s.csv", role="gravity"), height, anomaly


@quiet
@pytest.mark.parametrize(
    ("label", "above", "model"),
    [("GPS height", 45, None), ("h", 45, None), ("h", 0, None), ("h", -8, -8), ("h", 0, 45)],
)
def test_the_dem_tells_the_kind_of_height_and_makes_it_normal(command, label, above, model):
    table, height, anomaly = stations(label, above)
    report = telluroid.check(
        table, DEM, model and model_of(model), insist=True, terrain=False, atmosphere=False
    )
    np.testing.assert_allclose(report.height, height, atol=0.1)
    np.testing.assert_allclose(report.anomaly, anomaly, atol=0.03)


@quiet
def test_observed_gravity_at_orthometric_heights(command):
    _, height, anomaly = stations("H")
    separation = (anomaly - 0.1119 * height) * height / 980_000
    report = telluroid.check(
        stations("orthometric height", -separation)[0], DEM, terrain=False, atmosphere=False
    )
    np.testing.assert_allclose(report.anomaly, anomaly, atol=1e-3)


def test_a_lone_h_that_nothing_can_judge_is_refused(command):
    with pytest.raises(InputError, match="columns"):
        telluroid.check(stations("h")[0])


@quiet
def test_a_grid_at_an_altitude_is_continued_down():
    def of_mass(altitude):
        north, east = (LAT - 45.5) * 111_130, (LON - 8.5) * 78_160
        return 5e9 * (10_000 + altitude) / (north**2 + east**2 + (10_000 + altitude) ** 2) ** 1.5

    aloft = xr.DataArray(of_mass(3000), AXES, name="disturbance", attrs={"altitude": 3000})
    grid = telluroid.grid_stations(aloft, 0 * DEM + 1, terrain=False).grid
    assert float(grid.disturbance.sel(lat=45.5, lon=8.5, method="nearest")) == pytest.approx(50, abs=1.5)


def test_a_grid_given_under_the_ground_is_refused():
    with pytest.raises(InputError, match="is given at 0 m above the ellipsoid, up to 2400 m off"):
        solve(ANOMALY.assign_attrs(height_over_ell=0), DEM, **FAST)


def test_columns_for_no_file_replace_a_header_unless_a_table_lacks_one(command):
    frame = pd.DataFrame({"lat": LAT.ravel(), "lon": LON.ravel(), "faa": 1.0, "new": ANOMALY.values.ravel()})
    frame.to_csv("g.csv", index=False)
    DEM.to_netcdf("dem.nc")
    command("solve g.csv --heights dem.nc --columns lat,lon,_,anomaly --order 1 --no-model -o out.nc")
    np.testing.assert_allclose(xr.load_dataset("out.nc").zeta, solve(ANOMALY, DEM, **FAST).zeta, atol=1e-9)
    Path("at.txt").write_text("8.5 45.4 A 2000\n")
    inputs = "g.csv --variable new --heights dem.nc --no-model"
    command(f"solve {inputs} --at at.txt --columns lon,lat,id,height -o out.csv")
    assert read_points("out.csv").lat.item() == 45.4


def test_the_geoid_does_not_move_as_a_point_rises():
    at = {"lat": [45.5] * 3, "lon": [8.5] * 3, "height": [np.nan, 2450, 5200], "geoid": [1.0, 2.0, 3.0]}
    result, grid = solve(ANOMALY, DEM, at=at, geoid=True), solve(ANOMALY, DEM, geoid=True)
    np.testing.assert_allclose(result.geoid, float(grid.geoid[10, 10]), atol=1e-3)
    np.testing.assert_allclose(result.zeta + result.separation, result.geoid)
    assert result.zeta[0] - result.zeta[2] > 0.1
    assert {"geoid", "input_geoid"} & {*solve(ANOMALY, DEM, at=at)} == {"input_geoid"}


@quiet
def test_points_at_ellipsoidal_heights():
    at = {"lat": [45.5], "lon": [8.5], "ellipsoidal_height": [4045.0]}
    result = solve(ANOMALY, DEM, model_of(45), at=at, **FAST)
    assert (result.height + result.zeta).item() == pytest.approx(4045, abs=1e-6)


@pytest.mark.parametrize(("stated", "share"), [({}, 0), ({"tide_system": "mean-tide"}, 1)])
def test_a_global_grid_is_converted_to_the_tide_system(stated, share):
    """The tide raises zeta by (1 + k) (0.099 - 0.296 sin^2 lat) m.

    The Earth's part fades upward and the direct part grows, so the anomaly gains (k - 4) g/R of the tide.
    """
    nodes = {"lat": np.arange(-85.0, 90, 10), "lon": np.arange(5.0, 360, 10)}
    tide = 1.3019 * (0.099 - 0.296 * np.sin(np.radians(nodes["lat"]))[:, None] ** 2) * np.ones(36)
    anomaly = xr.DataArray(share * (0.3019 - 4) / 1.3019 * tide * 9.8e5 / 6.371e6, nodes, attrs=stated)
    result = solve(anomaly, model=model_of(0, "tide-free"), tide_system="mean-tide", sea_level=True)
    np.testing.assert_allclose(result.zeta, tide, atol=0.004)


def test_the_separation_from_every_kind_of_gravity(command):
    DEM.to_netcdf("dem.nc")
    (0 * DEM + 45).rename("zeta").to_netcdf("zeta.nc")
    gamma = normal_gravity(LAT, DEM.values)
    kinds = {
        "gravity": ANOMALY + gamma,
        "disturbance": ANOMALY + gamma - normal_gravity(LAT, DEM.values + 45),
    }
    for name, values in kinds.items():
        values.rename(name).to_netcdf("g.nc")
        command("geoid g.nc --heights dem.nc --quasigeoid zeta.nc --no-atmosphere -o out.nc")
        np.testing.assert_allclose(
            xr.load_dataset("out.nc").separation, telluroid.geoid_separation(ANOMALY, DEM), atol=1e-6
        )
    with pytest.raises(InputError, match="holds disturbances"):
        command("geoid g.nc --heights dem.nc -o out.nc")


def test_a_height_under_another_name_in_python_is_refused():
    with pytest.raises(InputError, match="altitude"):
        solve(ANOMALY, DEM, at={"lat": 45.5, "lon": 8.5, "altitude": 5000}, **FAST)
