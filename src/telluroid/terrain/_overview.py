"""What the whole DEM says at long wavelengths: its smooth reference surface, and how rugged it is."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft, ndimage

from .._grid import Grid, Window, within
from .._parallel import in_threads
from .._units import Array
from ..reference._earth import Earth
from ..reference._geometry import cell_sizes, smooth_step
from ._chunks import CHUNK
from ._dem import Dem
from ._resampling import Interpolant, Map
from ._water import SEA, Water

_FEW_CELLS = 1e6  # a DEM of so many is its own overview
_CELLS_IN_WAVE = 16
_WIDEST_CELL = 1000.0  # m
_MOMENTS_CELL = 6000.0  # m
_RUGGEDNESS_WIDTH = 4000.0  # m
_BALANCED, _MOST_BALANCINGS = 0.05, 12  # m of change at which to stop, and passes


@dataclass(frozen=True)
class Load:
    """The mass on a square metre: of rock above sea level, or of what the sea lacks below it."""

    density: Map
    water: float
    levels: Water = SEA

    def of_ground(self, heights: np.ndarray, nodes: Grid) -> Array:
        """With each basin's own water."""
        load = self.of(heights, nodes)
        if self.water and self.levels != SEA:
            load += self.water * np.clip(heights, self.levels.on(nodes), 0)
        return load

    def of(self, heights: np.ndarray, nodes: Grid) -> Array:
        """With sea up to height zero."""
        load = np.multiply(heights, self.density.on(nodes), dtype=heights.dtype)
        return (
            np.subtract(load, self.water * heights, out=load, where=heights < 0)
            if heights.min() < 0
            else load
        )


