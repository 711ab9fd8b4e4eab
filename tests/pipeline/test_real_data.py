"""Third-party surveys against their control points, with default settings."""

import numpy as np
import pytest

import telluroid

pytestmark = pytest.mark.filterwarnings("ignore::telluroid.TelluroidWarning")


@pytest.fixture(scope="module")
def new_mexico(real_data):
    folder = real_data / "newmexico"
    controls = [telluroid.read_points(folder / name, role="control") for name in ("nmzeta.dat", "nmdfv")]
    result = telluroid.solve(
        telluroid.read_points(folder / "nmfa", role="gravity"),
        telluroid.read_grid(folder / "nmdtm"),
        telluroid.read_model(real_data / "models" / "EGM96.gfc"),
        at={name: np.concatenate([each[name] for each in controls]) for name in ("lat", "lon", "height")},
        geoid=True,
    )
    return result, controls, *(telluroid.compare(result, each).statistics["std"] for each in controls)


def test_new_mexico_beats_a_planar_solution(new_mexico):
    result, controls, heights, deflections = new_mexico
    assert heights["zeta", 4] < 0.031
    assert deflections["xi", 0] < 0.70
    assert deflections["eta", 0] < 0.94
    np.testing.assert_allclose(result["separation"][:20], controls[0]["separation"], atol=0.01)


@pytest.mark.xfail(strict=True, reason="it is 4.1 cm, of which a tilt is a good part")
def test_new_mexicos_heights_beat_it_without_a_fit(new_mexico):
    assert new_mexico[2]["zeta", 0] < 0.040


def test_auvergne_matches_the_published_geoids(real_data):
    folder = real_data / "auvergne"
    result = telluroid.solve(
        *(telluroid.read_grid(folder / name, lat_first=True) for name in ("anomaly.xyz", "elevation.xyz")),
        telluroid.read_model(real_data / "models" / "ITU_GGC16.gfc"),
    )
    control = telluroid.read_points(folder / "gnss.dat", role="control", lat_first=True)
    statistics = telluroid.compare(result, control).statistics
    assert statistics.loc[("zeta", 0), "count"] == 75
    assert statistics.loc[("zeta", 0), "std"] <= 0.033
    assert statistics.loc[("zeta", 4), "std"] <= 0.0275


def test_flight_lines_run_as_they_are_and_are_validated_against_each_other(real_data):
    columns = "line,time,lat,lon,ellipsoidal_height,gravity"
    flights = telluroid.read_points(
        real_data / "gravd" / "CN03_Supplement1.txt", role="gravity", columns=columns
    )
    grid = telluroid.grid_stations(
        flights, model=telluroid.read_model(real_data / "models" / "EGM96.gfc"), sea_level=True
    ).grid
    assert "air, 18798 readings on 7 lines" in grid.attrs["surveys"]
    assert 1 < grid.attrs["cross_validation_rms_mgal"] < 8


@pytest.mark.slow
def test_south_africas_raw_archive_gives_what_the_mended_one_does(real_data):
    folder = real_data / "southafrica"
    raw = telluroid.read_points(folder / "gravity.ast.xz", role="gravity", lat_first=True)
    dem = telluroid.read_grid(folder / "topography.nc.xz")
    model, aloft = telluroid.read_model(real_data / "models" / "EGM96.gfc"), np.arange(13150, 13154)
    mended = raw.assign(height=raw["height"].clip(min=0)).copy(deep=True)
    mended["gravity"][aloft] -= 90  # which takes their bump away
    reports = []
    first, second = (
        telluroid.solve(each, dem, model, uncertainty=False, on_stations=reports.append)
        for each in (raw, mended)
    )
    assert set(reports[0]["reason"].values[aloft]) == {"height off the DEM"}
    assert abs(first["zeta"] - second["zeta"]).where(dem.interp_like(first) > 0).max() < 0.03
    reference = telluroid.read_grid(folder / "sageoid2010.tif")
    found = telluroid.compare(first, reference, model=model, skip_edge=True, quasigeoid=True)
    assert (found.statistics["std"] < 0.8 * found.model_statistics["std"]).all()
