"""What a file says of its values and its positions comes out of the readers."""

import json
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr

from telluroid import InputError, TelluroidWarning, describe, read_grid, read_heights, read_points, write_grid

pytestmark = pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")

AXES = {"lat": [36.0, 36.01, 36.02], "lon": [138.0, 138.01, 138.02]}
RAMP = np.arange(9.0).reshape(3, 3) * 100 - 100


def netcdf(path, name="z", **attrs):
    xr.DataArray(RAMP, AXES, name=name, attrs=attrs).to_netcdf(path)
    return path


def geotiff(path, crs):
    place = rasterio.Affine(0.01, 0, 137.995, 0, -0.01, 36.025)
    with rasterio.open(path, "w", "GTiff", 3, 3, 1, crs, place, "float64") as raster:
        raster.write(RAMP[::-1], 1)
    return path


def test_a_bouguer_anomaly_is_refused_by_its_description(tmp_path):
    with pytest.raises(InputError, match="'Complete Bouguer anomaly' is a Bouguer anomaly"):
        read_grid(netcdf(tmp_path / "a.nc", long_name="Complete Bouguer anomaly"), role="gravity")


def test_a_qualifier_that_is_not_understood_is_reported(tmp_path, saved):
    with pytest.warns(TelluroidWarning, match="'faye' in the label of z is not understood"):
        read_grid(netcdf(tmp_path / "a.nc", long_name="Faye anomaly"), role="gravity")
    with pytest.warns(TelluroidWarning, match="'local' in the label of height .* is not understood"):
        points = read_points(saved('lat,lon,"height (ft, local)"\n45,3,1000\n'))
    assert points.height.item() == pytest.approx(304.8)


def test_an_unused_column_that_may_be_the_height_is_refused(saved):
    with pytest.raises(InputError, match=r"pillar_elev.*columns="):
        read_points(saved("lat,lon,year,pillar_elev,faa\n45,3,1999,800,5\n"), role="gravity")


@pytest.mark.parametrize("lazy", [False, True])
def test_depths_become_heights(tmp_path, lazy):
    path = netcdf(tmp_path / "a.nc", positive="down")
    heights = read_heights(path, path)[0] if lazy else read_grid(path, role="heights")
    np.testing.assert_array_equal(heights, -RAMP)
    np.testing.assert_array_equal(read_grid(path), RAMP)


def test_depths_by_name_alone_go_by_their_sign(tmp_path):
    with pytest.warns(TelluroidWarning, match="positive down"):
        np.testing.assert_array_equal(read_grid(netcdf(tmp_path / "a.nc", "depth"), role="heights"), -RAMP)
    xr.DataArray(-RAMP, AXES, name="depth").to_netcdf(tmp_path / "b.nc")
    np.testing.assert_array_equal(read_grid(tmp_path / "b.nc", role="heights"), -RAMP)


@pytest.mark.parametrize(
    ("crs", "kind", "factor"),
    [
        ("EPSG:4979", "ellipsoidal", 1),
        ("EPSG:4326+3855", "orthometric", 1),
        ("EPSG:4258+7837", "normal", 1),
        ("EPSG:4326+5715", "above sea level", -1),
    ],
)
def test_the_vertical_part_of_a_system(tmp_path, crs, kind, factor):
    mapped = xr.DataArray(RAMP, AXES, name="z", attrs={"grid_mapping": "crs"}).to_dataset()
    mapped.assign(crs=((), 0, pyproj.CRS(crs).to_cf())).to_netcdf(tmp_path / "a.nc")
    plain = netcdf(tmp_path / "plain.nc")
    for path, options in (
        (geotiff(tmp_path / "a.tif", crs), {}),
        (tmp_path / "a.nc", {}),
        (plain, {"crs": crs}),
    ):
        assert [each["height_kind"] for each in describe(path, **options)["meanings"].values()] == [kind]
        np.testing.assert_array_equal(read_grid(path, role="heights", **options), factor * RAMP)


def test_the_meaning_survives_a_conversion_or_its_loss_is_reported(tmp_path):
    grid = read_grid(netcdf(tmp_path / "a.nc", long_name="gravity disturbance", altitude=4000))
    for name in ("b.nc", "b.tif"):
        write_grid(grid, tmp_path / name)
        assert describe(tmp_path / name)["meanings"] == describe(tmp_path / "a.nc")["meanings"]
    with pytest.warns(TelluroidWarning, match="cannot say what z is .gravity disturbance, at 4000 m"):
        write_grid(grid, tmp_path / "b.gri")


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("ellipsoid height,orthometric height", "geoid"),
        ("igs08_geodetic_ht,navd88_ht", "geoid"),
        ("h (m),HN (m)", "zeta"),
        ("h_ETRS89,H_zerotide_m", "zeta"),
        ("h,H", "zeta"),
    ],
)
def test_what_two_heights_differ_by(saved, header, name):
    points = read_points(saved(f"lat,lon,{header}\n45,3,150.5,100\n"), role="control")
    assert ({"zeta", "geoid"} & {*points}, points[name].item()) == ({name}, 50.5)


