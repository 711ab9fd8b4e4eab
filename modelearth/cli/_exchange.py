"""The commands that give a model Earth to another program, and grade what comes back."""

import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import modelearth
import telluroid
from telluroid import InputError

from .._files import check_writable
from ._options import Json, Plugins, Settings, parameters, value_like
from ._tables import print_table

if TYPE_CHECKING:
    import pandas as pd

LatFirst = Annotated[
    bool | None, typer.Option("--lat-first/--lon-first", help="The order in a table with no header.")
]


def _file(text: str, metavar: str = "FILE") -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def export(
    model: Annotated[
        str | None,
        typer.Argument(metavar="[MODEL]", help="A name from `modelearth list`. With --dem: rock-hills."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FOLDER", help="[default: MODEL]")
    ] = None,
    settings: Settings = None,
    dem: Annotated[Path | None, _file("Build the Earth of rock on your own terrain.")] = None,
    stations: Annotated[Path | None, _file("Observe the Earth at your own stations' positions.")] = None,
    field: Annotated[
        Path | None, _file("Give the Earth of rock this model's long waves.", "FILE.gfc")
    ] = None,
    lat_first: LatFirst = None,
    columns: Annotated[
        str | None, _file("The stations' columns, such as id,lat,lon,height,_.", "NAMES")
    ] = None,
    grid_format: Annotated[
        str, typer.Option("--format", metavar="EXTENSION", help="Of the input grids: nc, xyz, tif, ...")
    ] = "nc",
    dem_refinement: Annotated[
        int, typer.Option(metavar="N", help="Make the DEM N times finer than the Earth's own.")
    ] = 1,
    plugins: Plugins = None,
) -> None:
    """Write a model's surveys, DEM, global model, control points and truth as ordinary files."""
    from ..catalogue._rock import OWN_COUNTRY
    from ..exports._commands import suited_command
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
    with _in_flags():
        changes |= {"dem": telluroid.read_grid(dem, role="heights", lat_first=lat_first)} if dem else {}
        changes |= (
            {"stations": OwnStations(stations, lat_first=lat_first, columns=columns)} if stations else {}
        )
        changes |= {"field": telluroid.read_model(field)} if field else {}
    earth, folder = modelearth.model(model, **changes), output or Path(model)
    files = modelearth.export(earth, folder, grid_format=grid_format, dem_refinement=dem_refinement)
    print("Wrote", *files.values(), sep="\n  ")
    command, is_scored = suited_command(earth, files, result := folder / "result.nc")
    print("To solve and score:" if is_scored else "To find GM and W0:")
    print(" ", shlex.join(["telluroid", *command]))
    if is_scored:
        print(
            " ",
            shlex.join(
                ["modelearth", "score", model, str(result), *(f"--plugin={each}" for each in plugins or ())]
            ),
        )


def score(
    model: Annotated[
        str,
        typer.Argument(
            metavar="[MODEL]", help="A name, or an export's folder. Default: the export beside FILE."
        ),
    ],
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="A grid or a table of points, as telluroid reads them."),
    ] = None,
    quantity: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="What the file holds, if it does not say: zeta, xi, eta, ..."),
    ] = None,
    settings: Settings = None,
    lat_first: LatFirst = None,
    columns: Annotated[str | None, _file("A table's columns, such as lon,lat,xi,eta.", "NAMES")] = None,
    whole: Annotated[
        bool, typer.Option("--whole", help="Score up to the edge, not only the region's core.")
    ] = False,
    detrend: Annotated[
        bool,
        typer.Option(
            "--detrend", help="Take a plane out of the errors of heights, and the mean out of others."
        ),
    ] = False,
    limit: Annotated[
        list[str] | None, _file("Fail if the largest error is over this, as in xi=0.5.", "NAME=VALUE")
    ] = None,
    rms_limit: Annotated[list[str] | None, _file("Fail if the rms error is over this.", "NAME=VALUE")] = None,
    fail_on_missing: Annotated[
        bool | None,
        typer.Option(
            "--fail-on-missing/--allow-missing",
            help="Fail on holes, or a grid that leaves part of the core out. Default: if there is a limit.",
        ),
    ] = None,
    json: Json = None,
    plugins: Plugins = None,
) -> None:
    """Grade any program's output on an exported model. Exits with 1 if it is over a limit."""
    from .._estimates import read_estimates
    from .._scoring import scored_on, uncovered_share
    from .._warning import warn
    from ..gate._results import write_results

    if file is None and (model in modelearth.models() or Path(model).is_dir()):
        raise InputError(f"give the file to be scored after {model}")
    name, file = (model if file else None), file or Path(model)
    file.stat()
    if json and json.resolve() == file.resolve():
        raise InputError(f"{json}: this is the file to be scored, and would be overwritten")
    if json:
        check_writable(json)
    limits = {"max_error": _limits("--limit", limit), "rms_error": _limits("--rms-limit", rms_limit)}
    name, earth = _earth_of(name, file, settings)
    with _in_flags():
        estimates = read_estimates(file, scored_on(earth), quantity, lat_first=lat_first, columns=columns)
    try:
        table = modelearth.score(earth, estimates, whole=whole, detrend=detrend)
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    print_table(table.to_dict("records"), list(table))

    faults = list(_over_limits(table, limits))
    holes = [
        f"{row.missing} values of {row.quantity} are missing" for row in table.itertuples() if row.missing
    ]
    if uncovered := uncovered_share(earth, estimates, whole=whole):
        holes.append(f"the grid leaves out {100 * uncovered:.2g}% of the scored area")
    if any(limits.values()) if fail_on_missing is None else fail_on_missing:
        faults += holes
    elif uncovered:
        warn(f"{file}: {holes[-1]}")
    if json:
        write_results(json, table.assign(model=name), passed=not faults)
    if faults:
        sys.exit(f"error: {file}: {'; '.join(faults)}")


