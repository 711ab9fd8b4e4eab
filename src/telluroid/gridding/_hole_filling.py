"""A grid's holes, filled from the nodes around them."""

import numpy as np
from scipy import ndimage

from .._errors import InputError, warn
from .._points import Points
from .._units import Array
from ..observations._stations import FEWEST_STATIONS
from ..observations._survey import Survey
from ..terrain._masses import Masses
from ._residual import Residual
from ._trends import Reduced, dem_trends, description, predict

_RIM = 12  # nodes around a hole that serve to fill it


def fill_holes(survey: Survey, given: Residual, model: Array | float, terrain: Masses | None) -> Residual:
    """The nodes that have values keep them. `model` is the global model's gravity at every node."""
    source, surface, holes = survey.source, survey.surface, ~np.isfinite(given.values)
    edges = "nearest", "wrap" if surface.grid.wraps else "nearest"
    near = ndimage.maximum_filter(holes, 2 * _RIM + 1, mode=edges)
    known = ~holes[near]
    if known.sum() < FEWEST_STATIONS:
        raise InputError(f"{source}: only {known.sum()} nodes have values, too few to fill the others from")
    nodes = surface.nodes
    if survey.dem and survey.options.cell_means:  # means of gravity go with the mean heights
        nodes = nodes._replace(height=survey.dem.surface_on(surface.grid, cell_means=True))
    *rim, model = (values[near] for values in np.broadcast_arrays(*nodes, model))
    trends = dem_trends(terrain, Points(*rim), survey)
    variances = np.full(known.size, given.sigma**2)
    reduced = Reduced(rim[0], rim[1], given.values[near] - model, trends, variances).subset(known)
    collocation, factors = reduced.fit(survey)
    prediction = predict(collocation, survey, holes)

    values, errors = given.values.copy(), None
    values[holes] = prediction.values[holes] + (model + trends @ factors)[~known]
    if prediction.errors is not None:
        errors = np.where(holes[..., None], prediction.errors, 0 if given.errors is None else given.errors)
    warn(f"{source}: holes at {holes.sum()} of {holes.size} nodes are filled by collocation")
    attrs = description(collocation, terrain and terrain.scaled(factors[0]), survey)
    sigma = np.where(holes, prediction.sigma, given.sigma)
    return Residual(values, sigma, errors, attrs | {"holes_filled": int(holes.sum())})