def test_the_ground_under_a_flight_is_not_its_height(saved):
    points = read_points(saved("lat,lon,GPS altitude,dem,g\n45,3,4000,800,979500\n"), role="gravity")
    assert (points.ellipsoidal_height.item(), "height" in points) == (4000, False)


def test_netcdf_points_are_named_by_their_descriptions(tmp_path):
    columns = {"v1": ("n", [3000.0], {"long_name": "Ground Elevation", "units": "ft"}), "lat": ("n", [45.0])}
    xr.Dataset(columns | {"lon": ("n", [3.0])}).to_netcdf(tmp_path / "a.nc")
    assert read_points(tmp_path / "a.nc").height.item() == pytest.approx(914.4)


@pytest.mark.parametrize("label", ["lat (degrees)", "LATITUDE (\u00b0) - tide free", '"lat (deg, WGS84)"'])
def test_remarks_leave_a_latitude_as_it_is(saved, label):
    assert read_points(saved(f"{label},lon\n45.5,3\n")).lat.item() == 45.5


def test_geocentric_latitudes_become_geodetic(saved):
    x, _, z = pyproj.Transformer.from_crs("EPSG:4979", "EPSG:4978").transform(45.0, 0.0, 3000.0)
    points = read_points(saved(f"lat (geocentric),lon,height\n{np.degrees(np.arctan2(z, x))},0,3000\n"))
    assert points.lat.item() == pytest.approx(45, abs=1e-8)


def test_an_old_datum_is_shifted(tmp_path, saved):
    expected = pyproj.Transformer.from_crs("EPSG:4301", "EPSG:4326").transform(36.0, 138.0)
    for read in (
        lambda: read_grid(geotiff(tmp_path / "a.tif", "EPSG:4301")),
        lambda: read_points(saved("lat,lon\n36,138\n"), crs="EPSG:4301"),
        lambda: read_points(saved("lat (Tokyo),lon (Tokyo)\n36,138\n")),
    ):
        with pytest.warns(TelluroidWarning, match=r"shifted by 4\d\d m"):
            data = read()
        assert (data.lat.values[0], data.lon.values[0]) == pytest.approx(expected, abs=1e-5)


def test_a_datum_with_no_known_shift_is_refused_until_one_is_given(tmp_path):
    path = geotiff(tmp_path / "a.tif", bessel := "+proj=longlat +ellps=bessel")
    with pytest.raises(InputError, match="crs="):
        read_grid(path)
    assert read_grid(path, crs="EPSG:4326").lat.values[0] == pytest.approx(36)
    with pytest.warns(TelluroidWarning, match="shifted"):
        grid = read_grid(path, crs=f"{bessel} +towgs84=-146.414,507.337,680.507")
    tokyo = pyproj.Transformer.from_crs("EPSG:4301", "EPSG:4326").transform(36.0, 138.0)
    assert (grid.lat.values[0], grid.lon.values[0]) == pytest.approx(tokyo, abs=2e-5)


def test_sigma_has_the_unit_of_its_value(saved, command):
    saved("lat,lon,anomaly (uGal),sigma\n45,3,12500,50\n").rename("g.csv")
    command("convert g.csv out.csv")
    assert read_points("out.csv").sigma.item() == pytest.approx(0.05)
    assert read_points(saved("lat,lon,zeta (cm),sigma\n45,3,4800,2\n"), role="control").sigma.item() == 0.02


def test_a_geoid_in_millimetres_is_reported(command):
    write_grid(xr.DataArray(45_000 + RAMP, AXES), "mm.gtx")
    with pytest.warns(TelluroidWarning, match="no heights of a geoid.*units"):
        command("convert mm.gtx a.tif")
    command("convert mm.gtx a.tif --units mm")
    np.testing.assert_allclose(read_grid("a.tif"), 45 + RAMP / 1000, rtol=1e-6)


def test_the_lines_above_a_table_name_its_columns(saved):
    legend = "# Tide system: zero tide\n# Column 1: longitude (deg)\n# Column 2: latitude (deg)\n"
    points = read_points(saved(legend + "# Column 3: GNSS height (m)\n8.5 45.5 300\n8.6 45.7 310\n"))
    assert (points.lat.values[0], points.ellipsoidal_height.tide_system) == (45.5, "zero-tide")


