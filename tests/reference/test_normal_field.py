import mpmath
import numpy as np
import pytest
import xarray as xr

from telluroid import (
    Ellipsoid,
    InputError,
    TelluroidWarning,
    geopotential_number,
    gravity_formula,
    normal_field,
    normal_height,
)

KRASOVSKY = Ellipsoid.named("Krasovsky")
LATITUDES = np.arange(-90, 90.1, 0.5)

# lat, height; gravitation north and up, geocentric then geodetic; gravity north and up; potential
CHECK_VALUES = """
  0     0  0               -9.8144063267773  0               -9.8144063267773
           0               -9.78049         62638987.599623
 45     0 -0.0159996116423 -9.8233535674565  0.0169866118495 -9.8233519103130
           0               -9.8063652984635 62638987.599623
 90     0  0               -9.8323553215629  0               -9.8323553215629
           0               -9.8323553215629 62638987.599623
 30 10000 -0.0137211838664 -9.7881186139948  0.0146510480785 -9.7881172663239
          -0.0000704807331 -9.7626188304570 62541207.559253
-60 40000  0.0135610135588 -9.7056714053135 -0.0145345161990 -9.7056699962881
           0.0002807881458 -9.6971163763365 62248665.990595
 50   1e6 -0.0088038735681 -7.3405562569910  0.0121874098520 -7.3405514191565
          -0.0071643748583 -7.3243133437435 54161730.130502
"""


def test_check_values_in_both_local_frames():
    lat, height, *vectors, potential = np.array(CHECK_VALUES.split(), float).reshape(-1, 9).T
    options = {"frame": "geocentric", "centrifugal": False}, {"centrifugal": False}, {}
    fields = [normal_field(lat, height, ellipsoid=KRASOVSKY, **each) for each in options]
    found = [field[name] for field in fields for name in ("north", "up")]
    np.testing.assert_allclose(found, vectors, rtol=0, atol=1e-13)
    np.testing.assert_allclose(fields[-1].potential, potential, rtol=0, atol=1e-6)


def textbook_potential(body, x, y, z):
    a, spin = mpmath.mpf(body.semimajor_axis), mpmath.mpf(body.angular_velocity)
    b = a * (1 - mpmath.mpf(body.flattening))
    focus, excess = mpmath.sqrt(a * a - b * b), x * x + y * y + z * z - a * a + b * b
    u = mpmath.sqrt((excess + mpmath.sqrt(excess**2 + (2 * focus * z) ** 2)) / 2)
    q, q0 = ((1 + 3 * (w / focus) ** 2) * mpmath.atan(focus / w) - 3 * w / focus for w in (u, b))
    zonal = (spin * a) ** 2 / 2 * q / q0 * ((z / u) ** 2 - mpmath.mpf(1) / 3)
    return body.gm / focus * mpmath.atan(focus / u) + zonal + spin**2 * (x * x + y * y) / 2


@pytest.mark.parametrize("flattening", [1e-15, 1e-8, 1 / 298.3, 0.005, 0.1, 0.18, 0.19, 0.6])
def test_cartesian_vector_is_the_gradient_of_the_textbook_potential(flattening):
    body = Ellipsoid(6.4e6, flattening=flattening, gm=4e14)
    places = [(90, 0, 0), (-89.999999, 50, 9e3), (0, -70, 35_786e3), (37, 200, -11e3), (-52, 10, 2e6)]
    lat, lon, height = np.array(places).T
    field = normal_field(lat, height, lon=lon, ellipsoid=body, frame="cartesian")
    with mpmath.workdps(80):
        for index, (phi, lam, h) in enumerate(places):
            phi, lam, ratio = mpmath.radians(phi), mpmath.radians(lam), (1 - mpmath.mpf(flattening)) ** 2
            n = 6.4e6 / mpmath.sqrt(1 - (1 - ratio) * mpmath.sin(phi) ** 2)
            p = (n + h) * mpmath.cos(phi)
            xyz = p * mpmath.cos(lam), p * mpmath.sin(lam), (n * ratio + h) * mpmath.sin(phi)
            for name, orders, tolerance in zip(
                ("potential", "x", "y", "z"),
                np.eye(4, 3, -1, int).tolist(),
                (2e-7, *[1e-13] * 3),
                strict=True,
            ):
                exact = mpmath.diff(lambda *at: textbook_potential(body, *at), xyz, orders, h=1e-9)
                assert field[name].values[index] == pytest.approx(float(exact), abs=tolerance)


def test_a_level_sphere_is_level():
    field = normal_field(LATITUDES, ellipsoid=Ellipsoid(6.4e6, flattening=0, gm=4e14))
    np.testing.assert_allclose(field.potential, 4e14 / 6.4e6 + (6.4e6 * 7.292115e-5) ** 2 / 3, rtol=1e-15)
    np.testing.assert_allclose(field.north, 0, atol=1e-14)


def test_sea_level_gravity_is_that_of_boule():
    boule = pytest.importorskip("boule")
    theirs = boule.WGS84.normal_gravity((None, LATITUDES, np.zeros_like(LATITUDES)), si_units=True)
    np.testing.assert_allclose(normal_field(LATITUDES, ellipsoid="WGS84").gravity, theirs, rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("series", "north", "up"),
    [
        ("2.9", -0.013721211246, -9.788118748579),
        ("2.12", -0.013721362101, -9.788119907722),
        ("2.13", -0.013575043392, -9.788294037464),
        ("3.3", -0.013721873086, -9.788118759367),
        ("3.6", 0.014650829584, -9.788117273609),
    ],
)
def test_series_check_values(series, north, up):
    frame = "geodetic" if series == "3.6" else "geocentric"
    field = normal_field(30, 10_000, ellipsoid=KRASOVSKY, series=series, frame=frame, centrifugal=False)
    assert (field.north.item(), field.up.item()) == pytest.approx((north, up), abs=1e-12)


