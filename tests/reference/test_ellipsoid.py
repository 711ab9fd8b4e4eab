import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from telluroid import Ellipsoid, InputError, Sphere
from telluroid.reference._earth import as_earth

GRS80 = Ellipsoid.named("GRS80")


def test_grs80_has_its_published_derived_constants():
    assert 1 / GRS80.flattening == pytest.approx(298.257222101, abs=5e-10)
    assert GRS80.semiminor_axis == pytest.approx(6356752.3141, abs=5e-5)
    assert GRS80.mean_radius == pytest.approx(6371008.7714, abs=5e-5)
    assert GRS80.potential == pytest.approx(62636860.850, abs=5e-4)
    assert GRS80.equatorial_gravity == pytest.approx(9.7803267715, abs=5e-11)
    assert GRS80.normal_gravity(90) == pytest.approx(9.8321863685, abs=5e-11)


def test_wgs84_has_its_published_derived_constants():
    wgs84 = Ellipsoid.named("WGS 84")
    assert wgs84.potential == pytest.approx(62636851.7146, abs=5e-5)
    assert -wgs84.j2 / np.sqrt(5) == pytest.approx(-0.484166774985e-3, abs=5e-16)
    assert wgs84.equatorial_gravity == pytest.approx(9.7803253359, abs=5e-11)


def test_krasovsky_has_the_mass_and_potential_of_its_equatorial_gravity():
    krasovsky = Ellipsoid.named("Krasovsky")
    assert krasovsky.gm == pytest.approx(3.986208470057697e14, rel=1e-15)
    assert krasovsky.potential == pytest.approx(62638987.59962311, abs=1e-7)


@pytest.mark.parametrize(
    ("name", "proj"),
    [
        ("grs 80", "GRS80"),
        ("Krassovsky", "krass"),
        ("hayford", "intl"),
        ("pz90", "PZ90"),
        ("GSK-2011", "GSK2011"),
    ],
)
def test_named_shapes_are_those_of_proj(name, proj):
    from pyproj import Geod

    ours, theirs = Ellipsoid.named(name), Geod(ellps=proj)
    assert (ours.semimajor_axis, ours.semiminor_axis) == pytest.approx((theirs.a, theirs.b), abs=1e-4)


@given(st.floats(0, 0.3), st.floats(0, 3e-4))
@example(3.7e-11, 0.0002834851522973301)
def test_every_set_of_defining_constants_gives_the_same_ellipsoid(flattening, spin):
    body = Ellipsoid(6.4e6, flattening=flattening, gm=4e14, angular_velocity=spin)
    for mass in ({"gm": body.gm}, {"equatorial_gravity": body.equatorial_gravity}):
        again = Ellipsoid(6.4e6, j2=body.j2, angular_velocity=spin, **mass)
        assert again.flattening == pytest.approx(flattening, abs=1e-14)
        assert again.gm == pytest.approx(4e14, rel=1e-13)


def test_an_ellipsoid_is_a_value():
    assert pickle.loads(pickle.dumps(GRS80)) == GRS80
    assert dataclasses.replace(GRS80, gm=4e14).flattening == GRS80.flattening
    with pytest.raises(dataclasses.FrozenInstanceError):
        GRS80.gm = 4e14


def test_constants_can_be_given_as_text():
    body = as_earth("a=6378137, j2=1.08263e-3, GM=3.986005e14")
    assert dataclasses.replace(body, name="GRS80") == GRS80
    assert as_earth("a=6378245,rf=298.3,ge=9.78049,omega=7.29212e-5").gm == Ellipsoid.named("Krasovsky").gm


def test_an_ellipsoid_can_be_given_by_its_minor_axis():
    grs80 = as_earth("a=6378137,b=6356752.3141,ge=9.7803267715")  # as Moritz lists them
    assert 1 / grs80.flattening == pytest.approx(298.257222101, abs=1e-6)
    assert grs80.gm == pytest.approx(3.986005e14, rel=1e-10)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Ellipsoid.named("Bessel"), "choose from GRS80"),
        (lambda: Ellipsoid(6.4e6, gm=4e14), "one of semiminor_axis, flattening and j2"),
        (lambda: Ellipsoid(6.4e6, flattening=298.3, gm=4e14), "inverse"),
        (lambda: Ellipsoid(-1, flattening=0, gm=4e14), "semimajor axis must be positive"),
        (lambda: Ellipsoid(6.4e6, flattening=0, gm=np.nan), "gm must be positive"),
        (lambda: Ellipsoid(6.4e6, j2=-0.1, gm=4e14), "no oblate"),
        (lambda: Ellipsoid(6.4e6, j2=np.nan, gm=4e14), "no oblate"),
        (lambda: Ellipsoid(6.4e6, flattening=0, gm=4e14, angular_velocity=1), "spin outweighs"),
        (lambda: as_earth("a=6378137,c=6356752"), "cannot read"),
        (lambda: as_earth("a=6378137,b=6356752"), "one of gm and"),
        (lambda: as_earth("a=6378137,b=6356752,rf=298,gm=4e14"), "one of semiminor_axis"),
        (lambda: as_earth("a=6356752,b=6378137,gm=4e14"), "semiminor axis must be"),
        (lambda: as_earth("a=6378137,b=6356.752,gm=4e14"), "semiminor axis must be"),
        (lambda: as_earth("a=6378137,f=0,rf=300,gm=4e14"), "cannot read"),
        (lambda: Sphere(6.4e6, 0), "gravity must be positive"),
    ],
)
def test_impossible_bodies_are_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


def test_geocentric_position_and_plumb_line_tilt():
    latitude, radius = Ellipsoid.named("Krasovsky").geocentric(30, 10_000)
    assert (latitude, radius) == pytest.approx((29.833920267661, 6382933.0452872), rel=1e-13)
    lat = np.array([[-60], [0], [45], [90]])
    tilt = np.degrees(GRS80.plumb_line_tilt(lat, [0, 1000])) * 3600
    np.testing.assert_allclose(tilt, 0.171 * np.sin(np.radians(2 * lat)) * [0, 1], atol=1e-3)


def test_a_sphere_broadcasts_as_an_ellipsoid_does():
    sphere, lat, height = Sphere(6e6, 9.0), np.array([[10.0], [20.0]]), np.arange(3.0)
    np.testing.assert_array_equal(sphere.normal_gravity(lat, height), np.full((2, 3), 9.0), strict=True)
    np.testing.assert_array_equal(sphere.plumb_line_tilt(lat, height), np.zeros((2, 3)), strict=True)
    np.testing.assert_array_equal(sphere.geocentric(lat, height), np.broadcast_arrays(lat, 6e6 + height))
