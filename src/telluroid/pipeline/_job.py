"""All that is settled before the route begins, and that the tiles of one grid share."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from .. import __version__
from .._errors import InputError
from .._grid import Grid
from .._options import Options, bounds_of
from .._spelling import spelt
from .._units import MGAL, Array
from ..gridding._uncertainty import gridding_memory
from ..observations._counted_twice import CountedTwice
from ..observations._survey import Observations, Setting
from ..quadrature._rule import Quadrature
from ..reference._global_model import GlobalModel
from ..solvers._methods import solver_for
from ..solvers._protocol import Solver, Task
from ..terrain._density import density_name
from ..terrain._surface import Relief
from ._edge import Edge

if TYPE_CHECKING:
    from ..gridding._budget import Budget

_TERRAIN_BYTES = 150
_FLAGS = ("cell_means", "bathymetry", "plumb_line_curvature", "zero_degree", "atmosphere")


@dataclass(frozen=True)
class Job:
    options: Options
    model: GlobalModel | None
    task: Task
    solver: Solver
    edge: Edge
    is_gridded: bool  # whether collocation or simulated noise comes before the solver
    is_local_field: bool
    # These are known once the gravity has been reduced.
    budget: "Budget | None" = None
    counted_twice: CountedTwice | None = None

    @classmethod
    def of(
        cls, observed: Observations, rule: Quadrature, relief: Relief, above_ground: Array | None
    ) -> "Job":
        setting, options = observed.setting, observed.setting.options
        # Gridding has already taken the noise out of stations.
        noise = None if observed.stations or options.noise is None else options.noise * MGAL
        task = Task(setting.earth, setting.nodes, relief, rule, above_ground, noise)
        edge = replace(Edge.of(observed.extent, rule), whole=setting.nodes)
        is_gridded = bool(observed.stations or observed.has_holes or options.noise)
        solver = solver_for(options, task)
        return cls(options, setting.model, task, solver, edge, is_gridded, setting.is_local_field)

    def with_rule(self, rule: Quadrature) -> "Job":
        task = replace(self.task, rule=rule)
        return replace(self, task=task, solver=self.solver.for_task(task))

    def memory(self, nodes: Grid) -> float:
        """Bytes for the route on these nodes, roughly and on the safe side."""
        terrain = _TERRAIN_BYTES * nodes.size * bool(self.options.terrain)
        return (
            self.solver.memory(nodes)
            + terrain
            + self.is_gridded * gridding_memory(nodes.size, self.options.uncertainty)
        )

    def attributes(self, found: dict[str, Any]) -> dict[str, Any]:
        """Every setting as it was used, and what was `found` on the way, in types that netCDF can hold."""
        options, model, earth, rule = self.options, self.model, self.task.earth, self.task.rule
        used: dict[str, Any] = {
            "title": "Height anomalies and deflections of the vertical",
            "telluroid_version": __version__,
            **{name: value for name, value in vars(rule).items() if name != "spectra"},
            **{name: bool(getattr(options, name)) for name in _FLAGS},
            "earth": earth.name,
            "field": "local" if self.is_local_field else "whole",
            "engine": rule.engine or "auto",
            "threads": options.threads or "all",
            **self.edge.attributes,
            "model": model and model.name,
            "model_degree": model and (options.model_degree or model.max_degree),
            "geoid_density": density_name(options.rock_density),
            "w0": options.w0 or getattr(earth, "potential", None),
            "tide_system": options.tide_system or (model and model.tide_system) or "unknown",
        }
        used |= {"noise_mgal": options.noise} if options.noise else {}
        used |= (
            {}
            if options.region is None
            else {"region": "/".join(f"{bound:.10g}" for bound in bounds_of(options.region))}
        )
        return {name: _storable(value) for name, value in (used | found).items()}


def require_model(setting: Setting) -> None:
    """Regional gravity does not tell the long waves, which are nearly all of zeta."""
    if setting.is_local_field and not setting.options.no_model:
        raise InputError(
            f"{setting.source}: regional gravity gives a quasigeoid only with a global model, and without "
            f"one is tens of metres off; give one with {spelt('model', ...)}, or ask for the local field "
            f"alone with {spelt('no_model', True)}"
        )


def refuse_idle_datum(options: Options, model: GlobalModel | None) -> None:
    if model and options.no_model:
        raise InputError(f"choose one of {spelt('model')} and {spelt('no_model')}")
    if model is None:
        for name in ("w0", "tide_system", "model_degree"):
            if getattr(options, name) is not None:
                raise InputError(
                    f"{spelt(name)} applies to a global model: give one with {spelt('model', ...)}"
                )
        options.warn_if_given("zero_degree", "there is no global model")


def _storable(value: Any) -> Any:
    return "none" if value is None else int(value) if isinstance(value, bool) else value
