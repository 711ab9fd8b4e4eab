"""The masses that fit the gravity: the damped solution of least norm, by preconditioned conjugate gradients.

With the matrix A from masses to gravity and the masses' variances W, in units of the noise's:

    (A W A' + 1) y = g,   m = W A' y
"""

from typing import NamedTuple

import numpy as np

from ..._progress import stage
from ..._units import Array
from ...reference._geometry import cell_sizes
from ._attraction import Readings
from ._damping import damping_for, smoothed
from ._preconditioner import Preconditioner
from ._source_layer import Layer

TOLERANCE = 1e-4  # of the whitened residual, against that of the gravity
MOST_ITERATIONS = 400
_STALLED = 20, 0.1  # iterations, and a remainder that even a slow fit has been well below by then


class Fit(NamedTuple):
    masses: Array  # flat ones
    misfit: Array  # at the nodes
    iterations: int
    remainder: float  # converged if under the tolerance


def fit_masses(layer: Layer, gravity: Array, noise: float, is_patient: bool = True) -> Fit:
    """Unless it `is_patient`, a fit that stalls is given up early."""
    surface = layer.surface
    cells = cell_sizes(surface.grid, surface.earth).mean(axis=1) / layer.cell
    spreads = layer.spreads(1 / damping_for(gravity, noise, layer.depth, cells))
    with stage("preparing the sources"):
        sources = np.zeros((*layer.used.shape, 4))
        sources[layer.used] = np.column_stack([layer.images.places, spreads])
        nearly_inverse = Preconditioner(layer.sensors, sources, layer.depth / cells, surface.threads)
        del sources
        readings = Readings(layer.images.places, layer.sensors, surface.threads)
    with stage("fitting the sources"):
        fit = _conjugate_gradients(readings, spreads**2, nearly_inverse, gravity.ravel(), is_patient)
    # Damping takes a little off the longest waves too, and over a whole region that would add up in zeta.
    lost = smoothed(misfit := fit.misfit.reshape(gravity.shape), cells)
    return fit._replace(masses=fit.masses + layer.plate(lost), misfit=misfit - lost)


def _conjugate_gradients(
    readings: Readings, variances: Array, nearly_inverse: Preconditioner, gravity: Array, is_patient: bool
) -> Fit:
    """The masses are added up as they come. From y at the end, they would have all of its round-off."""
    masses, misfit, residual = np.zeros(variances.size), gravity.copy(), gravity.copy()
    direction = nearly_inverse(residual)
    first = least = size = _dot(residual, direction)
    iterations = 0
    while size > TOLERANCE**2 * first and iterations < MOST_ITERATIONS:
        if not is_patient and iterations >= _STALLED[0] and least > _STALLED[1] ** 2 * first:
            break
        more_masses, more_gravity = readings.there_and_back(direction, variances)
        step = size / _dot(direction, more_gravity + direction)
        masses += step * more_masses
        misfit -= step * more_gravity
        residual -= step * (more_gravity + direction)
        whitened = nearly_inverse(residual)
        size, earlier = _dot(residual, whitened), size
        direction = whitened + size / earlier * direction
        iterations, least = iterations + 1, min(least, size)  # the residual need not fall steadily
    return Fit(masses, misfit, iterations, float(np.sqrt(size / first)) if first else 0.0)


def _dot(these: Array, those: Array) -> float:
    """Not by BLAS, whose sums depend on its number of threads."""
    return float(np.sum(these * those))
