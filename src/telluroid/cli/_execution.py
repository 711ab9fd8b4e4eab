"""A run from its files to its files, whether flags or a run file describe it."""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from .._errors import InputError, warn
from .._grid import RUN_ATTRIBUTE
from .._options import Options, TileOptions, names_in
from .._spelling import spelt
from ..io._atomic import atomic_output
from ..io._write import write_points
from ..pipeline._run import Run
from ..pipeline._run_file import run_text
from ..pipeline._solve import solve
from ..products._summary import ring_table, summary
from ._console import showing_progress
from ._outputs import check_outputs, draw, require_stations, write_result

_TITLES = {
    "zeta": "Height anomaly \u03b6",
    "gradient": "Vertical gradient of the anomaly",
    "xi": "Deflection \u03be, north",
    "eta": "Deflection \u03b7, east",
    "north_disagreement": "Gradient control: disagreement, north",
    "east_disagreement": "Gradient control: disagreement, east",
    "zeta_sigma": "Standard deviation of \u03b6",
    "xi_sigma": "Standard deviation of \u03be",
}


def execute(run: Run, save_as: Path | None = None) -> None:
    output, plot, report, rings = map(run.outputs.get, ("output", "plot", "station_report", "rings"))
    assert output is not None
    outputs = [
        (output, "points" if run.inputs["at"] else "grid"),
        (report, "points"),
        (plot, "plot"),
        (save_as, "any"),
    ]
    check_outputs(run.inputs.values(), *outputs, (rings, "points"))

    with showing_progress():
        result = _solve(run := run.with_checksums(), output, report)
    if "ring" in result.dims:
        rings = rings or run.default_rings
        check_outputs(run.inputs.values(), *outputs, (rings, "points"))
        write_points(ring_table(result), rings)
    elif rings:
        warn(f"{spelt('rings')} has no effect: only templates have rings")
    if "tiles" not in result.attrs:
        write_result(
            result.drop_dims("ring", errors="ignore"),
            "geoid" if run.settings.get("geoid") else "zeta",
            output,
        )
    if save_as:
        with atomic_output(save_as) as temporary:
            temporary.write_text(run_text(run, result.attrs, save_as), encoding="utf-8")
    draw(result, _TITLES, plot)
    print(summary(result))


def _solve(run: Run, output: Path, report: Path | None) -> xr.Dataset:
    gravity, heights, model, at = map(run.inputs.get, ("gravity", "heights", "model", "at"))
    given = dict(run.settings)
    tiling = TileOptions(**{name: given.pop(name, None) for name in names_in(TileOptions)})
    options, tiled = Options(**given), tiling != TileOptions()
    if tiled and at:
        raise InputError(f"tiles are for whole grids: leave out {spelt('at')}, or the options for tiles")

    def with_run_file(attrs: dict[Any, Any]) -> dict[Any, Any]:
        return attrs | {RUN_ATTRIBUTE: run_text(run, attrs, output)}

    assert gravity is not None
    observed: Any = gravity.open("gravity").grid_or_points(lazy=True)
    require_stations(observed, report)
    dem = heights.open("heights").grid(lazy=tiled) if heights else None
    field = model.open().model() if model else None
    if tiled:
        from ..tiles._solve_tiled import solve_in_tiles

        if (tiling.workers or tiling.scheduler) and sys.modules.get("dask", ...) is None:
            del sys.modules["dask"]  # which `main` has hidden from xarray
        return solve_in_tiles(observed, dem, field, output, options, tiling, with_run_file)
    points = at.open("positions").points() if at else None
    on_stations = partial(write_points, path=report) if report else None
    result = solve(observed, dem, field, at=points, on_stations=on_stations, **given)
    return result.assign_attrs(with_run_file(result.attrs))
