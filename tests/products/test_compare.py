from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from telluroid import InputError, compare, geoid_separation, normal_field, read_grid, read_points

LAT, LON = np.linspace(44, 48, 21), np.linspace(178, 184, 31)


def surface(lat, lon):
    return 45 + 0.5 * (lat - 46) - 0.3 * (lon - 181)


def datum_terms(lat, lon):
    phi, lam = np.radians(np.broadcast_arrays(lat, lon))
    return np.stack([phi**0, np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


RESULT = xr.DataArray(surface(LAT[:, None], LON), coords={"lat": LAT, "lon": LON}, name="zeta")
SHIFT = np.array([3.0, -5, 2, 4])


def control(count=30, noise=0.0):
    random = np.random.default_rng(0)
    lat, lon = random.uniform(44, 48, count), random.uniform(178, 184, count)
    zeta = surface(lat, lon) + datum_terms(lat, lon) @ SHIFT + noise * random.normal(size=count)
    return {"lat": lat, "lon": (lon + 180) % 360 - 180, "zeta": zeta}


def test_statistics_match_fits_made_one_by_one():
    points = control(noise=0.03)
    residual = points["zeta"] - surface(points["lat"], points["lon"] % 360)
    terms, statistics = datum_terms(points["lat"], points["lon"]), compare(RESULT, points).statistics
    assert statistics.loc[("zeta", 0), "mean"] == pytest.approx(residual.mean())
    assert statistics.loc[("zeta", 0), "std"] == pytest.approx(residual.std(ddof=1))
    for count in (1, 4):
        design = terms[:, :count]
        left = residual - design @ np.linalg.lstsq(design, residual)[0]
        unseen = [
            residual[i] - design[i] @ np.linalg.lstsq(design[others], residual[others])[0]
            for i, others in enumerate(~np.eye(30, dtype=bool))
        ]
        assert statistics.loc[("zeta", count), "std"] == pytest.approx(left.std(ddof=1))
        assert statistics.loc[("zeta", count), "leave_one_out"] == pytest.approx(
            np.linalg.norm(unseen) / 30**0.5
        )


def test_three_parameters_take_out_a_tilt():
    points = control()
    points["zeta"] = surface(points["lat"], points["lon"] % 360) + 2 + 0.1 * (points["lat"] - 46)
    statistics = compare(RESULT, points).statistics["std"]
    assert statistics["zeta", 3] < 0.02 * statistics["zeta", 1]


def test_the_hybrid_surface_is_in_the_controls_datum():
    hybrid = compare(RESULT, control()).hybrid(4)
    np.testing.assert_allclose(hybrid, RESULT + datum_terms(LAT[:, None], LON) @ SHIFT, atol=1e-8)


def test_few_points_get_only_the_fits_they_overdetermine():
    found = compare(RESULT, control(4))
    assert found.statistics.loc["zeta"].index.tolist() == [0, 1, 3]
    with pytest.raises(InputError, match="too few"):
        found.hybrid(4)


def test_tables_are_matched_by_place_and_height():
    table = xr.Dataset(
        {"xi": ("point", [1.0, 2, 3]), "eta": ("point", [0.0, 0, 0]), "height": ("point", [0, 900, 5])},
        {"lat": ("point", [45, 45, 46]), "lon": ("point", [350, 350, 351])},
    )
    observed = {
        "id": ["c", "b", "x"],
        "lat": [46, 45, 47],
        "lon": [-9, -10, 0],
        "height": [5, 901, 0],
        "xi": [3.5, 2.25, 0],
    }
    found = compare(table, observed)
    assert "'x'" in repr(found)
    np.testing.assert_allclose(found.points["xi_residual"], [0.5, 0.25, np.nan])
    with pytest.raises(InputError, match="on a grid"):
        found.hybrid()


def test_geoid_heights_are_held_against_the_geoid():
    both, points = xr.Dataset({"zeta": RESULT, "geoid": RESULT - 1}), control()
    means = [compare(both, points, geoid=geoid).statistics["mean"].iloc[0] for geoid in (False, True)]
    assert means[1] - means[0] == pytest.approx(1)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ({"lat": 0, "lon": 0, "zeta": 1}, "at any of the points"),
        ({"lat": 45, "lon": 180, "xi": 1}, "in common"),
    ],
)
def test_nothing_to_compare_is_an_error(points, message):
    with pytest.raises(InputError, match=message):
        compare(RESULT, points)


