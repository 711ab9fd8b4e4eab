"""The error budget of zeta, xi and eta, and of differences of zeta. Its parts are independent."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from .._grid import Grid
from .._points import Points
from .._progress import stage
from .._units import Array
from ..observations._survey import Observations
from ..quadrature._degree_variances import DegreeVariances
from ..quadrature._kernels import PotentialKernel
from ..quadrature._rule import Quadrature
from ..reference._geometry import cell_sizes
from ..terrain._surface import Surface
from . import _spectra
from ._baselines import Baselines
from ._beyond import Beyond, Lattice
from ._reduction import Reduction
from ._uncertainty import PARTS, ErrorIntegrals, Errors

_SMOOTHING_REACH, _MOST_SMOOTHING = 2.5, 8.0  # in widths of the Gaussian; and its width in cells


@dataclass(frozen=True)
class Budget:
    """All that needs no simulation, and so is the same for every window."""

    whole: Grid
    uniform: dict[str, Array]  # variances of zeta, xi and eta
    beyond: list[Lattice]
    baselines: Baselines
    of_differences: dict[str, Array]  # variances, for each of the baselines' lengths
    smoothing: Array  # in rows and columns; the worlds are too few to tell variances apart over less
    dem_error: float

    @classmethod
    def of(
        cls,
        observed: Observations,
        reduction: Reduction,
        spectra: DegreeVariances,
        rule: Quadrature,
        is_doubtful: Callable[[Points], np.ndarray],
    ) -> "Budget":
        setting, kernel = observed.setting, PotentialKernel.of(rule)
        nodes, radius, gamma = (
            setting.nodes,
            setting.earth.mean_radius,
            float(setting.earth.normal_gravity(45.0)),
        )
        dem_error = observed.dem_error if setting.options.dem_error is None else setting.options.dem_error
        parts = {
            "model": _spectra.left_by_kernel(kernel, np.append(spectra.model, 0), radius),
            "detail": _spectra.finer_than_nodes(setting, reduction),
            "dem": _spectra.of_dem(setting, reduction, dem_error),
        }
        # A lone grid with no model says nothing of the field round it.
        unknown = [(nodes, spectra.of_signal)] if setting.model or setting.is_scattered else []
        if (terrain := reduction.terrain) and reduction.gain:
            unknown.append((terrain.masses.dem.grid, _spectra.of_terrain(setting, terrain, reduction.gain)))
        parts["beyond"] = _spectra.beyond_cap(
            kernel, lambda n: sum((field(n) for _, field in unknown), 0 * n), radius
        )
        baselines = Baselines.over(nodes.window(*observed.output), radius, is_doubtful)
        of_differences = {name: part.over(baselines.lengths / radius, gamma) for name, part in parts.items()}
        beyond = [Beyond(nodes, kernel, *each, radius, gamma) for each in unknown if not nodes.is_global]
        for each in beyond:
            of_differences["beyond"] += each.over(baselines)
        lattices = [each.on_lattice() for each in beyond]
        cell = cell_sizes(nodes, setting.earth).mean(axis=1)
        spacing = reduction.fit.collocation.data.spacing if reduction.fit else cell
        uniform = {name: part.at_a_point(radius, gamma) for name, part in parts.items()}
        smoothing = np.minimum(spacing / cell, _MOST_SMOOTHING)
        return cls(nodes, uniform, lattices, baselines, of_differences, smoothing, dem_error)

    @property
    def reach(self) -> float:
        """The degrees of halo that the smoothing needs."""
        return _SMOOTHING_REACH * float(self.smoothing[0]) * self.whole.dlat

    def variances(
        self, errors: Errors, rule: Quadrature, surface: Surface, points: Points | None
    ) -> tuple[dict[str, Array], dict[str, Any]]:
        """Of each part as (3, ...), at the nodes or at the points; and samples for `attributes`."""
        places, integrals = points or surface.nodes, ErrorIntegrals(surface, rule)
        depths, shape = self.baselines.depths_in(surface.grid, self.whole), (3, *places.height.shape)
        parts = {name: np.broadcast_to(self.uniform.get(name, np.zeros(3)), shape[::-1]).T for name in PARTS}
        samples: dict[str, Any] = {"depths": depths}
        with stage("uncertainty"):
            for name, worlds in errors._asdict().items():
                if worlds is None:
                    continue
                squares, samples[name] = np.zeros((3, *surface.grid.shape)), []
                for world in integrals(worlds):
                    samples[name].append(self.baselines.sample(world[0], surface.grid, depths >= 0))
                    for total, error in zip(squares, world, strict=True):
                        total += error * error
                parts[name] = np.array(
                    [surface.sample(self._smoothed(each), points, degree=1) for each in squares]
                )
            for lattice in self.beyond:
                parts["beyond"] = parts["beyond"] + lattice.variances_at(places)
        return parts, samples

    def attributes(self, samples: Sequence[dict[str, Any]]) -> dict[str, Any]:
        """The standard deviation of a difference of zeta against distance, from the samples of all windows."""
        lengths, simulated = self.baselines.lengths, [name for name in Errors._fields if name in samples[0]]
        parts = self.of_differences | {name: self.baselines.variances(samples, name) for name in simulated}
        if not (known := np.isfinite(total := np.sum(list(parts.values()), axis=0))).any():
            return {"dem_error_m": self.dem_error}
        sigmas = {
            f"difference_sigma_{name}_m": np.sqrt(parts.get(name, 0 * lengths))[known] for name in PARTS
        }
        of_all = {"difference_distance_m": lengths[known], "difference_sigma_m": np.sqrt(total[known])}
        return {"dem_error_m": self.dem_error} | of_all | sigmas

    def _smoothed(self, variances: Array) -> Array:
        modes = "nearest", "wrap" if self.whole.wraps else "nearest"
        return ndimage.gaussian_filter(variances, self.smoothing, mode=modes, truncate=_SMOOTHING_REACH)
