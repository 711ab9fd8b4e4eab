"""From stations to a solution: the terrain's effects, gridding, hole filling and the stated uncertainty."""

from dataclasses import replace

import numpy as np
import xarray as xr

import telluroid

from .._registry import register_method, register_model
from .._units import ARCSEC, MGAL, NEWTON, Array
from ..earths._earth import ModelEarth
from ..earths._region import Region
from ._earths import LAT, LON, fractal, mountain

_DENSITY = 2670.0
_FLANK = {"lat": LAT + np.array([0, 0.045, -0.09, 0.17]), "lon": LON + np.array([0, -0.11, 0.07, 0.2])}
_EFFECTS = {"disturbance": "mGal", "zeta": "m", "xi": "arcsec", "eta": "arcsec"}

register_model(
    "fractal-stations",
    description="The fractal mountains, surveyed at 1,200 scattered stations with 1 mGal of noise.",
    spacing=1000.0,
    half_width=36_000.0,
    stations=1200,
    noise=1.0,
)(fractal)
register_model(
    "mountain-stations",
    description="The Gaussian mountain, which has no mass itself, at 2,000 stations with 1 mGal of noise.",
    spacing=3000.0,
    half_width=90_000.0,
    stations=2000,
    noise=1.0,
)(mountain)


def _newtons_integral(earth: ModelEarth, lat: float, lon: float) -> Array:
    """The field of the relief at a point on it, by brute force in spherical coordinates about the point."""
    radius, gravity = (
        earth.reference.radius,
        earth.reference.normal_gravity(np.array(lat), np.array(0.0)).magnitude,
    )
    here = radius + earth.ground(np.array([lat]), np.array([lon]))[0]
    (u, du), (v, dv) = (np.polynomial.legendre.leggauss(count) for count in (64, 20))
    reach = 80_000 / radius
    psi, dpsi = reach * ((u[:, None] + 1) / 2) ** 2, reach * ((u + 1) / 2 * du)[:, None]
    azimuth, phi = np.linspace(0, 2 * np.pi, 64, endpoint=False), np.radians(lat)
    sin_lat = np.sin(phi) * np.cos(psi) + np.cos(phi) * np.sin(psi) * np.cos(azimuth)
    east = np.arctan2(np.sin(psi) * np.sin(azimuth) * np.cos(phi), np.cos(psi) - np.sin(phi) * sin_lat)
    top = radius + earth.ground(np.degrees(np.arcsin(sin_lat)).ravel(), lon + np.degrees(east).ravel())
    # Along each column r = here + s sinh(t), which crowds the nodes where it passes the point.
    s = here * psi
    low, high = np.arcsinh((radius - here) / s), np.arcsinh((top.reshape(east.shape) - here) / s)
    t = low + (high - low) * (v[:, None, None] + 1) / 2
    r, dr = here + s * np.sinh(t), s * np.cosh(t) * (high - low) * dv[:, None, None] / 2
    mass = NEWTON * _DENSITY * r**2 * dr * np.sin(psi) * dpsi * 2 * np.pi / azimuth.size
    outward, down = r * np.sin(psi), here - r * np.cos(psi)
    distance = np.hypot(outward, down)
    parts = down, distance**2, -outward * np.cos(azimuth), -outward * np.sin(azimuth)
    field = np.array([np.sum(mass * part / distance**3) for part in parts])
    return field / [MGAL, gravity, gravity * ARCSEC, gravity * ARCSEC]


def _terrain_truth(earth: ModelEarth, **_: object) -> xr.Dataset:
    fields = np.transpose([_newtons_integral(earth, *point) for point in zip(*_FLANK.values(), strict=True)])
    return xr.Dataset(
        {
            name: ("point", field, {"units": units})
            for (name, units), field in zip(_EFFECTS.items(), fields, strict=True)
        },
        {name: ("point", axis) for name, axis in _FLANK.items()},
    )


@register_method("terrain", on=["mountain"], truth=_terrain_truth)
def terrain(earth: ModelEarth) -> xr.Dataset:
    """The attraction of the relief itself, from a 1 km DEM taken as a spline, against Newton's integral."""
    dem = earth.heights(Region.around(LAT, LON, half_width=55_000, spacing=1000))
    return telluroid.terrain_effects(dem, _FLANK, earth=earth.earth, smooth=True, density=_DENSITY, threads=1)


@register_method("gridding", on=["fractal-stations"], on_full=["mountain-stations"], quantities=["anomaly"])
def gridding(earth: ModelEarth) -> xr.Dataset:
    """Stations onto the DEM's nodes by collocation, with the terrain removed and restored."""
    return telluroid.grid_stations(earth.observations(), earth.heights(), earth=earth.earth, threads=1).grid


@register_method("hole-filling", on_full=["fractal"], quantities=["anomaly"])
def hole_filling(earth: ModelEarth) -> xr.Dataset:
    """A grid from which a square of 12 by 12 nodes in the middle is missing, filled by collocation."""
    seen = earth.observations()
    rows, columns = (slice(size // 2 - 6, size // 2 + 6) for size in seen["anomaly"].shape)
    seen["anomaly"][rows, columns] = np.nan
    return telluroid.grid_stations(seen["anomaly"], seen["height"], earth=earth.earth, threads=1).grid


def _solved(earth: ModelEarth) -> tuple[xr.Dataset, xr.Dataset]:
    """The errors of a solution from stations at 300 points, and whether they lie within one sigma."""
    control = earth.control_points(300)
    result = telluroid.solve(
        earth.observations(),
        earth.heights(),
        at=control[["height"]],
        earth=earth.earth,
        no_model=True,
        threads=1,
    )
    errors, covered = xr.Dataset(), xr.Dataset()
    for name in ("zeta", "xi", "eta"):
        errors[name] = (result[name] - control[name].values).assign_attrs(units=result[name].units)
        covered[name] = abs(errors[name]) < result[f"{name}_sigma"]
    return errors, covered


def _coverage_misfits(covered: xr.Dataset) -> xr.Dataset:
    shares = covered.mean()
    return xr.Dataset(
        {f"{name}_coverage": ((), 100 * float(shares[name]) - 68.3, {"units": "percent"}) for name in shares}
    )


@register_method("survey", on=["fractal-stations"], on_full=["mountain-stations"], misfits=True)
def survey(earth: ModelEarth) -> xr.Dataset:
    """A solution from stations, and by how much the share of errors within one sigma misses 68%."""
    errors, covered = _solved(earth)
    return errors.merge(_coverage_misfits(covered[["xi", "eta"]]))


@register_method("uncertainty", on_full=["mountain-stations"], misfits=True, floor=10.0)
def uncertainty(earth: ModelEarth) -> xr.Dataset:
    """By how much that share misses 68% over twelve surveys, as one survey's errors in zeta go together."""
    surveys = (replace(earth, sampling=replace(earth.sampling, seed=seed)) for seed in range(12))
    return _coverage_misfits(xr.concat([_solved(each)[1] for each in surveys], "survey"))
