"""The commands that look at one model."""

import re
import shlex
import textwrap
from pathlib import Path
from typing import Annotated

import typer

import modelearth
from telluroid import InputError

from .._files import check_writable, write_whole
from ._options import ModelName, Plugins, Settings, parameters, value_like
from ._tables import print_table

_PICTURES = ("png", "svg", "pdf")


def demo(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where to write.")] = Path(
        "demo"
    ),
) -> None:
    """Solve a cone with telluroid, print the errors by order, and write the result and a map."""
    from .._demo import FILES, demo

    errors = demo(output)
    print("Largest errors on a cone 4 km high, with one mass inside it and one below, on a 500 m grid.")
    print("Order 0 ignores the heights; 'series' has the order and damping that telluroid chooses.")
    for model, rows in errors.groupby("model", sort=False):
        table = rows.pivot(index="method", columns="quantity", values="max_error").reset_index()
        table = table.assign(zeta=1000 * table["zeta"]).rename(columns={"method": model})
        names = {"zeta": "zeta, mm", "xi": "xi, arcsec", "eta": "eta, arcsec"}
        print()
        print_table(table.rename(columns=names).to_dict("records"), (model, *names.values()))
    print()
    for name, content in FILES.items():
        print(f"{output / name}: {content}")


def list_catalogue(
    model: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="Show this model's parameters.")
    ] = None,
    plugins: Plugins = None,
) -> None:
    """Show the models and the methods, or one model's parameters and the methods that suit it."""
    from .._registry import named

    models, methods = modelearth.models(), modelearth.methods()
    if model:
        entry = named(models, "model", model)
        _print_entries("Model", {model: entry.description})
        _print_entries("\nParameters, for --set (metres, degrees, mGal)", entry.parameters)
        methods = {name: method for name, method in methods.items() if method.suits(entry, full=True)}
    else:
        _print_entries("Models", {name: entry.description for name, entry in models.items()})
    _print_entries("\nMethods", {name: method.description for name, method in methods.items()})


def sweep(
    parameter: Annotated[
        str, typer.Argument(help="spacing, order, slope, cap or noise; or any other of a model or method.")
    ] = "spacing",
    values: Annotated[
        list[str] | None, typer.Argument(help="Its values. A spacing is in metres, or as 2arcmin.")
    ] = None,
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default one that suits the parameter.")
    ] = None,
    methods: Annotated[list[str] | None, typer.Option("--method", metavar="NAME", help="Repeatable.")] = None,
    settings: Settings = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .png, .svg or .pdf.  [default: sweep-PARAMETER.png]"),
    ] = None,
    json: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the rows as JSON.")] = None,
    plugins: Plugins = None,
) -> None:
    """Error and time against a parameter, with the observed order of convergence, as a table and a plot."""
    from .._sweep import study_for
    from .._validation import write_results
    from ..report._charts import sweep_chart
    from ..report._style import rendered

    plot = plot or Path(f"sweep-{parameter}.png")
    if (kind := plot.suffix[1:].lower()) not in _PICTURES:
        raise InputError(f"{plot}: a plot is written as {', '.join(_PICTURES)}")
    for path in filter(None, (plot, json)):
        check_writable(path)
    numbers = [value_like(None, parameter, text) for each in values or () for text in each.split(",")]
    study = study_for(parameter, numbers, model, methods or ())
    table = modelearth.sweep(
        parameter,
        study.values,
        model=study.model,
        methods=study.methods,
        parameters=parameters(study.model, settings),
    )
    write_whole(plot, rendered(sweep_chart(table), kind))
    if json:
        write_results(json, table)
    for (method, quantity, unit), rows in table.groupby(["method", "quantity", "unit"], sort=False):
        print(f"{method} on {study.model}: {quantity}, {unit}")
        shown = rows.round({"seconds": 3, "observed_order": 2}).rename(columns={"value": parameter})
        print_table(
            shown.to_dict("records"), (parameter, "max_error", "rms_error", "seconds", "observed_order")
        )
        print()
    print(f"{plot}: the plot")


