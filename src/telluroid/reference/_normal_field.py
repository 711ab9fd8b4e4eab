"""The normal field for users: its vector in three frames, gravity formulas and normal heights.

All of it is in SI units. Arguments are numbers, arrays or DataArrays that broadcast against each other.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._choices import chosen
from .._errors import InputError
from .._keywords import earth_or_ellipsoid
from .._units import Array, Kind, to_si
from ._blockwise import blockwise
from ._earth import as_ellipsoid
from ._ellipsoid import Ellipsoid, field_of, local_field, shape_of
from ._gravity_formula import GravityFormula
from ._normal_series import series_field, warn_outside_range
from ._spheroid import north_and_up, sin_cos

_COMPONENTS = {"geodetic": ("north", "up"), "geocentric": ("north", "up"), "cartesian": ("x", "y", "z")}
_ACCELERATION, _POTENTIAL = "m s-2", "m2 s-2"
_DEEPEST = -0.5  # of the semiminor axis; further down lies the focal disc, where the field is singular
_NEWTON_STEPS = 30


@earth_or_ellipsoid
def normal_field(
    lat: ArrayLike,
    height: ArrayLike = 0.0,
    *,
    lon: ArrayLike | None = None,
    ellipsoid: Ellipsoid | str = "GRS80",
    frame: str = "geodetic",
    centrifugal: bool = True,
    series: str | None = None,
) -> xr.Dataset:
    """The potential and gravity vector of a level ellipsoid at geodetic `lat` (degrees) and `height` (m).

    With u and beta the ellipsoidal coordinates, E the linear eccentricity and p the distance from the axis,

        U = GM/E atan(E/u) + (omega a)^2/2 q(u)/q(b) (sin^2 beta - 1/3) + (omega p)^2/2

    and the vector is its gradient. Without `centrifugal` the last term is left out, which gives gravitation.
    The result holds `potential` (m^2/s^2), the magnitude `gravity` and the components (m/s^2) in the `frame`:
    `north` and `up` for "geodetic" (up is the ellipsoid normal) and "geocentric" (up is the radius), or
    the Earth-fixed `x`, `y`, `z` for "cartesian", which needs `lon`. The east component is zero.

    `series` selects one of Andreev's approximations to the vector ("2.9", "2.12", "2.13", "3.3" or "3.6")
    and warns outside its range. The potential is always the closed form.

    >>> field = normal_field(30, 10_000, ellipsoid="Krasovsky")
    >>> print(f"{field.potential:.3f} {field.north:.10f} {field.up:.10f}")
    62541207.559 -0.0000704807 -9.7626188305
    """
    body, frame = as_ellipsoid(ellipsoid), chosen("frame", frame, tuple(_COMPONENTS))
    series = None if series is None else chosen("normal_series", series)
    if frame == "cartesian" and lon is None:
        raise InputError("the cartesian frame needs longitudes")
    position = {"lat": _latitudes(lat), "height": _heights(height, body)}
    if lon is not None:
        position["lon"] = _values(lon, "longitudes")
    if series:
        warn_outside_range(series, body, np.asarray(position["height"]))

    def on_block(sin: Array, cos: Array, height: Array, *meridian: Array) -> tuple[Array, ...]:
        potential, outward, axial = field_of(body, sin, cos, height, centrifugal)
        if series:
            outward, axial = series_field(series, body, sin, cos, height)
            if centrifugal:
                outward += body.angular_velocity**2 * shape_of(body).meridian_plane(sin, cos, height)[0]
        magnitude = np.sqrt(outward * outward + axial * axial)
        if frame == "cartesian":
            return potential, magnitude, outward * meridian[1], outward * meridian[0], axial
        if frame == "geocentric":
            p, z = shape_of(body).meridian_plane(sin, cos, height)
            sin, cos = np.array([z, p]) / np.sqrt(p * p + z * z)
        return potential, magnitude, *north_and_up(outward, axial, sin, cos)

    def on_arrays(lat: Array, height: Array, lon: Array | None = None) -> list[Array]:
        return blockwise(on_block, len(units), *sin_cos(lat), height, *(() if lon is None else sin_cos(lon)))

    units = {"potential": _POTENTIAL} | dict.fromkeys(("gravity", *_COMPONENTS[frame]), _ACCELERATION)
    return _labelled(on_arrays, position, units).assign_attrs(
        ellipsoid=body.name, frame=frame, centrifugal=int(centrifugal), series=series or "none"
    )


def gravity_formula(lat: ArrayLike, formula: str | Ellipsoid) -> xr.DataArray:
    """Sea-level gravity ge (1 + beta sin^2 lat - beta1 sin^2 2lat) in m/s^2, at geodetic `lat` (degrees).

    `formula` is "helmert" (1901), "cassinis" (1930), or an `Ellipsoid`, whose beta and beta1 then follow
    from its flattening and spin to the second order.

    >>> print(f"{gravity_formula(45, 'cassinis'):.7f}")
    9.8062939
    """
    constants = (
        GravityFormula.of(formula) if isinstance(formula, Ellipsoid) else GravityFormula.named(formula)
    )
    position = {"lat": _latitudes(lat)}
    result = _labelled(lambda lat: [constants.at(sin_cos(lat)[0])], position, {"gravity": _ACCELERATION})
    return result["gravity"]


@earth_or_ellipsoid
def geopotential_number(
    lat: ArrayLike, height: ArrayLike, *, ellipsoid: Ellipsoid | str = "GRS80"
) -> xr.DataArray:
    """C = U0 - U(lat, height) in m^2/s^2, for a normal `height` (m) at geodetic `lat` (degrees).

    >>> print(f"{geopotential_number(45, 1000):.4f}")
    9804.6566
    """
    body = as_ellipsoid(ellipsoid)

    def number(lat: Array, height: Array) -> list[Array]:
        return [body.potential - local_field(body, *sin_cos(lat), height)[0]]

    position = {"lat": _latitudes(lat), "height": _heights(height, body)}
    return _labelled(number, position, {"geopotential_number": _POTENTIAL})["geopotential_number"]


@earth_or_ellipsoid
def normal_height(lat: ArrayLike, number: ArrayLike, *, ellipsoid: Ellipsoid | str = "GRS80") -> xr.DataArray:
    """The height H (m) with U0 - U(lat, H) = C, for a geopotential `number` C at geodetic `lat` (degrees).

    C is in m^2/s^2, unless a DataArray says "gpu" in its `units`.

    >>> print(f"{normal_height(45, 9804.6566):.4f}")
    1000.0000
    """
    body = as_ellipsoid(ellipsoid)
    number = _values(number, "geopotential numbers", "potential")
    position = {"lat": _latitudes(lat), "geopotential_number": number}
    result = _labelled(lambda lat, number: [height_of_number(body, lat, number)], position, {"height": "m"})
    return result["height"]


def height_of_number(ellipsoid: Ellipsoid, lat: Array, number: Array) -> Array:
    """Normal heights by Newton's method, which closes in from below because U is convex in height."""

    def solve(sin: Array, cos: Array, number: Array) -> tuple[Array]:
        height = np.zeros_like(number)
        for _ in range(_NEWTON_STEPS):
            potential, outward, axial = field_of(ellipsoid, sin, cos, height)
            step = (ellipsoid.potential - number - potential) / (outward * cos + axial * sin)
            height = height + step
            unsettled = (np.abs(step) > 1e-4) | (height < _DEEPEST * ellipsoid.semiminor_axis)
            if not unsettled.any():
                return (height,)
            if (np.abs(height) > 100 * ellipsoid.semimajor_axis).any():
                break
        raise InputError(f"no normal height has the geopotential number {number[unsettled][0]:g} m^2/s^2")

    return blockwise(solve, 1, *sin_cos(lat), number)[0]


