"""What is learnt once from all of the gravity, and then serves every window of the nodes."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from .._points import Points
from .._units import Array
from ..observations import _background as background
from ..observations._survey import Setting

if TYPE_CHECKING:
    from ._fit import Fit


@dataclass(frozen=True)
class Reduction:
    terrain: background.Terrain | None = None
    gain: float = 0.0  # on its masses, as they are removed and restored
    fit: "Fit | None" = None  # to the stations, or to the nodes round a grid's holes
    attrs: dict[str, Any] = field(default_factory=dict)
    surveyed: Array | None = None  # the latitudes and longitudes of the readings that are used
    report: xr.Dataset | None = None  # on the stations
    surveys: xr.Dataset | None = None  # on their surveys and lines

    def removed(self, setting: Setting, places: Points, gradient: bool = True) -> background.Effects:
        """The effects of the model and the terrain."""
        terrain = background.mass_effects(setting, self.terrain, self.gain, places, gradient)
        return background.combined(background.model_effects(setting, places), terrain)

    def sent_for(self, places: Points) -> "Reduction":
        """The same for a process that has no files, and needs the terrain only at these places."""
        terrain = self.terrain and replace(
            self.terrain, masses=self.terrain.masses.sent_for(places.lat, places.lon)
        )
        return replace(self, terrain=terrain, report=None, surveys=None)

    def fingerprint(self) -> bytes:
        """Changes with anything that it was learnt from. Empty if nothing was."""
        if not (self.terrain or self.fit):
            return b""
        digest = hashlib.sha256(repr(float(self.gain)).encode())
        digest.update(self.terrain.masses.fingerprint() if self.terrain else b"")
        for values in self.fit.numbers() if self.fit else ():
            digest.update(np.ascontiguousarray(values, float).data)
        return digest.digest()
