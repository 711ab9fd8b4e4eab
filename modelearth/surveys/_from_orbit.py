"""What satellites add to a survey: an altimetric grid, GNSS heights of benchmarks, and the DEM."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from scipy import ndimage

from telluroid import InputError

from .._random import correlated_noise, stream
from ..earths._region import Region, all_nodes, cell_size, half_size
from ._ground import scattered
from ._readings import numbered

if TYPE_CHECKING:
    from ..earths._earth import ModelEarth

_BLUR = 2500.0  # m, the width of a Gaussian that halves a wave 13 km long
_ALTIMETRY_CORRELATION, _COASTAL_STRIP = 8000.0, 8000.0  # m
_DEM_CORRELATION = 3.0  # cells


def altimetry(earth: "ModelEarth") -> xr.Dataset:
    """Blurred anomalies, up to three times noisier near the shore. Over land they are only extrapolated."""
    sampling, region = earth.sampling, earth.region
    step = sampling.altimetry_spacing / cell_size(region)
    rows, columns = (2 * (half_size(region) // sampling.altimetry_spacing).astype(int) + 1).tolist()
    if min(rows, columns) < 3:
        raise InputError(
            f"an altimetry_spacing of {sampling.altimetry_spacing:g} m is too wide for the region"
        )
    nodes = replace(
        region, dlat=region.dlat * step[0], dlon=region.dlon * step[1], rows=rows, columns=columns
    )
    lat, lon = all_nodes(nodes)
    if not (wet := earth._at_sea(lat, lon)).any():
        raise InputError("altimetry_spacing needs a sea, and this Earth has none at those nodes")
    anomaly: np.ndarray = np.zeros(wet.shape)
    anomaly[wet] = earth.truth({"lat": lat[wet], "lon": lon[wet]})["anomaly"].values
    anomaly, wet = anomaly.reshape(rows, columns), wet.reshape(rows, columns)
    nearest_wet = ndimage.distance_transform_edt(~wet, return_distances=False, return_indices=True)
    anomaly = ndimage.gaussian_filter(anomaly[tuple(nearest_wet)], _BLUR / sampling.altimetry_spacing)
    offshore = np.inf if wet.all() else ndimage.distance_transform_edt(wet) * sampling.altimetry_spacing
    noise = sampling.altimetry_noise * (1 + 2 * np.exp(-offshore / _COASTAL_STRIP)) * np.ones(wet.shape)
    length = _ALTIMETRY_CORRELATION / sampling.altimetry_spacing
    anomaly += noise * correlated_noise(wet.shape, stream(sampling.seed, "altimetry"), length)
    grids = {
        "anomaly": (anomaly, {"units": "mGal", "long_name": "free-air gravity anomaly from altimetry"}),
        "noise": (noise, {"units": "mGal"}),
        "at_sea": (wet, {}),
    }
    axes = dict(zip(("lat", "lon"), nodes.axes(), strict=True))
    return xr.Dataset({name: (("lat", "lon"), *grid) for name, grid in grids.items()}, axes)


def gnss_benchmarks(earth: "ModelEarth") -> xr.Dataset:
    """Levelled points whose ellipsoidal heights are noisy. They keep to the stations' roads."""
    sampling, random = earth.sampling, stream(earth.sampling.seed, "benchmarks")
    lat, lon = scattered(earth, sampling.gnss_points, random)
    exact = earth.truth({"lat": lat, "lon": lon})
    measured = exact["height"] + exact["zeta"] + random.normal(0, sampling.gnss_noise, lat.size)
    return exact[["height"]].assign(
        ellipsoidal_height=measured.assign_attrs(units="m", long_name="height above the ellipsoid"),
        id=("point", numbered(lat.size, "B")),
    )


def measured_dem(earth: "ModelEarth", nodes: Region) -> tuple[xr.DataArray, np.ndarray]:
    """The heights with their errors, which double on a slope of 30 degrees; and where the land has voids."""
    dem, sampling, voids = earth.heights(nodes), earth.sampling, np.zeros((nodes.rows, nodes.columns), bool)
    if not (sampling.dem_noise or sampling.dem_voids):
        return dem, voids
    slope = np.hypot(*np.gradient(dem.values, *cell_size(nodes)))
    land = ~earth._at_sea(*all_nodes(nodes)).reshape(slope.shape)
    if sampling.dem_voids and land.any():
        # Radar fails in patches, and most often on steep ground.
        failure = correlated_noise(slope.shape, stream(sampling.seed, "voids"), _DEM_CORRELATION) + 2 * slope
        voids = land & (failure > np.quantile(failure[land], 1 - sampling.dem_voids))
    error = correlated_noise(slope.shape, stream(sampling.seed, "dem"), _DEM_CORRELATION)
    return dem.copy(data=dem.values + sampling.dem_noise * np.hypot(1, 3 * slope) * error), voids
