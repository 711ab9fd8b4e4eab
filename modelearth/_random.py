"""Seeded randomness. Each purpose has a stream of its own, so that one choice leaves the others alone."""

import zlib

import numpy as np
from scipy import fft, ndimage

from ._units import Array
from .earths._region import Region, cell_size


def stream(seed: int, purpose: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(purpose.encode())])


def random_field(
    nodes: Region, random: np.random.Generator, shortest: float, longest: float, hurst: float = 0.5
) -> Array:
    """Of unit variance, with wavelengths between these (m) whose heights go as wavelength ** `hurst`."""
    shape = [fft.next_fast_len(count, real=True) for count in (nodes.rows, nodes.columns)]
    north, east = cell_size(nodes)
    frequency = np.hypot(fft.fftfreq(shape[0], north)[:, None], fft.rfftfreq(shape[1], east))
    frequency[0, 0] = np.inf
    with np.errstate(over="ignore"):
        spectrum = np.exp(-((frequency * shortest) ** 4)) / (frequency**2 + longest**-2) ** ((hurst + 1) / 2)
    spectrum *= 1 - np.exp(-((frequency * longest) ** 4))
    field = fft.irfft2(fft.rfft2(random.standard_normal(shape)) * spectrum, shape)[
        : nodes.rows, : nodes.columns
    ]
    return (field - field.mean()) / (field.std() or 1)


def correlated_noise(shape: tuple[int, ...], random: np.random.Generator, length: float) -> Array:
    """Of unit variance, with the correlation exp(-(s/length)^2) between samples s apart."""
    width, margin = max(length / 2, 1e-3), int(2 * length) + 1
    impulse = ndimage.gaussian_filter1d(np.eye(1, 2 * margin + 1, margin)[0], width)
    noise = ndimage.gaussian_filter(random.standard_normal([size + 2 * margin for size in shape]), width)
    return noise[(slice(margin, -margin),) * len(shape)] / np.linalg.norm(impulse) ** len(shape)
