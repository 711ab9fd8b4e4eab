"""Worlds drawn from the fitted covariance and noise, at the sites and at the nodes.

They are sums of plane waves in space with Gaussian amplitudes, which can be had exactly at any place.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._grid import Window
from .._parallel import slices
from .._units import Array
from ..observations._survey import Survey
from ..quadrature._nodes import resolution_of
from ..reference._geometry import positions
from ._collocation import Collocation
from ._neighbourhoods import in_parallel
from ._uncertainty import WORLDS

_WAVES, _NOISE_WAVES = 448, 96
_PLACES_AT_ONCE = 512
_PLASTIC = 1.324717957244746  # its powers spread points over a square more evenly than chance does


@dataclass(frozen=True)
class _Waves:
    wavenumbers: Array
    directions: Array  # (3, waves)

    @classmethod
    def between(cls, longest: float, shortest: float, count: int, up: Array) -> tuple["_Waves", float]:
        """Spread evenly, as random ones leave streaks; and their step in ln(wavenumber)."""
        step, order = np.log(shortest / longest) / count, np.arange(count) + 0.5
        azimuth, rise = np.pi * (order / _PLASTIC % 1), 2 * (order / _PLASTIC**2 % 1) - 1
        level = np.sqrt(1 - rise**2)
        directions = np.linalg.svd(up[None])[2].T @ [rise, level * np.cos(azimuth), level * np.sin(azimuth)]
        return cls(longest * np.exp(step * order), directions), step

    def amplitudes(self, variances: Array, random: np.random.Generator) -> np.ndarray:
        """Of the cosines and then the sines. Each wave has just its variance over the worlds."""
        drawn = random.normal(size=(2, variances.size, WORLDS))
        drawn *= np.sqrt(variances / np.mean(drawn**2, axis=(0, 2)))[:, None]
        return drawn.reshape(-1, WORLDS).astype(np.float32)

    def at(self, places: Array, lift: Array) -> np.ndarray:
        """The cosines and sines, fading upward as a harmonic field does."""
        along = places @ (self.directions * self.wavenumbers / (2 * np.pi))
        phase, waves = (
            np.empty(along.shape, np.float32),
            np.empty((len(places), 2, along.shape[1]), np.float32),
        )
        np.multiply(along - np.rint(along), 2 * np.pi, out=phase)
        np.cos(phase, out=waves[:, 0])
        np.sin(phase, out=waves[:, 1])
        if lift.any():
            up = places.mean(axis=0) / np.linalg.norm(places.mean(axis=0))
            level = self.wavenumbers * np.sqrt(np.maximum(1 - (up @ self.directions) ** 2, 0))
            waves *= np.exp(np.maximum(np.outer(-lift.astype(np.float32), level.astype(np.float32)), -30))[
                :, None
            ]
        return waves.reshape(len(places), -1)


@dataclass(frozen=True)
class Draws:
    """The worlds lie along the last axis, and are scaled so that their squares add up to a variance."""

    at_sites: np.ndarray  # the regional scales with the noise, and then the local ones at a gain of one
    at_nodes: np.ndarray
    # The root of the gain at the nodes. At the sites it would make a smooth field rough, and hard to predict.
    strength: np.ndarray

    def errors(self, predicted: np.ndarray, nodes: Window) -> np.ndarray:
        """From the predictions of the columns of `at_sites` at these nodes."""
        return _joined(predicted, self.strength[nodes]) - self.at_nodes[nodes]


def draw_worlds(collocation: Collocation, survey: Survey) -> Draws:
    data, covariance, setting = collocation.data, collocation.covariance, survey.setting
    random, radius, up = np.random.default_rng(0), setting.earth.mean_radius, data.positions.mean(axis=0)
    # Waves that are shorter than the cells are not in the nodes, and look like noise at the sites.
    finest = min(np.pi / (radius * resolution_of(setting.nodes)), 12 / covariance.depths[0])
    waves, step = _Waves.between(0.3 * min(1 / covariance.depths[-1], finest / 4), finest, _WAVES, up)
    x = np.outer(covariance.depths, waves.wavenumbers)
    spectra = 2 / np.pi * x**3 * special.k0(x) * step  # in space, of each scale
    flat = waves.directions - np.outer(up, up @ waves.directions) / (up @ up + 1e-9)
    grain = 1 - np.einsum("iw,ij,jw->w", flat, covariance.grain, flat) / np.sum(flat**2, axis=0)
    families = covariance.scaled(0).weights, covariance.scaled(1, 0).weights, covariance.relief_weights
    amplitudes = np.hstack(
        [waves.amplitudes(weights @ spectra * grain / WORLDS, random) for weights in families]
    )

    def signal_at(places: Array) -> np.ndarray:
        """The regional scales' worlds, and then the local scales' at a gain of one."""
        worlds = waves.at(places[:, :3], places[:, 3]) @ amplitudes
        worlds[:, WORLDS : 2 * WORLDS] += places[:, 4:].astype(np.float32) * worlds[:, 2 * WORLDS :]
        return worlds[:, : 2 * WORLDS]

    at_sites, patches = (
        np.empty((len(data), 2 * WORLDS), np.float32),
        collocation.near.patches(_PLACES_AT_ONCE),
    )
    worlds = in_parallel(lambda patch: signal_at(collocation.places[patch.own]), patches, setting.threads)
    for patch, signal in zip(patches, worlds, strict=True):
        at_sites[patch.own] = signal
    finer = np.maximum(1 - spectra.sum(axis=1), 0) * (finest * covariance.depths < 9)
    white = collocation.noise.own(data, slice(None)), covariance.variances(collocation.places) @ finer
    for half, variances in zip(np.split(at_sites, 2, axis=1), white, strict=True):
        half += np.sqrt(variances / WORLDS).astype(np.float32)[:, None] * random.standard_normal(
            half.shape, np.float32
        )
    _add_shared_noise(at_sites[:, :WORLDS], collocation, random)

    grid, heights = survey.surface.grid, survey.surface.heights
    at_nodes, strength = np.empty((*grid.shape, WORLDS), np.float32), np.empty((*grid.shape, 1), np.float32)

    def fill(piece: Window) -> None:
        nodes, shape = (
            positions(grid.lat[piece[0], None], grid.lon[piece[1]], radius).reshape(-1, 3),
            heights[piece].shape,
        )
        strength[piece] = np.sqrt(collocation.gains_at(nodes)).reshape(*shape, 1)
        signal = signal_at(covariance.places(nodes, heights[piece].ravel()))
        at_nodes[piece] = _joined(signal.reshape(*shape, -1), strength[piece])

    list(in_parallel(fill, grid.pieces(16, _PLACES_AT_ONCE // 16), setting.threads))
    return Draws(at_sites, at_nodes, strength)


def _joined(halves: np.ndarray, strength: np.ndarray) -> np.ndarray:
    return halves[..., :WORLDS] + strength * halves[..., WORLDS : 2 * WORLDS]


def _add_shared_noise(worlds: np.ndarray, collocation: Collocation, random: np.random.Generator) -> None:
    """Each line samples the same Gaussian field somewhere else."""
    data, noise = collocation.data, collocation.noise
    if not (sites := np.flatnonzero(data.group >= 0)).size:
        return
    waves, step = _Waves.between(0.2, 7.0, _NOISE_WAVES, data.positions.mean(axis=0))
    spectrum = waves.wavenumbers**3 * np.exp(-(waves.wavenumbers**2) / 4) / (2 * np.sqrt(np.pi)) * step
    amplitudes = waves.amplitudes(spectrum / WORLDS, random)
    elsewhere, sizes = (
        random.uniform(0, 1e4, (data.group.max() + 1, 3)),
        noise.shared_sizes(data, slice(None)),
    )
    for some in (sites[part] for part in slices(sites.size, 8 * _PLACES_AT_ONCE)):
        places = data.positions[some] / noise.lengths[data.kind[some], None] + elsewhere[data.group[some]]
        worlds[some] += sizes[some, None] * (waves.at(places, np.zeros(1)) @ amplitudes)
