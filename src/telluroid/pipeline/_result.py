"""A solution as the user gets it: in the field's units, labelled, on a grid or beside the user's points."""

from pathlib import PurePath
from typing import Any

import numpy as np
import xarray as xr

from .._edge_flag import HAS_FLAG, with_flag_on_grids
from .._local_field import local_labels, local_title
from .._points import input_name
from .._units import labelled
from ..solvers._protocol import Field

Variables = dict[str, tuple[np.ndarray, dict[str, Any]]]

_FLAGS = {"near_edge": "not to be trusted, for want of data or of a solution", "outside": "outside the data"}
_FIRST = ("zeta", "xi", "eta", "gradient", "near_edge")
_LAST = ("zeta_sigma", "xi_sigma", "eta_sigma", "geoid", "separation")  # after the user's own columns


def in_output_units(fields: dict[str, Field]) -> Variables:
    """Each field with its attributes, the main ones first. The fields are used up."""
    variables: Variables = {}
    for name in [*_FIRST, *(name for name in fields if name not in _FIRST)]:
        values, quantity, meaning, _ = fields.pop(name)
        values = np.ascontiguousarray(values)
        variables[name] = _flag(name, values) if name in _FLAGS else labelled(values, quantity, meaning)
    for name in variables.keys() & {"zeta", "geoid"}:
        variables[name][1].update(HAS_FLAG)
    return variables


def on_grid(variables: Variables, frame: xr.Dataset, attrs: dict[str, Any]) -> xr.Dataset:
    grids = {
        name: (("lat", "lon", "ring")[: values.ndim], values, local_labels(name, labels, attrs))
        for name, (values, labels) in variables.items()
    }
    return with_flag_on_grids(xr.Dataset(grids, frame.coords, attrs | local_title(attrs)))


def at_points(
    variables: Variables, coords: dict[str, Any], table: xr.Dataset, inside: np.ndarray, attrs: dict[str, Any]
) -> xr.Dataset:
    """A column of the user's that has a result's name, such as an observed xi, is kept beside it."""
    ours = {}
    for name, (known, labels) in variables.items():
        values = np.full((inside.size, *known.shape[1:]), 1 if name in _FLAGS else np.nan, known.dtype)
        values[inside] = known
        ours[name] = ("point", "ring")[: values.ndim], values, local_labels(name, labels, attrs)
    ours["outside"] = ("point",), *_flag("outside", ~inside)
    # `compare` would take the user's geoid for ours, even where ours was not asked for.
    taken = {*ours, *_LAST}
    theirs = {input_name(str(name), table) if name in taken else name: table[name].variable for name in table}
    last = {name: ours.pop(name) for name in _LAST if name in ours}
    return xr.Dataset(
        {**ours, **theirs, **last}, {**table.coords, **coords}, table.attrs | attrs | local_title(attrs)
    )


def file_names(**inputs: object) -> dict[str, str]:
    """The files that the inputs were read from, as attributes."""
    names = {
        role: ", ".join(PurePath(each).name for each in sources_of(data)) for role, data in inputs.items()
    }
    return {f"{role}_file": name for role, name in names.items() if name}


def sources_of(data: object) -> list[str]:
    each_one = data if isinstance(data, (list, tuple)) else [data]
    return [source for each in each_one if (source := getattr(each, "encoding", {}).get("source"))]


def _flag(name: str, values: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
    flags = {"flag_values": np.array([0, 1], np.int8), "flag_meanings": f"no {name}"}
    return values.astype(np.int8), {"long_name": _FLAGS[name], **flags}