def _earth_of(
    model: str | None, file: Path, settings: list[str] | None
) -> tuple[str, "modelearth.ModelEarth"]:
    from ..exports._manifest import MANIFEST, exported_earth, exported_model

    folder = file.parent
    if model and model not in modelearth.models() and Path(model).is_dir():
        folder, model = Path(model), None
    if not (folder / MANIFEST).exists():
        if model is None:
            raise InputError(
                f"{folder}: has no {MANIFEST}; name the model or its export's folder before the file"
            )
        return model, modelearth.model(model, **parameters(model, settings))
    model = model or exported_model(folder)
    return model, exported_earth(folder, model, parameters(model, settings) if settings else {})


def _limits(flag: str, given: list[str] | None) -> dict[str, float]:
    limits = {}
    for each in (part for text in given or () for part in text.split(",")):
        name, equals, text = each.partition("=")
        if not equals or not isinstance(value := value_like(0.0, f"{flag} {name}", text), float) or value < 0:
            raise InputError(f"{flag} takes a quantity and a size in its unit, as in xi=0.5, not {each!r}")
        limits[name.strip()] = value
    return limits


def _over_limits(table: "pd.DataFrame", limits: dict[str, dict[str, float]]) -> Iterator[str]:
    rows = table.set_index("quantity")
    for measure, its_limits in limits.items():
        for name, limit in its_limits.items():
            if name not in rows.index or not rows.loc[name, "points"]:
                yield f"{name} has a limit and no values"
            elif (error := rows.loc[name, measure]) > limit:
                kind = "largest" if measure == "max_error" else "rms"
                yield f"the {kind} error of {name} is {error:.3g} {rows.loc[name, 'unit']}, over {limit:g}"


@contextmanager
def _in_flags() -> Iterator[None]:
    """telluroid's readers name its keywords, where these commands have flags."""
    try:
        yield
    except InputError as error:
        message = (
            str(error).replace("lat_first=True", "--lat-first").replace("lat_first=False", "--lon-first")
        )
        message = re.sub(r"columns='(.*?)'", r"--columns \1", message)
        if re.search(r"\b(crs|variable|units|no_data|encoding|epoch|gm)=", message):
            message += " (`telluroid convert` takes that option, and writes a file that needs none)"
        raise InputError(message) from error
