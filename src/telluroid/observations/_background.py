"""What is known before the survey: the global model and the terrain. Without them gravity is smooth.

Where `points` is None, the effects are those at the survey's nodes.
"""

import numpy as np

from .._errors import warn
from .._points import Points
from .._progress import stage
from .._units import Array
from ..reference._atmosphere import atmospheric_correction
from ..reference._synthesis import model_field
from ..terrain._masses import Masses, smoothed, suits_terrain
from ._survey import Survey

Effects = dict[str, Array]  # on "gravity", which is the survey's own kind, and on zeta, xi, eta, gradient


def model_effects(survey: Survey, points: Points | None) -> Effects:
    """Those of the global model as the survey would observe it, under the air."""
    options, places = survey.options, points or survey.surface.nodes
    air = {"gravity": -atmospheric_correction(places.height)} if options.atmosphere else {}
    if survey.model is None:
        return air
    with stage("global model"):
        asked = options.model_degree, options.zero_degree, options.w0, options.tide_system, options.threads
        field = model_field(survey.model, survey.surface.earth, places, *asked)
    return combined(_of_interest(survey, field._asdict()), air)


def mass_effects(
    survey: Survey, masses: Masses | None, points: Points | None, gradient: bool = False
) -> Effects:
    places = points or survey.surface.nodes
    return _of_interest(survey, masses.field(places, survey.surface.threads, gradient)) if masses else {}


def combined(first: Effects, second: Effects) -> Effects:
    return first | second | {name: first[name] + second[name] for name in first.keys() & second.keys()}


def residual_terrain(survey: Survey) -> Masses | None:
    """The masses that are finer than the model, if they are wanted and there are any."""
    options, earth = survey.options, survey.surface.earth
    if survey.dem is None or options.terrain is False:
        return None
    dem = survey.dem.around(survey.surface.grid)
    if options.density == 0 or np.ptp(ground := dem.solid()) == 0:
        options.warn_if_given("terrain", "the DEM is level, or the density is zero")
        return None
    if not suits_terrain(dem.grid):
        warn(f"{dem.source}: the terrain is not reduced, because the area is too wide or too near a pole")
        return None
    reference = smoothed(ground, dem.grid, earth, survey.terrain_degree)
    sea = bool(ground.min() < 0) if dem.bathymetry else dem.sea  # a sea that is all holes has no water
    return Masses(dem.grid, earth, ground, reference, sea, options.rock_density, smooth=True)


def terrain_attributes(survey: Survey, masses: Masses | None) -> dict[str, float]:
    if masses is None:
        return {"terrain_density": 0.0}
    return {"terrain_density": masses.density * masses.gain, "terrain_degree": survey.terrain_degree}


def _of_interest(survey: Survey, field: dict[str, Array]) -> Effects:
    solved = {name: field[name] for name in ("zeta", "xi", "eta", "gradient")}
    return solved | {"gravity": field[survey.quantity]}
