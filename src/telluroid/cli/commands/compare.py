"""`telluroid compare`"""

from pathlib import Path
from typing import Annotated

from ..._errors import warn
from ...io._input import Input
from .._flags import Json, Plot, input_argument, option, output_option, with_flags

_FITS = {0: "none", 1: "1 parameter", 3: "3 parameters", 4: "4 parameters"}
_FIGURES = ("mean", "std", "rms", "min", "max", "leave_one_out")


@with_flags()
def command(
    result: Annotated[Input, input_argument("A grid or a table, as `solve` writes them.", "RESULT")],
    control: Annotated[Input, input_argument("Points with zeta or geoid (m), or xi and eta.", "CONTROL")],
    output: Annotated[Path | None, output_option("Write the residuals as a table.")] = None,
    geoid: Annotated[bool, option("The control's values are geoid heights.", None, "--geoid")] = False,
    hybrid: Annotated[Path | None, option("Write the surface fitted to the control.", "FILE")] = None,
    fit: Annotated[int, option("Parameters of that fit: 1, 3 or 4 (default).", "N")] = 4,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Compare a result with GNSS/levelling or observed deflections."""
    from ... import compare, write_grid, write_points
    from .._outputs import check_outputs, draw

    check_outputs([result, control], (output, "points"), (hybrid, "grid"), (plot, "plot"))
    if fit != 4 and not (hybrid or plot):
        warn("--fit has no effect: it chooses the fit for --hybrid and --plot")
    found = compare(result.open("control").result(), control.open("control").points(), geoid=geoid)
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
        draw(found.points, titles or {f"{name}_residual": name for name in statistics["quantity"]}, plot)
    if as_json:
        print(f'{{"format_version": 1, "statistics": {statistics.to_json(orient="records")}}}')
        return
    for (quantity, unit, count), rows in statistics.groupby(["quantity", "unit", "count"], sort=False):
        print(f"{quantity}: control less result at {count} points, in {unit}")
        print(f"  {'fit':<13}" + "".join(f"{name:>9}" for name in _FIGURES[:-1]) + "  leave-one-out rms")
        for row in rows.to_dict("records"):
            figures = "".join(f"{row[name]:z9.{4 if unit == 'm' else 3}f}" for name in _FIGURES)
            print(f"  {_FITS[row['parameters']]:<13}{figures.replace('nan', '  -')}")
