"""The field of many point masses: the near ones are summed, and the far ones go through a mesh.

The time grows in proportion to their number. Lengths are in units of the near sums' reach.
"""

import numpy as np

from ..._ext._point_masses import SensorStrips, Strips, whole_field
from ..._parallel import in_threads, slices
from ..._units import Array
from ._bands_apart import BandsApart
from ._mesh import Mesh
from ._splitting import smooth_terms

_PLACES_AT_ONCE = 4096
_PAIRS_AT_ONCE = 20_000_000
_HEADROOM = 2.0  # reaches beyond the masses, to which the mesh grows for the sake of places aloft
_PLACES_WORTH_A_MESH = 300


class Readings:
    """The matrix A from `sources` to `sensors`, which are places with the direction of their derivative."""

    def __init__(self, sources: Array, sensors: Array, threads: int) -> None:
        places, directions = sensors[:, :3], sensors[:, 3:]
        self._sources, self._sensors, self._threads = BandsApart(sources), BandsApart(places), threads
        self._strips = SensorStrips(places, directions)
        self._directions = directions[self._sensors.order]
        self._mesh = Mesh(*_corners(sources, places), threads)

    def there_and_back(self, weights: Array, variances: Array) -> tuple[Array, Array]:
        """The masses m = variances A' weights, and their readings A m."""
        sources, sensors, mesh, strips = self._sources, self._sensors, self._mesh, self._strips
        far = mesh.potential(sensors, weights[sensors.order], self._directions)
        masses, variances = mesh.field_at(far, sources.sorted, gradient=False)[:, 0], variances[sources.order]
        weights, near = strips.laid_out(weights, np.float32), np.zeros(strips.size)

        def add_near(band: slice) -> None:
            pull = smooth_terms()[1]
            strips.there_and_back(sources.sorted[band], variances[band], weights, pull, masses[band], near)

        sources.each(add_near, self._threads)
        far = mesh.potential(sources, masses)
        readings, unsorted = near[strips.slot], np.empty(masses.shape)
        readings[sensors.order] += np.vecdot(mesh.field_at(far, sensors.sorted)[:, 1:], self._directions)
        unsorted[sources.order] = masses
        return unsorted, readings


def field_of(sources: Array, masses: Array, clusters: Array, threads: int) -> Array:
    """The potential and its gradient, as (clusters, places, 4).

    The places of a cluster lie close together. They are summed alike, so that their differences are true.
    """
    (low, high), first = _corners(sources), clusters[:, 0]
    gaps = np.maximum(low - first, first - high).max(axis=1)
    # Beyond the headroom no mass is near, and the further a place is, the coarser a mesh will do.
    scales = 2 ** np.floor(np.log2(np.maximum(gaps / _HEADROOM, 0.5)))
    field, table = np.empty((*clusters.shape[:2], 4)), np.column_stack([sources, masses])
    for scale in np.unique(scales):
        places = clusters[scales == scale].reshape(-1, 3)
        if len(places) <= _PLACES_WORTH_A_MESH:
            found = _direct_field(table, places, threads)
        elif scale < 1:
            found = _near_field(table, places, threads) + _far_field(table, places, 1, threads)
        else:
            found = _far_field(table, places, scale, threads)
        field[scales == scale] = found.reshape(-1, *field.shape[1:])
    return field


def _direct_field(table: Array, places: Array, threads: int) -> Array:
    rows, batches = table.T.copy(), slices(len(places), 1 + _PAIRS_AT_ONCE // len(table))
    return np.vstack(in_threads(lambda some: whole_field(rows, places[some]), batches, threads))


def _near_field(table: Array, places: Array, threads: int) -> Array:
    strips, batches = Strips(table[:, :3]), slices(len(places), _PLACES_AT_ONCE)
    rows, smooth = strips.laid_out(table, np.float64), smooth_terms()
    return np.vstack(in_threads(lambda some: strips.field_of(rows, places[some], smooth), batches, threads))


def _far_field(table: Array, places: Array, reach: float, threads: int) -> Array:
    sources, places = table[:, :3] / reach, places / reach
    bands, mesh = BandsApart(sources), Mesh(*_corners(sources, places), threads)
    field = mesh.field_at(mesh.potential(bands, table[bands.order, 3]), places)
    return field / np.array([reach, reach**2, reach**2, reach**2])


def _corners(*sets: Array) -> tuple[Array, Array]:
    lows, highs = [each.min(axis=0) for each in sets], [each.max(axis=0) for each in sets]
    return np.min(lows, axis=0), np.max(highs, axis=0)
