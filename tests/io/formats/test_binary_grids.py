"""netCDF, GeoTIFF and GTX, as other programs write them."""

import gzip
import pickle
import struct

import netCDF4
import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr

from telluroid import InputError, TelluroidWarning, describe, read_grid


def save_netcdf(path, variables, file_format="NETCDF4", **attrs):
    """`variables` maps names to (dimensions, values[, attributes]), stored exactly as given."""
    with netCDF4.Dataset(path, "w", format=file_format) as file:
        file.setncatts(attrs)
        for name, (dimensions, values, *rest) in variables.items():
            values, own = np.asarray(values), dict(*rest)
            for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            variable = file.createVariable(
                name, values.dtype, dimensions.split(), fill_value=own.pop("fill", None)
            )
            variable[...] = values
            variable.setncatts(own)
    return path


def axes(grid):
    return {"lat": ("lat", grid.lat), "lon": ("lon", grid.lon)}


def save_raster(path, values, corner, crs="EPSG:4326", driver="GTiff", **options):
    with rasterio.open(
        path, "w", driver, *values.shape[::-1], 1, crs, corner, values.dtype, **options
    ) as raster:
        raster.write(values, 1)
    return path


CORNER = rasterio.Affine(0.5, 0, 1.75, 0, -0.25, 44.875)


class TestNetcdf:
    def test_swapped_descending_single_precision_axes(self, tmp_path, ramp_grid, assert_same_grid):
        grid = ramp_grid(west=-105, dlat=1 / 120, dlon=1 / 120)
        variables = {
            "row": ("row", grid.lat.values[::-1].astype("f4"), {"units": "degrees_north"}),
            "Longitude": ("Longitude", grid.lon.values.astype("f4")),
            "z": ("time Longitude row", grid.values[::-1].T[None], {"units": "um/s^2"}),
        }
        found = read_grid(save_netcdf(tmp_path / "a", variables))
        assert_same_grid(found, grid)
        assert found.units == "um/s^2"

    def test_two_dimensional_coordinates(self, tmp_path, ramp_grid, assert_same_grid):
        grid = ramp_grid()
        lat, lon = np.meshgrid(grid.lat, grid.lon, indexing="ij")
        variables = {"lat": ("j i", lat), "lon": ("j i", lon), "z": ("j i", grid)}
        variables |= {"y": ("j", np.arange(4)), "x": ("i", np.arange(5))}
        assert_same_grid(read_grid(save_netcdf(tmp_path / "a", variables)), grid)

    @pytest.mark.parametrize(("fill", "expected"), [(-32767, np.nan), (None, 128 - 32767 / 8)])
    def test_packed_values(self, fill, expected, tmp_path, ramp_grid, assert_same_grid):
        grid = ramp_grid()
        packed = ((grid.values - 128) * 8).astype("i2")
        packed[0, 0], grid[0, 0] = -32767, expected
        attrs = {"scale_factor": 0.125, "add_offset": 128.0, "fill": fill}
        assert_same_grid(
            read_grid(save_netcdf(tmp_path / "a", axes(grid) | {"z": ("lat lon", packed, attrs)})), grid
        )

    @pytest.mark.parametrize(
        ("offset", "limits"), [(0, (2, 4, 44, 44.75)), (1, (1.75, 4.25, 43.875, 44.875))]
    )
    def test_gmts_old_layout(self, offset, limits, tmp_path, ramp_grid, assert_same_grid):
        variables = {
            "x_range": ("side", np.array(limits[:2], float)),
            "y_range": ("side", np.array(limits[2:], float)),
            "dimension": ("side", np.array([5, 4], "i4")),
            "z": ("xysize", ramp_grid().values[::-1].ravel(), {"node_offset": offset}),
        }
        assert_same_grid(read_grid(save_netcdf(tmp_path / "a", variables, "NETCDF3_CLASSIC")), ramp_grid())

    def test_the_role_picks_a_variable_or_the_user_is_asked(self, tmp_path, ramp_grid):
        grid = ramp_grid()
        variables = {"faa": ("lat lon", grid), "dem2": ("lat lon", grid, {"units": "ft"})}
        path = save_netcdf(tmp_path / "a", axes(grid) | variables)
        assert read_grid(path, role="gravity").name == "faa"
        with pytest.warns(TelluroidWarning, match="taking dem2"):
            assert read_grid(path, role="heights").name == "dem2"
        with pytest.raises(InputError, match=r"faa, dem2.*variable="):
            read_grid(path)
        with pytest.raises(InputError, match="no variable 'xi'"):
            read_grid(path, variable="xi")
        assert read_grid(path, variable="FAA").name == "faa"

    @pytest.mark.parametrize(
        "file_format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]
    )
    def test_one_byte_short_is_truncated(self, file_format, tmp_path, saved, ramp_grid, assert_same_grid):
        grid = ramp_grid()
        variables = axes(grid) | {"z": ("lat lon", grid, {"units": "m", "fill": np.nan})}
        content = save_netcdf(tmp_path / "a", variables, file_format, title="Öl").read_bytes()
        assert_same_grid(read_grid(saved(content)), grid)
        assert_same_grid(read_grid(saved(gzip.compress(content))), grid)
        with pytest.raises(InputError, match=f"truncated at offset {len(content) - 1}"):
            read_grid(saved(content[:-1]))

    def test_kilometres_are_not_degrees(self, tmp_path, ramp_grid):
        grid, km = ramp_grid(), {"units": "km"}
        variables = {"y": ("y", grid.lat, km), "x": ("x", grid.lon, km), "z": ("y x", grid)}
        with pytest.raises(InputError, match=r"projected.*crs="):
            read_grid(save_netcdf(tmp_path / "a", variables))

    def test_a_newer_format_version_is_refused(self, tmp_path, ramp_grid):
        variables = axes(ramp_grid()) | {"z": ("lat lon", ramp_grid())}
        with pytest.raises(InputError, match="format version 2"):
            read_grid(save_netcdf(tmp_path / "a", variables, telluroid_format_version=2))

    def test_a_lazy_grid_reads_windows_across_180(self, tmp_path, monkeypatch, ramp_grid, assert_same_grid):
        monkeypatch.setattr("telluroid.io.grids._layer.LARGE", 0)
        grid = ramp_grid(west=179)
        stored = grid.assign_coords(lon=(grid.lon + 180) % 360 - 180).sortby("lon")[::-1]
        path = save_netcdf(tmp_path / "a", axes(stored) | {"z": ("lat lon", stored)})
        lazy = pickle.loads(pickle.dumps(read_grid(path, lazy=True)))
        assert_same_grid(lazy[1:3, 1:4], grid[1:3, 1:4])
        assert lazy[2, 3].values == grid[2, 3].values
        path.unlink()
        with pytest.raises(OSError, match="No such file"):
            lazy.load()