@dataclass(frozen=True)
class Overview:
    """Means over cells that are still small against the wavelength of `degree`, and span the DEM exactly."""

    grid: Grid
    earth: Earth
    degree: float
    shrinkage: Array  # the DEM's cells in one of these, along each axis
    load: Load | None
    heights: Array
    root_slopes: Array
    loads: Array | None = None  # if there is a `load`

    @classmethod
    def of(cls, dem: Dem, earth: Earth, degree: float, load: Load | None = None) -> "Overview":
        fine, sizes = dem.grid, cell_sizes(dem.grid, earth)
        widest = min(2 * np.pi * earth.mean_radius / max(degree, 1) / _CELLS_IN_WAVE, _WIDEST_CELL)
        wanted = np.minimum(math.sqrt(fine.rows * fine.columns / _FEW_CELLS), widest / sizes.mean(axis=1))
        shape = np.clip(np.ceil(fine.shape / wanted), np.minimum(fine.shape, 16), fine.shape).astype(int)
        shrinkage = fine.shape / shape
        means = np.zeros((3 if load else 2, *shape))

        def shares_of(piece: Window) -> tuple[Window, list[Array]]:
            wider = fine.widened(piece, 1)
            heights, own = dem.read(*wider, np.float32), within(piece, wider)
            root_slopes = _root_slopes(heights, sizes[:, wider[0], None].astype(np.float32))
            (rows, along), (columns, across) = map(_averaging, piece, shrinkage, shape)
            layers = [heights, root_slopes, *([load.of_ground(heights, fine.window(*wider))] if load else [])]
            return (rows, columns), [(across @ (along @ each[own]).T).T for each in layers]

        for place, shares in in_threads(shares_of, fine.pieces(*CHUNK), dem.threads):
            means[:, *place] += shares
        return cls(_coarser(fine, shape), earth, degree, shrinkage, load, *means)

    def reference(self) -> Interpolant:
        """The ground without the wavelengths beyond the degree, its edges taken as mirrors.

        With a `load`, it is moved until it holds the long waves of the ground's mass. Otherwise a coast or
        a varying density leaves such waves in the residual terrain, and a modified kernel does not undo them.
        """
        kept, lost_in_means = self._filter()
        surface = fft.idctn(fft.dctn(self.heights) * kept / lost_in_means)
        if (load := self.load) and self.loads is not None:
            wanted = fft.idctn(fft.dctn(self.loads) * kept / lost_in_means)
            step = kept / load.density.on(self.grid).max()
            for _ in range(_MOST_BALANCINGS):
                surface += (change := fft.idctn(fft.dctn(wanted - load.of(surface, self.grid)) * step))
                if np.abs(change).max() < _BALANCED:
                    break
        return Interpolant.through(surface, self.grid, 3)

    def moments(self, reference: Interpolant, density: Map) -> tuple[Grid, Array]:
        """The mass on a square metre between `reference` and the ground, and its moment about sea level.

        They are means over wider cells.
        """
        load, smooth = self.load or Load(density, 0), reference.on(self.grid)
        ground, base = load.of(self.heights, self.grid), load.of(smooth, self.grid)
        layers = (
            (ground if self.loads is None else self.loads) - base,
            (ground * self.heights - base * smooth) / 2,
        )
        sizes = cell_sizes(self.grid, self.earth).mean(axis=1) * self.grid.shape
        shape = np.minimum(np.maximum(np.ceil(sizes / _MOMENTS_CELL), 8), self.grid.shape).astype(int)
        shrinkage = self.grid.shape / shape
        (_, along), (_, across) = map(_averaging, self.grid.whole, shrinkage, shape)
        return _coarser(self.grid, shape), np.array([(across @ (along @ each).T).T for each in layers])

    def ruggedness(self) -> Interpolant:
        """The root of the slope, averaged over a few kilometres: high on outcrop, low on light sediments."""
        widths = _RUGGEDNESS_WIDTH / cell_sizes(self.grid, self.earth).mean(axis=1)
        smooth = ndimage.gaussian_filter(self.root_slopes - self.root_slopes.mean(), widths)
        return Interpolant.through(smooth, self.grid, 3)

    def _filter(self) -> tuple[Array, Array]:
        """For each term of the cosine series: the share that is kept, and what the means have left of it."""
        sizes = cell_sizes(self.grid, self.earth).mean(axis=1)
        half_turns = [np.arange(count) / count for count in self.grid.shape]  # from one cell to the next
        north, east = (np.pi * turns / size for turns, size in zip(half_turns, sizes, strict=True))
        degrees = self.earth.mean_radius * np.hypot(north[:, None], east)
        # A global model stops abruptly. The taper is just wide enough to keep the surface from ringing.
        kept = 1 - smooth_step(0.5 + (degrees / max(self.degree, math.ulp(1)) - 1) / 0.6)
        pairs = zip(half_turns, self.shrinkage, strict=True)
        return kept, np.outer(*(np.sinc(turns / 2) / np.sinc(turns / 2 / cells) for turns, cells in pairs))


def _coarser(fine: Grid, shape: np.ndarray) -> Grid:
    """So many cells over just the same area."""
    steps = fine.shape / shape * (fine.dlat, fine.dlon)
    south, west = (fine.south, fine.west) + (steps - (fine.dlat, fine.dlon)) / 2
    return Grid(south, west, *steps, *shape.tolist())


def _root_slopes(heights: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """In place, since memory and not arithmetic sets the pace."""
    north, east = np.gradient(heights)
    for slope, size in zip((north, east), sizes, strict=True):
        np.square(np.divide(slope, size, out=slope), out=slope)
    return np.sqrt(np.sqrt(np.add(north, east, out=north), out=north), out=north)


def _averaging(cells: slice, shrinkage: float, count: int) -> tuple[slice, Any]:
    """The coarse cells that these fine ones lie in, and the sparse matrix of their shares in the means."""
    from scipy import sparse

    fine = np.arange(cells.start, cells.stop)
    first = np.minimum(fine // shrinkage, count - 1).astype(int)
    share = np.clip((first + 1) * shrinkage - fine, 0, 1)
    coarse = np.concatenate([first, np.minimum(first + 1, count - 1)])
    weights, index = np.concatenate([share, 1 - share]) / shrinkage, np.tile(fine - cells.start, 2)
    return slice(coarse[0], coarse[-1] + 1), sparse.csr_array(
        (weights, (coarse - coarse[0], index)), dtype=np.float32
    )