def test_the_separation_is_the_normal_height_less_helmerts():
    normal_height, anomaly, surface_gamma = np.array([0.0, 800, 3000]), np.array([20.0, -40, 150]), 980_619.92
    number = normal_height * (surface_gamma - 0.1543 * normal_height)
    gravity = surface_gamma - 0.3086 * normal_height + anomaly
    helmert = number / (gravity + (0.1543 - 0.11197) * normal_height)
    points = {"lat": 45, "lon": 0, "height": normal_height, "anomaly": anomaly}
    np.testing.assert_allclose(geoid_separation(points), normal_height - helmert, atol=5e-4)

    dem, grid = 0 * RESULT + 3000, (0 * RESULT + 150).sel(lat=slice(44.5, 46))
    assert geoid_separation(grid, dem).sel(lat=45).values == pytest.approx(3000 - helmert[2], abs=5e-4)
    assert not geoid_separation(grid, -dem).any()
    with pytest.raises(InputError, match="does not cover"):
        geoid_separation(grid, dem[:3])


def test_observed_gravity_gets_the_air_back():
    """GRS80's table has 0.68 mGal at 2 km."""
    place = {"lat": 45, "lon": 0, "height": 2000.0}
    corrected = 1e5 * normal_field(45, 2000).gravity.item() + 30
    truth = geoid_separation(place | {"anomaly": 30}).item()
    assert geoid_separation(place | {"gravity": corrected - 0.68}).item() == pytest.approx(truth, abs=2e-5)
    assert geoid_separation(place | {"gravity": corrected}, atmosphere=False).item() == pytest.approx(truth)
    found = geoid_separation(place | {"anomaly": 30 - 0.68}, atmosphere=True)
    assert found.item() == pytest.approx(truth, abs=2e-5)


def test_observed_gravity_at_a_lone_h_is_refused_until_it_is_named(command):
    Path("g.csv").write_text("lat,lon,h,gravity\n45,7,2000,980050\n")
    with pytest.raises(InputError, match="--columns"):
        command("geoid g.csv -o out.csv")
    command("geoid g.csv --columns lat,lon,height,gravity -o out.csv")


@pytest.mark.filterwarnings("error::telluroid.TelluroidWarning")
def test_the_geoid_takes_the_quasigeoids_labels_and_makes_an_ellipsoidal_dem_normal(command):
    flat = 0 * RESULT.drop_attrs()
    (flat + 100).rename("anomaly").to_netcdf("g.nc")
    (RESULT + 2000).rename("ellipsoidal_height").to_netcdf("dem.nc")
    result = xr.Dataset({"zeta": RESULT, "near_edge": (flat + (flat.lat < 45)).astype("int8")})
    result.assign_attrs(tide_system="zero-tide").to_netcdf("zeta.nc")
    command("geoid g.nc --heights dem.nc --quasigeoid zeta.nc -o out.nc")
    found = xr.load_dataset("out.nc")
    np.testing.assert_allclose(found.geoid - RESULT, -0.253, atol=1e-3)
    assert found.tide_system == "zero-tide"
    np.testing.assert_array_equal(found.near_edge, result.near_edge)
    for option, holes in (("", result.near_edge), ("--keep-edge", 0)):
        command(f"geoid g.nc --heights dem.nc --quasigeoid zeta.nc {option} -o out.gtx")
        np.testing.assert_array_equal(read_grid("out.gtx").isnull(), holes)
    result.assign_attrs(field="local").to_netcdf("local.nc")
    for option in ("", "--quasigeoid local.nc"):
        with pytest.raises(InputError, match="ellipsoidal heights"):
            command(f"geoid g.nc --heights dem.nc {option} -o other.nc")


def test_the_users_columns_are_kept_as_they_were_typed(command):
    RESULT.to_netcdf("result.nc")
    rows = (
        "id,lat,lon,zeta,code,class,zeta_residual,sigma",
        "A,45,180,45.5,007,1.10,9,0.1",
        "B,46,181,45,012,II,8,0.2",
    )
    Path("control.csv").write_text("\n".join(rows))
    command("compare result.nc control.csv -o out.csv")
    given, written = (pd.read_csv(name, dtype=str) for name in ("control.csv", "out.csv"))
    kept = ["id", "code", "class", "sigma"]
    pd.testing.assert_frame_equal(written[kept], given[kept])
    assert written["input_zeta_residual"].tolist() == ["9", "8"]
    np.testing.assert_allclose(written["zeta_residual"].astype(float), [0.7, 0], atol=1e-6)
    points = compare(RESULT, read_points("control.csv", role="control")).points
    assert points["class"].values.tolist() == ["1.10", "II"]
