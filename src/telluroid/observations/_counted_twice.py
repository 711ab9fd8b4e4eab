"""The long waves of the residual terrain that the global model holds as well.

A DEM that ends, and relief that is not thin, leave such waves in the restored terrain. The whole of Stokes'
kernel would take them out again with the residual gravity. A modified or capped one takes only its share.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from .._points import Points
from .._units import GRAVITATIONAL_CONSTANT, Array
from ..quadrature._kernels import PotentialKernel
from ..reference._geometry import cell_sizes, smooth_step
from ..terrain._resampling import Interpolant
from ._background import Effects, Terrain
from ._survey import Setting

_HIGHEST_DEGREE = 720  # beyond it the usual kernels leave nothing
_TYPICAL_DEGREE = 60  # by which they fade with height
_FAR = 1.5e6  # m of empty plane round the DEM


@dataclass(frozen=True)
class CountedTwice:
    maps: dict[str, Interpolant]  # of zeta, xi and eta at sea level
    radius: float

    @classmethod
    def of(cls, setting: Setting, terrain: Terrain, gain: float, kernel: PotentialKernel) -> "CountedTwice":
        (grid, (mass, moment)), earth = terrain.moments, setting.earth
        cells, radius = cell_sizes(grid, earth).mean(axis=1), earth.mean_radius
        shape = [
            fft.next_fast_len(size + int(min(_FAR / cell, 12 * size)), True)
            for size, cell in zip(grid.shape, cells, strict=True)
        ]
        north, east = (
            2 * np.pi * fft.fftfreq(shape[0], cells[0])[:, None],
            2 * np.pi * fft.rfftfreq(shape[1], cells[1]),
        )
        k = np.hypot(north, east)
        k[0, 0] = k[0, 1] / 3.5  # so that 1 / k is its mean round zero

        top = min(setting.terrain_degree, _HIGHEST_DEGREE)
        n = np.arange(int(1.1 * top) + 2)
        left = 1 - kernel.eigenvalues(n[-1]) * (n + 1 if kernel.quantity == "disturbance" else n - 1)
        left *= 1 - smooth_step(0.5 + (n / top - 1) / 0.2)
        masses = fft.rfft2(mass, shape) + k * fft.rfft2(moment, shape)
        potential = (
            2
            * np.pi
            * GRAVITATIONAL_CONSTANT
            * gain
            * masses
            / k
            * np.interp(k * radius - 0.5, n[2:], left[2:])
        )
        zeta = potential / earth.normal_gravity((grid.south + grid.north) / 2)
        waves = {"zeta": zeta, "xi": -1j * north * zeta, "eta": -1j * east * zeta}
        return cls(
            {
                name: Interpolant.through(fft.irfft2(each, shape)[grid.whole], grid, 3)
                for name, each in waves.items()
            },
            radius,
        )

    def taken_back(self, places: Points) -> Effects:
        fading: Array = np.exp(-_TYPICAL_DEGREE * places.height / self.radius)
        return {name: -fading * each.at(places.lat, places.lon) for name, each in self.maps.items()}
