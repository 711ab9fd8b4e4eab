import numpy as np
import pytest
import xarray as xr


def _ramp(lat, lon):
    """Linear, and different along the two axes, so that any shift, flip or swap shows."""
    return 40 + 2 * np.asarray(lat) - 0.25 * np.asarray(lon)


@pytest.fixture(scope="session")
def ramp():
    return _ramp


@pytest.fixture(scope="session")
def ramp_grid():
    def build(south=44.0, west=2.0, dlat=0.25, dlon=0.5, rows=4, columns=5):
        lat, lon = south + dlat * np.arange(rows), west + dlon * np.arange(columns)
        values = _ramp(lat[:, None], lon)
        return xr.DataArray(values, {"lat": lat, "lon": lon}, name="zeta", attrs={"units": "m"})

    return build


@pytest.fixture(scope="session")
def assert_same_grid():
    def check(found, expected, tolerance=1e-9):
        assert found.dims == ("lat", "lon")
        np.testing.assert_allclose(found.lat, expected.lat, rtol=0, atol=1e-9)
        np.testing.assert_allclose(found.lon, expected.lon, rtol=0, atol=1e-9)
        np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)

    return check


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Save text or bytes under a name with no extension, so that only the content can tell the format."""
    path = tmp_path_factory.mktemp("saved") / "input"

    def save(content, encoding="utf-8"):
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save
