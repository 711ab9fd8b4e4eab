from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..._errors import InputError
from ...io._hints import Role
from .._reading import Reading, reads_files

if TYPE_CHECKING:
    import xarray as xr


@reads_files()
def command(
    gravity: Annotated[Path, typer.Argument(help="A global grid of observed gravity.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The grids to write: .nc, .csv, ...")],
    geopotential: Annotated[
        Path | None, typer.Option(help="Geopotential numbers (m^2/s^2) on the same nodes. Default: zero.")
    ] = None,
    heights: Annotated[
        Path | None, typer.Option(help="Any approximate heights on the same nodes. Default: normal heights.")
    ] = None,
    ellipsoid: Annotated[
        str | None, typer.Option(metavar="NAME", help="See `normal --help`. Default: GRS80.")
    ] = None,
    shape: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="A 1/F", help="A purely geometric ellipsoid instead; needs --formula."),
    ] = None,
    formula: Annotated[
        str | None,
        typer.Option(help="helmert, cassinis or GE,BETA,BETA1 (m/s^2). Without it the ellipsoid is level."),
    ] = None,
    angular_velocity: Annotated[float | None, typer.Option(help="In rad/s, with --formula.")] = None,
    form: Annotated[
        str,
        typer.Option(help="exact (iterated to millimetres), or the faster series or untruncated (1-2 m)."),
    ] = "exact",
    w0: Annotated[float | None, typer.Option(help="The potential of sea level, m^2/s^2.")] = None,
    centre: Annotated[
        tuple[float, float, float] | None,
        typer.Option(metavar="X Y Z", help="The mass centre, in m from the ellipsoid's."),
    ] = None,
    control: Annotated[
        Path | None,
        typer.Option(help="Fit W0 and the centre to stations with ellipsoidal_height or zeta, and xi, eta."),
    ] = None,
    astronomic: Annotated[
        bool, typer.Option("--astronomic", help="The nodes are astronomic coordinates, not geodetic ones.")
    ] = False,
    threads: Annotated[int | None, typer.Option(help="Default: every core.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the constants as JSON.")] = False,
    *,
    reading: Reading,
) -> None:
    """The Earth's surface over an ellipsoid that need not be level (Filippov)."""
    import json

    from ... import __version__, figure, write_grid
    from ...io._atomic import check_output
    from ...io._write import check_format, holds_only_grids
    from .._console import showing_progress

    check_output(output, (gravity, geopotential, heights, control))
    check_format(output, points=False)
    if holds_only_grids(output):
        raise InputError(f"{output}: the format holds one grid, and there are several; write .nc or .csv")
    if shape and (ellipsoid or shape[1] <= 1):
        raise InputError(
            "--shape takes the semimajor axis and the inverse flattening, in place of --ellipsoid"
        )

    def grid(path: Path, role: Role | None, variable: str) -> xr.DataArray:
        shared = [gravity, geopotential, heights].count(path) > 1
        return (replace(reading, variable=[variable]) if shared else reading).grid(path, role)

    with showing_progress():
        result = figure(
            grid(gravity, "gravity", "gravity"),
            grid(geopotential, None, "geopotential_number") if geopotential else None,
            grid(heights, "heights", "height") if heights else None,
            ellipsoid=(shape[0], 1 / shape[1]) if shape else ellipsoid or "GRS80",
            formula=_gravity_constants(formula) if formula and "," in formula else formula,
            angular_velocity=angular_velocity,
            form=form,
            w0=w0,
            centre=centre,
            control=reading.points(control, "control") if control else None,
            astronomic=astronomic,
            threads=threads,
        )
    constants = _constants(result)
    grids = result[[name for name in result if result[name].dims == ("lat", "lon")]]
    write_grid(grids.assign_attrs(constants, telluroid_version=__version__), output)
    print(json.dumps({"format_version": 1, **constants}) if as_json else _summary(constants))


def _gravity_constants(text: str) -> tuple[float, float, float]:
    try:
        ge, beta, beta1 = map(float, text.split(","))
    except ValueError:
        raise InputError(
            f"--formula takes a name or three numbers, as in 9.7803,0.005302,7e-6; not {text!r}"
        ) from None
    return ge, beta, beta1


def _constants(result: xr.Dataset) -> dict[str, Any]:
    found = {
        name: result[name].values.tolist() for name in ("w0", "gm", "centre", "covariance") if name in result
    }
    if "sigma0" in result and result["sigma0"].notnull():
        found["sigma0"] = result["sigma0"].item()
    return found


def _summary(constants: dict[str, Any]) -> str:
    values = constants["w0"], *constants["centre"]
    lines = []
    for index, (name, unit) in enumerate({"W0": "m^2/s^2", "x0": "m", "y0": "m", "z0": "m"}.items()):
        variance = constants["covariance"][index][index] if "covariance" in constants else 0
        origin = f"+- {variance**0.5:.3f}" if variance else "(not fitted)"
        lines.append(f"{name} {values[index]:z17.3f} {unit:<8}{origin}")
    lines.append(f"GM {constants['gm']:17.10e} m^3/s^2")
    if "sigma0" in constants:
        lines.append(f"The residuals are {constants['sigma0']:.2f} times their standard errors.")
    return "\n".join(lines)
