"""The built-in model Earths. Lengths are in metres and angles in degrees."""

import math
from functools import reduce
from operator import add
from typing import Any

import numpy as np
from scipy.special import eval_legendre

from telluroid import InputError

from .._registry import register_model
from .._units import ARCMINUTE, DEGREE, MGAL
from ..earths._earth import ModelEarth
from ..earths._fields import Field, PointMasses
from ..earths._harmonics import Harmonics
from ..earths._reference import LevelEllipsoid, Reference, Sphere
from ..earths._region import Region
from ..earths._reliefs import Cone, FractalMountains, GaussianMountain, Ridge
from ..earths._rotating import RotatingEarth

LAT, LON = 45.0, 10.0


def _reference(ellipsoid: bool) -> Reference:
    return LevelEllipsoid() if ellipsoid else Sphere()


def _moved(lat: float, lon: float, north: float, east: float) -> tuple[float, float]:
    return lat + north / DEGREE, lon + east / DEGREE / math.cos(math.radians(lat))


def _three_masses(lat: float, lon: float, depth: float, ground: float = 0.0) -> Field:
    """Unlike masses off the nodes, compensated so that the grid's edge cuts off next to nothing."""
    layout = ((1300, -900, 1.0, 100), (-11_000, 14_500, 1.1, -60), (15_500, 8200, 1.2, 45))
    return reduce(
        add,
        (
            PointMasses.buried(
                *_moved(lat, lon, north, east),
                depth * deeper + ground,
                peak=peak,
                ground=ground,
                compensation=6,
            )
            for north, east, deeper, peak in layout
        ),
    )


def masses(
    lat: float = LAT,
    lon: float = LON,
    depth: float = 12_000.0,
    spacing: float = ARCMINUTE,
    aspect: float = 1.0,
    half_width: float = 150_000.0,
    ellipsoid: bool = False,
) -> ModelEarth:
    region = Region.around(lat, lon, half_width=half_width, spacing=spacing, aspect=aspect)
    return ModelEarth(_three_masses(lat, lon, depth), region, reference=_reference(ellipsoid))


for _name, _where, _preset in (
    ("sphere", "in a sphere", {}),
    ("grs80", "in GRS80", {"ellipsoid": True}),
    ("arctic", "in GRS80 at 80 N", {"ellipsoid": True, "lat": 80.0}),
    ("antimeridian", "in a sphere at 35 S on the 180th meridian", {"lat": -35.0, "lon": 180.0}),
    ("oblong", "in a sphere at 60 N, on cells half as wide as high", {"lat": 60.0, "aspect": 0.5}),
    ("cell-means", "in a sphere, observed as cell means", {"cell_means": True}),
):
    register_model(
        f"masses-{_name}", tags=["flat"], description=f"Masses 12 km deep {_where}, on a 1' grid.", **_preset
    )(masses)
register_model(
    "masses-small",
    description="The masses in a sphere on a small 2' grid, to be refined in sweeps.",
    spacing=2 * ARCMINUTE,
    half_width=75_000.0,
)(masses)


@register_model(
    "globe-poles", tags=["flat"], description="Degrees 2 to 22 on a 2 degree grid with both poles."
)
@register_model(
    "globe-cells",
    tags=["flat"],
    description="Degrees 2 to 22 on a global 2 degree grid of cell centres.",
    poles=False,
)
def globe(spacing: float = 2 * DEGREE, poles: bool = True, seed: int = 0) -> ModelEarth:
    return ModelEarth(
        Harmonics.random([2, 3, 9, 16, 22], seed=seed), Region.globe(spacing=spacing, poles=poles)
    )


@register_model("harmonics", tags=["band-limited"])
def harmonics(spacing: float = 4 * ARCMINUTE, half_width: float = 4 * DEGREE, seed: int = 0) -> ModelEarth:
    """Six harmonics of degrees 12 to 420 on a regional 4' grid, whose cap integrals are known exactly."""
    region = Region.around(LAT, LON, half_width=half_width, spacing=spacing, core=0.25)
    return ModelEarth(Harmonics.random([12, 45, 80, 105, 200, 420], seed=seed), region)


@register_model("mountain", tags=["relief"])
def mountain(
    height: float = 3500.0,
    sigma: float = 11_000.0,
    spacing: float = ARCMINUTE,
    half_width: float = 150_000.0,
    ellipsoid: bool = False,
) -> ModelEarth:
    """A Gaussian mountain 3.5 km high (sigma 11 km) over masses 12 km deep, on a 1' grid."""
    return ModelEarth(
        _three_masses(LAT, LON, 12_000.0, height),
        Region.around(LAT, LON, half_width=half_width, spacing=spacing),
        relief=GaussianMountain(LAT, LON, height=height, sigma=sigma),
        reference=_reference(ellipsoid),
    )


@register_model("mountain-model", tags=["global-model"])
def mountain_with_model(
    spacing: float = 1.5 * ARCMINUTE, model_degree: int = 240, seed: int = 0
) -> ModelEarth:
    """The mountain on a rotating GRS80 in a worldwide field, with its global model to degree 240."""
    local = mountain(spacing=spacing)
    worldwide = Harmonics.random([2, 5, 13, 34, 89], anomaly=3.0, seed=seed)
    return RotatingEarth(
        local.field + worldwide,
        local.region,
        relief=local.relief,
        body=LevelEllipsoid(),
        model_degree=model_degree,
    )


