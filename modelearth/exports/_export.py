"""A model Earth's inputs and truth, written into a folder."""

from functools import partial
from pathlib import Path

import telluroid

from .._files import PathLike
from .._warning import warn
from ..earths._earth import ModelEarth
from ..surveys._readings import numbered
from ._inputs import input_writers
from ._manifest import MANIFEST, listed_files, recipe_entries, write_manifest

CONTROL_POINTS = 60

_CONTROL = ("height", "zeta", "xi", "eta", "geoid")


def export(
    earth: ModelEarth, folder: PathLike, *, grid_format: str = "nc", dem_refinement: int = 1
) -> dict[str, Path]:
    """Write the Earth's observations and truth into `folder`, and return the files by their stems.

    gravity      the free-air anomalies (mGal): a grid, or gravity.csv if the Earth has stations
    disturbance  the same as gravity disturbances
    heights      the DEM (m), on a grid `dem_refinement` times finer than the Earth's own
    model        the global model as an ICGEM .gfc file, if the Earth has one
    control      a CSV table of 60 points on the ground, with their exact zeta, xi and eta
    truth        every exact quantity on the nodes, as netCDF
    modelearth   a JSON list of these files, the reference body, and the Earth's name and parameters

    Other surveys, tiles and faults add the files that docs/rock-earths.md lists. `grid_format` is an
    extension that `telluroid.write_grid` knows. Only an earlier export is overwritten.
    """
    if dem_refinement < 1:
        raise telluroid.InputError(f"the DEM's refinement must be 1 or more, not {dem_refinement}")
    folder, (recipe, writers) = Path(folder), recipe_entries(earth)
    ours = listed_files(folder)
    writers = input_writers(earth, grid_format.lstrip("."), dem_refinement) | writers
    control = earth.control_points(CONTROL_POINTS)
    control = control[[name for name in _CONTROL if name in control]]
    writers["control.csv"] = partial(
        telluroid.write_points, control.assign(id=("point", numbered(CONTROL_POINTS, "C")))
    )
    writers["truth.nc"] = lambda path: telluroid.write_grid(earth.truth(), path)

    if taken := [name for name in writers.keys() - ours if (folder / name).exists()]:
        raise telluroid.InputError(
            f"{folder / min(taken)}: is not from an earlier export; choose another folder"
        )
    if left := sorted(name for name in ours - writers.keys() if (folder / name).exists()):
        warn(f"{folder}: these are left from an earlier export, and no part of this one: {', '.join(left)}")
    for name, write in writers.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write(folder / name)
        ours.add(name)  # listed at once, so that an interrupted export can be repeated
        write_manifest(folder, earth, ours, recipe)
    return {Path(name).stem: folder / name for name in (*writers, MANIFEST)}
