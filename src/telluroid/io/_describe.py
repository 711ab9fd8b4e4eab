"""What was understood of a file."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from .._grid import Grid
from ..reference._global_model import GlobalModel
from ._choice import chosen_by_user
from ._contents import Contents
from ._understanding import understanding_of_grids, understanding_of_points
from .formats._gfc_epochs import MissingEpochError
from .grids._layer import LARGE, as_grid

_MOST_VARIABLES = 50


def description(contents: Contents) -> dict[str, Any]:
    source = contents.source
    with contents.reading():
        stored = _stored_at_any_epoch(contents)
        facts = {"file": source.name, "format": getattr(stored, "format", None) or contents.format.NAME}
        if isinstance(stored, GlobalModel):
            return facts | _of_model(stored)
        if not contents.holds_grid:
            points = contents.points()
            chosen_by_user(source, list(map(str, points)))
            return facts | _of_points(points) | understanding_of_points(points, contents.columns)
        layers = contents.layers.layers
        if source.hints.variable is not None or contents.layers.main is not None or len(layers) == 1:
            grids = [contents.grid(lazy=True)]
        else:
            grids = [as_grid(layer, source, lazy=True) for layer in layers[:_MOST_VARIABLES]]
        return (
            facts | _of_grids(grids) | understanding_of_grids(grids, bool(layers[0].crs or source.hints.crs))
        )


def _stored_at_any_epoch(contents: Contents) -> object:
    try:
        return contents.stored
    except MissingEpochError as error:
        source = contents.source
        source.warn(f"{error}. Shown at {error.middle:.2f}")
        source.hints = replace(source.hints, epoch=error.middle)
        return contents.stored


def _of_model(model: GlobalModel) -> dict[str, Any]:
    return {
        "content": "model",
        "name": model.name,
        "max_degree": model.max_degree,
        "gm": model.gm,
        "radius": model.radius,
        "tide_system": model.tide_system,
        "c20": float(model.cosine[2, 0]) if model.max_degree >= 2 else 0.0,
    }


def _of_points(points: xr.Dataset) -> dict[str, Any]:
    lat, lon = points["lat"].values, points["lon"].values
    return {
        "content": "points",
        "points": lat.size,
        "latitudes": (float(lat.min()), float(lat.max())),
        "longitudes": (float(lon.min()), float(lon.max())),
        "variables": {str(name): _of_values(column) for name, column in points.items()},
    }


def _of_grids(grids: list[xr.DataArray]) -> dict[str, Any]:
    grid = Grid.of(grids[0])
    return {
        "content": "grid",
        "shape": grid.shape,
        "latitudes": (grid.south, grid.north),
        "longitudes": (grid.west, grid.east),
        "spacing": (grid.dlat, grid.dlon),
        "registration": grids[0].encoding["registration"],
        "variables": {str(data.name): _of_values(data) for data in grids},
    }


def _of_values(data: xr.DataArray) -> dict[str, Any]:
    if data.dtype.kind != "f":
        return {"first": str(data.values[0]), "last": str(data.values[-1])}
    least, most, holes = np.nan, np.nan, 0
    step = max(LARGE * len(data) // data.size, 1)
    for start in range(0, len(data), step):
        values = data[start : start + step].values
        least, most = np.fmin.reduce(values, None, initial=least), np.fmax.reduce(values, None, initial=most)
        holes += int(np.isnan(values).sum())
    extremes = (float(least), float(most)) if holes < data.size else None
    return {"units": data.attrs.get("units"), "range": extremes, "holes": holes}
