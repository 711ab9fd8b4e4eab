"""All that is settled before the route begins, and that the tiles of one grid share."""

from dataclasses import dataclass
from typing import Any

from .. import __version__
from .._errors import InputError
from .._grid import Grid
from .._options import Options
from .._spelling import spelt
from .._units import Array
from ..observations._gravity_grid import GravityGrid
from ..observations._survey import Survey
from ..reference._earth import as_earth
from ..reference._global_model import GlobalModel
from ..solvers._methods import SOLVERS
from ..solvers._protocol import Solver, Task
from ..terrain._surface import Relief
from ._defaults import quadrature_for
from ._edge import Edge

_FLAGS = ("cell_means", "bathymetry", "plumb_line_curvature", "zero_degree", "atmosphere")


@dataclass(frozen=True)
class Job:
    options: Options
    model: GlobalModel | None
    task: Task
    solver: Solver
    edge: Edge

    @classmethod
    def of(
        cls, survey: Survey | GravityGrid, nodes: Grid, relief: Relief, above_ground: Array | None
    ) -> "Job":
        options, model, remedy = survey.options, survey.model, f"give one with {spelt('model', ...)}"
        if model is None:
            for name in ("w0", "tide_system", "model_degree"):
                if getattr(options, name) is not None:
                    raise InputError(f"{spelt(name)} applies to a global model: {remedy}")
            options.warn_if_given("zero_degree", "there is no global model")
        rule = quadrature_for(options, survey.quantity, nodes, model)
        task = Task(as_earth(options.earth), nodes, relief, rule, above_ground)
        return cls(options, model, task, SOLVERS[options.method].of(options, task), Edge.of(nodes, rule))

    def attributes(self, found: dict[str, Any]) -> dict[str, Any]:
        """Every setting as it was used, and what was `found` on the way, in types that netCDF can hold."""
        options, model, earth, rule = self.options, self.model, self.task.earth, self.task.rule
        used: dict[str, Any] = {
            "title": "Height anomalies and deflections of the vertical",
            "telluroid_version": __version__,
            **vars(rule),
            **{name: bool(getattr(options, name)) for name in _FLAGS},
            "earth": earth.name,
            "method": options.method,
            "engine": rule.engine or "auto",
            "threads": options.threads or "all",
            "edge_width": self.edge.width,
            "model": model and model.name,
            "model_degree": model and (options.model_degree or model.max_degree),
            "w0": options.w0 or getattr(earth, "potential", None),
            "tide_system": options.tide_system or (model and model.tide_system) or "unknown",
        }
        used |= {"noise_mgal": options.noise} if options.noise else {}
        used |= {"geoid_density": options.rock_density} if options.geoid else {}
        return {name: _storable(value) for name, value in (used | found).items()}


def _storable(value: Any) -> Any:
    return "none" if value is None else int(value) if isinstance(value, bool) else value
