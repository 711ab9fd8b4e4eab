"""DEMs as people have them: SRTM's tiles, folders and virtual mosaics."""

import gzip
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import telluroid
from telluroid import InputError, TelluroidWarning, read_grid, read_heights

pytestmark = pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")


def ramp(lat, lon):
    return 1200 * (lat + 34) + 2400 * (lon + 72)


def hgt(south, west):
    """Big-endian, from the north-west corner, with both edges."""
    steps = np.arange(1201) / 1200
    return ramp(south + 1 - steps[:, None], west + steps).round().astype(">i2")


def vrt(path, names, columns=2401, offsets=(0, 1200)):
    parts = "".join(
        f'<SimpleSource><SourceFilename relativeToVRT="1">{name}</SourceFilename><SourceBand>1</SourceBand>'
        '<SrcRect xOff="0" yOff="0" xSize="1201" ySize="1201"/>'
        f'<DstRect xOff="{offset}" yOff="0" xSize="1201" ySize="1201"/></SimpleSource>'
        for name, offset in zip(names, offsets, strict=False)
    )
    place = f"{-72 - 1 / 2400}, {1 / 1200}, 0, {-33 + 1 / 2400}, 0, {-1 / 1200}"
    Path(path).write_text(
        f'<VRTDataset rasterXSize="{columns}" rasterYSize="1201"><SRS>EPSG:4326</SRS><GeoTransform>{place}'
        f'</GeoTransform><VRTRasterBand dataType="Int16" band="1">{parts}</VRTRasterBand></VRTDataset>'
    )


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("dem").mkdir()
    for west in (-72, -71):
        hgt(-34, west).tofile(f"dem/S34W{-west:03d}.hgt")
    vrt("both.vrt", ["dem/S34W072.hgt", "dem/S34W071.hgt"])
    Path("points.csv").write_text("lat,lon,anomaly\n-33.5,-71.25,10\n-33.25,-70.5,20\n-33.9,-71,0\n")


@pytest.mark.parametrize("name", ["S34W072.hgt", "s34w072.hgt", "S34W072.hgt.gz", "S34W072.SRTMGL3.hgt.zip"])
def test_an_hgt_tile_lies_where_its_name_says(tmp_path, name):
    values, path = hgt(-34, -72), tmp_path / name
    values[1, 2] = -32768
    path.write_bytes(gzip.compress(values.tobytes(), 1) if name.endswith(".gz") else values.tobytes())
    if name.endswith(".zip"):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("S34W072.hgt", values.tobytes())
    grid = read_grid(path, role="heights")
    assert np.argwhere(np.isnan(grid.values)).tolist() == [[1199, 2]]
    assert abs(grid - ramp(grid["lat"], grid["lon"])).max() < 1e-6


@pytest.mark.parametrize(
    ("name", "cut", "cause"), [("alps.hgt", 0, "south-west corner"), ("S34W072.hgt", 2, "truncated")]
)
def test_a_faulty_hgt_is_refused(tmp_path, name, cut, cause):
    (tmp_path / name).write_bytes(hgt(-34, -72).tobytes()[cut:])
    with pytest.raises(InputError, match=cause):
        read_heights(tmp_path / name)


@pytest.mark.parametrize(
    "words",
    [
        "points.csv --heights dem",
        "points.csv --heights both.vrt",
        "points.csv --heights dem/S34W072.hgt --heights dem/S34W071.hgt",
        "points.csv --heights dem/S34W072.hgt dem/S34W071.hgt",
        "--heights=dem/S34W072.hgt dem/S34W071.hgt points.csv",
        "--heights dem points.csv",
    ],
)
def test_every_way_to_name_the_files_gives_the_same_heights(folder, command, words):
    command(f"geoid {words} -o out.csv")
    points = telluroid.read_points("points.csv", role="gravity")
    exact = telluroid.geoid_separation(points.assign(height=ramp(points["lat"], points["lon"])))
    np.testing.assert_allclose(
        telluroid.read_points("out.csv", role="control")["separation"], exact, atol=1e-6
    )


def test_a_folder_says_what_it_passes_over(folder):
    for name in ("README.txt", "S34W072.hgt.aux.xml", ".DS_Store", "S34W070.bil"):
        Path("dem", name).write_text("x")
    with pytest.warns(TelluroidWarning, match=r"passing over S34W070\.bil;"):
        assert len(read_heights("dem")) == 2
    Path("empty").mkdir()
    with pytest.raises(InputError, match="holds no DEM"):
        read_heights("empty")


def test_where_a_mosaic_has_no_part_it_has_holes_and_not_zeros(folder):
    vrt("half.vrt", ["dem/S34W072.hgt"])
    assert int(read_grid("half.vrt").isnull().sum()) == 1200 * 1201


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        ("dem/S34W070.hgt", r"S34W070\.hgt is missing"),
        ("/vsimem/tile.tif", "not a local file"),
        ("inner.vrt", "not a local file"),
        ("points.csv", "is not a local grid"),
        ("outer.vrt", "only a plain mosaic"),
    ],
)
def test_the_parts_of_a_mosaic_must_be_local_grids(folder, part, cause):
    vrt("inner.vrt", ["/vsimem/tile.tif"])
    vrt("outer.vrt", ["dem/S34W072.hgt", part])
    with pytest.raises(InputError, match=cause):
        read_heights("outer.vrt")


def test_no_output_replaces_a_tile(folder, command):
    telluroid.write_grid(read_grid("dem/S34W072.hgt")[::60, ::60], "dem/coarse.nc")
    with pytest.raises(InputError, match="would overwrite an input"):
        command("terrain dem --spacing 0.5 -o dem/coarse.nc")


@pytest.mark.parametrize("heights", ["dem", "dem/S34W072.hgt dem/S34W071.hgt"])
def test_a_run_file_holds_several_files_a_density_and_a_region(folder, command, heights):
    gravity = xr.DataArray(
        np.full((9, 19), 10.0), {"lat": np.linspace(-33.9, -33.1, 9), "lon": np.linspace(-71.9, -70.1, 19)}
    )
    telluroid.write_grid(gravity.rename("anomaly"), "gravity.nc")
    telluroid.write_grid((gravity / 4).rename("rho"), "rho.tif")
    flags, density = (
        "--region -71.5/-70.5/-33.7/-33.3 --geoid --no-model",
        "--density rho.tif --units rho.tif=g/cm^3",
    )
    command(f"solve gravity.nc --heights {heights} {flags} {density} -o out.nc --save-run run.toml")
    command("run run.toml -o again.nc")
    command(f"solve gravity.nc --heights both.vrt {flags} --density 2500 -o plain.nc")
    for other in ("again.nc", "plain.nc"):
        xr.testing.assert_allclose(xr.load_dataset(other), xr.load_dataset("out.nc"), atol=1e-6)
    shutil.copy("dem/S34W072.hgt", "dem/S34W071.hgt")
    with pytest.raises(InputError, match="checksum differs"):
        command("run run.toml -o again.nc")