@pytest.mark.parametrize(
    ("row", "names"),
    [("{} 254.5 2033.2 979371.8 746 9999", "lat,lon"), ("CN01 4780 {} -96.9 2033.2 979371.8", "line")],
)
def test_observed_gravity_shows_the_columns_before_it(saved, row, names):
    path = saved("".join(row.format(37.5 + step / 100) + "\n" for step in range(30)))
    with pytest.warns(TelluroidWarning, match=f"taking the columns for {names}"):
        points = read_points(path, role="gravity")
    assert [points[name].values[0] for name in ("lat", "height", "gravity")] == [37.5, 2033.2, 979371.8]


def test_info_tells_what_is_understood_from_what_is_assumed(saved, command):
    path = saved("lat,lon,GPS height (ft),faa (gravsoft)\n45,3,1000,5\n")
    text = " ".join(command(f"info {path}").split())
    assert "understood: ellipsoidal_height: ellipsoidal height" in text
    assert "assumed: anomaly is in mGal" in text
    assert json.loads(command(f"info {path} --json"))["not_understood"] == [
        "'gravsoft' in the label of anomaly"
    ]


def test_a_flights_altitude_goes_before_the_grounds(saved):
    with pytest.warns(TelluroidWarning, match="not taking elevation for the height"):
        points = read_points(saved("lat,lon,elevation,faa,altitude\n45,3,800,5,4000\n"), role="gravity")
    assert points.height.item() == 4000
    assert (
        read_points(saved("lat,lon,DEM,ALT_BARO,faa\n45,3,800,4000,5\n"), role="gravity").height.item()
        == 4000
    )


@pytest.mark.parametrize(
    ("comment", "options", "height"),
    [
        ("# Vertical datum: NAVD88 (feet)\n", {}, 1000),
        ("# height type: orthometric\n", {}, 304.8),
        ("", {"crs": "EPSG:4269+8228"}, 1000),
    ],
)
def test_a_stated_datum_is_that_of_the_levelled_height(saved, comment, options, height):
    points = read_points(saved(f"{comment}lat,lon,h,H\n45,3,350,{height}\n"), role="control", **options)
    assert points.geoid.item() == pytest.approx(45.2)


def test_comments_give_the_quantity_the_unit_and_the_datum(saved):
    head = "# quantity: gravity disturbance\n# units: uGal\n# Height: 2298.4 m\n# Horizontal datum: NAD27\n"
    with pytest.warns(TelluroidWarning, match="from NAD27"):
        points = read_points(saved(head + "lat,lon,value\n61.2,-149.9,12500\n"), role="gravity")
    assert (points.disturbance.item(), "height" in points) == (12.5, False)
    with pytest.raises(InputError, match="is a Bouguer anomaly"):
        read_points(saved("# quantity: complete Bouguer anomaly\nlat,lon,anomaly\n45,3,5\n"), role="gravity")


def test_a_system_for_no_file_gives_the_tables_their_unit(command):
    netcdf("dem.nc")
    Path("at.csv").write_text("lat,lon,height\n36.01,138.01,2000\n")
    command("terrain dem.nc --no-bathymetry --at at.csv --crs EPSG:4326+8228 -o out.csv")
    assert read_points("out.csv").height.item() == pytest.approx(609.6)


def test_a_conversion_keeps_feet_and_the_kind_of_height(command):
    netcdf("ft.nc")
    command("convert ft.nc out.nc --crs EPSG:4326+8228")
    assert read_grid("out.nc").units == "foot"
    Path("bm.csv").write_text("lat,lon,orthometric height\n45,3,100\n")
    command("convert bm.csv out.csv")
    assert read_points("out.csv").height.height_kind == "orthometric"


def test_a_mosaic_says_what_its_parts_say(tmp_path):
    write_grid(xr.DataArray(RAMP, AXES, name="disturbance", attrs={"units": "mGal"}), tmp_path / "a.tif")
    (tmp_path / "a.vrt").write_text(
        '<VRTDataset rasterXSize="3" rasterYSize="3">'
        "<GeoTransform>137.995,0.01,0,36.025,0,-0.01</GeoTransform>"
        '<VRTRasterBand dataType="Float64" band="1"><SimpleSource><SourceFilename relativeToVRT="1">a.tif'
        "</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )
    grid = read_grid(tmp_path / "a.vrt")
    assert (grid.name, grid.units, grid.values.tolist()) == ("disturbance", "mGal", RAMP.tolist())
