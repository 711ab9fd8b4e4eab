"""The checks that turn a user's grids and constants into Filippov's problem."""

import math

import numpy as np
import xarray as xr

from .._errors import InputError
from .._grid import Grid
from .._spelling import spelt
from .._units import MGAL, Array, Kind, source_of
from ..reference._atmosphere import atmospheric_correction
from ..reference._earth import as_ellipsoid
from ..reference._ellipsoid import EARTH_SPIN, Ellipsoid, require_positive, shape_of
from ..reference._gravity_formula import GravityFormula
from ..reference._normal_field import height_of_number
from ..reference._spheroid import Spheroid
from ._figure_doubts import Anomalies, check_oddity, check_sea_level, check_slips
from ._figure_problem import Problem
from ._figure_reference import Reference
from ._globe import global_values

_LARGEST_SMALL_QUANTITY = 0.02
_LARGEST_ANOMALY = 3000 * MGAL
# Approximate heights minus C/g, in metres: beyond the first the series lose accuracy.
_ROUGH_HEIGHTS, _WRONG_HEIGHTS = 300.0, 1500.0


def checked_reference(
    ellipsoid: Ellipsoid | str | tuple[float, float],
    formula: str | tuple[float, float, float] | None,
    angular_velocity: float | None,
) -> Reference:
    if isinstance(ellipsoid, tuple | list):
        if len(ellipsoid) != 2:
            raise InputError(f"a geometric ellipsoid is a semimajor axis and a flattening, not {ellipsoid}")
        level, shape, spin = None, Spheroid(*map(float, ellipsoid)), EARTH_SPIN
    else:
        level = as_ellipsoid(ellipsoid)
        shape, spin = shape_of(level), level.angular_velocity
    if formula is not None:
        if not isinstance(formula, str) and np.shape(formula) != (3,):
            raise InputError(
                f"a gravity formula is a name or the three numbers ge, beta, beta1, not {formula}"
            )
        constants = GravityFormula.named(formula) if isinstance(formula, str) else GravityFormula(*formula)
        reference = Reference(shape, spin if angular_velocity is None else angular_velocity, constants)
    elif level is None or angular_velocity is not None:
        raise InputError(
            "an ellipsoid given by its shape, or with a spin that is not its own, needs a gravity formula"
        )
    else:
        reference = Reference.of(level)
    require_positive(semimajor_axis=reference.a, equatorial_gravity=reference.ge)
    small = {
        "the flattening": shape.flattening if shape.flattening >= 0 else math.nan,
        "omega^2 a/ge": reference.angular_velocity**2 * reference.a / reference.ge,
        "beta": reference.formula.beta,
        "beta1": reference.formula.beta1,
    }
    for name, value in small.items():
        if not abs(value) <= _LARGEST_SMALL_QUANTITY:
            raise InputError(
                f"the method needs {name} to be small, up to {_LARGEST_SMALL_QUANTITY}, not {value:g}"
            )
    return reference


def checked_problem(
    reference: Reference,
    gravity: xr.DataArray,
    geopotential: xr.DataArray | None,
    heights: xr.DataArray | None,
    *,
    astronomic: bool,
    atmosphere: bool,
    is_exact: bool,
    insist: bool,
) -> Problem:
    grid, g = global_values(gravity, "gravity", "gravity")
    if not gravity.attrs.get("units"):
        # Observed gravity is known well enough to tell m/s^2 and Gal from mGal.
        g *= min((1, 1e3, 1e5), key=lambda factor: abs(factor * g.mean() - reference.ge))
    if geopotential is None and heights is not None:
        raise InputError("approximate heights need geopotential numbers to go with them")
    number = _checked_numbers(reference, grid, g, source_of(gravity, "gravity"), geopotential, insist)
    if heights is None:
        level = reference.level or Ellipsoid(
            reference.a,
            flattening=reference.shape.flattening,
            equatorial_gravity=reference.ge,
            angular_velocity=reference.angular_velocity,
        )
        height = height_of_number(level, grid.lat[:, None], number)
    else:
        height = _on_nodes(heights, "length", "heights", grid)
        _check_heights(np.abs(height - number / g).max(), source_of(heights, "heights"), is_exact)
    if atmosphere:
        g += atmospheric_correction(number / g)
    return Problem(reference, grid, g, number, height, astronomic)


def _checked_numbers(
    reference: Reference, grid: Grid, gravity: Array, source: str, given: xr.DataArray | None, insist: bool
) -> Array:
    """The geopotential numbers, if they can be those of the places where this gravity was observed."""
    numbers, has_slip = np.zeros(grid.shape), False
    if given is not None:
        numbers = _on_nodes(given, "potential", "geopotential", grid)
        has_slip = check_slips(reference, grid, gravity, numbers, source_of(given, "geopotential"), insist)
    anomalies = Anomalies.of(reference, grid, gravity, numbers)
    if (worst := np.abs(anomalies.values).max()) > _LARGEST_ANOMALY:
        raise InputError(
            f"{source}: the values differ from normal gravity by up to {worst / MGAL:,.0f} mGal; observed "
            "gravity is needed, not anomalies, with its geopotential numbers in m^2/s^2"
        )
    if given is None:
        check_sea_level(anomalies, source, insist)
    elif not has_slip:
        check_oddity(anomalies, source, insist)
    return numbers


def _on_nodes(data: xr.DataArray, kind: Kind, role: str, nodes: Grid) -> Array:
    """The values on `nodes`, where the same meridians may be numbered from another one."""
    grid, values = global_values(data, kind, role)
    turn = (grid.west - nodes.west) / nodes.dlon
    shift = max(abs(turn - round(turn)), abs(grid.south - nodes.south) / nodes.dlat)
    if grid.shape != nodes.shape or shift > 1e-3:
        raise InputError(
            f"{source_of(data, role)}: the nodes ({grid.rows} x {grid.columns}, {grid}) must be those of the "
            f"gravity ({nodes.rows} x {nodes.columns}, {nodes})"
        )
    return np.roll(values, round(turn), axis=1)


def _check_heights(worst: float, source: str, is_exact: bool) -> None:
    message = f"{source}: the heights differ from those of the geopotential numbers by up to {worst:,.0f} m"
    if worst > _WRONG_HEIGHTS:
        raise InputError(f"{message}; are they in metres, and the numbers in m^2/s^2 and not in gpu?")
    if worst > _ROUGH_HEIGHTS and not is_exact:
        raise InputError(
            f"{message}; leave out {spelt('heights')}, or take {spelt('form', 'exact')}, which alone keeps "
            "its accuracy so far from the surface"
        )
