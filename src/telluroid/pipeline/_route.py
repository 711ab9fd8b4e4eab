"""The one route, which stations, a grid and each tile of one all follow."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from .._parallel import by_rows
from .._points import Points
from .._units import Array
from ..gridding._residual import Residual, gridded_residual
from ..gridding._uncertainty import standard_deviations
from ..observations._background import Effects
from ..observations._survey import Survey
from ..products._geoid import GEOID, SEPARATION, bouguer_anomaly, separation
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
    places = points or survey.surface.nodes
    residual = gridded_residual(survey, for_points=points is not None)
    if on_stations and residual.report:
        on_stations(residual.report)

    solver = job.solver.for_smooth_field() if residual.terrain else job.solver
    solution = solver.solve(residual.values, survey.surface, points, job.edge.watched(places, core))

    removed = residual.removed(survey, points)
    _restore(solution, removed)
    _restore(solution, _plumb_line_tilt(survey, places))

    fields = solution.fields | {"near_edge": Field(job.edge.near(places, residual.report), "flag")}
    if residual.errors is not None:
        for name, sigma in standard_deviations(
            residual.errors, job.task.rule, survey.surface, points
        ).items():
            fields[f"{name}_sigma"] = Field(sigma, name, f"standard deviation of {name} from the survey")
    if survey.options.geoid:
        difference = _separation(survey, residual, removed, fields["zeta"].values, points)
        fields["geoid"] = Field(fields["zeta"].values + difference, "zeta", GEOID)
        fields["separation"] = Field(difference, "zeta", SEPARATION)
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


def _separation(
    survey: Survey, residual: Residual, removed: Effects, zeta: Array, points: Points | None
) -> Array:
    surface, earth, (lat, _, height) = survey.surface, survey.surface.earth, points or survey.surface.nodes
    density = survey.options.rock_density
    # Between the nodes one must interpolate what is smooth, and gravity that still holds the terrain is not.
    if residual.terrain:
        bouguer = bouguer_anomaly(surface.sample(residual.values, points), height, density)
    else:
        bouguer = surface.sample(bouguer_anomaly(residual.values, surface.heights, density), points)
    bouguer += removed.get("gravity", 0.0)
    if survey.quantity == "disturbance":
        bouguer -= 2 * zeta * earth.normal_gravity(lat) / earth.mean_radius
    return separation(bouguer, lat, height, earth)
