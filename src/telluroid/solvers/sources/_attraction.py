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
_PAIRS_WORTH_A_MESH = 300  # for each mass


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


def field_of(sources: Array, masses: Array, places: Array, threads: int) -> Array:
    """The potential and its gradient, as (places, 4)."""
    low, high = _corners(sources)
    on_mesh = ((places > low - _HEADROOM) & (places < high + _HEADROOM)).all(axis=1)
    on_mesh &= on_mesh.sum() > _PAIRS_WORTH_A_MESH
    field, table = np.empty((len(places), 4)), np.column_stack([sources, masses])
    if on_mesh.any():
        field[on_mesh] = _split_field(table, places[on_mesh], threads)
    if (others := places[~on_mesh]).size:
        rows, batches = table.T.copy(), slices(len(others), 1 + _PAIRS_AT_ONCE // len(table))
        field[~on_mesh] = np.vstack(
            in_threads(lambda some: whole_field(rows, others[some]), batches, threads)
        )
    return field


def _split_field(table: Array, places: Array, threads: int) -> Array:
    sources = table[:, :3]
    strips, bands, mesh = Strips(sources), BandsApart(sources), Mesh(*_corners(sources, places), threads)
    rows, batches = strips.laid_out(table, np.float64), slices(len(places), _PLACES_AT_ONCE)
    near = in_threads(lambda some: strips.field_of(rows, places[some], smooth_terms()), batches, threads)
    return np.vstack(near) + mesh.field_at(mesh.potential(bands, table[bands.order, 3]), places)


def _corners(*sets: Array) -> tuple[Array, Array]:
    return np.min([each.min(axis=0) for each in sets], axis=0), np.max(
        [each.max(axis=0) for each in sets], axis=0
    )
