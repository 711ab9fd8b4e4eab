"""A DEM's ground below zero in its connected parts, each of which is dry or has water up to its own level."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from .._errors import InputError
from .._grid import Grid, Window
from .._options import WaterLevel, water_levels_in
from .._parallel import in_threads
from .._spelling import spelt
from .._units import GRAVITATIONAL_CONSTANT, Array
from ..reference._geometry import ROUGH_RADIUS
from ._chunks import CHUNK
from ._dem import Dem
from ._resampling import Constant
from ._sills import nearest_across
from ._water import DRY, WATER_DENSITY, Water, WaterLevels

LOWEST_LAND = -500.0  # m; the shore of the Dead Sea is at -430
SHALLOW = 15.0  # m below zero, as deep as polders lie
LOWEST_PLAIN = 30.0  # m below zero; that by the Caspian is the lowest
DEEP = -100.0  # m, from which the water in a basin is worth asking about
TOLERATED = 0.01  # m of zeta that a guess at a basin's water may be expected to cost
BY_CHANCE = 0.01  # that stations on dry land should all miss its lowest part

Recorded = dict[tuple[float, float] | None, float]  # levels, as from `water_levels_in`

_ZETA_OF_WATER = 2 * np.pi * GRAVITATIONAL_CONSTANT * WATER_DENSITY / 9.8  # per m of depth and of radius
_MOST_CELLS = 1e6  # in which basins are traced
_SILL = 10_000.0  # m of land by which a DEM may cut a fjord or a lagoon off its sea
_LARGEST_FJORD = 1e9  # m^2, about the Sognefjord's area
_OPEN_COAST = 0.25  # of the DEM's rim
_NECK = 0.15  # of the root of a basin's area: a mouth so narrow may be that of a dry valley
_NARROW = 0.25  # of openness
_FEWEST_ON_SHORE = 10  # stations below zero; fewer do not tell the level of a sea or a deep lake


@dataclass(frozen=True, eq=False)
class Basins:
    """They are numbered from 1, and 0 is all other ground. Levels are arrays by number, NaN where unknown."""

    grid: Grid
    floor: np.ndarray  # the lowest of the DEM's nodes in each cell of the grid
    labels: np.ndarray
    count: int

    @classmethod
    def of(cls, dem: Dem) -> "Basins":
        fine = dem.grid
        stride = math.ceil(math.sqrt(fine.size / _MOST_CELLS))
        floor = np.zeros([-(-size // stride) for size in fine.shape], np.float32)

        def fill(piece: Window) -> None:
            heights = dem.read(*piece, np.float32)
            if np.fmin.reduce(heights, axis=None) < 0:
                for axis in (0, 1):
                    heights = np.fmin.reduceat(heights, np.arange(0, heights.shape[axis], stride), axis)
                rows, columns = (slice(part.start // stride, -(-part.stop // stride)) for part in piece)
                floor[rows, columns] = np.fmin(heights, 0)

        in_threads(fill, fine.pieces(*(-(-side // stride) * stride for side in CHUNK)), dem.threads)
        south, west = fine.south + (stride - 1) / 2 * fine.dlat, fine.west + (stride - 1) / 2 * fine.dlon
        grid = Grid(south, west, stride * fine.dlat, stride * fine.dlon, *floor.shape)
        labels, count = ndimage.label(floor < 0, np.ones((3, 3)))
        return cls(grid, floor, *(_joined_at_seam(labels, count) if fine.wraps else (labels, count)))

    @cached_property
    def deepest_cell(self) -> tuple[np.ndarray, ...]:
        """The rows and the columns."""
        low = np.flatnonzero(self.labels)
        numbers, own = self.labels.flat[low], self.floor.flat[low]
        least = np.zeros(self.count + 1, np.float32)
        np.minimum.at(least, numbers, own)
        cells, is_least = np.zeros(self.count + 1, int), own == least[numbers]
        cells[numbers[is_least]] = low[is_least]
        return np.unravel_index(cells, self.labels.shape)

    @cached_property
    def lowest(self) -> Array:
        return self.floor[self.deepest_cell] * (np.arange(self.count + 1) > 0.0)

    @cached_property
    def cells(self) -> np.ndarray:
        return np.bincount(self.labels.ravel(), minlength=self.count + 1)

    @cached_property
    def openness(self) -> Array:
        """From 0 for a basin that is closed, to 1 for one that opens as widely as a sea, or lies by such.

        A bay is as wide as it is long, and a sea takes up much of the DEM's rim. A rift does neither.
        """
        return np.where(self._from_sea < _SILL, 1.0, self._own_openness)

    @cached_property
    def doubt(self) -> Array:
        """The chance that it is a depression or a lake, and no gulf or fjord cut off its sea by the DEM."""
        sill = np.maximum(self._from_sea - self._cell.min(), 0)
        mouth = self._mouths[1] / np.sqrt(self.cells.clip(min=1))
        return np.asarray(-np.expm1(-((sill / _SILL) ** 2)) * np.exp(-((mouth / _NECK) ** 2)))

    def zeta_of_water(self, depths: Array) -> Array:
        """Of water that has these `depths` in the cells; as of a disc with its area and its mean depth."""
        cells, sums = self.sums(depths > 0), self.sums(depths)
        return np.asarray(_ZETA_OF_WATER * sums * np.sqrt(self._cell.prod() / np.pi / cells.clip(min=1)))

    def sums(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.labels.ravel(), values.ravel(), self.count + 1)

    @property
    def is_closed(self) -> np.ndarray:
        """Whether it keeps clear of the DEM's edge."""
        return np.asarray(self._mouths[0] == 0)

    @cached_property
    def is_ambiguous(self) -> np.ndarray:
        """Whether its form would suit a gulf as well as a rift, or a lake at any level."""
        may_be_wet = (self.lowest < LOWEST_LAND) | (~self.is_closed & (self.lowest < DEEP))
        return may_be_wet & (self.openness < _NARROW)

    @property
    def is_small(self) -> np.ndarray:
        return np.asarray(self.cells * self._cell.prod() < _LARGEST_FJORD)

    @cached_property
    def is_costly_to_guess(self) -> np.ndarray:
        """Whether it is too far from a sea, for its size, for a guess at its water to be harmless."""
        return np.asarray(self.doubt * self.zeta_of_water(-self.floor) > TOLERATED)

    def numbers_at(self, lat: Array, lon: Array) -> np.ndarray:
        """Of the basins that these places lie in or beside."""
        cells = self.grid.nearest_index(lat, lon)
        own = self.labels[cells]
        return np.where(own > 0, own, ndimage.maximum_filter(self.labels, 3)[cells])

    def place(self, number: int) -> str:
        """Of a basin's lowest point, as the user's option has it."""
        row, column = (axis[number] for axis in self.deepest_cell)
        return f"{self.grid.lat[row]:.3f},{self.grid.lon[column]:.3f}"

    def unknown(self) -> Array:
        return np.full(self.count + 1, np.nan)

    def stated(self, water_level: WaterLevel, source: str) -> Array:
        """The levels that the user's option gives."""
        levels = self.unknown()
        for place, level in water_levels_in(water_level).items():
            if place is None:
                levels[1:] = level
                continue
            lat, lon = np.array(place)
            if not (self.grid.covers(lat, lon) and (number := self.numbers_at(lat, lon))):
                raise InputError(
                    f"{spelt('water_level')}: latitude {lat:g}, longitude {lon:g} is not below zero in the "
                    f"part of {source} that is used ({self.grid}); give a place within the basin"
                )
            levels[number] = level
        return levels

    def recorded(self, water: Recorded) -> Array:
        """The levels that an earlier step has settled. A basin that it did not see stays unknown."""
        levels = self.unknown()
        if None in water:
            levels[1:] = water[None]
        places = [(*place, level) for place, level in water.items() if place is not None]
        lat, lon, level = np.reshape(places, (-1, 3)).T
        inside = self.grid.covers(lat, lon)
        levels[self.labels[self.grid.nearest_index(lat[inside], lon[inside])]] = level[inside]
        return levels

    def shown_by_stations(self, numbers: np.ndarray, heights: Array, afloat: Array) -> Array:
        """From the stations that stand on dry land below zero, and the levels at which ships float."""
        levels = afloat.copy()
        for number in np.unique(numbers[numbers > 0]):
            dry = heights[numbers == number]
            like_sea = max(self.openness[number] ** 2, self.lowest[number] < LOWEST_LAND)
            if dry.size < _FEWEST_ON_SHORE * like_sea:
                continue
            shore = dry.min()
            if np.isnan(afloat[number]) and not self._has_water_below(number, shore, dry.size):
                levels[number] = DRY
            elif not afloat[number] < 0:  # or else boats have given the level itself
                # Polders lie behind dikes that no DEM shows, and do not lower the sea.
                levels[number] = np.fmin(afloat[number], shore if shore < -SHALLOW else 0)
        return levels

    def completed(self, levels: Array, bathymetry: bool | None) -> Array:
        """What nothing has shown follows from the user's word on the whole DEM, or from the basin's form."""
        levels = np.append(np.nan, levels[1:])
        if bathymetry is not None:
            return np.where(np.isnan(levels), 0 if bathymetry else DRY, levels)
        is_open = ~self.is_closed
        is_sea = (self.lowest < LOWEST_LAND) | (is_open & (self.lowest < -LOWEST_PLAIN))
        levels[np.isnan(levels) & is_sea] = 0
        distance, nearest = self._nearest(~np.isnan(levels))
        follows = np.isnan(levels) & ((distance < _SILL) | (self.lowest > -SHALLOW))
        levels[follows] = levels[nearest[follows]]
        return np.where(np.isnan(levels), np.where(is_open, 0, DRY), levels)

    def water(self, levels: Array) -> Water:
        """From `completed` levels, if there is any basin."""
        levels = np.where(levels > self.lowest, levels, DRY)
        if (levels[1:] == levels[1]).all():
            return Constant(float(levels[1]))
        cells = ndimage.distance_transform_edt(self.labels == 0, return_distances=False, return_indices=True)
        return WaterLevels(self.grid, levels.astype(np.float32)[self.labels[tuple(cells)]])

    def listed(self, water: Water) -> list[tuple[float, float, float, float]]:
        """The latitude, longitude and height of each one's lowest point, and its level. The largest first."""
        order = 1 + np.argsort(-self.cells[1:], kind="stable")
        lat, lon = self.grid.lat[self.deepest_cell[0][order]], self.grid.lon[self.deepest_cell[1][order]]
        return list(map(tuple, np.transpose([lat, lon, self.lowest[order], water.at(lat, lon)]).tolist()))

    def _has_water_below(self, number: int, shore: float, stations: int) -> bool:
        """Whether a basin whose lowest station stands at the height `shore` has a sea or a lake below it."""
        if self.lowest[number] < LOWEST_LAND < shore:
            return True
        # Stations seldom hit the very bottom.
        unsurveyed = np.mean(self.floor[self.labels == number] < 1.1 * shore - SHALLOW)
        may_be_sea = self.openness[number] > (_NARROW if shore < -SHALLOW else 0)
        return bool(may_be_sea and (1 - unsurveyed) ** stations < BY_CHANCE)

    @cached_property
    def _own_openness(self) -> Array:
        widest, whole = self._mouths
        as_bay, as_sea = widest**2 / self.cells.clip(min=1), whole / (2 * sum(self.grid.shape) * _OPEN_COAST)
        return np.asarray(np.minimum(np.maximum(as_bay**2, as_sea**3), 1))

    @cached_property
    def _from_sea(self) -> Array:
        """The distance to a larger basin that opens as a sea does."""
        distance, nearest = self._nearest(self._own_openness == 1)
        return np.where(self.cells[nearest] > self.cells, distance, np.inf)

    @cached_property
    def _mouths(self) -> np.ndarray:
        """In cells, the longest stretch of the DEM's rim that each takes up, and all of its stretches."""
        sides = self.labels[0], self.labels[:, -1], self.labels[-1, ::-1], self.labels[::-1, 0]
        twice, longest = np.tile(rim := np.concatenate(sides), 2), np.zeros(self.count + 1)
        starts = np.flatnonzero(np.diff(twice, prepend=-1))
        np.maximum.at(longest, twice[starts], np.diff(starts, append=twice.size))
        return np.array([longest, np.bincount(rim, minlength=self.count + 1)]) * (
            np.arange(self.count + 1) > 0
        )

    @property
    def _cell(self) -> Array:
        """Its sides in metres."""
        grid = self.grid
        return ROUGH_RADIUS * np.radians([grid.dlat, grid.dlon * np.cos(np.radians(grid.lat)).mean()])

    def _nearest(self, among: np.ndarray) -> tuple[Array, np.ndarray]:
        """For each basin, the distance to the nearest of those that are marked, and its number."""
        if among[1:].all() or not among.any():
            return np.where(among, 0, np.inf), np.arange(self.count + 1)
        return nearest_across(self.labels, self._cell, among, self.floor < -SHALLOW)


def _joined_at_seam(labels: np.ndarray, count: int) -> tuple[np.ndarray, int]:
    from scipy import sparse

    pairs = labels[:, [0, -1]][labels[:, [0, -1]].all(axis=1)]
    links = sparse.coo_array((np.ones(len(pairs)), pairs.T), (count + 1, count + 1))
    count, numbers = sparse.csgraph.connected_components(links, directed=False)
    return numbers[labels], count - 1