@pytest.mark.parametrize(
    ("series", "height", "north", "up"),
    [
        ("2.9", 0, 0.023, 0.043),
        ("2.9", 100e3, 0.020, 0.038),
        ("2.12", 0, 0.106, 0.257),
        ("2.13", 10e3, 14.6, 34.4),
        ("3.3", 40e3, 0.145, 0.402),
        ("3.6", 0, 0.015, 0.042),
        ("3.6", 40e3, 0.225, 0.402),
    ],
)
def test_series_have_their_stated_errors_in_mgal(series, height, north, up):
    options = {"ellipsoid": KRASOVSKY, "frame": "geodetic" if series == "3.6" else "geocentric"}
    error = abs(
        normal_field(LATITUDES, height, series=series, **options) - normal_field(LATITUDES, height, **options)
    )
    assert (1e5 * error.north.max().item(), 1e5 * error.up.max().item()) == pytest.approx(
        (north, up), rel=0.03
    )


@pytest.mark.parametrize("series", ["2.9", "2.12"])
@pytest.mark.parametrize(("flattening", "q"), [(0, 0), (0, 0.003), (0.002, 0.002 * 1.998)])
def test_series_survive_a_sphere_and_a_spin_that_cancels_the_flattening(series, flattening, q):
    body = Ellipsoid(
        6.4e6, flattening=flattening, equatorial_gravity=10, angular_velocity=np.sqrt(10 * q / 6.4e6)
    )
    error = normal_field(LATITUDES, ellipsoid=body, series=series) - normal_field(LATITUDES, ellipsoid=body)
    assert np.hypot(error.north.values, error.up.values).max() < 0.5e-5


def test_series_warn_outside_their_range():
    with pytest.warns(TelluroidWarning, match="to 42.7 km, and 100 km is outside"):
        normal_field(45, [0, 100e3], series="3.6")
    with pytest.warns(TelluroidWarning, match="-50 km is outside"):
        normal_field(45, -50e3, series="2.9")
    with pytest.warns(TelluroidWarning, match="assumes e"):
        normal_field(45, ellipsoid=Ellipsoid(7e7, flattening=0.06, gm=1.3e17), series="2.13")


def test_gravity_formulas():
    np.testing.assert_allclose(
        gravity_formula([0, 45, 90], "Helmert"), [9.7803, 9.8061591, 9.8321552], atol=1e-7
    )
    np.testing.assert_allclose(
        gravity_formula([0, 45, 90], "cassinis"), [9.78049, 9.8062939, 9.8322131], atol=1e-7
    )
    np.testing.assert_allclose(
        gravity_formula(LATITUDES, KRASOVSKY), KRASOVSKY.normal_gravity(LATITUDES), rtol=0, atol=1e-7
    )
    assert gravity_formula(90, KRASOVSKY) / 9.78049 - 1 == pytest.approx(0.00530293732, abs=1e-11)


def test_normal_heights_and_geopotential_numbers():
    assert normal_height(30, 62638987.599623 - 62541207.559253, ellipsoid=KRASOVSKY) == pytest.approx(
        1e4, abs=1e-6
    )
    heights = np.array([-11e3, 0, 8848, 2e7])
    numbers = geopotential_number(LATITUDES[:, None], heights)
    np.testing.assert_allclose(normal_height(LATITUDES[:, None], numbers.values) - heights, 0, atol=1e-6)
    in_gpu = xr.DataArray(980.46566, attrs={"units": "gpu"})
    assert normal_height(45, in_gpu) == pytest.approx(1000, abs=1e-4)


def test_labelled_arguments_broadcast_by_name_and_keep_their_holes():
    dem = xr.DataArray(
        [[1.0, np.nan], [2.0, 3.0]], [("lat", [10, 20]), ("lon", [0, 1])], attrs={"units": "km"}
    )
    field = normal_field(dem.lat, dem)
    assert field.up.dims == ("lat", "lon")
    assert field.up.attrs["units"] == "m s-2"
    np.testing.assert_array_equal(field.up, normal_field([[10], [20]], 1000 * dem.values).up)
    np.testing.assert_array_equal(
        normal_height(dem.lat, geopotential_number(dem.lat, dem)).isnull(), dem.isnull()
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: normal_field(91), "past 90"),
        (lambda: normal_field("north"), "not numbers"),
        (lambda: normal_field(0, -6e6), "halfway to the centre"),
        (lambda: normal_field(0, np.inf), "infinite"),
        (lambda: normal_field([0, 1], [0, 1, 2]), "do not broadcast"),
        (lambda: normal_field(xr.DataArray([0, 1]), np.zeros((3, 2))), "do not broadcast"),
        (lambda: normal_field(0, frame="cartesian"), "needs longitudes"),
        (lambda: normal_field(0, series="2.10"), "choose from 2.9"),
        (lambda: normal_height(0, 6e7), "no normal height"),
        (lambda: normal_height(0, -1e9), "no normal height"),
    ],
)
def test_bad_arguments_are_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