def export(
    model: ModelName,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FOLDER", help="[default: MODEL]")
    ] = None,
    settings: Settings = None,
    grid_format: Annotated[
        str, typer.Option("--format", metavar="EXTENSION", help="Of the input grids: nc, xyz, tif, ...")
    ] = "nc",
    dem_refinement: Annotated[
        int, typer.Option(metavar="N", help="Make the DEM N times finer than the grid.")
    ] = 1,
    plugins: Plugins = None,
) -> None:
    """Write a model's gravity, heights, control points and truth as ordinary files."""
    from .._export import solve_arguments

    earth, folder = modelearth.model(model, **parameters(model, settings)), output or Path(model)
    files = modelearth.export(earth, folder, grid_format=grid_format, dem_refinement=dem_refinement)
    print("Wrote", *files.values(), sep="\n  ")
    result = str(folder / "result.nc")
    same_model = [f"--set={setting}" for setting in settings or ()] + [
        f"--plugin={path}" for path in plugins or ()
    ]
    print("To solve and score:")
    print(" ", shlex.join(["telluroid", "solve", *solve_arguments(earth, files), "-o", result]))
    print(" ", shlex.join(["modelearth", "score", model, result, *same_model]))


def score(
    model: ModelName,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A grid or a table of points, as telluroid reads them.")
    ],
    quantity: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="What the file holds, if it does not say: zeta, xi, eta, ..."),
    ] = None,
    settings: Settings = None,
    lat_first: Annotated[
        bool | None, typer.Option("--lat-first/--lon-first", help="The order in a table with no header.")
    ] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="NAMES", help="A table's columns, such as lon,lat,xi,eta.")
    ] = None,
    whole: Annotated[
        bool, typer.Option("--whole", help="Score up to the edge, not only the region's core.")
    ] = False,
    json: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the rows as JSON.")] = None,
    plugins: Plugins = None,
) -> None:
    """Grade any program's output on an exported model."""
    from .._estimates import read_estimates
    from .._validation import write_results

    if json and json.resolve() == file.resolve():
        raise InputError(f"{json}: this is the file to be scored, and would be overwritten")
    earth = modelearth.model(model, **parameters(model, settings))
    try:
        estimates = read_estimates(file, quantity, lat_first=lat_first, columns=columns)
    except InputError as error:  # which names telluroid's keywords, where this command has flags
        message = (
            str(error).replace("lat_first=True", "--lat-first").replace("lat_first=False", "--lon-first")
        )
        raise InputError(re.sub(r"columns='(.*?)'", r"--columns \1", message)) from error
    try:
        table = modelearth.score(earth, estimates, whole=whole)
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    print_table(table.to_dict("records"), list(table))
    if json:
        write_results(json, table.assign(model=model))


def profile(
    model: ModelName = "cone-30",
    method: Annotated[
        str, typer.Argument(metavar="METHOD", help="A name from `modelearth list`.")
    ] = "series",
    settings: Settings = None,
    plugins: Plugins = None,
) -> None:
    """Show where a case's time and memory go, by stage."""
    table = modelearth.profile(model, method, parameters=parameters(model, settings))
    shown = table.round({"seconds": 3, "cpu_seconds": 3}).assign(
        stage=["  " * row.depth + row.stage for row in table.itertuples()],
        percent=(100 * table["seconds"] / table["seconds"][0]).round(),
        peak_MB=(table["peak_bytes"] / 1e6).round(1),
    )
    print_table(shown.to_dict("records"), ("stage", "calls", "seconds", "percent", "cpu_seconds", "peak_MB"))


def _print_entries(title: str, entries: dict[str, object]) -> None:
    width = max(map(len, entries), default=0) + 4
    print(title)
    for name, text in entries.items():
        print(
            textwrap.fill(
                str(text) or "-", 110, initial_indent=f"  {name}".ljust(width), subsequent_indent=" " * width
            )
        )
