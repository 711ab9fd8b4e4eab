"""Pairs of places, between which the error of a height difference is measured."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._grid import Grid
from .._interpolation import interpolate
from .._points import Points
from .._units import Array
from ..reference._geometry import moved

_LENGTHS = 1000 * np.array([1.0, 2, 5, 10, 20, 50, 100, 200, 500, 1000])
_TRIED, _STARTS, _FEWEST_PAIRS = 1024, 96, 8
_EVEN_STEPS = 1.2207440846057596 ** -np.arange(1.0, 4)  # their multiples fill a cube evenly


@dataclass(frozen=True)
class Baselines:
    lengths: Array  # m
    azimuths: Array  # one for each start
    ends: Points  # as (1 + lengths, starts): the starts, and then the other ends
    usable: np.ndarray  # (lengths, starts)

    @classmethod
    def over(cls, nodes: Grid, radius: float, is_doubtful: Callable[[Points], np.ndarray]) -> "Baselines":
        """Evenly spread over the part of the nodes that is not in doubt, or over all if there is none."""
        north, east, turns = (0.5 + np.outer(_EVEN_STEPS, np.arange(_TRIED))) % 1
        lat = nodes.south + north * (nodes.north - nodes.south)
        lon = nodes.west + east * (nodes.east - nodes.west)
        is_clear = ~is_doubtful(Points(lat, lon, 0 * lat))
        has_clear = is_clear.sum() >= _FEWEST_PAIRS
        starts = np.flatnonzero(is_clear | ~has_clear)[:_STARTS]
        azimuths = 2 * np.pi * turns[starts]
        lat, lon = moved(
            lat[starts], lon[starts], np.append(0, _LENGTHS)[:, None] / radius * np.exp(1j * azimuths)
        )
        usable = nodes.covers(lat, lon) & ~(is_doubtful(Points(lat, lon, 0 * lat)) & has_clear)
        kept = np.append(True, usable[1:].sum(axis=1) >= _FEWEST_PAIRS)
        return cls(
            _LENGTHS[kept[1:]], azimuths, Points(lat[kept], lon[kept], 0 * lat[kept]), usable[kept][1:]
        )

    def depths_in(self, window: Grid, whole: Grid) -> Array:
        """The degrees from each end to where the window was cut from the whole; negative outside it."""
        (row, column), depth = window.index_of(*self.ends[:2]), np.full(self.ends.lat.shape, 360.0)
        for is_cut, inward in (
            (window.south > whole.south + whole.dlat / 2, row * window.dlat),
            (window.north < whole.north - whole.dlat / 2, (window.rows - 1 - row) * window.dlat),
            (window.west > whole.west + whole.dlon / 2, column * window.dlon),
            (window.east < whole.east - whole.dlon / 2, (window.columns - 1 - column) * window.dlon),
        ):
            depth = np.minimum(depth, inward) if is_cut else depth
        return np.where(window.covers(*self.ends[:2]), depth, -1)

    def sample(self, zeta: Array, window: Grid, inside: np.ndarray) -> Array:
        return interpolate(zeta, window, self.ends.lat[inside], self.ends.lon[inside], degree=1)

    def variances(self, windows: Sequence[dict[str, Any]], part: str) -> Array:
        """Of the differences over each length. Each end is taken from the window that it lies deepest in."""
        depths, errors = np.full(self.ends.lat.shape, -1.0), None
        for window in windows:
            own = np.array(window["depths"])
            samples, is_deeper = np.array(window[part]).T, (own >= 0) & (own > depths)
            errors = np.zeros((*depths.shape, samples.shape[1])) if errors is None else errors
            errors[is_deeper], depths = samples[is_deeper[own >= 0]], np.maximum(own, depths)
        assert errors is not None
        usable = self.usable & (depths[1:] >= 0) & (depths[0] >= 0)
        squares = np.sum((errors[1:] - errors[0]) ** 2, axis=-1) * usable
        return squares.sum(axis=1) / np.where(usable.any(axis=1), usable.sum(axis=1), np.nan)
