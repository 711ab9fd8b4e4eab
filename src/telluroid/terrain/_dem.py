"""Checks on the gravity and height grids, and the terrain on the gravity's nodes."""

import numpy as np
import xarray as xr
from scipy import ndimage

from .._cell_means import point_values
from .._errors import InputError, warn
from .._grid import Grid, regular, require_no_holes
from .._interpolation import interpolate
from .._poles import with_pole_rows
from .._units import MGAL, Array, source_of, to_si

_LARGEST_ANOMALY, _SMALLEST_RANGE = 3000.0, 0.01  # mGal
_HIGHEST, _DEEPEST, _LOWEST_LAND = 9000.0, -11_500.0, -500.0
_SPLINE_MARGIN = 16  # nodes, beyond which a cubic spline has no memory


def gravity_values(gravity: xr.DataArray) -> Array:
    """A regular grid's values in SI, refused if it has holes or values too large for anomalies."""
    values, source = to_si(gravity, "gravity", "gravity"), source_of(gravity, "gravity")
    require_no_holes(values, Grid.of(gravity), source, "--fill-holes fills them by collocation")
    if (largest := largest_value(values) / MGAL) > _LARGEST_ANOMALY:
        raise InputError(
            f"{source}: {largest:,.0f} mGal is implausible for an anomaly; check the units (--units), "
            "the mark for holes (--no-data), and that normal gravity has been subtracted"
        )
    return values


def require_plausible_size(largest: float, source: str) -> None:
    if 0 < largest < _SMALLEST_RANGE * MGAL:
        raise InputError(
            f"{source}: anomalies of at most {largest / MGAL:.2g} mGal are implausible; "
            "if the units are m/s^2, say so with --units"
        )


def largest_value(values: Array) -> float:
    return float(max(values.max(), -values.min()))


class Terrain:
    """A DEM that covers the gravity grid `whole`, read only where needed. No DEM means sea level."""

    def __init__(
        self, heights: xr.DataArray | None, whole: Grid, *, cell_means: bool, bathymetry: bool
    ) -> None:
        self._dem = None if heights is None else with_pole_rows(regular(heights, "heights"))
        self._cell_means, self._bathymetry = cell_means, bathymetry
        if self._dem is not None:
            self._grid, self._source = Grid.of(self._dem), source_of(self._dem, "heights")
            middle = np.array(self._grid.south), np.array(self._grid.west)
            if not (
                self._grid.covers(whole.lat, middle[1]).all()
                and self._grid.covers(middle[0], whole.lon).all()
            ):
                raise InputError(
                    f"{self._source}: the DEM ({self._grid}) does not cover the gravity ({whole})"
                )

    def on(self, grid: Grid) -> Array:
        """Heights at the nodes of `grid`."""
        if self._dem is None:
            return np.zeros(grid.shape)
        rows, columns = self._grid.index_of(grid.lat, grid.lon)
        finer = grid.dlat / self._grid.dlat, grid.dlon / self._grid.dlon
        averaged = self._cell_means and min(finer) > 1.5
        if not averaged and max(np.abs(index - index.round()).max() for index in (rows, columns)) < 1e-4:
            picked = _picked(
                self._dem, rows.round().astype(int), columns.round().astype(int) % self._grid.columns
            )
            heights = self._checked(to_si(picked, "length", "heights"), grid)
        else:
            values, window = self._around(rows, columns, _SPLINE_MARGIN + int(max(finer)) * averaged)
            for axis, width in enumerate(finer if averaged else ()):
                offsets = np.arange(-int(width / 2 + 1), int(width / 2 + 1) + 1)
                shares = np.clip(width / 2 + 0.5 - np.abs(offsets), 0, 1)
                values = ndimage.correlate1d(values, shares / shares.sum(), axis, mode="nearest")
            heights = self._checked(interpolate(values, window, grid.lat[:, None], grid.lon[None, :]), grid)
        # Gravity follows the terrain closely, so where it is a cell's mean the height must be one too.
        return point_values(heights, grid) if self._cell_means and min(finer) > 0.99 else heights

    def at(self, lat: Array, lon: Array) -> Array:
        if self._dem is None:
            return np.zeros(lat.shape)
        heights = interpolate(*self._around(*self._grid.index_of(lat, lon), _SPLINE_MARGIN), lat, lon)
        if np.isnan(heights).any():
            first = np.isnan(heights).argmax()
            raise InputError(
                f"{self._source}: no height at latitude {lat[first]:g}, longitude {lon[first]:g}"
            )
        return heights

    def warn_of_sea_floor(self, lowest: float) -> None:
        if lowest < _LOWEST_LAND:
            warn(
                f"{self._source}: heights go down to {lowest:,.0f} m, and gravity is taken to lie there; "
                "if that is the sea floor, use --bathymetry"
            )

    def _around(self, rows: Array, columns: Array, margin: int) -> tuple[Array, Grid]:
        assert self._dem is not None
        window = [
            slice(max(int(index.min()) - margin, 0), min(int(index.max()) + margin + 2, count))
            for index, count in zip((rows, columns), self._grid.shape, strict=True)
        ]
        if self._grid.wraps and (window[1].start == 0 or window[1].stop == self._grid.columns):
            window[1] = slice(0, self._grid.columns)
        values = to_si(self._dem[window[0], window[1]], "length", "heights")
        return np.maximum(values, 0) if self._bathymetry else values, self._grid.window(*window)

    def _checked(self, heights: Array, grid: Grid) -> Array:
        require_no_holes(heights, grid, self._source)
        lowest, highest = heights.min(), heights.max()
        if highest > _HIGHEST or lowest < _DEEPEST:
            worst = highest if highest > _HIGHEST else lowest
            raise InputError(
                f"{self._source}: a height of {worst:,.0f} m is implausible; "
                "check the units (--units) and the mark for holes (--no-data)"
            )
        return np.maximum(heights, 0) if self._bathymetry else heights


def _picked(dem: xr.DataArray, rows: np.ndarray, columns: np.ndarray) -> xr.DataArray:
    """The given rows and columns, by slices where they are evenly spaced, since files read those quickly."""

    def selector(index: np.ndarray) -> slice | np.ndarray:
        steps = np.unique(np.diff(index))
        return slice(index[0], index[-1] + 1, steps[0]) if steps.size == 1 and steps[0] > 0 else index

    return dem.isel(lat=selector(rows), lon=selector(columns))
