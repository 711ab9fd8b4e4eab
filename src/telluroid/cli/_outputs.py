"""A command's outputs: refused before the work if they cannot be written, and written after it."""

from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path

import xarray as xr

from .._errors import InputError
from .._spelling import spelt
from .._units import source_of
from ..io._atomic import check_output
from ..io._input import Input
from ..io._write import check_format, holds_only_grids, write_grid, write_points


def check_outputs(inputs: Iterable[Input | None], *outputs: tuple[Path | None, str]) -> None:
    """Each output comes with its kind: grid, points, plot, or any."""
    paths, taken = [each.path for each in inputs if each], set()
    for path, kind in outputs:
        if path is None:
            continue
        if kind == "plot":
            from ..products._maps import check_plot

            check_plot(path)
        elif kind != "any":
            check_format(path, points=kind == "points")
        check_output(path, paths)
        if path.resolve() in taken:
            raise InputError(f"{path}: two of this command's files have that name")
        taken.add(path.resolve())


def draw(result: xr.Dataset, titles: Mapping[str, str], path: Path | None) -> None:
    if path:
        from ..products._maps import plot_maps

        plot_maps(result, titles, path)


def require_stations(gravity: xr.DataArray | xr.Dataset, report: Path | None) -> None:
    if report and "point" not in gravity.dims:
        raise InputError(
            f"{source_of(gravity, 'gravity')}: is a grid, and {spelt('on_stations')} is for stations"
        )


def write_result(result: xr.Dataset, main: Hashable, path: Path) -> None:
    """Write the points or all the grids, or the `main` grid where the format holds no more."""
    if "point" in result.dims:
        write_points(result, path)
    else:
        write_grid(result[[main]] if holds_only_grids(path) else result, path)
