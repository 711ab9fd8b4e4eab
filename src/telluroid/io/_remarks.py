"""Values that are labelled as something else are refused, and words that are not understood are reported."""

import re
from dataclasses import replace

import numpy as np
import xarray as xr

from .._errors import InputError
from .._meaning import KINDS, KINDS_WITH_REDUCED, REDUCED, Meaning, sample_of
from .._spelling import spelt
from .._units import si_factor
from ._choice import WANTED
from ._hints import Role
from ._source import Source
from .grids._layer import ROLE_KINDS

_HIGHEST_GEOID = 250.0  # m: over twice the Earth's
_NEEDED = {"gravity": "gravity", "heights": "the ground", "control": "a geoid or a quasigeoid"}


def check_meaning(source: Source, name: str, meaning: Meaning, *, is_grid: bool = False) -> None:
    """Naming a variable overrules its label, except that of reduced gravity, which is so easily picked."""
    role, label = source.hints.role, meaning.label or name
    is_chosen, naming = source.has_taken("variable"), source.option("variable", name)
    if role is None or role not in WANTED:
        return
    if role == "gravity" and meaning.quantity in REDUCED:
        # A grid keeps its label, and what uses it wants the quantity said.
        if not (is_grid and is_chosen):
            as_grid = f"say {naming} and {spelt('quantity', 'anomaly')}"
            as_table = f"name the column free_air_anomaly with {source.option('columns', 'NAMES')}"
            raise InputError(
                f"{label!r} is {REDUCED[meaning.quantity]}, and free-air anomalies are needed; if that label "
                f"is wrong, {as_grid if is_grid else as_table}"
            )
    elif not _is_something_else(meaning, role):
        if not (is_chosen and label == name):
            report_unread(source, name, meaning)
    elif not is_chosen:
        raise InputError(
            f"the values are called {meaning.derivative or label!r}, and {_NEEDED[role]} is needed; if that "
            f"label is wrong, say {naming}"
        )


def _is_something_else(meaning: Meaning, role: Role) -> bool:
    quantity = meaning.quantity
    if KINDS_WITH_REDUCED.get(quantity or "") not in (None, ROLE_KINDS[role]) or quantity == "sigma":
        return True
    if role == "control":
        return quantity in ("height", "depth", "separation") or bool(meaning.derivative)
    return role == "heights" and quantity in ("zeta", "geoid", "separation")


def report_unread(source: Source, name: str, meaning: Meaning) -> None:
    if meaning.unread:
        words, taken = " ".join(meaning.unread), "".join(replace(meaning, derivative=None).in_words()[:1])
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
    """Only values that are to be used as a geoid are refused, since a file may still be described."""
    if source.has_taken("units") or not (finite := sample[np.isfinite(sample)]).size:
        return
    if (size := np.median(np.abs(finite)) * (si_factor(unit or "m", "length") or 0)) > _HIGHEST_GEOID:
        fault = (
            f"values of about {size:,.0f} m are no heights of a geoid on the Earth; "
            f"give their unit, as in {source.option('units', 'mm')}"
        )
        if source.hints.role == "control":
            raise InputError(fault)
        source.warn(fault)


def check_bathymetry_sign(source: Source, grid: xr.DataArray) -> None:
    meaning = Meaning.of(grid)
    is_sea = re.search("(?i)bathy", meaning.label) and not re.search("(?i)topo|elev", meaning.label)
    if not is_sea or meaning.positive or source.has_taken("crs"):
        return
    sample = sample_of(grid)
    if (sample > 0).any() and not (sample < 0).any():
        depths, heights = (source.option("crs", f"EPSG:4326+{code}") for code in (5715, 5714))
        raise InputError(
            f"{meaning.label!r} is nowhere below zero; say {depths} if it holds depths, or {heights} if it "
            "holds heights"
        )
