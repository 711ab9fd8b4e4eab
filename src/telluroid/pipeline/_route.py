"""The one route, which stations, a grid and each tile of one all follow."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from .._parallel import by_rows
from .._points import Points
from .._units import ROCK_DENSITY, Array
from ..gridding._residual import Residual, gridded_residual
from ..gridding._uncertainty import standard_deviations
from ..observations._background import Background, Effects
from ..observations._survey import Survey
from ..products._geoid import GEOID_ATTRS, SEPARATION_ATTRS, bouguer_anomaly, separation
from ..solvers._protocol import Field, Solution
from ._job import Job


def follow_route(
    job: Job,
    survey: Survey,
    points: Points | None = None,
    *,
    core: Any = ...,
    on_stations: Callable[[xr.Dataset], object] | None = None,
) -> Solution:
    """The solution in SI, at the survey's nodes or at `points`. The solver's findings come from `core`."""
    background, places = Background(survey, job.model), points or survey.surface.nodes
    residual = gridded_residual(background, for_points=points is not None)
    if on_stations and residual.report:
        on_stations(residual.report)

    solver = job.solver.for_smooth_field() if residual.terrain else job.solver
    solution = solver.solve(residual.values, survey.surface, points, job.edge.watched(places, core))

    removed = residual.removed(background, points)
    _restore(solution, removed)
    _restore(solution, _plumb_line_tilt(survey, places))

    fields = solution.fields | {"near_edge": Field(job.edge.near(places, residual.report), "flag")}
    fields |= _standard_deviations(residual, job, survey, points)
    if survey.options.geoid:
        fields |= _geoid(fields["zeta"].values, residual, removed, survey, points)
    return replace(solution, fields=fields, attrs=solution.attrs | residual.attrs)


def _restore(solution: Solution, effects: Effects) -> None:
    for field in solution.fields.values():
        if field.restored and field.quantity in effects:
            np.add(field.values, effects[field.quantity], out=field.values)


def _plumb_line_tilt(survey: Survey, places: Points) -> Effects:
    if not (survey.options.plumb_line_curvature and places.height.any()):
        return {}
    earth, threads = survey.surface.earth, survey.surface.threads
    return {"xi": by_rows(earth.plumb_line_tilt, places.lat, places.height, threads=threads)}


def _standard_deviations(
    residual: Residual, job: Job, survey: Survey, points: Points | None
) -> dict[str, Field]:
    if residual.errors is None:
        return {}
    return {
        f"{name}_sigma": Field(sigma, name, f"standard deviation of {name} from the survey")
        for name, sigma in standard_deviations(residual.errors, job.task.rule, survey.surface, points).items()
    }


def _geoid(
    zeta: Array, residual: Residual, removed: Effects, survey: Survey, points: Points | None
) -> dict[str, Field]:
    surface, earth, (lat, _, height) = survey.surface, survey.surface.earth, points or survey.surface.nodes
    density = ROCK_DENSITY if survey.options.density is None else survey.options.density
    # Between the nodes one must interpolate what is smooth, and gravity that still holds the terrain is not.
    if residual.terrain:
        bouguer = bouguer_anomaly(surface.sample(residual.values, points), height, density)
    else:
        bouguer = surface.sample(bouguer_anomaly(residual.values, surface.heights, density), points)
    bouguer += removed.get("gravity", 0.0)
    if survey.quantity == "disturbance":
        bouguer -= 2 * zeta * earth.normal_gravity(lat) / earth.mean_radius
    difference = separation(bouguer, lat, height, earth)
    return {
        "geoid": Field(zeta + difference, "zeta", GEOID_ATTRS["long_name"]),
        "separation": Field(difference, "zeta", SEPARATION_ATTRS["long_name"]),
    }
