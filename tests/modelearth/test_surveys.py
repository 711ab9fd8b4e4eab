"""Surveys have the layouts, errors and faults that they are asked for, and the exports tell them truly."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import ndimage
from scipy.spatial import KDTree

import modelearth
import telluroid
from modelearth import Sampling
from modelearth.earths._region import north_east
from telluroid import InputError, TelluroidWarning

CLEAN = {"blunders": 0, "height_blunders": 0, "clusters": 0, "depths": 0}


def errors(earth, table):
    return (table.anomaly - earth.truth(table).anomaly).values


@pytest.fixture(scope="module")
def archive(small, tmp_path_factory):
    changes = {"blunders": 0.02, "height_blunders": 0.02, "ship_tracks": 5, "flight_spacing": 12_000.0}
    earth = modelearth.model("rock-archive", **small, **changes)
    return earth, modelearth.export(earth, tmp_path_factory.mktemp("archive"))


def test_stations_keep_to_the_valleys_and_leave_their_gap():
    earth = modelearth.model("fractal", stations=1500, valleys=1.0, gaps=1, gap_width=20_000)
    stations, even = earth.observations(), modelearth.model("fractal", stations=1500).observations()
    assert stations.sizes["point"] == 1500
    assert stations.height.mean() < even.height.mean() - 50
    places = np.transpose(north_east(earth.region, stations.lat.values, stations.lon.values))
    probes = np.mgrid[-20e3:20e3:500, -20e3:20e3:500].reshape(2, -1).T
    assert 9700 < KDTree(places).query(probes)[0].max() < 13_000


def test_the_mountains_are_surveyed_as_described():
    sampling = modelearth.models()["rock-mountains"].parameters
    assert (sampling["stations"], sampling["gaps"], sampling["gap_width"]) == (4200, 1, 54_000)
    air = modelearth.model(
        "mountain", half_width=85_000.0, flight_spacing=sampling["flight_spacing"]
    ).surveys()["air"]
    assert np.unique(air.line).size == 17
    assert air.height.mean() == pytest.approx(5200, abs=10)


def test_each_survey_has_its_own_noise_and_offset():
    earth = modelearth.model("mountain", stations=9000, surveys=3, noise=1.0, survey_offset=3.0)
    ground = earth.surveys()["ground"]
    found = ground.to_dataframe().assign(error=errors(earth, ground)).groupby("survey")
    np.testing.assert_allclose(found.error.mean(), found.offset.first(), atol=0.2)
    np.testing.assert_allclose(found.error.std(), found.noise.first(), rtol=0.1)
    assert found.offset.first().abs().tolist()[:2] == [0, 3]
    assert found.noise.first().nunique() == 3


def test_flight_lines_have_correlated_noise_and_biases():
    earth = modelearth.model("mountain", flight_spacing=1500.0)
    air = earth.surveys()["air"]
    noise = (errors(earth, air) - air.offset.values).reshape(200, -1)
    assert noise.std() == pytest.approx(1.2, rel=0.05)
    assert np.mean(noise[:, 6:] * noise[:, :-6]) / noise.var() == pytest.approx(1 / np.e, abs=0.04)
    assert air.offset.std() == pytest.approx(1.5, rel=0.15)
    assert abs(air.offset.mean()) == pytest.approx(2, abs=0.35)


def test_the_air_overhead_weighs_what_its_pressure_says():
    plain, under_air = (
        modelearth.model("cone-30-coarse", atmosphere=each).observations() for each in (False, True)
    )
    pressure = 101_325 * (1 - 2.25577e-5 * plain.height) ** 5.25588
    np.testing.assert_allclose(
        plain.anomaly - under_air.anomaly, 4e5 * np.pi * 6.6743e-11 * pressure / 9.8, atol=0.01
    )


def test_ships_sail_and_stations_stand_on_land(archive):
    earth, _ = archive
    surveys = replace(earth, sampling=replace(earth.sampling, **CLEAN)).surveys()
    ground, ship, grid = surveys["ground"], surveys["ship"], surveys["altimetry"]
    assert (earth.crust.solid(ground.lat.values, ground.lon.values) >= 0).all()
    assert (earth.crust.solid(ship.lat.values, ship.lon.values) < -15).all()
    assert not ship.height.any()
    assert (errors(earth, ship) - ship.offset.values).std() == pytest.approx(1.5, rel=0.35)
    misfit = (grid.anomaly - earth.truth(grid[["lat", "lon"]]).anomaly).values
    offshore = ndimage.binary_erosion(grid.at_sea.values, iterations=2)
    assert 0.5 < misfit[offshore].std() < 8 < np.abs(misfit[~grid.at_sea.values]).max()


def test_the_export_names_exactly_the_rows_that_are_faulty(archive, tmp_path):
    earth, files = archive
    clean = modelearth.export(replace(earth, sampling=replace(earth.sampling, **CLEAN)), tmp_path)
    faults = pd.read_csv(files["faults"])
    assert set(faults.fault) == {"gravity", "height", "gravity cluster", "height cluster", "depth"}
    assert "faults" not in clean
    for stem, value in (("gravity", "anomaly"), ("ship", "anomaly")):
        dirty, sound = (pd.read_csv(each[stem]) for each in (files, clean))
        listed = faults[faults.file == f"{stem}.csv"]
        assert list(listed.row - 1) == list(np.flatnonzero((dirty != sound).any(axis=1)))
        assert list(listed.id) == list(dirty.id[listed.row - 1])
        change = (dirty[["height", value]] - sound[["height", value]]).iloc[listed.row - 1]
        in_gravity = listed.fault.str.startswith("gravity").values
        np.testing.assert_allclose(np.where(in_gravity, change[value], change.height), listed.fault_size)
    assert (faults.fault == "depth").sum() == pytest.approx(len(dirty) / 2, abs=1)


def test_every_file_holds_the_same_earth(archive):
    earth, files = archive
    surveys, grs80 = earth.surveys(), telluroid.Ellipsoid.named("GRS80")
    air = telluroid.read_points(files["air"], role="gravity")

    def atmosphere(height):
        return 0.874 - 9.9e-5 * height + 3.56e-9 * height**2

    disturbance = air.gravity - 1e5 * grs80.normal_gravity(air.lat, air.ellipsoidal_height)
    disturbance += atmosphere(surveys["air"].height.values)
    np.testing.assert_allclose(disturbance, surveys["air"].disturbance, atol=1e-4)
    observed, anomalies = (
        telluroid.read_points(files[stem], role="gravity") for stem in ("observed", "gravity")
    )
    formed = observed.gravity - 1e5 * grs80.normal_gravity(observed.lat, observed.height)
    formed += atmosphere(observed.height)
    np.testing.assert_allclose(formed, anomalies.anomaly, atol=0.6)  # a wrong height has a round gradient
    parts = [telluroid.read_points(files[f"ground-{number}"], role="gravity") for number in (1, 2, 3)]
    assert sorted(np.concatenate([part.id for part in parts])) == sorted(anomalies.id.values)
    assert ["ellipsoidal_height" in part for part in parts] == [False, False, True]
    benchmarks = telluroid.read_points(files["gnss"], role="control")
    assert (benchmarks.zeta - earth.truth(benchmarks).zeta).std() == pytest.approx(0.015, rel=0.3)
    told = pd.DataFrame(json.loads(files["surveys"].read_text())["surveys"])
    assert told.groupby("file").rows.sum().to_dict() == {
        f"{stem}.csv": surveys[name].sizes["point"]
        for stem, name in (("air", "air"), ("gravity", "ground"), ("ship", "ship"))
    }


def test_the_tiles_are_the_dem_with_its_errors_and_voids_on_land(archive):
    earth, files = archive
    whole, exact, voids = telluroid.read_grid(files["heights"]), earth.heights(), 0
    assert (whole.values - exact.values).std() == pytest.approx(5, rel=0.25)
    covered = np.zeros(whole.shape, bool)
    for path in (files[f"tile-{row}-{column}"] for row in (1, 2, 3) for column in (1, 2, 3)):
        tile = telluroid.read_grid(path)
        same = whole.sel(lat=tile.lat, lon=tile.lon, method="nearest", tolerance=1e-6)
        hole = np.isnan(tile.values)
        np.testing.assert_allclose(tile.values[~hole], same.values[~hole], atol=1e-3)
        assert (same.values[hole] > -30).all()
        covered[np.ix_(whole.lat.isin(same.lat), whole.lon.isin(same.lon))] = True
        voids += hole.sum()
    assert covered.all()
    assert voids >= 4


def test_a_users_stations_keep_their_places_names_and_sigmas():
    table = pd.DataFrame(
        {"lat": np.linspace(44.9, 45.1, 400), "lon": 10.02, "sigma": np.resize([0.1, 5, np.nan, 0], 400)}
    )
    earth = modelearth.model("cone-30", stations=table.assign(id=[f"P{n}" for n in range(400)]), noise=2.0)
    ground = earth.surveys()["ground"]
    np.testing.assert_array_equal(ground.lat, table.lat)
    assert ground.id[7] == "P7"
    np.testing.assert_allclose(errors(earth, ground).reshape(-1, 4).std(axis=0), [0.1, 5, 2, 0], rtol=0.2)


@pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")
def test_a_users_surveys_keep_their_names(tmp_path):
    path = tmp_path / "stations.csv"
    path.write_text("Lat,Lon,Survey,Sigma\n45,10,1985,1\n45.1,10,,1\n45.2,10,1990,2\n")
    ground = modelearth.model("cone-30", stations=path).surveys()["ground"]
    assert ground.survey.values.tolist() == ["1985", "unnamed", "1990"]


def test_what_is_done_to_a_users_stations_is_said():
    table = {"lat": [45, 45.2, 45.2, 50], "lon": 10, "height": [3990, 0, 6000, 0], "anomaly": 1.0}
    with pytest.warns(
        TelluroidWarning, match="1 stations lie outside.*1 are over.*7.1 m rms.*anomaly is not used"
    ):
        assert modelearth.model("cone-30", stations=table).observations().height.values.tolist() == [
            4000,
            0,
            6000,
        ]


def test_a_parameter_that_cannot_act_is_reported_unless_it_is_the_models_own(small, recwarn):
    grid = modelearth.model("rock-mountains", **small | {"stations": 0}).observations()
    assert grid.anomaly.dims == ("lat", "lon")
    assert not [each for each in recwarn if each.category is TelluroidWarning]
    with pytest.warns(TelluroidWarning, match="flight_noise has no effect without flight_spacing"):
        Sampling(flight_noise=3)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"ship_tracks": 3}, "needs a sea"),
        ({"altimetry_spacing": 2000}, "needs a sea"),
        ({"flight_spacing": 5000, "flight_height": 2000}, "does not clear the ground"),
        ({"stations": 50, "gaps": 1, "gap_width": 1e6}, "no room"),
        ({"stations": 50, "blunders": 5}, "at most 0.5"),
        ({"stations": 2, "surveys": 3}, "cannot make 3 surveys"),
        ({"stations": {"lat": [10, 11], "lon": [45, 45]}}, "check the order"),
        ({"stations": {"lat": [100], "lon": [45]}}, "latitude from -90 to 90"),
        ({"stations": {"x": [1]}}, "lat and lon"),
        ({"stations": xr.Dataset(coords={"lat": [1, 2], "lon": [1, 2]})}, "is a grid"),
    ],
)
def test_an_impossible_survey_is_refused(parameters, message):
    with pytest.raises(InputError, match=message):
        modelearth.model("cone-30-coarse", **parameters).surveys()
