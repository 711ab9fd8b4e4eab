"""The whole job on Earths of rock: from the exported files to zeta, xi, eta and the geoid."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

import telluroid

from .. import _registry
from .._registry import register_method
from .._scoring import detrended
from .._timing import off_the_clock
from ..earths._earth import ModelEarth
from ..earths._region import Region, all_nodes
from ..exports._commands import OTHER_SURVEYS, datum_options
from ..exports._inputs import input_writers

SEEDS = range(10)

_SOLVED = ("zeta", "xi", "eta", "geoid")
_RELATIVE = {"zeta": "zeta_after_plane", "xi": "xi_after_mean", "eta": "eta_after_mean"}
_CHECKS_ACROSS = 25


@contextmanager
def exported(earth: ModelEarth) -> Iterator[dict[str, Path]]:
    """The input files by their stems, for as long as they are needed."""
    with tempfile.TemporaryDirectory() as folder:
        with off_the_clock():
            writers = {name: write for name, write in input_writers(earth).items() if "/" not in name}
            for name, write in writers.items():
                write(Path(folder, name))
        yield {Path(name).stem: Path(folder, name) for name in writers}


def checkpoints(earth: ModelEarth) -> Region:
    """A coarse grid over the scored core, whose nodes are nobody else's."""
    region, step = earth.region, 0.99 * earth.region.core / (_CHECKS_ACROSS - 1)
    dlat, dlon = step * region.dlat * (region.rows - 1), step * region.dlon * (region.columns - 1)
    return replace(region, dlat=dlat, dlon=dlon, rows=_CHECKS_ACROSS, columns=_CHECKS_ACROSS, core=1.0)


def solved(earth: ModelEarth, gravity: Any, files: dict[str, Path], **options: Any) -> xr.Dataset:
    heights = telluroid.read_grid(files["heights"], role="heights")
    model = telluroid.read_model(files["model"]) if "model" in files else None
    options = {"geoid": True, "uncertainty": False, "threads": 1, **datum_options(earth), **options}
    return telluroid.solve(gravity, heights, model, earth=earth.earth, no_model=model is None, **options)


def errors_at_checkpoints(
    earth: ModelEarth, gravity: Any, files: dict[str, Path], **options: Any
) -> xr.Dataset:
    nodes = checkpoints(earth)
    with off_the_clock():
        truth, (lat, lon) = earth.truth(nodes), all_nodes(nodes)
    result = solved(
        earth,
        gravity,
        files,
        at={"lat": lat, "lon": lon, "height": truth["height"].values.ravel()},
        **options,
    )
    return differences(result, truth)


def differences(result: xr.Dataset, truth: xr.Dataset) -> xr.Dataset:
    return xr.Dataset(
        {
            name: exact.copy(data=result[name].values.reshape(exact.shape) - exact.values)
            for name, exact in truth.items()
            if name in _SOLVED
        }
    )


@register_method("from-files", on=["rock"], on_full=["rock-archive", "rock-grid"], misfits=True)
def from_files(earth: ModelEarth, ground_only: bool = False, **options: Any) -> xr.Dataset:
    """From the exported files with default settings, each survey as it comes."""
    with exported(earth) as files:
        if not earth.sampling.stations:
            gravity: Any = telluroid.read_grid(files["gravity"])
        else:
            stems = ["gravity", *(stem for stem in OTHER_SURVEYS if stem in files and not ground_only)]
            readers: Any = {".csv": telluroid.read_points, ".nc": telluroid.read_grid}
            gravity = [readers[files[stem].suffix](files[stem], role="gravity") for stem in stems]
        errors = errors_at_checkpoints(earth, gravity, files, **options)
    return errors.merge(detrended(errors[list(_RELATIVE)]).rename(_RELATIVE))


register_method(
    "from-ground-file",
    description="From the exported files with default settings, and the ground stations alone.",
    on_full=["rock-mountains", "rock-hills"],
    options={"ground_only": True},
    misfits=True,
)(from_files)


def rebuilt(earth: ModelEarth, **changes: Any) -> ModelEarth:
    if (recipe := _registry.recipe_of(earth)) is None:
        raise telluroid.InputError(f"only an Earth that has a name can be given another {min(changes)}")
    with off_the_clock():
        return _registry.model(recipe.model, **(recipe.changes | changes))


def over_seeds(earth: ModelEarth, **options: Any) -> xr.Dataset:
    earths = (rebuilt(earth, seed=seed) for seed in SEEDS)
    errors = xr.concat([from_files(each, **options) for each in earths], "seed", join="override")
    rms = ((errors**2).mean(["lat", "lon"], skipna=False) ** 0.5).mean("seed", skipna=False)
    return xr.Dataset({name: rms[name].assign_attrs(errors[name].attrs) for name in errors})


for _name, _on, _options in (
    ("from-files", ["rock", "rock-archive"], {}),
    ("from-ground-file", ["rock-mountains"], {"ground_only": True}),
):
    register_method(
        f"{_name}-seeds",
        description=f"The rms errors of {_name}, as means over {len(SEEDS)} seeds of Earth and survey.",
        on_full=_on,
        options=_options,
        misfits=True,
    )(over_seeds)


@register_method("geoid-inside-rock", on_full=["rock-mountains"], misfits=True)
def geoid_inside_rock(earth: ModelEarth) -> xr.Dataset:
    """N - zeta from exact anomalies, against Helmert's geoid and the level surface inside the rock."""
    with off_the_clock():
        truth = earth.truth(checkpoints(earth))
        level = earth.truth(truth[["height"]] * 0)["zeta"]
    geoid = truth["zeta"] + telluroid.geoid_separation(truth["anomaly"], truth["height"], earth=earth.earth)
    misfits = {"helmert": geoid - truth["geoid"], "level_surface": geoid - level}
    return xr.Dataset({name: misfit.assign_attrs(units="m") for name, misfit in misfits.items()})
