"""What a run has learnt on its way, gathered for its report."""

import numpy as np
import xarray as xr

from .._points import Points
from .._units import MGAL
from ..gridding._reduction import Reduction
from ..gridding._variogram import variogram
from ..observations._background import mass_effects, model_effects
from ..observations._survey import Observations
from ..products.report._facts import Dossier

_NODES_ACROSS = 300  # of a grid's maps


def file_reduction(dossier: Dossier, observed: Observations, reduction: Reduction) -> None:
    dossier.stations, dossier.surveys = reduction.report, reduction.surveys
    dossier.variogram = variogram(reduction.fit.collocation) if reduction.fit else None
    if reduction.report:
        used = reduction.report.isel(point=reduction.report["action"].values != "left out")
        dossier.fields = used[[observed.setting.quantity, "less_model", "reduced"]]
    else:
        dossier.fields = _of_grid(observed, reduction)
    if observed.setting.model is None:
        dossier.fields = dossier.fields.drop_vars("less_model")
    if not reduction.gain:
        dossier.fields = dossier.fields.drop_vars("reduced")


def _of_grid(observed: Observations, reduction: Reduction) -> xr.Dataset:
    """At every so many of its nodes."""
    setting, nodes, parts = observed.setting, observed.setting.nodes, []
    step = -(-max(nodes.shape) // _NODES_ACROSS)
    for survey, own in observed.strips():
        rows = slice(own.start + -(survey.window[0].start + own.start) % step, own.stop, step)
        parts.append(np.array([survey.gravity, survey.surface.heights])[:, rows, ::step])
    gravity, heights = np.concatenate(parts, axis=1)
    places = Points(nodes.lat[::step, None], nodes.lon[::step], heights)
    less_model = gravity - model_effects(setting, places).get("gravity", 0.0)
    reduced = less_model - mass_effects(setting, reduction.terrain, reduction.gain, places).get(
        "gravity", 0.0
    )
    fields = {setting.quantity: gravity, "less_model": less_model, "reduced": reduced}
    return xr.Dataset(
        {name: (("lat", "lon"), values / MGAL, {"units": "mGal"}) for name, values in fields.items()},
        {"lat": places.lat[:, 0], "lon": places.lon},
    )
