"""modelearth.json: which files an export wrote, and which Earth they are of."""

import json
import warnings
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import telluroid
from telluroid import InputError

from .. import _registry
from .._files import PathLike, write_whole
from .._warning import warn
from ..earths._earth import ModelEarth
from ..earths._series import HIGHEST_DEGREE
from ..surveys._own_stations import OwnStations
from ._icgem import write_model
from ._inputs import Writers

FORMAT_VERSION = 1
MANIFEST = "modelearth.json"

_SAME_TRUTH = {"height": 0.01, "zeta": 1e-3, "xi": 0.02, "eta": 0.02, "anomaly": 0.05}


def write_manifest(folder: Path, earth: ModelEarth, files: set[str], recipe: dict[str, Any]) -> None:
    manifest = {"format_version": FORMAT_VERSION, **recipe, "reference": asdict(earth.reference)}
    write_whole(folder / MANIFEST, json.dumps(manifest | {"files": sorted(files)}, indent=1) + "\n")


def listed_files(folder: Path) -> set[str]:
    try:
        return set(_read(folder)["files"]) if (folder / MANIFEST).exists() else set()
    except InputError as error:
        raise InputError(
            f"{folder / MANIFEST}: is not from an earlier export; choose another folder"
        ) from error


def recipe_entries(earth: ModelEarth) -> tuple[dict[str, Any], Writers]:
    """The Earth's name and parameters, if it has them, and copies of the user's data among those."""
    if (recipe := _registry.recipe_of(earth)) is None:
        return {}, {}
    parameters: dict[str, Any] = {}
    writers: Writers = {}
    for name, value in recipe.changes.items():
        if isinstance(value, OwnStations):
            file, write = "given-stations.nc", partial(telluroid.write_points, value.table)
        elif isinstance(value, xr.DataArray):
            file, write = f"given-{name}.nc", partial(_write_as_it_is, value)
        elif isinstance(value, telluroid.GlobalModel):
            file, write = f"given-{name}.gfc", partial(write_model, _cut(value))
        elif isinstance(
            plain := value.item() if isinstance(value, np.generic) else value, str | int | float | None
        ):
            parameters[name] = plain
            continue
        else:
            return {}, {}
        parameters[name], writers[file] = {"file": file}, write
    return {"model": recipe.model, "parameters": parameters}, writers


def exported_model(folder: Path) -> str:
    if not (model := _read(folder).get("model")):
        raise InputError(f"{folder / MANIFEST}: does not say which model was exported; name it")
    return str(model)


def exported_earth(folder: PathLike, model: str | None = None, changes: Mapping[str, Any] = {}) -> ModelEarth:
    """The Earth of the export in `folder`. Where `model` or `changes` differ from it, they win."""
    folder = Path(folder)
    manifest = _read(folder)
    exported, recorded = manifest.get("model"), _with_files(folder, manifest.get("parameters", {}))
    model = model or exported_model(folder)
    if exported not in (model, None):
        warn(f"{folder}: holds an export of {exported}, which is passed over, as you named {model}")
        return _registry.model(model, **changes)
    if exported and model not in _registry.models():
        raise InputError(
            f"{folder / MANIFEST}: the model {model!r} is not registered; load the plugin that has it"
        )
    with warnings.catch_warnings():  # the export has said what there was to say of its inputs
        warnings.simplefilter("ignore", telluroid.TelluroidWarning)
        try:
            earth = _registry.model(model, **{**recorded, **changes})
        except TypeError as error:
            raise InputError(f"{folder / MANIFEST}: its parameters do not suit {model} ({error})") from error
    if not _has_truth_of(folder, earth):
        if not changes:
            raise InputError(
                f"{folder / 'truth.nc'}: is not the truth of {model} as it is built now; "
                + (
                    "export it again"
                    if exported
                    else "this export does not record its parameters, so give them"
                )
            )
        warn(f"{folder}: holds an export of another Earth than the one that your parameters give")
    return earth


def _read(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_text(encoding="utf-8-sig"))
        version, _ = manifest["format_version"], {*manifest["files"], *manifest.get("parameters", {}).keys()}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: is not the record of an export") from error
    if version != FORMAT_VERSION:
        raise InputError(f"{path}: its format_version is {version}, and this release reads {FORMAT_VERSION}")
    return dict(manifest)


def _with_files(folder: Path, parameters: Mapping[str, Any]) -> dict[str, Any]:
    given = dict(parameters)
    for name, value in parameters.items():
        if isinstance(value, dict):
            path = folder / Path(str(value.get("file"))).name
            is_grid = path.suffix == ".nc" and name != "stations"
            given[name] = _stored(path, "height")["height"] if is_grid else path
    return given


def _write_as_it_is(grid: xr.DataArray, path: Path) -> None:
    """telluroid's reader and writer would round the nodes' places, and so move the terrain."""
    axes = {axis: grid[axis].values for axis in grid.dims}
    units = {"units": str(grid.attrs["units"])} if grid.attrs.get("units") else {}
    xr.DataArray(grid.values, axes, name="height", attrs=units).to_netcdf(path)


def _stored(path: Path, *names: str) -> xr.Dataset:
    path.stat()
    try:
        return xr.load_dataset(path, engine="netcdf4")[list(names)]
    except (OSError, KeyError, RuntimeError) as error:
        raise InputError(f"{path}: is damaged, or is not the file that was exported; export again") from error


def _has_truth_of(folder: Path, earth: ModelEarth) -> bool:
    if not (path := folder / "truth.nc").exists():
        return True
    stored = _stored(path, *_SAME_TRUTH)
    stored = stored.isel(
        {axis: np.linspace(0, stored.sizes[axis] - 1, 7).round().astype(int) for axis in ("lat", "lon")}
    )
    built = earth.truth(stored.drop_vars(stored.data_vars))
    return all(
        np.abs(built[name].values - stored[name].values).max() <= gap for name, gap in _SAME_TRUTH.items()
    )


def _cut(model: telluroid.GlobalModel) -> telluroid.GlobalModel:
    kept = (slice(HIGHEST_DEGREE + 1),) * 2
    return replace(model, cosine=model.cosine[kept], sine=model.sine[kept], error_degree_variances=None)
