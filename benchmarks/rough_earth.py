"""Seeded mountains and their gravity, of any size: `python rough_earth.py SIDE ARCSECONDS FOLDER`."""

import sys
from pathlib import Path

import netCDF4
import numpy as np

STRIP = 250  # rows made at a time


def write(side, arcseconds, folder):
    """gravity.nc and heights.nc, `side` nodes square round 45 N, with slopes to about 30 degrees."""
    random, index = np.random.default_rng(0), np.arange(side)
    wavenumber = np.geomspace(0.004, 1.2, 60)
    direction, phase = random.uniform(0, 2 * np.pi, (2, wavenumber.size))
    amplitude = np.minimum(0.6 * arcseconds / wavenumber, 90)
    along_rows = np.exp(1j * np.outer(wavenumber * np.sin(direction), index))
    shares = {"heights": (1800, 1, "m"), "gravity": (0, random.normal(0.09, 0.03, wavenumber.size), "mGal")}
    for name, (mean, share, units) in shares.items():
        with netCDF4.Dataset(Path(folder, f"{name}.nc"), "w") as file:
            for axis, middle in (("lat", 45), ("lon", 10)):
                file.createDimension(axis, side)
                file.createVariable(axis, "f8", axis)[:] = middle + (index - side // 2) * arcseconds / 3600
            values = file.createVariable("z", "f4", ("lat", "lon"))
            values.units = units
            for rows in np.array_split(index, side // STRIP + 1):
                waves = np.exp(1j * (np.outer(rows, wavenumber * np.cos(direction)) + phase))
                values[rows[0] : rows[-1] + 1] = mean + ((waves * amplitude * share) @ along_rows).real


if __name__ == "__main__":
    write(int(sys.argv[1]), float(sys.argv[2]), sys.argv[3])
    print(int(sys.argv[1]) ** 2)
