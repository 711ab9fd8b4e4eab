"""The fits of 1, 3 and 4 parameters that absorb a difference of datum, and the statistics they leave."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._parallel import slices
from .._units import Array
from ..reference._geometry import positions

FITS = (1, 3, 4)

Figures = dict[str, float | str]

_BLOCK = 50_000  # places at a time, since a grid has millions


@dataclass(frozen=True)
class Trend:
    """The datum shift's terms, turned to a network's own axes so that the first three make a plane."""

    axes: Array

    @classmethod
    def over(cls, lat: Array, lon: Array) -> "Trend":
        middle = np.sum([positions(lat[at], lon[at], 1).sum(axis=0) for at in slices(lat.size, _BLOCK)], 0)
        axes = np.linalg.svd(middle[None])[2].T
        return cls(axes if middle @ axes[:, 0] > 0 else -axes)

    def design(self, directions: Array, parameters: int) -> Array:
        up, first, second = np.moveaxis(directions @ self.axes, -1, 0)
        # Over a small network, `up` itself is too like the constant term.
        return np.stack([np.ones_like(up), first, second, up - 1][:parameters], axis=-1)


def fits_to(lat: Array, lon: Array, residual: Array) -> Iterator[tuple[int, Array, float]]:
    """For no fit and each that the places overdetermine: its parameters, what it leaves, and the
    rms when each place is left out of it in turn."""
    yield 0, residual, np.nan
    trend, blocks = Trend.over(lat, lon), slices(lat.size, _BLOCK)

    def design(block: slice) -> Array:
        return trend.design(positions(lat[block], lon[block], 1), max(FITS))

    # The fits are nested, so one QR factorisation serves them all, and it can be built block by block.
    triangle = np.empty((0, max(FITS) + 1))
    for block in blocks:
        rows = np.vstack([triangle, np.column_stack([design(block), residual[block]])])
        triangle = np.asarray(np.linalg.qr(rows, mode="r"))
    fits = [n for n in FITS if lat.size > n and np.linalg.matrix_rank(triangle[:n, :n], rtol=1e-11) == n]
    if not fits:
        return
    most = fits[-1]
    to_basis, shares = np.linalg.inv(triangle[:most, :most]), triangle[:most, -1]
    left, squares = {n: np.empty(lat.size) for n in fits}, dict.fromkeys(fits, 0.0)
    for block in blocks:
        basis = design(block)[:, :most] @ to_basis
        for n in fits:
            left[n][block] = residual[block] - basis[:, :n] @ shares[:n]
            redundancy = 1 - np.einsum("ij,ij->i", basis[:, :n], basis[:, :n])
            squares[n] += np.sum((left[n][block] / redundancy) ** 2) if redundancy.min() > 1e-9 else np.nan
    yield from ((n, left.pop(n), float(np.sqrt(squares[n] / lat.size))) for n in fits)


def figures_of(residual: Array, unit: str, leave_one_out: float) -> Figures:
    return {
        "unit": unit,
        "count": residual.size,
        "mean": residual.mean(),
        "std": residual.std(ddof=1) if residual.size > 1 else np.nan,
        "rms": np.sqrt(np.mean(residual**2)),
        "min": residual.min(),
        "max": residual.max(),
        "leave_one_out": leave_one_out,
    }
