"""The labels of a result that was solved without a global model, and so lacks the long waves."""

import re
from collections.abc import Mapping
from typing import Any

import xarray as xr

from ._grid import RUN_ATTRIBUTE, Grid, regular

LABEL = "of the local field"
_FLAG = "local_field_flag"  # the column that stands for the label in a table without attributes
_TITLE = "The local field of the given gravity alone, without a global model"
_LACKING = re.compile(r"(zeta|geoid|xi|eta)(_sigma\w*)?")
_FIRST_RUN_FILE = re.compile(r"#.* by telluroid 0\.1\.0\n")
_WHOLE_FIELD_KEY = re.compile(r"(?m)^(model\.file|sphere) = ")


def with_field(of_result: Mapping[Any, Any], values: xr.DataArray) -> dict[Any, Any]:
    """A result's attributes, with the `field` that 0.1.0 did not state. Its GeoTIFF has only the run file."""
    run = str(of_result.get(RUN_ATTRIBUTE, ""))
    if of_result.get("telluroid_version") == "0.1.0":
        lacks_model = of_result.get("model") == "none" and "sphere" not in str(of_result.get("earth"))
    else:
        lacks_model = bool(_FIRST_RUN_FILE.match(run)) and not _WHOLE_FIELD_KEY.search(run)
    if lacks_model and not (values.ndim == 2 and Grid.of(regular(values, "result")).is_global):
        return {"field": "local", **of_result}
    return dict(of_result)


def local_title(of_result: Mapping[Any, Any]) -> dict[str, str]:
    """What replaces attributes of the result, if it is local."""
    return {"title": _TITLE} if of_result.get("field") == "local" else {}


def local_labels(name: str, attrs: Mapping[Any, Any], of_result: Mapping[Any, Any]) -> dict[Any, Any]:
    """The attributes of one of the result's variables."""
    described = str(attrs.get("long_name", name))
    if of_result.get("field") != "local" or not _LACKING.fullmatch(name) or LABEL in described:
        return dict(attrs)
    quantity, _, cause = described.partition(" from ")
    kept = {key: value for key, value in attrs.items() if key != "standard_name"}
    return kept | {"long_name": f"{quantity} {LABEL}" + (f" from {cause}" if cause else "")}


def with_flag_for_label(table: xr.Dataset, is_local: bool) -> xr.Dataset:
    return table.assign({_FLAG: xr.ones_like(table["lat"], "int8").variable}) if is_local else table


def with_label_for_flag(table: xr.Dataset) -> xr.Dataset:
    flags = [name for name in table if str(name).lower() == _FLAG]
    is_local, table = any((table[name] == 1).any() for name in flags), table.drop_vars(flags)
    if not is_local:
        return table
    table = table.assign_attrs(field="local")
    for name, column in table.items():
        column.attrs = local_labels(str(name), column.attrs, table.attrs)
    return table
