"""A grid's holes, filled from the nodes around them."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from .._errors import InputError, warn
from .._points import Points
from .._units import MGAL, Array
from ..observations._background import Terrain, model_on_nodes
from ..observations._stations import FEWEST_STATIONS
from ..observations._survey import Observations, Survey
from ..reference._geometry import positions
from ._fit import Fit
from ._reduced import Reduced, dem_trends
from ._reduction import Reduction
from ._residual import Residual
from ._uncertainty import WORLDS, Errors

_RIM = 12  # nodes around a hole that serve to fill it


def fit_round_holes(observed: Observations, terrain: Terrain | None) -> Reduction:
    setting, rims, count = observed.setting, [], 0
    edges = "nearest", "wrap" if setting.nodes.wraps else "nearest"
    for survey, own in observed.strips():
        holes = np.isnan(values := np.asarray(survey.gravity))
        rim, count = (
            ndimage.maximum_filter(holes, 2 * _RIM + 1, mode=edges) & ~holes,
            count + int(holes[own].sum()),
        )
        if rim[own].any():
            beyond_model = values - model_on_nodes(survey).get("gravity", 0.0)
            rims.append([each[own][rim[own]] for each in np.broadcast_arrays(*_places(survey), beyond_model)])
    lat, lon, height, values = np.concatenate(rims, axis=1) if rims else np.empty((4, 0))
    if values.size < FEWEST_STATIONS:
        raise InputError(
            f"{setting.source}: only {values.size} nodes have values, too few to fill the others from"
        )
    places, noise = Points(lat, lon, height), (setting.options.noise or 0) * MGAL
    on_sphere, trends = positions(lat, lon, setting.earth.mean_radius), dem_trends(terrain, places, setting)
    fit = replace(Fit.of(Reduced.of_nodes(places, on_sphere, values, trends, noise), setting), offsets=None)
    nodes = setting.nodes.rows * setting.nodes.columns
    warn(f"{setting.source}: holes at {count} of {nodes} nodes are filled by collocation")
    return Reduction(terrain, 0.0, fit, fit.description(setting, terrain) | {"holes_filled": count})


def fill_holes(survey: Survey, reduction: Reduction, given: Residual, model: Array | float) -> Residual:
    """The nodes that have values keep them. `model` is the global model's gravity at every node."""
    holes, fit, errors = np.isnan(given.values), reduction.fit, given.errors
    if errors is None and survey.setting.options.uncertainty:
        errors = Errors(np.zeros((*holes.shape, WORLDS), np.float32))
    if not (fit and holes.any()):
        return Residual(given.values, given.sigma, errors)
    prediction, values = fit.predict(survey, holes), given.values.copy()
    *places, model = (each[holes] for each in np.broadcast_arrays(*_places(survey), model))
    trends = dem_trends(reduction.terrain, Points(*places), survey.setting)
    values[holes] = prediction.values[holes] + model + trends @ fit.factors
    if errors is not None and prediction.errors is not None:
        errors.survey[holes] = prediction.errors.survey[holes]
    return Residual(values, np.where(holes, prediction.sigma, given.sigma), errors)


def _places(survey: Survey) -> Points:
    """Means of gravity go with the mean heights."""
    return survey.surface.nodes._replace(height=np.asarray(survey.observed_at))
