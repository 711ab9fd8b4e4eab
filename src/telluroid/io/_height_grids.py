"""What may go into the formats that other programs apply to heights, whatever the grid holds."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from .._errors import InputError
from .._local_field import local_labels, with_field
from .._meaning import HEIGHTS, Meaning
from .._units import kind_of

GEOID_FORMATS = {".gtx": "GTX", ".isg": "ISG"}


def labels_within(of_result: Mapping[Any, Any], grid: xr.DataArray) -> dict[Any, Any]:
    """A grid's attributes, with what only those of its whole result say of it."""
    if grid.name == "zeta" and "reference_surface" in of_result:  # which only terrain effects have
        return grid.attrs | {"long_name": "effect of the terrain on the height anomaly"}
    return local_labels(str(grid.name), grid.attrs, with_field(of_result, grid))


def is_unlabelled(grid: xr.DataArray) -> bool:
    """Whether it may be a geoid, for all that it says."""
    meaning = Meaning.of(grid)
    is_silent = not (meaning.quantity or meaning.derivative or meaning.height_kind)
    return is_silent and (meaning.unit is None or kind_of(meaning.unit) == "length")


def require_geoid(grid: xr.DataArray, suffix: str) -> None:
    """A DEM and an unlabelled grid only change their format."""
    meaning = Meaning.of(grid)
    is_height = meaning.quantity in (*HEIGHTS, "depth") or (meaning.height_kind and not meaning.quantity)
    is_plain = not meaning.derivative and (is_height or meaning.is_geoid or is_unlabelled(grid))
    says_otherwise = suffix == ".isg" and kind_of(meaning.unit or "") == "gravity"  # in a comment
    if not (is_plain or says_otherwise):
        what = ", ".join(meaning.in_words()) or f"in {meaning.unit}"
        named = what if what == grid.name else f"{grid.name} ({what})"
        raise no_geoid(named, suffix)


def no_geoid(name: str, suffix: str) -> InputError:
    return InputError(
        f"{GEOID_FORMATS[suffix]} grids are applied to heights as a geoid, and {name} is not one; "
        "write it as .nc or .tif, which keep its label"
    )
