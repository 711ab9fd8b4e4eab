"""Standard deviations of zeta, xi and eta, from simulated surveys.

Worlds drawn from the fitted covariance are sampled at the stations with noise and gridded with the
very weights that gridded the data. The integrals of what that gets wrong are the errors of the
result, with their correlations across the whole grid.
"""

from dataclasses import replace

import numpy as np

from .._points import Points
from .._progress import stage
from .._units import Array
from ..observations._survey import Survey
from ..quadrature._operators import Operators
from ..quadrature._rule import Quadrature
from ..terrain._surface import Surface

WORLDS = 32


def gridding_memory(nodes: int, uncertainty: bool) -> float:
    """Bytes, beyond those of the solver."""
    return nodes * (250 + 12 * WORLDS * uncertainty)


def white_noise(survey: Survey, sigma: float) -> np.ndarray:
    """Drawn row by row, so that a node has the same in every window."""
    rows, columns = survey.window
    noise = np.empty((*survey.surface.grid.shape, WORLDS), np.float32)
    for row, line in enumerate(noise, rows.start):
        line[...] = np.random.default_rng([1, row]).standard_normal((columns.stop, WORLDS), np.float32)[
            columns
        ]
    return noise * np.float32(sigma)


def standard_deviations(
    errors: np.ndarray, rule: Quadrature, surface: Surface, points: Points | None
) -> dict[str, Array]:
    """From the rms of Stokes' and Vening Meinesz's integrals of the `errors` over the worlds."""
    operators = Operators(surface.grid, surface.earth, replace(rule, inner_zone="band-limited", engine=None))
    squares, places = np.zeros((3, *surface.grid.shape)), points or surface.nodes
    with stage("uncertainty"):
        for world in np.moveaxis(errors, 2, 0):
            integrals = next(operators.stokes_and_slopes([operators.pad(world.astype(float))]))
            for total, integral in zip(squares, integrals, strict=True):
                total += operators.crop(integral) ** 2
    gamma = surface.earth.normal_gravity(places.lat, places.height)
    zeta, xi, eta = (surface.sample(rms, points, degree=1) / gamma for rms in np.sqrt(squares / WORLDS))
    return {"zeta": zeta * surface.earth.mean_radius, "xi": xi, "eta": eta}
