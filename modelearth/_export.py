"""A model Earth's inputs and truth as ordinary files."""

import json
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

import telluroid

from ._files import PathLike, write_whole
from .earths._earth import ModelEarth
from .earths._reference import LevelEllipsoid, Sphere

FORMAT_VERSION = 1
MANIFEST = "modelearth.json"

_CONTROL = ("height", "zeta", "xi", "eta")
_CONTROL_POINTS = 60


def export(
    earth: ModelEarth, folder: PathLike, *, grid_format: str = "nc", dem_refinement: int = 1
) -> dict[str, Path]:
    """Write the Earth's observations and truth into `folder`, and return the files by their stems.

    gravity      the free-air anomalies (mGal): a grid, or gravity.csv if the Earth has scattered stations
    disturbance  the same as gravity disturbances
    heights      the ground (m), on a grid `dem_refinement` times finer than the Earth's own
    model        the global model as an ICGEM .gfc file, if the Earth has one
    control      a CSV table of 60 points on the ground, with their exact zeta, xi and eta
    truth        every exact quantity on the nodes, as netCDF
    modelearth   a JSON list of these files, and the reference body

    `grid_format` is an extension that `telluroid.write_grid` knows. Only an earlier export is overwritten.
    """
    if dem_refinement < 1:
        raise telluroid.InputError(f"the DEM's refinement must be 1 or more, not {dem_refinement}")
    folder, seen, grids = Path(folder), earth.observations(), grid_format.lstrip(".")
    writers: dict[str, Callable[[Path], None]] = {
        f"heights.{grids}": partial(
            telluroid.write_grid, earth.heights(earth.region.refined(dem_refinement))
        ),
        "control.csv": partial(
            telluroid.write_points, _numbered(earth.control_points(_CONTROL_POINTS)[[*_CONTROL]], "C")
        ),
        "truth.nc": partial(telluroid.write_grid, earth.truth()),
    }
    for stem, quantity in (("gravity", "anomaly"), ("disturbance", "disturbance")):
        if earth.sampling.stations:
            writers[f"{stem}.csv"] = partial(
                telluroid.write_points, _numbered(seen[["height", quantity]], "S")
            )
        else:
            writers[f"{stem}.{grids}"] = partial(telluroid.write_grid, seen[quantity])
    if model := earth.global_model():
        writers["model.gfc"] = lambda path: write_whole(path, _as_icgem(model))

    ours = _earlier_files(folder)
    if taken := [name for name in writers.keys() - ours if (folder / name).exists()]:
        raise telluroid.InputError(
            f"{folder / min(taken)}: is not from an earlier export; choose another folder"
        )
    folder.mkdir(parents=True, exist_ok=True)
    for name, write in writers.items():
        write(folder / name)
        ours.add(name)  # listed at once, so that an interrupted export can be repeated
        manifest = {
            "format_version": FORMAT_VERSION,
            "reference": asdict(earth.reference),
            "files": sorted(ours),
        }
        write_whole(folder / MANIFEST, json.dumps(manifest, indent=1) + "\n")
    return {Path(name).stem: folder / name for name in (*writers, MANIFEST)}


def solve_arguments(earth: ModelEarth, files: dict[str, Path]) -> list[str]:
    """What `telluroid solve` needs in order to solve these exported files."""
    arguments = [str(files["gravity"]), "--heights", str(files["heights"])]
    if "model" in files:
        arguments += ["--model", str(files["model"])]
    if isinstance(body := earth.reference, Sphere):
        arguments += ["--sphere", f"{body.radius:.12g}", f"{body.gravity:.12g}"]
    elif body != LevelEllipsoid():
        arguments += [
            "--ellipsoid",
            f"a={body.radius},f={body.flattening},gm={body.gm},omega={body.angular_velocity}",
        ]
    return arguments + ["--cell-means"] * earth.sampling.cell_means


def _earlier_files(folder: Path) -> set[str]:
    if not (manifest := folder / MANIFEST).exists():
        return set()
    try:
        return set(json.loads(manifest.read_text(encoding="utf-8"))["files"])
    except (ValueError, KeyError, TypeError) as error:
        raise telluroid.InputError(
            f"{manifest}: is not from an earlier export; choose another folder"
        ) from error


def _numbered(points: xr.Dataset, prefix: str) -> xr.Dataset:
    return points.assign(id=("point", [f"{prefix}{number + 1}" for number in range(points.sizes["point"])]))


def _as_icgem(model: telluroid.GlobalModel) -> str:
    header = {
        "product_type": "gravity_field",
        "modelname": model.name,
        "earth_gravity_constant": f"{model.gm:.16e}",
        "radius": f"{model.radius:.16e}",
        "max_degree": model.max_degree,
        "errors": "no",
        "norm": "fully_normalized",
    }
    lines = ["begin_of_head", *(f"{key:24}{value}" for key, value in header.items()), "end_of_head"]
    for n, m in zip(*np.tril_indices(model.max_degree + 1), strict=True):
        lines.append(f"gfc {n:5} {m:5} {model.cosine[n, m]:23.15e} {model.sine[n, m]:23.15e}")
    return "\n".join(lines) + "\n"
