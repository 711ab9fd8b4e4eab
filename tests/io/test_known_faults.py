"""What a file is known to hold is converted or refused, and never taken for something else."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from telluroid import InputError, TelluroidWarning, describe, read_grid, read_model, read_points, write_grid

pytestmark = pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")

AXES = {"lat": [36.0, 36.5, 37.0], "lon": [138.0, 138.5, 139.0]}
RAMP = np.arange(9.0).reshape(3, 3) + 1
FLATTENED = (1 - 1 / 298.257222101) ** 2  # the tangent of the geocentric latitude over the geodetic one's


@pytest.fixture(autouse=True)
def in_own_folder(command):
    pass


def netcdf(values=RAMP, name="z", **attrs):
    xr.DataArray(values, AXES, name=name, attrs=attrs).to_netcdf("a.nc")
    return "a.nc"


@pytest.mark.parametrize("lat", [np.linspace(44, 47, 61), np.linspace(-90, 90, 721)])
def test_a_grid_on_geocentric_latitudes_is_moved_to_geodetic_ones(lat):
    def field(geodetic):
        return 30 * np.sin(geodetic / 3)[:, None] + [0, 1]

    axes = {"lat": ("lat", lat, {"long_name": "geocentric latitude"}), "lon": [3.0, 4.0]}
    values = field(np.degrees(np.arctan(np.tan(np.radians(lat)) / FLATTENED)))
    xr.Dataset({"anomaly": (("lat", "lon"), values)}, axes).to_netcdf("a.nc")
    grid = read_grid("a.nc", lazy=True)
    assert grid.lat.size >= lat.size - 1
    np.testing.assert_allclose(grid, field(grid.lat.values), atol=1e-4)


@pytest.mark.parametrize(
    "label",
    [
        {"standard_name": "geocentric_latitude"},
        {"comment": "geocentric"},
        {"long_name": "spherical latitude"},
    ],
)
def test_geocentric_latitudes_of_netcdf_points_become_geodetic(label):
    lat = "n", [45.0], label | {"units": "degrees_north"}
    xr.Dataset({"lat": lat, "lon": ("n", [3.0])}).to_netcdf("a.nc")
    assert read_points("a.nc").lat.item() == pytest.approx(np.degrees(np.arctan(1 / FLATTENED)), abs=1e-9)


def cruise(formula, system, beside):
    header = f"SURVEY_ID\tFORMAT_77\tG_FORMU_CO\tG_RFSYS_CO\nXX01\tMGD77T\t{formula}\t{system}\n"
    rows = "".join(
        f"XX01\t{lat}\t108\t979000\t{faa}\n" for lat, faa in ((0, 10), (30, 10), (90, 10), (5, ""))
    )
    Path("a.h77t").write_text(header * beside)
    Path("a.m77t").write_text(header * (not beside) + "SURVEY_ID\tLAT\tLON\tGRA_OBS\tFREEAIR\n" + rows)
    return "a.m77t"


@pytest.mark.parametrize("beside", [False, True])
@pytest.mark.parametrize(
    ("formula", "system", "change"),
    [
        # Moritz's differences from GRS80, as polynomials in the squared sine of the latitude.
        (2, 3, lambda s: 16.3 - 13.7 * s),
        (2, 2, lambda s: 16.3 - 13.7 * s - 14),
        (3, 3, lambda s: -0.8316 - 0.0782 * s + 0.0007 * s**2),
        (4, 3, lambda s: 0 * s),
    ],
)
def test_a_ships_anomalies_are_brought_to_grs80_and_igsn71(formula, system, change, beside):
    path = cruise(formula, system, beside)
    expected = [*(10 + change(np.array([0, 0.25, 1]))), np.nan]
    np.testing.assert_allclose(
        read_points(path, role="gravity", variable="FREEAIR").anomaly, expected, atol=0.1
    )
    assert read_points(path, role="gravity", variable="GRA_OBS").gravity[0] == 979000 - 14 * (system == 2)


@pytest.mark.parametrize("system", ["", 1, 9])
def test_an_old_formula_needs_its_gravity_system(system):
    with pytest.raises(InputError, match="G_RFSYS_CO"):
        read_points(cruise(1, system, False), role="gravity", variable="FREEAIR")
    points = read_points(cruise(1, 3, False), role="gravity", variable="FREEAIR")
    assert points.anomaly[0] == pytest.approx(10 + 978052 - 978032.677, abs=1e-3)


@pytest.mark.parametrize(
    ("role", "label"),
    [("heights", "geoid height"), ("heights", "free-air anomaly"), ("gravity", "elevation")],
)
def test_a_grid_that_is_labelled_as_something_else_is_refused_unless_it_is_named(role, label):
    with pytest.raises(InputError, match="variable='z'"):
        read_grid(netcdf(long_name=label), role=role)
    np.testing.assert_array_equal(read_grid("a.nc", role=role, variable="z"), RAMP)


def test_picking_a_bouguer_column_does_not_make_it_free_air():
    Path("a.csv").write_text("# quantity: Bouguer anomaly\nlat,lon,bouguer\n45,3,-80\n")
    with pytest.raises(InputError, match="columns="):
        read_points("a.csv", role="gravity", variable="bouguer")
    assert read_points("a.csv", role="gravity", columns="lat,lon,free_air_anomaly").anomaly.item() == -80


def test_control_in_millimetres_is_refused_until_its_unit_is_given():
    Path("a.csv").write_text("lat,lon,zeta\n45,3,48250\n")
    with pytest.raises(InputError, match="units="):
        read_points("a.csv", role="control")
    assert read_points("a.csv", role="control", units="mm").zeta.item() == pytest.approx(48.25)
    assert read_points("a.csv", role="control", units="m").zeta.item() == 48250


def test_bathymetry_that_is_all_positive_needs_its_sign():
    with pytest.raises(InputError, match=r"EPSG:4326\+5715"):
        read_grid(netcdf(name="bathymetry"), role="heights")
    for code, sign in ((5715, -1), (5714, 1)):
        np.testing.assert_array_equal(read_grid("a.nc", role="heights", crs=f"EPSG:4326+{code}"), sign * RAMP)


def test_a_line_lost_from_a_complete_model_is_refused():
    def model_without(lost):
        rows = (f"{n} {m} 1e-7 0.0\n" for n in range(2, 6) for m in range(n + 1) if (n, m) != lost)
        Path("a.txt").write_text("".join(rows))
        return read_model("a.txt", gm=3.986e14, radius=6378137)

    with pytest.raises(InputError, match="degree 3, order 1"):
        model_without((3, 1))
    with pytest.warns(TelluroidWarning, match="degree 2, order 1"):
        assert model_without((2, 1)).cosine[2, 1] == 0


@pytest.mark.parametrize("suffix", [".csv", ".txt", ".xlsx"])
@pytest.mark.parametrize(
    "header", ["h", "orthometric height (zero tide)", "HAE (tide free)", "N (mean tide)"]
)
def test_a_table_of_text_keeps_its_kind_of_height_and_its_tide_system(command, header, suffix):
    Path("a.csv").write_text(f"lat,lon,{header}\n45,3,100\n")
    command(f"convert a.csv b{suffix}")
    assert describe(f"b{suffix}")["meanings"] == describe("a.csv")["meanings"]


def test_a_grid_as_text_keeps_its_quantity_and_its_altitude():
    write_grid(read_grid(netcdf(long_name="gravity disturbance", altitude=4000)), "a.csv")
    grid = read_grid("a.csv", role="gravity")
    assert (grid.name, grid.altitude) == ("disturbance", 4000)


def test_sound_input_draws_no_warning():
    Path("a.csv").write_text("lat,lon,year,depth,faa\n45,3,1999,2500,5\n")
    for role in ("positions", "gravity"):
        assert "height" not in read_points("a.csv", role=role)
    grids = {name: xr.DataArray(RAMP, AXES) for name in ("anomaly", "sigma", "height", "zeta", "zeta_sigma")}
    xr.Dataset(grids).to_netcdf("a.nc")
    roles = ("gravity", "heights", None)
    assert [read_grid("a.nc", role=role).name for role in roles] == ["anomaly", "height", "zeta"]
