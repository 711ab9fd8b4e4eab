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
from ..reference._atmosphere import atmospheric_correction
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
    cell_means: bool | None = None,
    atmosphere: bool | None = None,
) -> xr.Dataset:
    r"""Estimate the Earth's GM and W0 from global grids of gravity anomalies and geoid heights.

    This is Monin's method. Both grids refer to `ellipsoid`, and they may have different nodes. The
    geoid must be known independently of the anomalies, for example from altimetry or GNSS/levelling.

    Parameters
    ----------
    anomaly : xarray.DataArray
        Gravity anomalies in mGal, on a global grid of geodetic ``lat`` and ``lon``.
    geoid : xarray.DataArray
        Geoid heights in m, on a global grid of geodetic ``lat`` and ``lon``.
    {ellipsoid}
    weighting : {"geocentric", "geodetic", "area"}, default "geocentric"
        How the global means are taken: over the sphere of geocentric directions, over the sphere of the
        ellipsoid's normals, or by the ellipsoid's area.
    cell_means : bool, optional
        Treat the grids as means over their cells, not as values at their nodes.
    atmosphere : bool, optional
        If true, add the atmospheric correction at sea level. Default: the anomalies have it already.
    {earth_alias}

    Returns
    -------
    xarray.Dataset
        Single numbers. Each difference is the Earth's value minus the ellipsoid's.

        - ``gm`` and its difference ``delta_gm``, in m^3/s^2.
        - ``w0`` and its difference ``delta_w``, in m^2/s^2.
        - ``mean_anomaly`` in mGal, and ``mean_geoid`` in m.
        - ``zero_degree_height``: the term that Stokes' formula lacks, in m.

    Raises
    ------
    InputError
        If a grid has holes or does not cover the globe, or if its values are implausible.

    Notes
    -----
    Let :math:`\langle\Delta g\rangle` and :math:`\langle N\rangle` be the global means of the anomalies
    and the geoid heights. With the semimajor axis :math:`a` and equatorial gravity :math:`\gamma_e`,
    Monin's equations (15) and (16) are

    .. math::

        \delta GM = a^2 \langle\Delta g\rangle + 2 a \gamma_e \langle N\rangle, \qquad
        \delta W = a \langle\Delta g\rangle + \gamma_e \langle N\rangle.

    Their relative error is of the order of the flattening.

    References
    ----------
    {monin}

    Examples
    --------
    With no anomalies and a geoid 1 m above GRS80, W0 exceeds U0 by equatorial gravity times 1 m:

    >>> import numpy as np, xarray as xr, telluroid
    >>> nodes = [("lat", np.arange(-85, 90, 10)), ("lon", np.arange(5, 360, 10))]
    >>> result = telluroid.constants(xr.DataArray(0.0, nodes), xr.DataArray(1.0, nodes))
    >>> print(f"{result['delta_gm']:.4e} {result['delta_w']:.4f} {result['w0']:.2f}")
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
    if atmosphere:
        mean_anomaly += float(atmospheric_correction(0.0))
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
