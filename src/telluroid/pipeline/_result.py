"""A solution as the user gets it: in the field's units, labelled, on a grid or beside the user's points."""

from pathlib import PurePath
from typing import Any

import numpy as np
import xarray as xr

from .._units import labelled
from ..solvers._protocol import Field, Solution

Variables = dict[str, tuple[np.ndarray, dict[str, Any]]]

_FLAGS = {"near_edge": "too near the edge of the data to trust", "outside": "outside the data"}
_FIRST = ("zeta", "xi", "eta", "gradient", "near_edge")
_LAST = ("zeta_sigma", "xi_sigma", "eta_sigma", "geoid", "separation")  # after the user's own columns


def in_output_units(fields: dict[str, Field], part: Any = ...) -> Variables:
    """A `part` of each field with its attributes, the main ones first. The fields are used up."""
    variables: Variables = {}
    for name in [*_FIRST, *(name for name in fields if name not in _FIRST)]:
        whole, quantity, meaning, _ = fields.pop(name)
        values = np.ascontiguousarray(whole[part])
        if name in _FLAGS:
            flags = {"flag_values": np.array([0, 1], np.int8), "flag_meanings": f"no {name}"}
            variables[name] = values.astype(np.int8), {"long_name": _FLAGS[name], **flags}
        else:
            variables[name] = labelled(values, quantity, meaning)
    return variables


def on_grid(solution: Solution, frame: xr.Dataset, rows: slice, attrs: dict[str, Any]) -> xr.Dataset:
    variables = in_output_units(solution.fields, rows)
    grids = {name: (("lat", "lon"), *each) for name, each in variables.items()}
    return xr.Dataset(grids, frame.coords, attrs)


def at_points(solution: Solution, table: xr.Dataset, inside: np.ndarray, attrs: dict[str, Any]) -> xr.Dataset:
    """A column of the user's that has a result's name, such as an observed xi, is kept beside it."""
    fields = {}
    for name, field in solution.fields.items():
        values = np.full((inside.size, *field.values.shape[1:]), True if name in _FLAGS else np.nan)
        values[inside] = field.values
        fields[name] = field._replace(values=values)
    variables = in_output_units(fields | {"outside": Field(~inside, "flag")})
    ours = {name: (("point", "ring")[: each[0].ndim], *each) for name, each in variables.items()}
    theirs = {f"input_{name}" if name in ours else name: table[name].variable for name in table}
    last = {name: ours.pop(name) for name in _LAST if name in ours}
    return xr.Dataset({**ours, **theirs, **last}, {**table.coords, **solution.coords}, table.attrs | attrs)


def file_names(**inputs: object) -> dict[str, str]:
    """The files that the inputs were read from, as attributes."""
    sources = {role: getattr(data, "encoding", {}).get("source") for role, data in inputs.items()}
    return {f"{role}_file": PurePath(source).name for role, source in sources.items() if source}
