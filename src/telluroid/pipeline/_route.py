"""The one route, which stations, a grid and each tile of either all follow."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._grid import Window
from .._parallel import by_rows
from .._points import Points
from .._units import Array
from ..gridding._reduction import Reduction
from ..gridding._residual import gridded_residual
from ..gridding._uncertainty import PARTS
from ..observations._anomalies import bouguer_anomaly, separation
from ..observations._background import Effects
from ..observations._survey import Setting, Survey
from ..products._geoid import GEOID, GROUND, SEPARATION
from ..solvers._protocol import Field, Solution
from ._job import Job


def follow_route(job: Job, reduction: Reduction, survey: Survey, wanted: Points | Window) -> Solution:
    """The solution in SI: at points, or at a window of the survey's nodes."""
    setting, surface = survey.setting, survey.surface
    points, core = (wanted, ...) if isinstance(wanted, Points) else (None, wanted)
    places = wanted if isinstance(wanted, Points) else surface.nodes_in(wanted)
    residual = gridded_residual(survey, reduction, gradient=points is None)

    watched = job.edge.watched(points or surface.nodes, core)
    solution = job.solver.solve(residual.values, surface, points, watched)
    fields = {name: field._replace(values=field.values[core]) for name, field in solution.fields.items()}

    if points is None and residual.removed is not None:
        removed = {name: values[core] for name, values in residual.removed.items()}
    else:
        removed = reduction.removed(setting, places)
    _restore(fields, removed)
    _restore(fields, job.counted_twice.taken_back(places) if job.counted_twice else {})
    _restore(fields, _plumb_line_tilt(setting, places))

    untrusted = job.edge.is_untrusted(places) | np.broadcast_to(solution.untrusted, watched.shape)[core]
    fields["near_edge"] = Field(untrusted, "flag")
    if job.budget and residual.errors:
        parts, solution.samples = job.budget.variances(residual.errors, job.task.rule, surface, points)
        fields |= _sigmas(parts, core, setting.options.error_budget)
    bouguer = _bouguer(survey, residual.values, points, bool(reduction.gain))[core]
    difference = _separation(setting, bouguer + removed.get("gravity", 0.0), fields["zeta"].values, places)
    if setting.options.geoid:
        fields["geoid"] = Field(fields["zeta"].values + difference, "zeta", GEOID)
    fields["separation"] = Field(difference, "zeta", SEPARATION)
    if points is None:
        fields["height"] = Field(places.height.astype(float), "zeta", GROUND)
    return replace(solution, fields=fields)


def _sigmas(parts: dict[str, Array], core: Any, each_part: bool) -> dict[str, Field]:
    """From the variances of zeta, xi and eta in each part of the budget."""
    named = {"sigma": (sum(parts.values()), "")}
    named |= {f"sigma_{part}": (parts[part], f" from {cause}") for part, cause in PARTS.items() if each_part}
    return {
        f"{name}_{suffix}": Field(np.sqrt(variance[core]), name, f"standard deviation of {name}{cause}")
        for suffix, (variances, cause) in named.items()
        for name, variance in zip(("zeta", "xi", "eta"), np.asarray(variances), strict=True)
    }


def _restore(fields: dict[str, Field], effects: Effects) -> None:
    for field in fields.values():
        if field.restored and field.quantity in effects:
            np.add(field.values, effects[field.quantity], out=field.values)


def _plumb_line_tilt(setting: Setting, places: Points) -> Effects:
    if not (setting.options.plumb_line_curvature and places.height.any()):
        return {}
    return {"xi": by_rows(setting.earth.plumb_line_tilt, places.lat, places.height, threads=setting.threads)}


def _bouguer(survey: Survey, residual: Array, points: Points | None, is_smooth: bool) -> Array:
    """The residual minus Bouguer's plate, at the nodes or at `points`."""
    surface, density = survey.surface, survey.setting.density
    # Between the nodes one must interpolate what is smooth, and gravity that still holds the terrain is not.
    if points and is_smooth:
        return bouguer_anomaly(
            surface.sample(residual, points), points.height, density.at(points.lat, points.lon)
        )
    return surface.sample(bouguer_anomaly(residual, surface.heights, density.on(surface.grid)), points)


def _separation(setting: Setting, bouguer: Array, zeta: Array, places: Points) -> Array:
    earth = setting.earth
    if setting.quantity == "disturbance":
        bouguer -= 2 * zeta * earth.normal_gravity(places.lat) / earth.mean_radius
    return separation(bouguer, places.lat, places.height, earth)
