"""What labels and attributes say."""

import numpy as np
import pytest
import xarray as xr

from telluroid._meaning import Meaning


@pytest.mark.parametrize(
    ("kind", "labels"),
    [
        (
            "ellipsoidal",
            "GPS height|GNSSHeight|gpsalt|GPS_Z|ellipsoidhgt|HAE|h_over_ell|igs08_geodetic_ht|h_ETRS89",
        ),
        ("ellipsoidal", "height_above_reference_ellipsoid|Elevation above WGS84|height (ellipsoidal)"),
        (
            "orthometric",
            "navd88_orthometric_ht|orthoheight|h_over_geoid|height (NAVD88)|GPS orthometric height",
        ),
        ("normal", "HN|H\u03b3|normal height|H_DHHN2016|height EVRF2019|altitude NGF-IGN69"),
        ("above sea level", "hmsl|Height above sea level|elevation_amsl|normal-orthometric height"),
        (None, "H|gndelev|Ground Elevation|surface_altitude|H_zerotide"),
    ],
)
def test_the_kinds_of_height(kind, labels):
    for label in labels.split("|"):
        meaning = Meaning.described(label, {})
        assert (meaning.quantity, meaning.height_kind, meaning.unread) == ("height", kind, ()), label
        assert meaning.rank is not None, label


@pytest.mark.parametrize(
    "label",
    [
        "insthgt",
        "height above ground",
        "antenna height",
        "height_error",
        "sea surface height",
        "normal gravity",
    ],
)
def test_other_heights_are_not_the_stations(label):
    assert Meaning.described(label, {}).rank is None


@pytest.mark.parametrize(
    ("name", "attrs", "quantity"),
    [
        ("z", {"long_name": "Complete Bouguer anomaly"}, "bouguer"),
        ("anomaly", {"long_name": "Bougueranomalie"}, "bouguer"),
        ("z", {"long_name": "z", "description": "Isostatic residual gravity of Utah"}, "isostatic"),
        ("gravity_anomaly_bg", {}, "bouguer"),
        ("z", {"title": "Vertical gravity gradient"}, "gradient"),
        ("z", {"title": "Gravity and magnetic grids"}, None),
        ("faa", {"title": "Bouguer gravity survey"}, "anomaly"),
        ("xi", {"long_name": "north deflection of the vertical"}, "xi"),
        ("Disturbance", {}, "disturbance"),
        ("gravity", {"long_name": "gravity disturbance"}, "disturbance"),
        ("z", {"long_name": "Free-air anomaly derived from Bouguer anomalies"}, "anomaly"),
        ("z", {"long_name": "Gravity anomaly on the geoid"}, "anomaly"),
        ("z", {"long_name": "EGM96 geoid heights"}, "geoid"),
        ("height", {"standard_name": "geoid_height_above_reference_ellipsoid"}, "geoid"),
        ("z", {"long_name": "Elevation, EGM96 geoid"}, "height"),
        ("geoid", {"vertical_datum": "NGF-IGN69"}, "zeta"),
        ("z", {"long_name": "Quasigeoid heights"}, "zeta"),
        ("z", {"positive": "down"}, "depth"),
        ("elevation", {"long_name": "Bathymetry"}, "height"),
        ("Band1", {"long_name": "GDAL Band Number 1"}, None),
    ],
)
def test_the_quantity(name, attrs, quantity):
    meaning = Meaning.described(name, attrs)
    assert (meaning.quantity, meaning.unread) == (quantity, ())


@pytest.mark.parametrize(
    ("name", "long_name", "unread"),
    [
        ("z", "Faye anomaly", "faye"),
        ("faa_residual", "", "residual"),
        ("height (local)", "", "local"),
        ("disturbance", "gravity anomaly", "gravity anomaly"),
        ("z", "anomaly, 4 km", "4 km"),
        ("z", "Free-air anomaly from flights at 4000 m", "at 4000 m"),
        ("z", "wind speed", "wind speed"),
    ],
)
def test_what_is_not_understood_is_kept(name, long_name, unread):
    assert " ".join(Meaning.described(name, {"long_name": long_name}).unread) == unread


@pytest.mark.parametrize(
    ("attrs", "coords", "kind"),
    [
        ({"long_name": "gravity disturbance at 4 km above the ellipsoid"}, {}, "ellipsoidal"),
        ({"long_name": "anomaly, upward continued to 4,000 m"}, {}, None),
        ({"height_over_ell": "4000.0000 m"}, {}, "ellipsoidal"),
        ({"Flight altitude": "4 km"}, {}, None),
        ({"flight_altitude": "4,000 m"}, {}, None),
        ({"flight_altitude": 4, "flight_altitude_units": "km"}, {}, None),
        ({"long_name": "Free-air anomaly, 4000 m above sea level"}, {}, "above sea level"),
        ({"long_name": "Free-air anomaly upward continued 4 km"}, {}, None),
        ({"long_name": "Free-air anomaly upward continued by 4 km"}, {}, None),
        ({"title": "Airborne free-air anomaly, flight altitude 4000 m"}, {}, None),
        ({}, {"upward": 4000.0}, None),
    ],
)
def test_the_altitude(attrs, coords, kind):
    meaning = Meaning.of(xr.DataArray(np.zeros((2, 2)), coords, attrs=attrs))
    assert (meaning.altitude, meaning.altitude_kind) == (4000, kind)


@pytest.mark.parametrize(
    "label", ["anomaly at 2 km resolution", "anomaly gridded at 2 km", "anomaly at 500 m line spacing"]
)
def test_a_resolution_is_no_altitude(label):
    meaning = Meaning.described("z", {"long_name": label})
    assert (meaning.altitude, meaning.unread) == (None, ())


@pytest.mark.parametrize(
    ("attrs", "is_ellipsoidal"),
    [
        ({"title": "SRTM DEM, geodetic coordinates"}, False),
        ({"title": "DEM, heights above the WGS84 ellipsoid"}, True),
        ({"vertical_datum": "GPS heights reduced with GEOID18"}, False),
        ({"vertical_datum": "WGS84 ellipsoid"}, True),
    ],
)
def test_a_sentence_must_be_plain_to_make_heights_ellipsoidal(attrs, is_ellipsoidal):
    assert Meaning.described("z", attrs).is_ellipsoidal == is_ellipsoidal
