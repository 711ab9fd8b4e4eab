"""Register a method of your own, and measure it beside telluroid's.

python examples/own_method.py
modelearth sweep spacing --plugin examples/own_method.py --method flat-earth --method integrals
"""

import numpy as np
import xarray as xr

import modelearth

RADIUS, GRAVITY = 6_371_000.0, 9.81


@modelearth.register_method("flat-earth", on=["masses-sphere", "masses-oblong"])
def flat_earth(earth: modelearth.ModelEarth) -> xr.Dataset:
    """Stokes' integral on a plane: divide the anomaly's spectrum by the wavenumber."""
    anomaly, region = earth.observations()["anomaly"], earth.region
    north = RADIUS * np.radians(region.dlat)
    east = RADIUS * np.radians(region.dlon) * np.cos(np.radians(region.lat))
    cycles = np.hypot(np.fft.fftfreq(region.rows, north)[:, None], np.fft.fftfreq(region.columns, east))
    cycles[0, 0] = np.inf
    potential = np.fft.ifft2(np.fft.fft2(1e-5 * anomaly.values) / (2 * np.pi * cycles)).real
    return xr.Dataset({"zeta": (anomaly.dims, potential / GRAVITY, {"units": "m"})}, anomaly.coords)


if __name__ == "__main__":
    results = modelearth.validate(models=["masses-sphere"], methods=["flat-earth", "integrals"]).results
    print(
        results.query("quantity == 'zeta'")[["method", "unit", "max_error", "seconds"]].to_string(index=False)
    )
