"""A user's stations: where they are, what they are called, and how well they measure."""

import os
from collections.abc import Container
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import telluroid
from telluroid import InputError

_USED = ("lat", "lon", "height", "sigma", "id", "survey")
_UNNAMED = "unnamed"


class OwnStations:
    """`table` has the columns that are used. `unused` names the others."""

    def __init__(self, given: Any, **reading: Any) -> None:
        self.source = "stations"
        if isinstance(given, str | os.PathLike):
            self.source, given = str(given), read_stations(given, **reading)
        columns = _columns_of(given, self.source)
        self.unused = [name for name in columns if name not in _USED]
        self.table = xr.Dataset({name: ("point", columns[name]) for name in _USED if name in columns})

    @property
    def surveys(self) -> int:
        """How many the table names."""
        return np.unique(self.table["survey"]).size if "survey" in self.table else 0

    def __repr__(self) -> str:
        return f"{self.table.sizes['point']} stations of {self.source}"


def read_stations(path: Any, **reading: Any) -> xr.Dataset:
    """A list with no header may hold positions alone, or gravity as well."""
    try:
        return telluroid.read_points(path, role="positions", **reading)
    except InputError as as_positions:
        try:
            return telluroid.read_points(path, role="gravity", **reading)
        except InputError:
            raise as_positions from None


def _columns_of(given: Any, source: str) -> dict[str, np.ndarray]:
    if isinstance(given, xr.Dataset) and "lat" in given and "lon" in given:
        if given["lat"].dims != given["lon"].dims:
            raise InputError(f"{source}: is a grid, and stations are a table of points")
        given = {name: column.values for name, column in given.variables.items() if name not in given.dims}
    if not isinstance(given, dict | pd.DataFrame) or "lat" not in given or "lon" not in given:
        raise InputError(f"{source}: expected a number, a file, or a table with the columns lat and lon")
    try:
        arrays = np.broadcast_arrays(*(np.atleast_1d(given[name]) for name in given))
        names = (_standard(str(name), given) for name in given)
        columns = {name: array.ravel() for name, array in zip(names, arrays, strict=True)}
        for name in columns.keys() & {"lat", "lon", "height", "sigma"}:
            columns[name] = columns[name].astype(float)
    except (ValueError, TypeError) as error:
        raise InputError(f"{source}: the columns must be numbers of one length ({error})") from error
    if not columns["lat"].size or not ((np.abs(columns["lat"]) <= 90) & np.isfinite(columns["lon"])).all():
        raise InputError(f"{source}: every station needs a latitude from -90 to 90, and a longitude")
    if infinite := [name for name in ("height", "sigma") if np.isinf(columns.get(name, 0)).any()]:
        raise InputError(f"{source}: a {infinite[0]} is infinite")
    if "sigma" in columns and (columns["sigma"] < 0).any():
        raise InputError(f"{source}: a sigma is negative")
    if "survey" in columns:
        columns["survey"] = np.array([_survey_name(label) for label in columns["survey"]])
    return columns


def _standard(name: str, others: Container[str]) -> str:
    plain = name.strip().casefold()
    return plain if plain in _USED and plain not in others else name


def _survey_name(label: Any) -> str:
    """Surveys are often named by their years, which a reader takes for numbers."""
    if pd.isna(label):
        return _UNNAMED
    return str(int(label) if isinstance(label, float) and label.is_integer() else label).strip() or _UNNAMED
