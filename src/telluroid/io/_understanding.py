"""What a file says of its values, what is assumed where it is silent, and what was not understood."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import xarray as xr

from .._meaning import GRAVITY, HEIGHTS, KINDS, OBSERVATION_HEIGHT, REDUCED, Meaning
from .._units import CUSTOMARY
from .._vocabulary import EITHER, LEVELLED
from ._role_columns import numeric_names, possible_heights
from .tables._columns import Columns

_NO_SYSTEM = "positions are geodetic, on WGS 84 or a frame as good"


def understanding_of_grids(grids: list[xr.DataArray], names_system: bool) -> dict[str, Any]:
    meanings = {str(grid.name): Meaning.of(grid).with_values(grid) for grid in grids}
    assumed = [_NO_SYSTEM] * (not names_system)
    has_heights = any(each.quantity == "height" for each in meanings.values())
    for grid, (name, meaning) in zip(grids, meanings.items(), strict=True):
        if meaning.quantity is None and meaning.height_kind is None and len(grids) == 1:
            assumed.append(f"{name} is what it is given as: free-air anomalies, normal heights or zeta")
        assumed += _assumptions(name, meaning)
        is_placed = has_heights or meaning.altitude is not None or OBSERVATION_HEIGHT in grid.coords
        assumed += [f"{name} lies on the ground"] * (meaning.quantity in GRAVITY and not is_placed)
    return _summed_up(meanings, assumed, [])


def understanding_of_points(points: xr.Dataset, columns: Columns) -> dict[str, Any]:
    meanings = {}
    for name in numeric_names(points):
        own = Meaning.of(points[name])
        own = own.with_values(points[name]) if name in (*KINDS, "value") else own
        said = columns.meaning_of(name)
        meanings[name] = replace(own, unread=said.unread, label=said.label)
    assumed = [_NO_SYSTEM] * (columns.crs is None and not columns.meaning_of("lat").is_geocentric)
    assumed += [text for name in meanings.keys() & KINDS for text in _assumptions(name, meanings[name])]
    if not {*HEIGHTS} & {*points}:
        assumed.append("the points lie on the ground")
    unused = [f"{name} may be the height, and is not used" for name in possible_heights(columns)]
    positions = {name: columns.meaning_of(name) for name in ("lat", "lon")}
    return _summed_up(meanings, sorted(assumed), [*unused, *_unread(positions)])


def _assumptions(name: str, meaning: Meaning) -> Iterator[str]:
    if meaning.unit is None and (kind := KINDS.get(meaning.quantity or "")):
        yield f"{name} is in {CUSTOMARY[kind]}"
    if meaning.quantity == "height" and meaning.height_kind in (None, LEVELLED):
        yield f"{name} is the normal height"
    elif meaning.quantity == "height" and meaning.height_kind == EITHER:
        yield f"{name} is the normal height, unless the DEM shows stations' to be ellipsoidal"


def _unread(meanings: dict[str, Meaning]) -> list[str]:
    return [
        f"{' '.join(each.unread)!r} in the label of {name}" for name, each in meanings.items() if each.unread
    ]


def _summed_up(meanings: dict[str, Meaning], assumed: list[str], doubts: list[str]) -> dict[str, Any]:
    """Of a file with many variables, those with a name of their own making are not spoken of."""
    known = {
        name: each
        for name, each in meanings.items()
        if len(meanings) == 1
        or each.rank is not None
        or each.quantity in (*REDUCED, "depth")
        or (each.quantity and not each.unread)
    }
    return {
        "meanings": {
            name: each.as_dict() | {"in_words": ", ".join(each.in_words())} for name, each in known.items()
        },
        "assumed": assumed,
        "not_understood": [*_unread(known), *doubts],
    }
