"""`telluroid figure`"""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from ..._errors import InputError
from ...io._hints import Role
from ...io._input import Input
from .._console import showing_progress
from .._flags import Json, input_argument, input_option, option, output_option, with_flags

if TYPE_CHECKING:
    import xarray as xr

EXAMPLE = "gravity.nc --geopotential numbers.nc --control stations.csv -o figure.nc"

_FORMULA = "helmert, cassinis or GE,BETA,BETA1 (m/s^2). Without it the ellipsoid is level."
_FORM = "exact (default; iterated to millimetres), or the faster series or untruncated (1-2 m)."
_NUMBERS = (
    "Geopotential numbers on the same nodes, in m^2/s^2, or with --units GRID=gpu. "
    "Default: zero, for gravity at sea level."
)
_KINDS = {"gravity": "gravity", "geopotential_number": "potential", "height": "length"}
_CONTROL = "Fit W0 and the centre to stations with ellipsoidal_height or zeta, and xi, eta."


@with_flags("earth", "w0", "atmosphere", "threads")
def command(
    gravity: Annotated[Input, input_argument("A global grid of observed gravity.", "GRAVITY")],
    output: Annotated[Path, output_option("The grids to write: .nc, .csv, ...")],
    geopotential: Annotated[Input | None, input_option(_NUMBERS, "GRID")] = None,
    heights: Annotated[
        Input | None, input_option("Approximate heights on the same nodes. Default: normal heights.", "GRID")
    ] = None,
    shape: Annotated[
        tuple[float, float] | None, option("A purely geometric ellipsoid instead; needs --formula.", "A 1/F")
    ] = None,
    formula: Annotated[str | None, option(_FORMULA, "NAME")] = None,
    angular_velocity: Annotated[float | None, option("With --formula.", "RAD/S")] = None,
    form: Annotated[str, option(_FORM, "NAME")] = "exact",
    centre: Annotated[
        tuple[float, float, float] | None, option("The mass centre, in m from the ellipsoid's.", "X Y Z")
    ] = None,
    control: Annotated[Input | None, input_option(_CONTROL, "POINTS")] = None,
    astronomic: Annotated[
        bool, option("The nodes are astronomic, not geodetic.", None, "--astronomic")
    ] = False,
    insist: Annotated[
        bool, option("Go on although the inputs seem wrong, or the solution poor.", None, "--insist")
    ] = False,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Find the Earth's figure from global gravity (Filippov).

    The result is the Earth's surface over an ellipsoid that need not be level.
    """
    from ... import __version__, figure, write_grid
    from ..._units import kind_of
    from ...io._write import holds_only_grids
    from .._outputs import check_outputs, print_written

    check_outputs([gravity, geopotential, heights, control], (output, "grid"))
    if holds_only_grids(output):
        raise InputError(f"{output}: the format holds one grid, and there are several; write .nc or .csv")
    if shape and ("earth" in options or shape[1] <= 1):
        raise InputError("--shape takes the semimajor axis and the inverse flattening, not with --ellipsoid")
    options |= {"earth": (shape[0], 1 / shape[1])} if shape else {}

    def grid(file: Input, role: Role | None, variable: str) -> Any:
        """A file that serves as several of the grids holds each under its own name, and in its own unit."""
        if [gravity, geopotential, heights].count(file) > 1:
            own = {name: value for name, value in file.own.items() if name != "variable"}
            if kind_of(own.get("units", "")) not in (None, _KINDS[variable]):
                del own["units"]
            file = replace(file, own=own, common=file.common | {"variable": variable})
        return file.open(role).grid()

    with showing_progress():
        result = figure(
            grid(gravity, "gravity", "gravity"),
            grid(geopotential, None, "geopotential_number") if geopotential else None,
            grid(heights, "heights", "height") if heights else None,
            formula=_gravity_constants(formula) if formula and "," in formula else formula,
            angular_velocity=angular_velocity,
            form=form,
            centre=centre,
            control=control.open("control").points() if control else None,
            astronomic=astronomic,
            insist=insist,
            **options,
        )
    constants = _constants(result)
    grids = result[[name for name in result if result[name].dims == ("lat", "lon")]]
    write_grid(grids.assign_attrs(constants, telluroid_version=__version__), output)
    if as_json:
        print(json.dumps({"format_version": 1, **constants}))
    else:
        print(_summary(constants))
        print_written(output)


def _gravity_constants(text: str) -> tuple[float, float, float]:
    try:
        ge, beta, beta1 = map(float, text.split(","))
    except ValueError:
        raise InputError(
            f"--formula takes a name or three numbers, as in 9.7803,0.005302,7e-6; not {text!r}"
        ) from None
    return ge, beta, beta1


def _constants(result: "xr.Dataset") -> dict[str, Any]:
    names = "w0", "gm", "centre", "covariance"
    found = {name: result[name].values.tolist() for name in names if name in result}
    for name in ("sigma0", "height_aliasing", "deflection_aliasing"):
        if name in result and result[name].notnull():
            found[name] = result[name].item()
    return found


def _summary(constants: dict[str, Any]) -> str:
    values = constants["w0"], *constants["centre"]
    lines = []
    for index, (name, unit) in enumerate({"W0": "m^2/s^2", "x0": "m", "y0": "m", "z0": "m"}.items()):
        variance = constants["covariance"][index][index] if "covariance" in constants else 0
        origin = f"+- {variance**0.5:.3f}" if variance else "(not fitted)"
        lines.append(f"{name} {values[index]:z17.3f} {unit:<8}{origin}")
    lines.append(f"GM {constants['gm']:17.10e} m^3/s^2")
    if "height_aliasing" in constants:
        height, deflection = constants["height_aliasing"], constants["deflection_aliasing"]
        lines.append(
            f'Waves finer than the grid cause rms errors of about {height:.2f} m and {deflection:.2f}".'
        )
    if "sigma0" in constants:
        lines.append(f"The residuals are {constants['sigma0']:.2f} times their standard errors.")
    return "\n".join(lines)