class TestRasters:
    @pytest.mark.parametrize(
        ("driver", "registration"), [("GTiff", "pixel"), ("GTX", "node"), ("GS7BG", "node"), ("GSBG", "node")]
    )
    def test_gdals_own_files(self, driver, registration, tmp_path, ramp_grid, assert_same_grid):
        path = save_raster(tmp_path / "a.gtx", ramp_grid().values[::-1].astype("f4"), CORNER, driver=driver)
        assert_same_grid(read_grid(path), ramp_grid())
        assert describe(path)["registration"] == registration

    def test_scaled_integers_with_no_data(self, tmp_path, ramp_grid, assert_same_grid):
        grid = ramp_grid()
        packed = (grid.values * 8).astype("i2")
        packed[0, 1], grid[0, 1] = -32768, np.nan
        path = save_raster(tmp_path / "a", packed[::-1], CORNER, nodata=-32768)
        with rasterio.open(path, "r+") as raster:
            raster.scales, raster.units = [0.125], ["ft"]
        assert_same_grid(read_grid(path), grid)
        assert read_grid(path).units == "ft"

    def test_gtx_marks_holes_and_reports_a_cut(self, saved):
        content = struct.pack(">4d2i4f", 44, 358, 1, 1, 2, 2, 1, 2, -88.8888, 4)
        np.testing.assert_array_equal(read_grid(saved(content)), [[1, 2], [np.nan, 4]])
        with pytest.raises(InputError, match="truncated at offset 52"):
            read_grid(saved(content[:-4]))

    def test_a_truncated_geotiff_is_refused(self, tmp_path, saved):
        content = save_raster(tmp_path / "a", np.ones((60, 60)), CORNER).read_bytes()
        with pytest.raises(InputError, match="truncated at offset 9000"):
            read_grid(saved(content[:9000]))

    @pytest.mark.parametrize("options", [{}, {"bigtiff": "yes"}, {"endianness": "big"}])
    def test_a_cut_through_trailing_tags_is_refused(self, options, tmp_path, saved):
        path = save_raster(tmp_path / "a", np.ones((4, 5)), CORNER, **options)
        with rasterio.open(path, "r+") as raster:
            raster.update_tags(AREA_OR_POINT="Point", note="moves the tags to the end")
        assert read_grid(path).lon[0] == 2
        for lost in (10, 100, 400):
            with pytest.raises(InputError, match="truncated at offset"):
                read_grid(saved(path.read_bytes()[:-lost]))

    def test_unknown_binary_is_refused(self, saved):
        with pytest.raises(InputError, match="not a format that can be read"):
            read_grid(saved(bytes(range(8)) * 50))


