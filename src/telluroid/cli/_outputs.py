"""A command's outputs: refused before the work if they cannot be written, and written after it."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from .._errors import InputError
from .._spelling import spelt
from .._units import source_of
from ..io._atomic import atomic_output, check_output
from ..io._input import each_input
from ..io._write import blanked_nodes, check_format, holds_only_grids, write_points
from ..products._result_summary import result_summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check_outputs(inputs: Iterable[object], *outputs: tuple[Path | None, str]) -> None:
    """Each output comes with its kind: grid, points, plot, page, or any."""
    paths, taken = [file.path for each in each_input(*inputs) for file in each.files], set()
    for path, kind in outputs:
        if path is None:
            continue
        if kind == "plot":
            _check_plot(path)
        elif kind == "page" and path.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{path}: the name of a report ends in .html")
        elif kind in ("grid", "points"):
            check_format(path, points=kind == "points")
        check_output(path, paths)
        if path.resolve() in taken:
            raise InputError(f"{path}: two of this command's files have that name")
        taken.add(path.resolve())


def _check_plot(path: Path) -> None:
    from matplotlib.backend_bases import FigureCanvasBase

    if path.suffix.lower().lstrip(".") not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{path}: the name of a plot ends in .png, .pdf, .svg or .jpg")


def write_plot(figure: "Figure", path: Path) -> None:
    from ..products.plots._style import save

    with atomic_output(path) as temporary:
        save(figure, temporary, dpi=130)


def draw(result: xr.Dataset, path: Path | None, stations: xr.Dataset | None = None) -> None:
    if path:
        from ..products.plots._result_plot import plot_result

        write_plot(plot_result(result, stations), path)


def print_written(
    *paths: Path | None, result: xr.Dataset | None = None, main: str = "zeta", keep_edge: bool = False
) -> None:
    """A command's last words. Its `result` went to the first path, or only `main` if that holds one grid."""
    names = [str(path) for path in paths if path]
    is_single = result is not None and holds_only_grids(names[0])
    if result is not None and is_single and len(result) > 1:
        names[0] += f" ({main} only)"
    if names:
        print(f"wrote {', '.join(names)}")
    if result is not None:
        print(result_summary(result, main))
    if result is not None and is_single and not keep_edge and (count := blanked_nodes(result, main)):
        remedy = spelt("keep_edge", True)
        print(f"  {count:,} nodes near the edge of the data are no-data in {paths[0]}; {remedy} writes them")


def require_stations(gravity: list[xr.DataArray | xr.Dataset], *reports: Path | None) -> None:
    """The `reports` are on the stations and on the surveys."""
    for name, report in zip(("on_stations", "on_surveys"), reports, strict=True):
        if report and len(gravity) == 1 and "point" not in gravity[0].dims:
            raise InputError(
                f"{source_of(gravity[0], 'gravity')}: is a grid, and {spelt(name)} is for stations"
            )


def writer_to(path: Path | None) -> Callable[[xr.Dataset], None] | None:
    return partial(write_points, path=path) if path else None
