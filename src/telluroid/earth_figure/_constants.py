"""Monin's corrections to the Earth's mass and to the potential of the geoid."""

import numpy as np
import xarray as xr

from .._choices import chosen
from .._errors import InputError
from .._keywords import earth_or_ellipsoid
from .._poles import with_pole_rows
from .._units import MGAL, Array, Kind, source_of
from ..observations._grid_meaning import quantity_of
from ..quadrature._latitude_weights import latitude_weights
from ..reference._earth import as_ellipsoid
from ..reference._ellipsoid import Ellipsoid, shape_of
from ..reference._spheroid import sin_cos
from ._globe import cell_areas, global_values

_WEIGHTINGS = ("geocentric", "geodetic", "area")
_LARGEST: dict[Kind, tuple[float, str]] = {
    "gravity": (2000 * MGAL, "gravity anomalies, which stay below 2000 mGal"),
    "length": (2000.0, "geoid heights, which stay below 2000 m"),
}


@earth_or_ellipsoid
def constants(
    anomaly: xr.DataArray,
    geoid: xr.DataArray,
    *,
    ellipsoid: Ellipsoid | str = "GRS80",
    weighting: str = "geocentric",
    cell_means: bool = False,
) -> xr.Dataset:
    """The Earth's GM and W0, from global grids of gravity anomalies (mGal) and geoid heights (m).

    Both refer to `ellipsoid`, and the geoid must not come from the anomalies alone. With <> the mean
    over the globe, and every difference taken as the Earth less the ellipsoid,

        delta_gm = a^2 <anomaly> + 2 a ge <geoid>,    delta_w = a <anomaly> + ge <geoid>

    to a relative error of the order of the flattening. The result holds these, the corrected `gm` and `w0`,
    the two means, and `zero_degree_height`, the term that Stokes' formula lacks.

    Latitudes are geodetic. The means are over the sphere of "geocentric" directions, over that of the
    "geodetic" normals, or by the ellipsoid's "area". Say if the grids hold `cell_means`.

    >>> nodes = [("lat", np.arange(-85, 90, 10)), ("lon", np.arange(5, 360, 10))]
    >>> result = constants(xr.DataArray(0.0, nodes), xr.DataArray(1.0, nodes))
    >>> print(f"{result.delta_gm:.4e} {result.delta_w:.4f} {result.w0:.2f}")
    1.2476e+08 9.7803 62636870.63
    """
    body, weighting = as_ellipsoid(ellipsoid), chosen("weighting", weighting, _WEIGHTINGS)
    if (quantity := quantity_of(anomaly, None)) != "anomaly":
        held = "disturbances" if quantity == "disturbance" else "values of observed gravity"
        raise InputError(f"{source_of(anomaly, 'anomaly')}: these are {held}, and anomalies are needed")

    def mean(data: xr.DataArray, kind: Kind, role: str) -> float:
        grid, values = global_values(with_pole_rows(data, role)[0], kind, role)
        limit, expected = _LARGEST[kind]
        if np.abs(values).max() > limit:
            raise InputError(f"{source_of(data, role)}: the values are too large for {expected}")
        weights = cell_areas(grid) if cell_means else latitude_weights(grid)
        return float(np.average(values.mean(axis=1), weights=weights * _density(body, grid.lat, weighting)))

    a, ge = body.semimajor_axis, body.equatorial_gravity
    mean_anomaly, mean_geoid = mean(anomaly, "gravity", "anomaly"), mean(geoid, "length", "geoid")
    delta_gm = a * a * mean_anomaly + 2 * a * ge * mean_geoid  # (15)
    delta_w = a * mean_anomaly + ge * mean_geoid  # (16)
    results = {
        "delta_gm": (delta_gm, "m3 s-2"),
        "delta_w": (delta_w, "m2 s-2"),
        "gm": (body.gm + delta_gm, "m3 s-2"),
        "w0": (body.potential + delta_w, "m2 s-2"),
        "mean_anomaly": (mean_anomaly / MGAL, "mGal"),
        "mean_geoid": (mean_geoid, "m"),
        "zero_degree_height": ((delta_gm / a - delta_w) / ge, "m"),
    }
    variables = {name: ((), value, {"units": unit}) for name, (value, unit) in results.items()}
    return xr.Dataset(variables, attrs={"ellipsoid": body.name, "weighting": weighting})


def _density(ellipsoid: Ellipsoid, lat: Array, weighting: str) -> Array | float:
    """The element of the mean, over cos(lat) dlat dlon."""
    shape, (sin, cos) = shape_of(ellipsoid), sin_cos(lat)
    if weighting == "geocentric":
        return (cos**2 + ((1 - shape.eccentricity_squared) * sin) ** 2) ** -1.5
    return shape.meridian_radius(sin) * shape.prime_vertical_radius(sin) if weighting == "area" else 1.0
