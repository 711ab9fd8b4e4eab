"""Worlds drawn from a fitted covariance, at the stations and at the nodes."""

import numpy as np
from threadpoolctl import threadpool_limits

from .._grid import Window
from .._parallel import in_threads, slices
from .._units import Array
from ..reference._geometry import nodes_of
from ._collocation import Collocation, Draws
from ._uncertainty import WORLDS

_WAVES = 192


def draw_worlds(collocation: Collocation, part: Window, threads: int) -> Draws:
    """Sums of plane waves in space with Gaussian amplitudes, which can be had exactly at any place."""
    grid, covariance, random = collocation.grid, collocation.covariance, np.random.default_rng(0)
    cell = max(grid.dlat, grid.dlon * np.cos(np.radians(grid.lat)).max())
    shortest = np.pi / (collocation.radius * np.radians(cell))
    edges = np.linspace(np.log(0.1 * min(1 / covariance.length, shortest)), np.log(shortest), _WAVES + 1)
    wavenumbers = np.exp((edges[1:] + edges[:-1]) / 2)
    variances = covariance.spectrum(wavenumbers) * np.diff(edges)
    directions = random.normal(size=(3, _WAVES))
    cycles = directions / np.linalg.norm(directions, axis=0) * wavenumbers / (2 * np.pi)
    amplitudes = (np.sqrt(variances)[:, None] * random.normal(size=(2, _WAVES, WORLDS))).astype(np.float32)

    def worlds_at(places: Array) -> np.ndarray:
        def waves(part: slice) -> np.ndarray:
            turns = places[part] @ cycles
            phase = (turns - np.rint(turns)).astype(np.float32) * np.float32(2 * np.pi)
            return np.cos(phase) @ amplitudes[0] + np.sin(phase) @ amplitudes[1]

        with threadpool_limits(1):
            return np.concatenate(in_threads(waves, slices(len(places), 512), threads))

    # Waves too short for the grid look like noise at the stations.
    finer = np.linspace(edges[-1], edges[-1] + 20, 400)
    unresolved = np.trapezoid(covariance.spectrum(np.exp(finer)), finer)
    rough, noise = random.standard_normal((2, len(collocation.values), WORLDS), np.float32)
    nodes = grid.window(*part)
    at_nodes = worlds_at(collocation.place(*nodes_of(nodes))).reshape(*nodes.shape, WORLDS)
    return Draws(worlds_at(collocation.positions) + np.float32(unresolved**0.5) * rough, at_nodes, noise)