def _values(given: ArrayLike, what: str, kind: Kind | None = None) -> Any:
    """`given` as floats in SI. NaN is let through, as the mark of a hole."""
    if isinstance(given, xr.DataArray) and kind:
        given = xr.DataArray(to_si(given, kind, what), given.coords, given.dims)
    try:
        values = (
            given.astype(np.float64) if isinstance(given, xr.DataArray) else np.asarray(given, np.float64)
        )
    except (TypeError, ValueError):
        raise InputError(f"the {what} are not numbers") from None
    if np.isinf(values).any():
        raise InputError(f"one of the {what} is infinite")
    return values


def _latitudes(lat: ArrayLike) -> Any:
    values = _values(lat, "latitudes")
    if (largest := np.fmax.reduce(np.abs(np.asarray(values)), axis=None, initial=0)) > 90:
        raise InputError(f"a latitude of {largest:g} is past 90 degrees")
    return values


def _heights(height: ArrayLike, ellipsoid: Ellipsoid) -> Any:
    values = _values(height, "heights", "length")
    lowest = np.fmin.reduce(np.asarray(values), axis=None, initial=0)
    if lowest < _DEEPEST * ellipsoid.semiminor_axis:
        raise InputError(f"a height of {lowest:g} m is more than halfway to the centre of {ellipsoid.name}")
    return values


def _labelled(
    formula: Callable[..., list[Array]], arguments: dict[str, Any], units: dict[str, str]
) -> xr.Dataset:
    """The results of `formula`: on the dimensions of its DataArrays, or else on `point` or numbered ones."""
    labelled = any(isinstance(value, xr.DataArray) for value in arguments.values())

    def apply(*values: Array) -> Any:
        results = formula(*values)
        return tuple(results) if len(results) > 1 else results[0]

    try:
        results = xr.apply_ufunc(apply, *arguments.values(), output_core_dims=[()] * len(units))
    except InputError:
        raise
    except ValueError:
        shapes = ", ".join(f"{name} {value.shape}" for name, value in arguments.items())
        raise InputError(f"the arguments do not broadcast against each other: {shapes}") from None
    dataset = xr.Dataset()
    for (name, unit), values in zip(units.items(), results if len(units) > 1 else [results], strict=True):
        dims = ["point"] if np.ndim(values) == 1 else None
        variable = values if labelled else xr.DataArray(values, dims=dims)
        dataset[name] = variable.drop_attrs(deep=False).assign_attrs(units=unit)
    if not labelled:
        dataset.coords["lat"] = variable.dims, np.broadcast_to(arguments["lat"], variable.shape)
        if "lon" in arguments:
            dataset.coords["lon"] = variable.dims, np.broadcast_to(arguments["lon"], variable.shape)
    return dataset
