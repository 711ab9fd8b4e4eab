"""A command's outputs: refused before the work if they cannot be written, and written after it."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import xarray as xr

from .._errors import InputError
from .._spelling import spelt
from .._units import source_of
from ..io._atomic import check_output
from ..io._input import each_input
from ..io._write import check_format


def check_outputs(inputs: Iterable[object], *outputs: tuple[Path | None, str]) -> None:
    """Each output comes with its kind: grid, points, plot, or any."""
    paths, taken = [file.path for each in each_input(*inputs) for file in each.files], set()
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
