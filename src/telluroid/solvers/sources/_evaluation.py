"""The fitted sources' zeta, deflections and gradient, on the ground or above it."""

import numpy as np

from ..._points import Points
from ..._units import Array
from .._protocol import LONGEST_STEP, Field, Task
from ._attraction import field_of
from ._boundary_condition import long_waves
from ._source_layer import Layer

_STEP = 0.003  # cells up and down, for the gradient


def evaluate(layer: Layer, masses: Array, points: Points | None, task: Task) -> dict[str, Field]:
    """`masses` are the flat ones."""
    surface, earth, step = layer.surface, task.earth, _STEP * layer.cell
    if points:
        deepest = surface.sample(surface.heights, points) - LONGEST_STEP * layer.cell
        points = points._replace(height=np.maximum(points.height, deepest))
    places = points or surface.nodes
    above, below = (layer.inversion(places._replace(height=places.height + each)) for each in (step, -step))
    flat = field_of(layer.images.places, masses, np.stack([above.places, below.places], 1), surface.threads)
    east, north, up = layer.inversion.east_north_up(places)
    upper, lower = (
        np.array(
            [
                images.scale * field[:, 0],
                -images.derivative(north, field),
                -images.derivative(east, field),
                np.vecdot(images.gravity_directions(up), field[:, 1:]),
            ]
        ).reshape(4, *places.height.shape)
        for images, field in zip((above, below), flat.swapaxes(0, 1), strict=True)
    )
    (potential, south, west, gravity), gradient = (upper + lower) / 2, (upper[3] - lower[3]) / (2 * step)

    radius, gamma = (
        earth.geocentric(places.lat, places.height)[1],
        earth.normal_gravity(places.lat, places.height),
    )
    smooth = long_waves(layer, layer.true_masses(masses), points, task)
    potential, south, west = potential + smooth[0], south + smooth[1] / radius, west + smooth[2] / radius
    if task.rule.quantity == "disturbance":  # the anomaly is the disturbance minus 2T/r
        gradient += 2 * (gravity + potential / radius) / radius
    values = {"zeta": potential / gamma, "xi": south / gamma, "eta": west / gamma, "gradient": gradient}
    return {name: Field(each, name, restored=True) for name, each in values.items()}
