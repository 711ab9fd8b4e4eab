"""How good would my survey's quasigeoid be, and where should I measure next?

python examples/own_country.py DEM STATIONS [MODEL.gfc]

Each seed buries another geology under your terrain and observes it at your stations. With no arguments, a
made-up country stands in for yours.
"""

import sys
import warnings
from typing import Any

import numpy as np
import xarray as xr
from scipy.ndimage import uniform_filter

import modelearth
import telluroid

NEW_STATIONS_ACROSS, NEW_SPACING = 5, 0.07  # a square of 25 stations, so many degrees apart


def errors_on(earth: modelearth.ModelEarth, places: xr.Dataset) -> xr.Dataset:
    """Computed minus true at a grid of places. A GNSS fit would remove the mean of zeta, so that goes."""
    truth = earth.truth(places)
    at = truth[["height"]].stack(point=("lat", "lon")).reset_index("point")
    found = telluroid.solve(
        earth.observations(), earth.heights(), earth.global_model(), at=at, uncertainty=False
    )
    errors = xr.Dataset(
        {name: found[name].values.reshape(truth[name].shape) - truth[name] for name in ("zeta", "xi", "eta")}
    )
    return errors.assign(zeta=errors.zeta - errors.zeta.mean())


def mean_squares(dem: Any, stations: Any, seeds: range, **parameters: Any) -> xr.Dataset:
    errors = []
    for seed in seeds:
        earth = modelearth.model("rock-hills", dem=dem, stations=stations, seed=seed, **parameters)
        lat, lon = (np.linspace(*np.quantile(axis, [0.15, 0.85]), 30) for axis in earth.region.axes())
        errors.append(errors_on(earth, xr.Dataset(coords={"lat": lat, "lon": lon})))
    return (xr.concat(errors, "seed") ** 2).mean("seed")


def report(title: str, squares: xr.Dataset) -> float:
    rms = squares.mean() ** 0.5
    print(f'{title}: zeta {100 * rms.zeta:.1f} cm, xi {rms.xi:.2f}", eta {rms.eta:.2f}" rms')
    return float(np.hypot(rms.xi, rms.eta))


def plan(
    dem: Any, stations: xr.Dataset, seeds: int = 4, **parameters: Any
) -> tuple[tuple[float, float], float, float]:
    """Where new stations should go, and the error of the deflections without them and with them."""
    squares = mean_squares(dem, stations, range(seeds), **parameters)

    # The deflections show where gravity is missing; zeta's error spreads far from its cause.
    worst = uniform_filter((squares.xi + squares.eta).values, 5, mode="constant")
    row, column = np.unravel_index(worst.argmax(), worst.shape)
    lat, lon = float(squares.lat[row]), float(squares.lon[column])
    print(f"Measure next round latitude {lat:.2f}, longitude {lon:.2f}")

    north, east = NEW_SPACING * (
        np.indices((NEW_STATIONS_ACROSS,) * 2).reshape(2, -1) - NEW_STATIONS_ACROSS // 2
    )
    new = xr.Dataset({"lat": ("point", lat + north), "lon": ("point", lon + east / np.cos(np.radians(lat)))})
    old = stations.reset_coords()[[name for name in ("lat", "lon", "sigma") if name in stations]]
    # Other seeds judge the choice, or it would be flattered by the chance that made it.
    others = range(seeds, 2 * seeds)
    before = report("Your survey", mean_squares(dem, old, others, **parameters))
    more = mean_squares(dem, xr.concat([old, new], "point"), others, **parameters)
    return (lat, lon), before, report(f"With {north.size} more stations there", more)


if __name__ == "__main__":
    warnings.formatwarning = lambda message, *_, **__: f"warning: {str(message).splitlines()[0]}\n"
    if len(sys.argv) == 1:
        country = modelearth.model(
            "rock-hills", half_width=50_000.0, stations=600, gaps=1, gap_width=30_000.0
        )
        plan(country.heights(), country.observations()[["height"]])
    elif len(sys.argv) in (3, 4):
        dem, stations = (
            telluroid.read_grid(sys.argv[1], role="heights"),
            telluroid.read_points(sys.argv[2], role="gravity"),
        )
        plan(dem, stations, field=telluroid.read_model(sys.argv[3]) if sys.argv[3:] else None)
    else:
        sys.exit(__doc__)
