"""Files that others published, against independent readers and against each other."""

import numpy as np
import pyharm
import pytest
import rasterio

from telluroid import InputError, describe, read_grid, read_model, read_points

pytestmark = pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")


@pytest.mark.parametrize("name", ["fr_ign_RAF20.tif", "SRTMGL3_colorado.asc", "AK_gulf_grav.nc"])
def test_gdal_sees_the_same_nodes(name, real_data):
    grid = read_grid(real_data / "formats" / name)
    with rasterio.open(real_data / "formats" / name) as raster:
        np.testing.assert_array_equal(grid[::-1], raster.read(1))
        assert raster.xy(raster.height - 1, 0) == pytest.approx(
            (grid.lon.values[0], grid.lat.values[0]), abs=1e-8
        )


@pytest.mark.parametrize(
    "names",
    [
        ("OSGM15_Malin.gri", "OSGM15_Malin.gtx"),
        ("example.1.isg", "example.2.isg"),
    ],
)
def test_one_grid_in_two_forms(names, real_data, assert_same_grid):
    one, other = (read_grid(real_data / "formats" / name) for name in names)
    assert_same_grid(one, other, 1e-5)


@pytest.mark.parametrize(
    ("name", "epoch"),
    [
        ("EGM2008_120.gfc", None),
        ("ITSG-Grace2018s.gfc", "20140301"),
        ("EIGEN-6S4-v2-truncated", "20100701.1200"),
        ("g007_eigen_05c_coef", "20100701"),
    ],
)
def test_pyharm_reads_the_same_coefficients(name, epoch, real_data):
    path = real_data / "formats" / name
    model, other = read_model(path, epoch=epoch), pyharm.shc.Shc.from_file("gfc", str(path), epoch=epoch)
    order, degree = np.triu_indices(model.max_degree + 1)
    np.testing.assert_allclose(model.cosine[degree, order], other.c, rtol=0, atol=1e-17)
    np.testing.assert_allclose(model.sine[degree, order], other.s, rtol=0, atol=1e-17)


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("formats/osu91a1f_16.nc", (181, 360)),
        ("formats/icgem-sample-with-height.gdf", (7, 8)),
        ("models/EGM96_gravity.gdf", (19, 36)),
        ("formats/example.3.isg", (4, 6)),
        ("newmexico/nmdtm", (420, 360)),
        ("auvergne/elevation.xyz", (200, 300)),
    ],
)
def test_grids_have_their_published_size(name, shape, real_data):
    assert describe(real_data / name, lat_first=True)["shape"] == shape


@pytest.mark.parametrize(
    ("name", "role", "count", "column"),
    [
        ("nmfa", "gravity", 2920, "anomaly"),
        ("nmdfv", "control", 128, "eta"),
        ("nmzeta.dat", "control", 20, "zeta"),
    ],
)
def test_gravsoft_lists(name, role, count, column, real_data):
    assert read_points(real_data / "newmexico" / name, role=role)[column].size == count


def test_a_projected_surfer_grid_is_refused(real_data):
    with pytest.raises(InputError, match="projected"):
        read_grid(real_data / "formats" / "surfer-grid.grd")
