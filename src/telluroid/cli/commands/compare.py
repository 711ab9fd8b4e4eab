"""`telluroid compare`"""

from pathlib import Path
from typing import Annotated

from ..._errors import InputError, warn
from ..._options import ModelFileOptions
from ...io._input import Input
from .._flags import Json, input_argument, input_option, option, output_option, with_flags

EXAMPLE = "quasigeoid.nc gnss.csv --skip-edge --plot residuals.png"

_READ = ("zeta", "geoid", "xi", "eta", "separation", "height", "near_edge")
_CONTROL = "Points with zeta or geoid (m), or xi and eta; or a grid of them."
_TIDES = "tide-free, zero-tide or mean-tide"


@with_flags(ModelFileOptions)
def command(
    result: Annotated[Input, input_argument("A grid or a table, as `solve` writes them.", "RESULT")],
    control: Annotated[Input, input_argument(_CONTROL, "CONTROL")],
    output: Annotated[
        Path | None, output_option("Write the residuals: a table, or grids of two grids.")
    ] = None,
    geoid: Annotated[bool, option("The control's values are geoid heights.", None, "--geoid")] = False,
    quasigeoid: Annotated[
        bool, option("The control's values are height anomalies.", None, "--quasigeoid")
    ] = False,
    result_holds: Annotated[
        str | None, option("What a result of one surface holds: zeta or geoid.", "NAME")
    ] = None,
    model: Annotated[
        Input | None, input_option("Compare this global model alone as well.", "FILE.gfc")
    ] = None,
    skip_edge: Annotated[bool, option("Leave out places flagged near_edge.", None, "--skip-edge")] = False,
    hybrid: Annotated[Path | None, option("Write the surface fitted to the control.", "FILE")] = None,
    fit: Annotated[
        int | None, option("Parameters of that fit: 1, 3 or 4. Default: by leave-one-out.", "N")
    ] = None,
    collocation: Annotated[
        bool, option("Add a correlated signal to that fit.", None, "--collocation")
    ] = False,
    keep_blunders: Annotated[
        bool, option("Keep suspected blunders in that fit.", None, "--keep-blunders")
    ] = False,
    keep_edge: Annotated[
        bool, option("Write that surface at nodes flagged near_edge too.", None, "--keep-edge")
    ] = False,
    levelling_tide: Annotated[str | None, option(f"The tide system of H in h - H: {_TIDES}.", "NAME")] = None,
    gnss_tide: Annotated[str | None, option("That of h. Default: tide-free, as in the ITRF.", "NAME")] = None,
    control_tide: Annotated[
        str | None, option("That of a control that is a geoid or quasigeoid.", "NAME")
    ] = None,
    result_tide: Annotated[str | None, option("That of the result.", "NAME")] = None,
    model_tide: Annotated[str | None, option("That of the global model.", "NAME")] = None,
    plot: Annotated[Path | None, option("Draw maps of the residuals.", "FILE")] = None,
    as_json: Json = False,
) -> None:
    """Compare a result with control points or with another grid.

    The control points are GNSS/levelling or observed deflections. A residual is control minus result.
    """
    from ... import compare, write_grid
    from ...io._write import check_format, write_result
    from ...products._comparison import fitted, height_quantity, on_nodes
    from ...products._comparison_summary import comparison_json, comparison_summary
    from ...products._control_collocation import Collocation
    from .._outputs import check_outputs, print_written, write_plot

    check_outputs([result, control, model], (output, "any"), (hybrid, "grid"), (plot, "plot"))
    if fit is not None and not (hybrid or plot or collocation):
        warn("--fit has no effect: it chooses the fit for --hybrid, --collocation and --plot")
    elif fit not in (None, 1, 3, 4):
        raise InputError(f"--fit: a fit has 1, 3 or 4 parameters, not {fit}")
    ours, theirs = result.open("control").result(only=_READ), control.open("control").reference(only=_READ)
    as_table = "point" in ours.dims or "point" in theirs.dims or (output and output.suffix.lower() == ".xlsx")
    if output:
        check_format(output, points=bool(as_table))
    coefficients = model.open().model() if model else None
    found = compare(
        ours,
        theirs,
        geoid=geoid,
        model=coefficients,
        quasigeoid=quasigeoid,
        result_holds=result_holds,
        skip_edge=skip_edge,
        levelling_tide=levelling_tide,
        gnss_tide=gnss_tide,
        control_tide=control_tide,
        result_tide=result_tide,
        model_tide=model_tide,
    )

    table, name = found.points.copy(), height_quantity(found)
    if hybrid:
        surface = found.hybrid(fit, collocation=collocation, keep_blunders=keep_blunders, keep_edge=keep_edge)
        write_grid(surface, hybrid)
    chosen = fitted(found, fit, collocation, keep_blunders) if hybrid or collocation else None
    if chosen and isinstance(chosen.fit, Collocation):
        table[f"{name}_leave_one_out"] = "point", chosen.fit.leave_one_out, {"units": "m"}
        table[f"{name}_leave_one_out_sigma"] = "point", chosen.fit.leave_one_out_sigma, {"units": "m"}
    if chosen and "point" in theirs.dims:
        table["blunder"] = "point", [int(row in chosen.blunders) for row in range(table.sizes["point"])]
    if output:
        main = f"{found.statistics.index[0][0]}_residual"
        write_result(table if as_table else on_nodes(found, table), main, output, keep_edge)
    if plot:
        from ... import plot_residuals

        parameters = chosen.fit.parameters if chosen else fit or 4
        write_plot(
            plot_residuals(found, fit=parameters, collocation=collocation, keep_blunders=keep_blunders), plot
        )
    if as_json:
        print(comparison_json(found, chosen))
    else:
        print(comparison_summary(found, chosen))
        print_written(output, hybrid, plot)
