"""From a result's zeta or N to the control's kind of height, in the control's tide system."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from .._errors import InputError
from .._grid import Grid, regular
from .._interpolation import nearest_values
from .._spelling import spelt
from .._units import Array, source_of, to_si
from ._compared_places import AtNodes, AtPoints, Places, is_gridded, normal_heights
from ._control_tides import Tides, tidal_change

_LOWEST_GROUND = 1.0  # m, on which N - zeta still shows the Bouguer anomaly
_WORDS = {"zeta": "height anomalies (zeta)", "geoid": "geoid heights (N)"}


@dataclass(frozen=True, eq=False)
class Conversion:
    """The result's `variable` answers to the control's `quantity`. Each is zeta or geoid."""

    quantity: str
    variable: str
    result: xr.Dataset
    control: xr.Dataset
    result_tides: Tides | None
    control_tides: Tides | None

    def __post_init__(self) -> None:
        if self.quantity == self.variable or self.has_separation:
            return
        source, control_source = source_of(self.result, "result"), source_of(self.control, "control")
        relabel = spelt("geoid" if self.variable == "geoid" else "quasigeoid", True)
        raise InputError(
            f"{control_source} is taken to hold {_WORDS[self.quantity]} and {source} "
            f"{_WORDS[self.variable]}, which differ by decimetres in mountains. Compare the netCDF file of a "
            f"new solution, which has their separation; or if both hold the same, correct the control with "
            f"{relabel} or the result with {spelt('result_holds', self.quantity)}"
        )

    def at(self, places: Places) -> Array:
        """The converted result in m, and NaN where it has none."""
        values = places.values(self.result, self.variable, "length")
        values += tidal_change(self.result_tides, self.control_tides, places.lat)
        if self.quantity != self.variable:
            values += self._sign * self.separation_at(places)
        elif self.quantity == "geoid" and isinstance(places, AtPoints) and "separation" in self.result:
            # The result's own N is zeta plus the separation at the height of its DEM.
            values += self.separation_at(places) - places.values(self.result, "separation", "length")
        return values

    def on_nodes(self) -> xr.DataArray:
        """The same on the nodes of a gridded result."""
        surface = regular(self.result[self.variable], source := source_of(self.result, "result"))
        values, lat = to_si(surface, "length", source), surface["lat"].values
        values += tidal_change(self.result_tides, self.control_tides, lat[:, None])
        if self.quantity != self.variable:
            values += self._sign * self.separation_at(AtNodes(Grid.of(surface))).reshape(values.shape)
        return xr.DataArray(values, {"lat": surface["lat"], "lon": surface["lon"]}, name=self.quantity)

    @property
    def has_separation(self) -> bool:
        return "separation" in self.result or "separation" in self.control

    def separation_at(self, places: Places) -> Array:
        """N - zeta in m. It is the Bouguer anomaly, which is smooth, times the height, which is not."""
        holder = self.result if "separation" in self.result else self.control
        on_ground = places.values(holder, "separation", "length")
        if not isinstance(places, AtPoints) or holder is places.table or "height" not in holder:
            return on_ground
        if (heights := normal_heights(places.table, places)) is None:
            return on_ground
        at_height = places.values(_per_metre(holder), "per_metre", "length") * heights
        # Where the ground is not below zero, a height below zero is a depth.
        at_height[(heights < 0) & (places.values(holder, "height", "length") >= 0)] = 0
        return np.where(np.isfinite(at_height), at_height, on_ground)

    @property
    def _sign(self) -> int:
        return 1 if self.quantity == "geoid" else -1


def _per_metre(data: xr.Dataset) -> xr.Dataset:
    """The separation over the height. Nodes at sea level get that of the nearest land."""
    source = source_of(data, "result")
    arrays = [
        regular(data[name], source) if is_gridded(data) else data[name] for name in ("separation", "height")
    ]
    separation, height = (to_si(each, "length", source) for each in arrays)
    ratio = separation / np.where(np.abs(height) > _LOWEST_GROUND, height, np.nan)
    if not is_gridded(data):
        return data[["height"]].assign(per_metre=("point", ratio))
    if np.isfinite(ratio).any():
        ratio = nearest_values(ratio, np.isnan(ratio))
    return xr.Dataset(
        {"per_metre": (("lat", "lon"), ratio)}, {axis: arrays[0][axis] for axis in ("lat", "lon")}
    )
