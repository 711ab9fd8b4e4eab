"""The command that gives a model Earth to another program."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import modelearth
import telluroid
from telluroid import InputError

from ._options import LatFirst, Plugins, Settings, in_flags, parameters, valued

if TYPE_CHECKING:
    pass


def export(
    model: Annotated[
        str | None,
        typer.Argument(metavar="[MODEL]", help="A name from `modelearth list`. With --dem: rock-hills."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FOLDER", help="[default: MODEL]")
    ] = None,
    settings: Settings = None,
    dem: Annotated[Path | None, valued("Build the Earth of rock on your own terrain.")] = None,
    stations: Annotated[Path | None, valued("Observe the Earth at your own stations' positions.")] = None,
    field: Annotated[
        Path | None, valued("Give the Earth of rock this global model's long wavelengths.", "FILE.gfc")
    ] = None,
    epoch: Annotated[str | None, valued("The date of a time-variable --field.", "DATE")] = None,
    lat_first: LatFirst = None,
    columns: Annotated[
        str | None, valued("The stations' columns, such as id,lat,lon,height,_.", "NAMES")
    ] = None,
    grid_format: Annotated[
        str, typer.Option("--format", metavar="EXTENSION", help="Of the input grids: nc, xyz, tif, ...")
    ] = "nc",
    dem_refinement: Annotated[
        int, typer.Option(metavar="N", help="Make the DEM N times finer than the Earth's own.")
    ] = 1,
    plugins: Plugins = None,
) -> None:
    """Write a synthetic Earth's data as ordinary files.

    They hold its surveys, DEM, global model, control points and true field.
    """
    from ..catalogue._rock import OWN_COUNTRY
    from ..surveys._own_stations import OwnStations

    if not (model or dem):
        raise InputError("name a model from `modelearth list`, or give your own terrain with --dem")
    model = model or OWN_COUNTRY
    changes, own = parameters(model, settings), {"dem": dem, "stations": stations, "field": field}
    for name in filter(own.get, own):
        if name in changes:
            raise InputError(f"--{name} and --set {name}= cannot both be given")
        if name not in modelearth.models()[model].parameters:
            raise InputError(
                f"--{name} needs an Earth of rock, such as {OWN_COUNTRY}, and {model} is not one"
            )
    if (columns and not stations) or (lat_first is not None and not (dem or stations)):
        raise InputError("--columns describes --stations, and --lat-first or --lon-first that or --dem")
    if epoch and not field:
        raise InputError("--epoch describes --field")
    with in_flags():
        changes |= {"dem": telluroid.read_grid(dem, role="heights", lat_first=lat_first)} if dem else {}
        changes |= (
            {"stations": OwnStations(stations, lat_first=lat_first, columns=columns)} if stations else {}
        )
        changes |= {"field": telluroid.read_model(field, epoch=epoch)} if field else {}
    earth, folder = modelearth.model(model, **changes), output or Path(model)
    files = modelearth.export(earth, folder, grid_format=grid_format, dem_refinement=dem_refinement)
    print("Wrote", *files.values(), sep="\n  ")
    _suggest(earth, files, folder / "result.nc", plugins or [])


def _suggest(
    earth: "modelearth.ModelEarth", files: dict[str, Path], result: Path, plugins: list[Path]
) -> None:
    from .._warning import warn
    from ..earths._region import core_bounds
    from ..earths._rotating import RotatingEarth
    from ..exports._commands import OTHER_SURVEYS, suited_command

    command, is_scored = suited_command(earth, files, result)
    if not earth.region.is_global:
        print(
            f"The scored area is {'/'.join(f'{edge:.3f}' for edge in core_bounds(earth.region))} (W/E/S/N)."
        )
    if not is_scored and isinstance(earth, RotatingEarth):
        print(
            f"The true GM is {earth.body.gm:.10e} m^3/s^2, and W0 {earth.body.surface_potential:.3f} m^2/s^2."
        )
    print("To solve and score:" if is_scored else "To find GM and W0:")
    print(" ", shlex.join(["telluroid", *command]))
    if is_scored:
        print(
            " ", shlex.join(["modelearth", "score", str(result), *(f"--plugin={each}" for each in plugins)])
        )
    if is_scored and result.exists():
        warn(f"{result}: is older than this export; solve again before you score it")
    unused = [files[stem].name for stem in OTHER_SURVEYS if stem in files]
    if unused and not earth.sampling.stations:
        warn(f"that command takes the grid alone, and leaves out {', '.join(unused)}")
    if earth.sampling.atmosphere and command[0] == "constants":
        warn("the anomalies lack the atmospheric correction, and that command does not add it")