class TestProjected:
    east, north = 480_000 + 1000.0 * np.arange(60), 5_100_000 - 1000.0 * np.arange(50)

    @pytest.fixture
    def values(self, ramp):
        to_degrees = pyproj.Transformer.from_crs(32631, 4326)
        return ramp(*to_degrees.transform(*np.meshgrid(self.east, self.north)))

    def check(self, path, ramp, **options):
        with pytest.warns(TelluroidWarning, match="reprojected from"):
            found = read_grid(path, **options)
        # The ramp bends by 2e-6 over a cell of UTM; half a cell's shift would show as 1e-2.
        np.testing.assert_allclose(
            found, ramp(found.lat.values[:, None], found.lon.values), atol=1e-5, rtol=0
        )
        assert np.ptp(found.lat.values) > 0.42

    def test_geotiff_names_its_system(self, tmp_path, values, ramp):
        corner = rasterio.Affine(1000, 0, 479_500, 0, -1000, 5_100_500)
        self.check(save_raster(tmp_path / "a", values, corner, "EPSG:32631"), ramp)

    def test_netcdf_names_it_in_cf_terms(self, tmp_path, values, ramp):
        mapping = {key: value for key, value in pyproj.CRS(32631).to_cf().items() if key != "crs_wkt"}
        variables = {
            "y": ("y", self.north / 1000, {"units": "km"}),
            "x": ("x", self.east / 1000, {"units": "km"}),
            "z": ("y x", values, {"grid_mapping": "utm"}),
            "utm": ("", 0, mapping),
        }
        self.check(save_netcdf(tmp_path / "a", variables), ramp)

    def test_esri_needs_a_sidecar_or_an_option(self, tmp_path, values, ramp):
        header = "ncols 60\nnrows 50\nxllcenter 480000\nyllcenter 5051000\ncellsize 1000"
        np.savetxt(path := tmp_path / "a.asc", values, header=header, comments="")
        with pytest.raises(InputError, match=r"projected.*crs="):
            read_grid(path)
        self.check(path, ramp, crs="EPSG:32631")
        path.with_suffix(".prj").write_text(pyproj.CRS(32631).to_wkt("WKT1_ESRI"))
        self.check(path, ramp)

    def test_a_list_of_projected_nodes_is_a_grid(self, tmp_path, values, ramp):
        rows = np.column_stack(
            [*(axis.ravel() for axis in np.meshgrid(self.east, self.north)), values.ravel()]
        )
        np.savetxt(path := tmp_path / "a", rows)
        with pytest.raises(InputError, match=r"projected.*crs="):
            read_grid(path, lat_first=False)
        self.check(path, ramp, crs="EPSG:32631", lat_first=False)


def test_xarray_writes_what_we_read(tmp_path, ramp_grid, assert_same_grid):
    xr.Dataset({"geoid": ramp_grid().rename(lat="latitude", lon="longitude")}).to_netcdf(tmp_path / "a")
    assert_same_grid(read_grid(tmp_path / "a"), ramp_grid())
