"""A command's outputs: refused before the work if they cannot be written, and written after it."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

import xarray as xr

from .._errors import InputError
from .._spelling import spelt
from .._units import source_of
from ..io._atomic import check_output
from ..io._input import each_input
from ..io._write import check_format, write_points


def check_outputs(inputs: Iterable[object], *outputs: tuple[Path | None, str]) -> None:
    """Each output comes with its kind: grid, points, plot, page, or any."""
    paths, taken = [file.path for each in each_input(*inputs) for file in each.files], set()
    for path, kind in outputs:
        if path is None:
            continue
        if kind == "plot":
            from ..products._maps import check_plot

            check_plot(path)
        elif kind == "page" and path.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{path}: the name of a report ends in .html")
        elif kind in ("grid", "points"):
            check_format(path, points=kind == "points")
        check_output(path, paths)
        if path.resolve() in taken:
            raise InputError(f"{path}: two of this command's files have that name")
        taken.add(path.resolve())


def draw(result: xr.Dataset, titles: Mapping[str, str], path: Path | None) -> None:
    if path:
        from ..products._maps import plot_maps

        plot_maps(result, titles, path)


def require_stations(gravity: list[xr.DataArray | xr.Dataset], *reports: Path | None) -> None:
    """The `reports` are on the stations and on the surveys."""
    for name, report in zip(("on_stations", "on_surveys"), reports, strict=True):
        if report and len(gravity) == 1 and "point" not in gravity[0].dims:
            raise InputError(
                f"{source_of(gravity[0], 'gravity')}: is a grid, and {spelt(name)} is for stations"
            )


def writer_to(path: Path | None) -> Callable[[xr.Dataset], None] | None:
    return partial(write_points, path=path) if path else None