def cone(
    slope: float = 30.0,
    height: float = 4000.0,
    rounding: float = 0.0,
    spacing: float = 500.0,
    margin: float = 23_000.0,
    ellipsoid: bool = False,
    mass_north: float = 0.0,
    mass_east: float = 0.0,
    mass_depth: float = 2000.0,
) -> ModelEarth:
    relief = Cone(LAT, LON, height=height, slope=slope, rounding=rounding)
    foot = height / math.tan(math.radians(slope))
    if not mass_depth > min(math.hypot(mass_north, mass_east) / foot, 1) * height:
        raise InputError("the mass must lie under the ground: mass_depth counts from the summit")
    place = _moved(LAT, LON, mass_north, mass_east)
    inside = PointMasses.buried(*place, mass_depth, peak=100, ground=height)
    below = PointMasses.buried(LAT, LON, height + 3000.0, peak=60, ground=height)
    return ModelEarth(
        inside + below,
        Region.around(
            LAT, LON, half_width=foot + margin, spacing=spacing, core=(foot + margin / 5) / (foot + margin)
        ),
        relief=relief,
        reference=_reference(ellipsoid),
    )


_CONES: dict[str, tuple[str, dict[str, Any]]] = {
    "cone-10": (
        "An Eremeev-style cone 4 km high, with one mass inside and one below: "
        "10 degree flanks, the tip rounded over 1.5 km, a 500 m grid.",
        {"tags": ["relief"], "slope": 10.0, "rounding": 1500.0},
    ),
    "cone-30": ("The cone with 30 degree flanks and a sharp tip.", {"tags": ["relief"]}),
    "cone-30-fine": ("The sharp cone on a 200 m grid.", {"spacing": 200.0, "margin": 16_000.0}),
    "cone-30-noisy": ("The sharp cone with 1 mGal of white noise.", {"noise": 1.0}),
    "cone-30-coarse": (
        "The sharp cone on a 1.5 km grid, with 2 mGal of noise.",
        {"spacing": 1500.0, "noise": 2.0},
    ),
    "cone-5": ("The sharp cone with 5 degree flanks.", {"slope": 5.0}),
    "cone-45": ("The sharp cone with 45 degree flanks.", {"slope": 45.0}),
}
for _name, (_description, _settings) in _CONES.items():
    register_model(_name, description=_description, **_settings)(cone)


@register_model("ridge", tags=["relief"])
def ridge(
    slope: float = 20.0, height: float = 2500.0, rounding: float = 500.0, spacing: float = 500.0
) -> ModelEarth:
    """An Eremeev-style ridge, 2.5 km high and 20 km long with 20 degree flanks, over a row of masses."""
    relief = Ridge(LAT, LON, height=height, slope=slope, rounding=rounding)
    row = PointMasses(*relief.crest(9), height - 3000.0, 50 * MGAL * 3000.0**2)
    return ModelEarth(row, Region.around(LAT, LON, half_width=32_000.0, spacing=spacing), relief=relief)


@register_model("fractal", tags=["relief"])
def fractal(
    amplitude: float = 650.0,
    radius: float = 18_000.0,
    octaves: int = 4,
    spacing: float = 500.0,
    half_width: float = 40_000.0,
    ellipsoid: bool = False,
    seed: int = 0,
) -> ModelEarth:
    """Seeded fractal mountains whose gravity follows the heights, on a 500 m grid."""
    relief = FractalMountains(LAT, LON, amplitude=amplitude, radius=radius, octaves=octaves, seed=seed)
    region = Region.around(LAT, LON, half_width=half_width, spacing=spacing, core=0.45)
    return ModelEarth(relief.masses(), region, relief=relief, reference=_reference(ellipsoid))


@register_model("monin")
def monin(lengthening: float = 100.0, spacing: float = 2 * DEGREE, poles: bool = True) -> RotatingEarth:
    """Monin's model: the Krasovsky level ellipsoid, against a reference whose minor axis is 100 m longer."""
    axis, flattening, gravity, spin = 6_378_245.0, 1 / 298.3, 9.78049, 7.29212e-5
    return RotatingEarth(
        Harmonics([], []),
        Region.globe(spacing=spacing, poles=poles),
        body=LevelEllipsoid.from_gravity(axis, flattening, gravity, spin),
        reference=LevelEllipsoid.from_gravity(axis, flattening - lengthening / axis, gravity, spin),
    )


@register_model("filippov")
def filippov(
    radius: float = 6_378_388.0,
    flattening: float = 1 / 297,
    shift: float = 50.0,
    spacing: float = 2 * DEGREE,
    poles: bool = True,
) -> RotatingEarth:
    """A rotating Earth for Filippov's method: zonal relief and field, 50 m off Hayford's ellipsoid."""
    body = LevelEllipsoid(6_378_245.0, 1 / 298.3, 3.9862e14)
    return RotatingEarth(
        Harmonics([2, 3, 4], body.gm / body.radius**2 * np.array([20, 15, -10])),
        Region.globe(spacing=spacing, poles=poles),
        body=body,
        offset=(0.0, 0.0, shift),
        reference=LevelEllipsoid.from_gravity(radius, flattening, 9.78049, body.angular_velocity),
        relief=lambda lat, lon: 2000 + 1500 * eval_legendre(6, np.sin(np.radians(lat))),
        ellipsoidal_relief=True,
    )
