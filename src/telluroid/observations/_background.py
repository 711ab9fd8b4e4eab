"""What is known before the survey: the global model and the terrain. Without them gravity is smooth."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from .._errors import InputError, warn
from .._grid import Grid
from .._parallel import in_threads
from .._points import Points
from .._progress import stage
from .._spelling import spelt
from .._units import GRAVITATIONAL_CONSTANT, Array
from ..reference._disturbing import tidal_gravity
from ..terrain._masses import Masses, suits_terrain
from ..terrain._overview import Load, Overview
from ..terrain._resampling import Constant, Interpolant
from ..terrain._water import NO_WATER, WATER_DENSITY
from ._model_in_datum import field_in_datum
from ._survey import Setting, Survey

Effects = dict[str, Array]  # on "gravity", which is the survey's own kind, and on zeta, xi, eta, gradient

_GAUSS_POINTS = -(12**-0.5), 12**-0.5  # of a cell, from its centre


@dataclass(frozen=True)
class Terrain:
    """The masses that are finer than the model, at their nominal density, and how rugged they are."""

    masses: Masses
    ruggedness: Interpolant
    moments: tuple[Grid, Array]  # as from `Overview.moments`


def model_effects(setting: Setting, places: Points) -> Effects:
    """Those of the global model, with its gravity as the survey would observe it."""
    options = setting.options
    if setting.model is None:
        return {}
    with stage("global model"):
        field = field_in_datum(setting.model, options, places)
    effects = _of_interest(setting, field._asdict())
    # The gravity is removed in its own tide system. In the result's, the change would cancel on restoring.
    theirs, wanted = (
        each or setting.model.tide_system for each in (setting.tide_system, options.tide_system)
    )
    if setting.model.tide_system and theirs and wanted and theirs != wanted:
        change = tidal_gravity(setting.model, wanted, theirs, places.lat, setting.quantity)
        effects["gravity"] = effects["gravity"] + change
    return effects


def model_on_nodes(survey: Survey) -> Effects:
    if not survey.model_on_nodes:
        survey.model_on_nodes.update(model_effects(survey.setting, survey.surface.nodes))
    return survey.model_on_nodes


def mass_effects(
    setting: Setting,
    terrain: Terrain | None,
    gain: float,
    places: Points,
    gradient: bool = False,
    flown: np.ndarray | bool = False,
) -> Effects:
    """`gain` is a factor on all the masses."""
    if not (terrain and gain):
        return {}
    field = terrain.masses.field(places, setting.threads, gradient, flown)
    return {name: gain * values for name, values in _of_interest(setting, field).items()}


def mean_attraction(survey: Survey, terrain: Terrain | None, gain: float) -> Array | float:
    """That of the terrain on the ground, as a mean over each cell.

    Most of it is the plate of the mean height, which the DEM gives exactly. The rest is summed at four
    Gauss points.
    """
    if not (terrain and gain):
        return 0.0
    nodes, dem, density = survey.surface.grid, terrain.masses.dem, terrain.masses.density
    plate, rest = 2 * np.pi * GRAVITATIONAL_CONSTANT * gain * density.on(nodes), np.zeros(nodes.shape)
    for north, east in product(_GAUSS_POINTS, repeat=2):
        row, column = dem.grid.index_of(nodes.lat + north * nodes.dlat, nodes.lon + east * nodes.dlon)
        lat = dem.grid.south + dem.grid.dlat * row.clip(0, dem.grid.rows - 1)[:, None]
        lon = dem.grid.west + dem.grid.dlon * column.clip(0, dem.grid.columns - 1)
        places = Points(lat, lon, dem.surface_at(lat, lon))
        rest += mass_effects(survey.setting, terrain, gain, places)["gravity"] - plate * places.height
    return plate * np.asarray(survey.observed_at) + rest / len(_GAUSS_POINTS) ** 2


def combined(first: Effects, second: Effects) -> Effects:
    return first | second | {name: first[name] + second[name] for name in first.keys() & second.keys()}


def residual_terrain(setting: Setting) -> Terrain | None:
    """None unless it is wanted and there is any."""
    options, earth, dem = setting.options, setting.earth, setting.dem
    if dem is None or options.terrain is False:
        return None
    if not dem.is_checked:
        dem = dem.around(setting.nodes).checked(setting.nodes)
    if setting.density == Constant(0) or dem.lowest == dem.highest:
        options.warn_if_given("terrain", "the DEM is level, or the density is zero")
        return None
    if not suits_terrain(dem.grid):
        cause = "the area is too wide or too near a pole"
        if options.terrain:
            raise InputError(f"{dem.source}: {spelt('terrain', True)} cannot be had, because {cause}")
        warn(f"{dem.source}: the terrain is not reduced, because {cause}")
        return None
    if dem.lowest >= 0:  # a sea that is all holes has no water
        dem = dem.under(NO_WATER)
    is_uniform = isinstance(setting.density, Constant) and not dem.has_water
    load = None if is_uniform else Load(setting.density, WATER_DENSITY * dem.has_water, dem.water)
    with stage("terrain, reference surface"):
        overview = Overview.of(dem, earth, setting.terrain_degree, load)
        makers = overview.reference, overview.ruggedness
        reference, ruggedness = in_threads(lambda make: make(), makers, setting.threads)
    masses = Masses.of(dem, earth, reference, setting.density, smooth=True)
    return Terrain(masses, ruggedness, overview.moments(reference, setting.density))


def terrain_attributes(setting: Setting, gain: float) -> dict[str, float]:
    """Of a grid of densities, the mean over the nodes."""
    if not gain:
        return {"terrain_density": 0.0}
    nodes = setting.nodes
    density = setting.density.at(
        nodes.lat[:: 1 + nodes.rows // 200, None], nodes.lon[:: 1 + nodes.columns // 200]
    ).mean()
    return {"terrain_density": float(density * gain), "terrain_degree": setting.terrain_degree}


def _of_interest(setting: Setting, field: dict[str, Array]) -> Effects:
    solved = {name: field[name] for name in ("zeta", "xi", "eta", "gradient")}
    return solved | {"gravity": field[setting.quantity]}
