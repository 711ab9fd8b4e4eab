"""`telluroid solve`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..._choices import APPROXIMATIONS
from ..._errors import InputError
from .._console import showing_progress
from .._reading import Reading, reads_files


def _option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=False)


def _flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


def _choice(option: str, text: str) -> Any:
    return _option(f"{text}: {', '.join(APPROXIMATIONS[option])}.", "NAME")


@reads_files(model=True)
def command(
    gravity: Annotated[Path, typer.Argument(help="Surface free-air anomalies: a grid, or stations.")],
    output: Annotated[Path, typer.Option("-o", "--output", help="OUT.nc; with --at, OUT.csv.")],
    heights: Annotated[Path | None, _option("Grid of normal heights. Default: sea level.", "DEM")] = None,
    model: Annotated[Path | None, _option("Global model to remove and restore.", "FILE.gfc")] = None,
    at: Annotated[Path | None, _option("Solve at these points: lat, lon and maybe height.", "POINTS")] = None,
    plot: Annotated[Path | None, _option("Draw maps of the result.", "FILE")] = None,
    order: Annotated[int | None, _option("Order of the series. Default: from the slopes.", "N")] = None,
    method: Annotated[str, _choice("method", "Form of the solution (default series)")] = "series",
    damping: Annotated[str, _option("auto (default), none, or the wavelength in metres.", "HOW")] = "auto",
    level: Annotated[float | None, _option("Reference level H0. Default: mid-height.", "METRES")] = None,
    terms: Annotated[bool, _flag("--terms", "Write each order's contribution too.")] = False,
    control: Annotated[bool, _flag("--control", "Check computed against mapped gradients.")] = False,
    rescale: Annotated[bool, _flag("--rescale", "Rescale the first correction by M/M_B.")] = False,
    rings: Annotated[
        Path | None, _option("Where templates list their rings. Default: OUT-rings.csv.", "FILE")
    ] = None,
    kernel: Annotated[str | None, _choice("kernel", "Kernel (default from the data)")] = None,
    degree: Annotated[int | None, _option("Degree of the kernel's modification.", "N")] = None,
    cap: Annotated[float | None, _option("Radius of the integration cap.", "DEG")] = None,
    inner_zone: Annotated[str, _choice("inner_zone", "Rule near the point")] = "band-limited",
    engine: Annotated[str | None, _choice("engine", "How to sum")] = None,
    quantity: Annotated[
        str, _option("What a grid holds: anomaly (default) or disturbance.", "NAME")
    ] = "anomaly",
    cell_means: Annotated[bool, _flag("--cell-means", "The grid holds means over cells.")] = False,
    bathymetry: Annotated[bool, _flag("--bathymetry", "Negative heights are the sea floor.")] = False,
    ellipsoid: Annotated[str | None, _option("Reference ellipsoid. Default: GRS80.", "NAME")] = None,
    sphere: Annotated[
        tuple[float, float] | None, _option("A spherical Earth, for model studies.", "RADIUS GAMMA")
    ] = None,
    plumb_line_curvature: Annotated[bool, _option("Refer xi to the ellipsoid normal (default).")] = True,
    model_degree: Annotated[int | None, _option("Truncate the model at this degree.", "N")] = None,
    zero_degree: Annotated[bool, _option("Include the zero-degree term (default).")] = True,
    w0: Annotated[float | None, _option("Potential of the datum. Default: the ellipsoid's.", "M2/S2")] = None,
    tide_system: Annotated[
        str | None, _option("tide-free, zero-tide or mean-tide. Default: the model's.", "NAME")
    ] = None,
    atmosphere: Annotated[bool, _flag("--atmosphere", "Add the atmospheric correction to gravity.")] = False,
    threads: Annotated[int | None, _option("Default: all cores.", "N")] = None,
    *,
    reading: Reading,
) -> None:
    """Height anomalies and deflections of the vertical from gravity."""
    from ...io._atomic import check_output
    from ...io._write import check_format, write_grid, write_points
    from ...reference._sphere import Sphere
    from ...survey._solve import solve
    from .._summary import ring_table, summary

    if sphere and ellipsoid:
        raise InputError("choose one of --sphere and --ellipsoid")
    inputs = [gravity, heights, model, at]
    check_format(output, points=at is not None)
    check_output(output, inputs)
    if method == "template":
        rings = rings or output.with_name(f"{output.stem}-rings.csv")
        check_format(rings, points=True)
        check_output(rings, [*inputs, output])
    if plot:
        from .._maps import check_plot, plot_result

        check_plot(plot, [*inputs, output])

    with showing_progress():
        result = solve(
            reading.gravity(gravity),
            reading.grid(heights, "heights") if heights else None,
            reading.model(model) if model else None,
            at=reading.points(at) if at else None,
            earth=Sphere(*sphere) if sphere else ellipsoid or "GRS80",
            quantity=quantity,
            method=method,
            order=order,
            damping=float(damping) if damping.replace(".", "", 1).isdecimal() else damping,
            level=level,
            kernel=kernel,
            degree=degree,
            model_degree=model_degree,
            cap=cap,
            inner_zone=inner_zone,
            engine=engine,
            cell_means=cell_means,
            bathymetry=bathymetry,
            plumb_line_curvature=plumb_line_curvature,
            zero_degree=zero_degree,
            w0=w0,
            tide_system=tide_system,
            atmosphere=atmosphere,
            terms=terms,
            control=control,
            rescale=rescale,
            threads=threads,
        )
    named = zip(("gravity", "heights", "model", "points"), inputs, strict=True)
    result.attrs |= {f"{role}_file": path.name for role, path in named if path}
    if rings and "ring" in result.dims:
        write_points(ring_table(result), rings)
    (write_points if at else write_grid)(result.drop_dims("ring", errors="ignore"), output)
    if plot:
        plot_result(result, plot)
    print(summary(result))
