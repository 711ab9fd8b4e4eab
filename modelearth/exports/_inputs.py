"""The files that a geodesist would have of a model Earth, and those that tell what is wrong in them."""

import json
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import telluroid

from .._files import write_whole
from ..earths._earth import ModelEarth
from ..surveys._from_orbit import measured_dem
from ..surveys._readings import numbered
from ._icgem import write_model

FORMAT_VERSION = 1  # of surveys.json

Writers = dict[str, Callable[[Path], None]]

_STEMS = {"gravity": "anomaly", "disturbance": "disturbance", "observed": "gravity"}
_TABLES = {"ground": "gravity.csv", "air": "air.csv", "ship": "ship.csv"}


def input_writers(earth: ModelEarth, grids: str = "nc", dem_refinement: int = 1) -> Writers:
    surveys = earth.surveys()
    writers = _dem(earth, grids, dem_refinement) | _ground(earth, surveys["ground"], grids)
    if "air" in surveys:
        writers["air.csv"] = _table(surveys["air"], *_by_gnss(surveys["air"]), "line")
    if "ship" in surveys:
        writers["ship.csv"] = _table(surveys["ship"], "height", "anomaly", "line")
    if "altimetry" in surveys:
        writers[f"altimetry.{grids}"] = partial(telluroid.write_grid, surveys["altimetry"]["anomaly"])
    if earth.sampling.stations and surveys.keys() & {"air", "ship", "altimetry"}:
        writers["combined.csv"] = _table(_combined(surveys), "height", "anomaly", "sigma")
    if "gnss" in surveys:
        writers["gnss.csv"] = _table(surveys["gnss"], "height", "ellipsoidal_height")
    if model := earth.global_model():
        writers["model.gfc"] = partial(write_model, model)
    tables = {name: table for name, table in surveys.items() if "survey" in table}
    return writers | _answers(tables)


def _dem(earth: ModelEarth, grids: str, refinement: int) -> Writers:
    dem, voids = measured_dem(earth, earth._extent.refined(refinement))
    writers: Writers = {f"heights.{grids}": partial(telluroid.write_grid, dem)}
    count = earth.sampling.dem_tiles or int(voids.any())
    if count >= min(dem.shape):
        raise telluroid.InputError(
            f"a DEM of {dem.shape[0]} x {dem.shape[1]} nodes cannot make {count} tiles each way"
        )
    rows, columns = (
        list(pairwise(np.linspace(0, size - 1, count + 1).round().astype(int))) for size in dem.shape
    )
    for row, column in np.ndindex(count, count):
        window = tuple(slice(first, last + 1) for first, last in (rows[row], columns[column]))
        tile = dem[window].where(~voids[window]).assign_attrs(dem.attrs)
        writers[f"dem/tile-{row + 1}-{column + 1}.tif"] = partial(telluroid.write_grid, tile)
    return writers


def _ground(earth: ModelEarth, ground: xr.Dataset, grids: str) -> Writers:
    present = {stem: quantity for stem, quantity in _STEMS.items() if quantity in ground}
    if not earth.sampling.stations:
        return {
            f"{stem}.{grids}": partial(telluroid.write_grid, ground[name]) for stem, name in present.items()
        }
    names, by_gnss = pd.unique(np.sort(ground["survey"].values)), earth.sampling.gnss_surveys
    names = sorted(names, key=lambda name: (len(name), name))
    labels = ["sigma", *["survey"] * (len(names) > 1)]
    writers = {f"{stem}.csv": _table(ground, "height", name, *labels) for stem, name in present.items()}
    if by_gnss and "ellipsoidal_height" not in ground:
        raise telluroid.InputError("gnss_surveys needs a rotating Earth, such as those of rock")
    for number, name in enumerate(names if len(names) > 1 or by_gnss else [], 1):
        columns = _by_gnss(ground) if number > len(names) - by_gnss else ("height", "anomaly")
        writers[f"ground-{number}.csv"] = _table(
            ground.isel(point=ground["survey"].values == name), *columns, "sigma"
        )
    return writers


def _combined(surveys: dict[str, xr.Dataset]) -> xr.Dataset:
    """Every survey as anomalies at normal heights, for a program that takes one table."""
    tables = [surveys[name].reset_coords().to_dataframe() for name in _TABLES if name in surveys]
    if "altimetry" in surveys:
        wet = surveys["altimetry"].to_dataframe().reset_index().query("at_sea")
        tables.append(wet.assign(height=0.0, id=numbered(len(wet), "G")))
    rows = pd.concat(tables, ignore_index=True).rename_axis("point")
    if "sigma" in rows:
        rows["sigma"] = rows["sigma"].fillna(rows["noise"])
    return xr.Dataset(rows).drop_vars("point").set_coords(["lat", "lon"])


def _by_gnss(table: xr.Dataset) -> tuple[str, str]:
    """An Earth that poses the linear problem has neither ellipsoidal heights nor whole gravity."""
    return ("ellipsoidal_height", "gravity") if "gravity" in table else ("height", "anomaly")


def _table(table: xr.Dataset, *columns: str) -> Callable[[Path], None]:
    return partial(telluroid.write_points, table[[name for name in (*columns, "id") if name in table]])


def _answers(tables: dict[str, xr.Dataset]) -> Writers:
    frames = [
        table.reset_coords()
        .to_dataframe()
        .assign(file=_TABLES[name], row=np.arange(1, table.sizes["point"] + 1))
        for name, table in tables.items()
    ]
    if not frames:
        return {}
    rows, writers = pd.concat(frames), dict[str, Callable[[Path], None]]()
    if "fault" in rows and len(faulty := rows[rows["fault"].fillna("") != ""]):
        faulty = faulty[["lat", "lon", "file", "row", "survey", "fault", "fault_size", "id"]]
        writers["faults.csv"] = partial(telluroid.write_points, faulty.reset_index(drop=True))
    groups = rows.groupby(
        [name for name in ("file", "survey", "line") if name in rows], sort=False, dropna=False
    )
    shared = groups.agg(
        rows=("row", "size"), noise=("noise", "mean"), offset=("offset", "mean")
    ).reset_index()
    if len(shared) > 1:
        records = shared.astype(object).where(shared.notna(), None).to_dict("records")
        document = json.dumps(
            {"format_version": FORMAT_VERSION, "unit": "mGal", "surveys": records}, indent=1
        )
        writers["surveys.json"] = lambda path: write_whole(path, document + "\n")
    return writers
