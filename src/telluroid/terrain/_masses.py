"""The masses that a DEM describes: rock, sea water, and the smooth surface from which they are counted.

Both the ground and the reference surface bound a body of rock that begins at the point's own level. The
masses between the two are those bodies' difference, and the ground's alone gives the terrain correction.

Such a body has sea up to height zero over all its low ground, or none at all. Where a basin is dry or has a
lower level, two more bodies take that water away again: one up to the true top of the basin, minus one up to
height zero.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._grid import Grid, Window
from .._interpolation import neighbourhoods
from .._parallel import in_threads, slices
from .._points import Points
from .._progress import stage
from .._units import GRAVITATIONAL_CONSTANT, Array
from ..reference._earth import Earth
from ._core import PRISM_CORE, SMOOTH_CORE, Footing, polar_rule
from ._dem import Dem
from ._pyramid import NEAREST, STEEPEST, Near, Pyramid, Surface, layout_for, window_read
from ._resampling import Constant, Map
from ._water import SEA, WATER_DENSITY, Water

# The least side of the squares in which points are taken together. Small ones waste work on margins.
_WINDOW_CELLS, _WINDOW_BLOCKS = 1024, 8
_POINTS_PER_CALL = 4096  # a fraction of a second, so that Ctrl-C works
_STEP = 0.05  # of a cell: the rise over which a gradient is taken where it is singular
_QUANTITIES = (
    "terrain_correction",
    "harmonic_correction",
    "disturbance",
    "anomaly",
    "zeta",
    "xi",
    "eta",
    "gradient",
)


@dataclass(frozen=True)
class Masses:
    """Rock between `reference` and the DEM. Each has water on its low ground."""

    dem: Dem
    earth: Earth
    reference: Map
    density: Map
    smooth: bool
    reference_water: Water
    pyramids: list[Pyramid]  # of the `_surfaces`

    @classmethod
    def of(
        cls, dem: Dem, earth: Earth, reference: Map, density: Map, smooth: bool, reference_water: Water = SEA
    ) -> "Masses":
        """The reference surface has water only if the DEM has some. One level keeps its masses smooth."""
        masses = cls(dem, earth, reference, density, smooth, reference_water, [])
        layout = layout_for(dem.grid, earth, smooth)
        loads = 2 * [(density, WATER_DENSITY * dem.has_water)] + 2 * [(Constant(WATER_DENSITY), 0.0)]
        with stage("terrain, coarse levels"):
            for surface, load in zip(masses._surfaces(), loads, strict=False):
                masses.pyramids.append(Pyramid.of(surface, layout, *load, dem.threads))
        return masses

    def sent_for(self, lat: Array, lon: Array) -> "Masses":
        """The same masses for a process that has no files, and needs their field only at these places."""
        index: Sequence[Array] = self.dem.grid.index_of(lat, lon)
        if np.ndim(lat) == 2:  # a grid's nodes stand for their cells
            index = tuple(np.pad(each.ravel(), 1, "reflect", reflect_type="odd") for each in index)
        window = window_read(self._window_round(*index), self.dem.grid)
        return replace(self, dem=self.dem.holding(window))

    def fingerprint(self) -> bytes:
        """Changes with any height or density."""
        digest = hashlib.sha256(repr(self.dem.grid).encode())
        for pyramid in self.pyramids:
            digest.update(pyramid.coarse[0].data)
        return digest.digest()

    def field(
        self, places: Points, threads: int, gradient: bool = False, flown: np.ndarray | bool = False
    ) -> dict[str, Array]:
        """The masses' share of each quantity, in SI. The gradient is zero unless it is asked for.

        The ground is not bent to meet places that are known to have been `flown`, however steep it is.
        """
        standing = ~np.broadcast_to(flown, places.height.shape).ravel()
        points = Points(*(axis.ravel() for axis in np.broadcast_arrays(*places)))
        index, shares = (
            np.array(self.dem.grid.index_of(points.lat, points.lon)),
            np.empty((len(_QUANTITIES), points.lat.size)),
        )
        side = max(_WINDOW_CELLS, _WINDOW_BLOCKS * self.pyramids[0].side)
        # The largest first, so that the threads end together.
        groups = sorted(neighbourhoods(index, side), key=len, reverse=True)
        outer, inner = (threads, 1) if len(groups) >= 2 * threads else (1, threads)

        def fill_window(group: np.ndarray) -> None:
            window = self._window_round(*index[:, group])
            pairs = zip(self.pyramids, self._surfaces(), strict=True)
            near = in_threads(lambda pair: pair[0].near(pair[1], window, self.smooth), pairs, inner)

            def fill(part: slice) -> None:
                which = group[part]
                some = Points(*(axis[which] for axis in points))
                bodies = self._bodies(near, window, index[:, which], some, standing[which], gradient)
                shares[:, which] = self._quantities(bodies, some, gradient)

            in_threads(fill, slices(group.size, min(_POINTS_PER_CALL, -(-group.size // inner))), inner)

        with stage("terrain"):
            in_threads(fill_window, groups, outer)
        return dict(zip(_QUANTITIES, shares.reshape(-1, *places.height.shape), strict=True))

    @property
    def is_drained(self) -> bool:
        """Whether some low ground has water, and not all of it has sea up to height zero."""
        return self.dem.has_water and self.dem.water != SEA

    def _surfaces(self) -> list[Surface]:
        """The ground and the reference surface; and where water is drained, the tops of both below zero."""
        dem = self.dem

        def reference(rows: slice, columns: slice) -> Array:
            return self.reference.on(dem.grid.window(rows, columns))

        def top(solid: Surface, water: Water) -> Surface:
            return lambda *window: np.clip(solid(*window), water.on(dem.grid.window(*window)), 0)

        ground = partial(dem.read, dtype=np.float32)
        tops = [top(ground, dem.water), top(reference, self.reference_water)]
        return [ground, reference, *tops * self.is_drained]

    @property
    def _cell(self) -> float:
        return self.pyramids[0].layout.longest_side

    def _window_round(self, rows: Array, columns: Array) -> Window:
        side, core = self.pyramids[0].side, SMOOTH_CORE * self._cell
        reaches = np.max([pyramid.reach(core) for pyramid in self.pyramids], axis=0)
        along, across = (
            slice(int((index.min() - reach) // side * side), int((index.max() + reach) // side + 1) * side)
            for index, reach in zip((rows, columns), reaches, strict=True)
        )
        return self.dem.grid.widened((along, across), 0)

    def _bodies(
        self,
        near: list[Near],
        window: Window,
        index: Array,
        points: Points,
        standing: np.ndarray,
        gradient: bool,
    ) -> Array:
        """The fields of the bodies up to the `_surfaces`, over G, as (bodies, 5, points)."""
        layout, cell, ground, height = self.pyramids[0].layout, self._cell, near[0], points.height
        plain = layout.points(index, height, 0.0)
        if ground.spline is None:
            return np.array([each.body.field(plain, PRISM_CORE * cell, NEAREST, STEEPEST).T for each in near])
        footing = Footing(ground.heights, ground.spline, index - [[window[0].start], [window[1].start]])
        level = self.dem.water.at(points.lat, points.lon)
        lift = standing * footing.lift(height, level, zeros_are_sea=self.dem.bathymetry is not False)
        seen_from = [layout.points(index, height, lift), plain]
        if self.is_drained:
            seen_from += [layout.points(index, height, lift * ((level < height) & (height < 0))), plain]
        zones = SMOOTH_CORE * cell, NEAREST, STEEPEST, polar_rule(cell), gradient * cell * _STEP
        return np.array(
            [each.body.field(table, *zones).T for each, table in zip(near, seen_from, strict=True)]
        )

    def _quantities(self, bodies: Array, points: Points, gradient: bool) -> list[Array]:
        factor, radius = GRAVITATIONAL_CONSTANT, self.pyramids[0].layout.radius
        ground, base, *tops = (_at_height(body, radius, points.height) for body in bodies)
        if tops:
            ground += tops[0] - tops[1]
        correction = self._harmonic_correction(points)
        potential, north, east, down, rise = factor * (ground - base + correction)
        gamma, r = (
            self.earth.normal_gravity(points.lat, points.height),
            self.earth.mean_radius + points.height,
        )
        corrections = [-factor * ground[3], factor * correction[3]]
        geometry = [potential / gamma, -north / gamma, -east / gamma]
        return [*corrections, down, down - 2 * potential / r, *geometry, (rise + 2 * down / r) * gradient]

    def _harmonic_correction(self, points: Points) -> Array:
        """What turns the field inside the reference masses into their outer field, continued downward.

        At the distance d below a plane face the two potentials differ by 2 pi G rho d^2. Under water it is
        rock minus water that was moved.
        """
        grid, layout, (lat, lon, height) = self.dem.grid, self.pyramids[0].layout, points
        if not self.smooth:
            lat, lon = grid.nearest_nodes(lat, lon)
        level, sizes = (
            self.reference.at(lat, lon),
            layout.sizes[grid.index_of(lat, lon)[0].clip(0, grid.rows - 1).astype(int)].T,
        )
        slopes = (
            np.array(
                [
                    self.reference.at(lat + north, lon + east) - self.reference.at(lat - north, lon - east)
                    for north, east in ((grid.dlat / 2, 0), (0, grid.dlon / 2))
                ]
            )
            / sizes
        )
        correction = self.density.at(lat, lon) * _below_face(level - height, slopes, self._cell * _STEP)

        def of_water(top: Array, is_sloping: np.ndarray | bool) -> Array:
            return WATER_DENSITY * _below_face(top - height, slopes * is_sloping, self._cell * _STEP)

        if self.dem.has_water:
            correction -= of_water(np.minimum(level, 0), level < 0)
        if self.is_drained:  # otherwise both have their water up to the same height
            top = np.clip(level, self.reference_water.at(lat, lon), 0)
            correction += of_water(top, top == level) - of_water(self.dem.water.at(lat, lon), False)
        return correction


def _below_face(depth: Array, slopes: Array, step: float) -> Array:
    """The harmonic correction over G rho, under a plane face with these northward and eastward slopes."""
    depth, per_metre = np.maximum(depth, 0), -4 * np.pi / (1 + np.sum(slopes**2, axis=0))
    down = per_metre * depth
    return np.array([down * depth / 2, *(down * slopes), down, -per_metre * np.minimum(depth / step, 1)])


def _at_height(body: Array, radius: float, height: Array) -> Array:
    """From the sums of `Body.field`, whose lengths are those on the ellipsoid, to the field at the point."""
    scale = 1 + height / radius
    # The sums take a column's weight as 1 at the point, and lack this factor of its tangent at sea level.
    potential, north, east, down, rise = body * (1 + 2.5 * np.log(scale)) / scale**2.5
    return np.array(
        [potential * scale**2, north * scale, east * scale, (down - 2 * potential / radius) * scale, rise]
    )


def suits_terrain(grid: Grid) -> bool:
    """Whether the DEM is regional and clear of the poles, where its cells are slivers."""
    return grid.east - grid.west <= 90 and max(-grid.south, grid.north) + 20 * grid.dlat <= 88
