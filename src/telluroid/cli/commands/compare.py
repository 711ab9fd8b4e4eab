"""`telluroid compare`"""

from pathlib import Path
from typing import Annotated

import typer

from .._flags import check_result
from .._reading import Reading, reads_files

_FITS = {0: "none", 1: "1 parameter", 3: "3 parameters", 4: "4 parameters"}
_FIGURES = ("mean", "std", "rms", "min", "max", "leave_one_out")


@reads_files()
def command(
    result: Annotated[Path, typer.Argument(help="A grid or a table, as `solve` writes them.")],
    control: Annotated[Path, typer.Argument(help="Points with zeta or geoid (m), or xi and eta (arcsec).")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the residuals as a table.")
    ] = None,
    geoid: Annotated[bool, typer.Option("--geoid", help="The control's values are geoid heights.")] = False,
    hybrid: Annotated[
        Path | None, typer.Option(help="Write the surface fitted to the control: .gtx, .tif, .isg, .nc, ...")
    ] = None,
    fit: Annotated[int, typer.Option(help="Parameters of the hybrid surface's fit: 1, 3 or 4.")] = 4,
    plot: Annotated[Path | None, typer.Option(help="Draw a map of the residuals.")] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the statistics as JSON.")] = False,
    *,
    reading: Reading,
) -> None:
    """Compare a result with GNSS/levelling or observed deflections."""
    from ... import compare, write_grid, write_points

    check_result(output, [result, control], points=True)
    check_result(hybrid, [result, control, output], points=False)
    if plot:
        from ...products._maps import check_plot, plot_maps

        check_plot(plot, (result, control, output, hybrid))

    found = compare(reading.result(result), reading.points(control, "control"), geoid=geoid)
    statistics = found.statistics.reset_index()
    if hybrid:
        write_grid(found.hybrid(fit), hybrid)
    if output:
        write_points(found.points, output)
    if plot:
        titles = {
            f"{row.quantity}_residual_{row.parameters}": f"{row.quantity}: control less result, "
            + ("less the mean" if row.parameters == 1 else f"after {_FITS[row.parameters]}")
            for row in statistics.itertuples()
            if row.parameters == 1 or (row.parameters == fit and row.unit == "m")
        }
        plot_maps(found.points, titles or {f"{name}_residual": name for name in statistics["quantity"]}, plot)
    if json:
        print(f'{{"format_version": 1, "statistics": {statistics.to_json(orient="records")}}}')
        return
    for (quantity, unit, count), rows in statistics.groupby(["quantity", "unit", "count"], sort=False):
        print(f"{quantity}: control less result at {count} points, in {unit}")
        print(f"  {'fit':<13}" + "".join(f"{name:>9}" for name in _FIGURES[:-1]) + "  leave-one-out rms")
        for row in rows.to_dict("records"):
            figures = "".join(f"{row[name]:z9.{4 if unit == 'm' else 3}f}" for name in _FIGURES)
            print(f"  {_FITS[row['parameters']]:<13}{figures.replace('nan', '  -')}")
