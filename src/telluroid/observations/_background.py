"""What is known before the survey: the global model and the terrain. Without them gravity is smooth."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._errors import warn
from .._points import Points
from .._progress import stage
from .._units import ROCK_DENSITY, Array
from ..reference._atmosphere import atmospheric_correction
from ..reference._global_model import GlobalModel
from ..reference._synthesis import model_at_points, model_on_grid
from ._survey import Survey

if TYPE_CHECKING:
    from ..terrain._masses import Masses

Effects = dict[str, Array]  # on "gravity", which is the survey's own kind, and on what is solved for

_SOLVED = ("zeta", "xi", "eta", "gradient")
_DEGREE_WITHOUT_MODEL = 360


def combined(*parts: Effects) -> Effects:
    total: Effects = {}
    for part in parts:
        total |= {name: total[name] + values if name in total else values for name, values in part.items()}
    return total


@dataclass(frozen=True)
class Background:
    """Where `points` is None, the effects are those at the survey's nodes."""

    survey: Survey
    model: GlobalModel | None

    @property
    def degree(self) -> int:
        """Where the model's detail ends and the residual terrain's begins."""
        if self.model is None:
            return _DEGREE_WITHOUT_MODEL
        return self.survey.options.model_degree or self.model.max_degree

    def model_at(self, points: Points | None) -> Effects:
        """The global model as the survey would observe it, under the air."""
        options, surface = self.survey.options, self.survey.surface
        heights = (points or surface.nodes).height
        air = {"gravity": -atmospheric_correction(heights)} if options.atmosphere else {}
        if self.model is None:
            return air
        asked = {name: getattr(options, name) for name in ("zero_degree", "w0", "tide_system", "threads")}
        asked["degree"] = options.model_degree
        with stage("global model"):
            if points:
                field = model_at_points(self.model, surface.earth, *points, **asked)
            else:
                field = model_on_grid(self.model, surface.earth, surface.grid, heights, **asked)
        return combined(self._effects(field), air)

    def terrain_at(self, terrain: "Masses | None", points: Points | None, gradient: bool = False) -> Effects:
        if terrain is None:
            return {}
        lat, lon, height = np.broadcast_arrays(*(points or self.survey.surface.nodes))
        threads = self.survey.surface.threads
        field = terrain.field(lat.ravel(), lon.ravel(), height.ravel(), threads, gradient=gradient)
        return {name: values.reshape(lat.shape) for name, values in self._effects(field).items()}

    def residual_terrain(self) -> "Masses | None":
        """The masses that are finer than the model, if they are wanted and there are any."""
        # Imported here, so that a plain grid does not wait for the terrain's code.
        from ..terrain._masses import Masses, smoothed, suits_terrain

        options, surface = self.survey.options, self.survey.surface
        density = ROCK_DENSITY if options.density is None else options.density
        if self.survey.dem is None or options.terrain is False or density == 0:
            return None
        dem = self.survey.dem.around(surface.grid)
        if np.ptp(ground := dem.solid()) == 0:
            return None
        if not suits_terrain(dem.grid):
            warn(f"{dem.source}: the terrain is not reduced, because the area is too wide or too near a pole")
            return None
        reference, sea = smoothed(ground, dem.grid, surface.earth, self.degree), dem.sea and ground.min() < 0
        return Masses(dem.grid, surface.earth, ground, reference, sea, density, smooth=True)

    def _effects(self, field: object) -> Effects:
        return {"gravity": getattr(field, self.survey.quantity)} | {
            name: getattr(field, name) for name in _SOLVED
        }
