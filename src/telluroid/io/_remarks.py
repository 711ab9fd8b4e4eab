"""What must be said of the values that were taken, if they are something else or not wholly understood."""

import re

import numpy as np
import xarray as xr

from .._errors import InputError
from .._meaning import KINDS, KINDS_WITH_REDUCED, REDUCED, Meaning, sample_of
from .._spelling import spelt
from .._units import si_factor
from ._choice import WANTED
from ._source import Source
from .grids._layer import ROLE_KINDS

_HIGHEST_GEOID = 250.0  # m: over twice the Earth's


def check_meaning(source: Source, name: str, meaning: Meaning, *, is_grid: bool = False) -> None:
    """Whoever names a variable has seen its name, but perhaps not its description."""
    role, quantity, label = source.hints.role, meaning.quantity, meaning.label or name
    is_chosen = source.has_taken("variable")
    if role not in WANTED:
        return
    if role == "gravity" and quantity in REDUCED:
        fault = f"{label!r} is {REDUCED[quantity]}, and free-air anomalies are needed"
        if not is_chosen:
            raise InputError(f"{fault}; if that label is wrong, say {source.option('variable', name)}")
        if not is_grid:  # a grid keeps its label, and what uses it speaks up
            source.warn(f"{fault}; it is taken all the same, as {spelt('variable')} names it")
    elif is_chosen and label == name:
        return
    elif role == "control" and quantity in ("height", "depth", "separation"):
        source.warn(f"the values are called {label}, and are taken for zeta; is it the right file?")
    elif KINDS_WITH_REDUCED.get(quantity or "") not in (None, ROLE_KINDS[role]):
        source.warn(f"the values are called {label}, which is no {ROLE_KINDS[role]}; is it the right file?")
    elif role == "heights" and quantity in ("zeta", "geoid"):
        source.warn(f"the values are called {label}, and are taken for the ground; is it the right file?")
    else:
        report_unread(source, name, meaning)


def report_unread(source: Source, name: str, meaning: Meaning) -> None:
    if meaning.unread:
        words, taken = " ".join(meaning.unread), "".join(meaning.in_words()[:1])
        fate = f"; the values are taken as {taken}" if taken else ""
        said = f"{words!r} in the label of {name} is not understood{fate}"
        may_be_unit = (
            meaning.quantity in KINDS and meaning.unit is None and f"({words})" in meaning.label.lower()
        )
        advice = (
            f" (if it is a unit, {source.option('units', 'UNIT')} gives a known one)" if may_be_unit else ""
        )
        source.warn_once(said + advice, key=said)


def check_geoid_size(source: Source, sample: np.ndarray, unit: str | None) -> None:
    if not (finite := sample[np.isfinite(sample)]).size:
        return
    if (size := np.median(np.abs(finite)) * (si_factor(unit or "m", "length") or 0)) > _HIGHEST_GEOID:
        advice = " or ".join(source.option("units", each) for each in ("mm", "cm"))
        source.warn(
            f"values of about {size:,.0f} m are no heights of a geoid; if they should be, say {advice}"
        )


def check_bathymetry_sign(source: Source, grid: xr.DataArray) -> None:
    meaning = Meaning.of(grid)
    is_sea = re.search("(?i)bathy", meaning.label) and not re.search("(?i)topo|elev", meaning.label)
    if not is_sea or meaning.positive:
        return
    sample = sample_of(grid)
    if (sample > 0).any() and not (sample < 0).any():
        source.warn_once(
            f"{meaning.label!r} is nowhere below zero, and is taken for heights; depths need the attribute "
            "positive = down"
        )
