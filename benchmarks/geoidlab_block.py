"""geoidlab's Stokes integral on a central block: `python geoidlab_block.py IN.npz OUT.npy`.

It runs in geoidlab's own environment, and prints the CPU seconds for one node.
"""

import sys
import time

import numpy as np
import xarray as xr
from geoidlab.geoid import ResidualGeoid

data = np.load(sys.argv[1])
lat, lon, (start, stop) = data["lat"], data["lon"], data["block"]
spacing = lat[1] - lat[0]
# The fixed window is all that surrounds the block, so give it just the cap.
rows, columns = (
    slice(start - reach, stop + reach) for reach in (int(1 / spacing) + 1, int(1.43 / spacing) + 1)
)
anomaly = xr.Dataset(
    {"Dg": (("lat", "lon"), data["anomaly"][rows, columns])}, {"lat": lat[rows], "lon": lon[columns]}
)
block = tuple(float(axis[index]) for axis in (lon, lat) for index in (start, stop - 1))
stokes = ResidualGeoid(anomaly, 1.0, block, method="og", ellipsoid="grs80", window_mode="fixed")
stokes.dphi = stokes.dlam = spacing  # release 0.1.0 divides the block's extent by the whole grid's rows
for _ in range(2):  # the first run compiles
    begin = time.process_time()
    zeta = stokes.compute_geoid()
np.save(sys.argv[2], zeta)
print((time.process_time() - begin) / zeta.size)
