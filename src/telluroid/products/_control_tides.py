"""The tide systems of a result and of its control, and the conversion from the one to the other."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from .._choices import chosen
from .._errors import InputError
from .._meaning import Meaning
from .._spelling import spelt
from .._units import Array, source_of
from ..reference._permanent_tide import TIDE_FREE, TIDE_SYSTEMS, crust_rise, geoid_rise
from ._compared_places import is_levelled_difference


@dataclass(frozen=True)
class Tides:
    """The systems of H and of h in a surface h - H. A geoid in a named system has both in that one."""

    levelling: str
    gnss: str

    @classmethod
    def of_geoid(cls, system: object, option: str = "tide_system") -> "Tides | None":
        if not system:
            return None
        system = chosen(option, str(system), TIDE_SYSTEMS)
        return cls(system, system)

    @classmethod
    def labelled(cls, attrs: Mapping[Any, Any]) -> "Tides | None":
        if "levelling_tide" in attrs:
            return _of_heights(attrs["levelling_tide"], attrs.get("gnss_tide"))
        return cls.of_geoid(Meaning.described("", attrs).tide_system)

    @property
    def is_geoid(self) -> bool:
        """Whether both heights are those of one crust."""
        return (self.levelling == TIDE_FREE) == (self.gnss == TIDE_FREE)

    @property
    def attrs(self) -> dict[str, str]:
        if self.is_geoid:
            return {"tide_system": self.levelling}
        return {"levelling_tide": self.levelling, "gnss_tide": self.gnss}

    def __str__(self) -> str:
        return self.levelling if self.is_geoid else f"{self.gnss} h minus {self.levelling} H"

    def rise(self, lat: Array) -> Array:
        """Over the tide-free geoid, in m. H runs from its system's geoid to its system's crust."""
        return geoid_rise(self.levelling, lat) + crust_rise(self.gnss, lat) - crust_rise(self.levelling, lat)


def tidal_change(old: Tides | None, new: Tides | None, lat: Array) -> Array:
    """What to add to a surface, in m. Nothing, unless both systems are known."""
    return new.rise(lat) - old.rise(lat) if old and new else np.zeros(np.shape(lat))


def tides_of_result(result: xr.Dataset, name: str, stated: str | None) -> Tides | None:
    return Tides.of_geoid(stated, "result_tide") or Tides.labelled(result.attrs | result[name].attrs)


def tides_of_control(
    control: xr.Dataset, name: str, of_geoid: str | None, levelling: str | None, gnss: str | None
) -> Tides | None:
    """The three options overrule the labels."""
    source, is_difference = source_of(control, "control"), is_levelled_difference(control, name)
    if of_geoid and (levelling or gnss or is_difference):
        raise InputError(
            f"{source}: {spelt('control_tide')} is for a geoid or quasigeoid; for h minus H give "
            f"{spelt('levelling_tide', ...)} alone, with {spelt('gnss_tide', ...)} unless h is tide-free"
        )
    if of_geoid:
        return Tides.of_geoid(of_geoid, "control_tide")

    def label(column: str) -> str | None:
        return Meaning.of(control[column]).tide_system if column in control else None

    own = Tides.labelled(control.attrs | control[name].attrs)
    if own and not (levelling or gnss or (is_difference and label("height"))):
        return own
    if levelling := levelling or label("height") or (own.levelling if own else None):
        return _of_heights(levelling, gnss or label("ellipsoidal_height"))
    if gnss:
        raise InputError(
            f"{source}: {spelt('gnss_tide')} needs the system of the levelled heights too; give "
            f"{spelt('levelling_tide', ...)}"
        )
    return None


def _of_heights(levelling: str, gnss: str | None) -> Tides:
    """The ITRF, and the frames that are tied to it, are tide-free."""
    return Tides(
        chosen("levelling_tide", levelling, TIDE_SYSTEMS),
        chosen("gnss_tide", gnss or TIDE_FREE, TIDE_SYSTEMS),
    )
