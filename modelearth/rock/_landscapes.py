"""Seeded terrain. Valleys follow the zero lines of random fields, so they wind and join as rivers' do."""

import numpy as np
from scipy import ndimage
from scipy.special import expit

from .._random import random_field, stream
from .._units import Array
from ..earths._region import Region, half_size


def mountains(nodes: Region, height: float, seed: int) -> Array:
    """A massif whose highest summit is `height`, falling to hills at the edge."""
    north, east = _across(nodes)
    outline = np.hypot(north, east) + 0.08 * random_field(nodes, stream(seed, "outline"), 4e4, 1.5e5)
    uplift = 0.06 + expit((0.62 - outline) / 0.09)
    ground = uplift * (0.3 + _dissected(nodes, seed))
    return height * ground / ground.max()


def coast(nodes: Region, height: float, depth: float, seed: int) -> Array:
    """Land in the east, cut by fjords; a shelf some 200 m deep; and in the west a slope down to `depth`."""
    north, east = _across(nodes)
    inland = east + 0.05 * random_field(nodes, stream(seed, "outline"), 3e4, 1.2e5)
    land = expit((inland - 0.06) / 0.06) * (0.15 + _dissected(nodes, seed))
    land *= height * (0.1 + expit((0.75 - np.hypot(north, east)) / 0.08)) / 1.1 / land.max()
    shelf = expit(-inland / 0.04) * (200 + 30 * random_field(nodes, stream(seed, "shelf"), 3000, 3e4))
    ground = land - shelf - (depth - 200) * expit((-0.5 - inland) / 0.05)
    # Fjords run inland, wander, and grow shallow at both ends.
    wander = random_field(nodes, stream(seed, "fjords"), 12_000, 60_000)
    off_axis = np.sin(np.pi * (north * half_size(nodes)[0] + 4000 * wander) / 24_000) * 24_000 / np.pi
    trough = np.exp(-((off_axis / 2000) ** 2) - ((inland - 0.1) / 0.28) ** 4)
    return ground - trough * np.maximum(ground + 450, 0)


def _across(nodes: Region) -> tuple[Array, Array]:
    """Northward and eastward, from -1 to 1."""
    return np.linspace(-1, 1, nodes.rows)[:, None], np.linspace(-1, 1, nodes.columns)


def _dissected(nodes: Region, seed: int) -> Array:
    """From zero in the main valleys to about one on the summits. Lesser valleys cut the higher ground."""

    def ridges(wavelength: float) -> Array:
        field = random_field(
            nodes, stream(seed, f"valleys {wavelength:g}"), 0.6 * wavelength, 1.6 * wavelength
        )
        return np.tanh(np.hypot(field, 0.08) - 0.08)

    main = ridges(40_000)
    ground = main * 0.45
    for wavelength, share in ((16_000, 0.36), (6000, 0.2), (2800, 0.09)):
        ground += share * ridges(wavelength) * np.sqrt(ground + 0.01) * 1.4
    return ndimage.gaussian_filter(ground, 0.7)
