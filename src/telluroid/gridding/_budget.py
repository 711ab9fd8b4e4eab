"""The error budget of zeta, xi and eta, and of differences of zeta. Its parts are independent."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import ndimage

from .._grid import Grid
from .._points import Points
from .._progress import stage
from .._units import Array
from ..observations._survey import Observations, Setting
from ..quadrature._degree_variances import DegreeVariances
from ..quadrature._kernels import PotentialKernel
from ..quadrature._rule import Quadrature
from ..reference._geometry import cell_sizes, positions
from ..terrain._surface import Surface
from . import _spectra
from ._baselines import Baselines
from ._beyond import Beyond, Lattice
from ._reduction import Reduction
from ._uncertainty import PARTS, ErrorIntegrals, Errors

if TYPE_CHECKING:
    from ._collocation import Gains

_SMOOTHING_REACH, _MOST_SMOOTHING = (
    2.5,
    8.0,
)  # in widths of the Gaussian; and in cells. A tile's halo has that to spare


@dataclass(frozen=True)
class Budget:
    """All that needs no simulation, and so is the same for every window."""

    whole: Grid
    uniform: dict[str, Array]  # variances of zeta, xi and eta
    lattices: list[tuple[str, Lattice]]  # for what lies outside the data, with their parts
    baselines: Baselines
    of_differences: dict[str, Array]  # variances, for each of the baselines' lengths
    smoothing: Array  # in rows and columns; the worlds are too few to tell variances apart over less
    dem_error: float
    gains: "Gains | None"  # on the fine detail, from place to place

    @classmethod
    def of(
        cls,
        observed: Observations,
        reduction: Reduction,
        spectra: DegreeVariances,
        rule: Quadrature,
        is_doubtful: Callable[[Points], np.ndarray],
    ) -> "Budget":
        setting, kernel, nodes = observed.setting, PotentialKernel.of(rule), observed.setting.nodes
        radius, gamma = setting.earth.mean_radius, float(setting.earth.normal_gravity(45.0))
        dem_error = observed.dem_error if setting.options.dem_error is None else setting.options.dem_error
        spectrum_of = {
            "detail": [_spectra.finer_than_nodes(setting, reduction)],
            "dem": [_spectra.of_dem(setting, reduction, dem_error)],
        }
        if observed.guessed_ground_error:
            spectrum_of["dem"].append(
                _spectra.of_guessed_ground(setting, reduction, observed.guessed_ground_error)
            )
        lattices, baselines = [], Baselines.over(nodes.window(*observed.output), radius, is_doubtful)
        of_differences = {part: np.zeros(baselines.lengths.size) for part in PARTS}
        for part, known, field in _unknown_fields(setting, reduction, spectra):
            spectrum_of.setdefault(part, []).append(_spectra.left_by_kernel(kernel, field, radius))
            if not known.is_global:
                outside = Beyond(nodes, kernel, known, field, radius, gamma)
                lattices.append((part, outside.on_lattice()))
                of_differences[part] += outside.over(baselines)
        uniform = {part: np.zeros(3) for part in PARTS}
        for part, each in ((part, each) for part, some in spectrum_of.items() for each in some):
            uniform[part] += each.at_a_point(radius, gamma)
            of_differences[part] += each.over(baselines.lengths / radius, gamma)

        cell = cell_sizes(nodes, setting.earth).mean(axis=1)
        spacing = reduction.fit.collocation.data.spacing if reduction.fit else cell
        gains = reduction.fit.collocation.gains if reduction.fit else None
        smoothing = np.minimum(spacing / cell, _MOST_SMOOTHING)
        return cls(nodes, uniform, lattices, baselines, of_differences, smoothing, dem_error, gains)

    def variances(
        self, errors: Errors, rule: Quadrature, surface: Surface, points: Points | None
    ) -> tuple[dict[str, Array], dict[str, Any]]:
        """Of each part as (3, ...), at the nodes or at the points; and samples for `attributes`."""
        places, integrals = points or surface.nodes, ErrorIntegrals(surface, rule)
        depths, shape = self.baselines.depths_in(surface.grid, self.whole), (3, *places.height.shape)
        parts = {name: np.broadcast_to(self.uniform[name], shape[::-1]).T for name in PARTS}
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
            for part, lattice in self.lattices:
                parts[part] = parts[part] + lattice.variances_at(places)
            if self.gains and self.uniform["detail"].any():
                where = positions(places.lat, places.lon, surface.earth.mean_radius)
                parts["detail"] = parts["detail"] * self.gains.at(where.reshape(-1, 3)).reshape(shape[1:])
        return parts, samples

    def attributes(self, samples: Sequence[dict[str, Any]]) -> dict[str, Any]:
        """The standard deviation of a difference of zeta against distance, from all windows' samples."""
        lengths, simulated = self.baselines.lengths, [name for name in Errors._fields if name in samples[0]]
        parts = self.of_differences | {name: self.baselines.variances(samples, name) for name in simulated}
        if not (known := np.isfinite(total := np.sum(list(parts.values()), axis=0))).any():
            return {"dem_error_m": self.dem_error}
        sigmas = {f"difference_sigma_{name}_m": np.sqrt(parts[name])[known] for name in PARTS}
        of_all = {"difference_distance_m": lengths[known], "difference_sigma_m": np.sqrt(total[known])}
        return {"dem_error_m": self.dem_error} | of_all | sigmas

    def _smoothed(self, variances: Array) -> Array:
        modes = "nearest", "wrap" if self.whole.wraps else "nearest"
        return ndimage.gaussian_filter(variances, self.smoothing, mode=modes, truncate=_SMOOTHING_REACH)


def _unknown_fields(
    setting: Setting, reduction: Reduction, spectra: DegreeVariances
) -> Iterator[tuple[str, Grid, _spectra.Field]]:
    """Each with its part of the budget, and the area over which the data stand in for it."""
    if setting.model is None:
        return  # nothing bounds the field round the data, and the result is that of the data alone
    if spectra.model.any():
        yield "model", setting.nodes, spectra.of_model
    yield "beyond", setting.nodes, spectra.of_signal
    if (terrain := reduction.terrain) and reduction.gain:
        yield "beyond", terrain.masses.dem.grid, _spectra.of_terrain(setting, terrain, reduction.gain)
