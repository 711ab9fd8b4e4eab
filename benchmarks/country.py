"""A seeded country of rough mountains: `python country.py ROWS COLUMNS STATIONS FLOWN FOLDER`.

It spans whole degrees from 35 N, 10 E, with SRTM's tiles at 3", gravity stations, readings on flight
lines, and a global model to degree 360.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import fft, ndimage

SOUTH, WEST, TILE = 35, 10, 1200
DEGREE = 360
FLIGHT_HEIGHT, READINGS_PER_DEGREE = 6200, 800


def fractal(random, shape, rms, corner):
    """A periodic field whose spectrum falls as that of mountains does, beyond `corner` cycles a node."""
    frequency = np.hypot(fft.fftfreq(shape[0])[:, None], fft.rfftfreq(shape[1])).astype(np.float32)
    white = fft.rfft2(random.standard_normal(shape, np.float32))
    field = fft.irfft2(white / (corner**2 + frequency**2) ** 0.95, shape)
    return field * (rms / field.std())


def mountains(shape, seed=0):
    """Slopes of 20 degrees rms, and up to about 55."""
    return 2300 + fractal(np.random.default_rng(seed), shape, 480, 0.003)


def write_model(path, random):
    """GRS80's zonals and Kaula's rule."""
    degree, order = np.tril_indices(DEGREE + 1)
    cosine, sine = random.normal(size=(2, degree.size)) * (degree > 1) * 1e-5 / np.maximum(degree, 1) ** 2
    for zonal, value in ((0, 1.0), (2, -4.84166855e-4), (4, 7.90304e-7), (6, -1.687e-9)):
        cosine[(degree == zonal) & (order == 0)] = value
    head = f"modelname KAULA\nearth_gravity_constant 3.986005e14\nradius 6378137\nmax_degree {DEGREE}"
    table = np.column_stack([degree, order, cosine, sine * (order > 0)])
    np.savetxt(path, table, "gfc %d %d %.12e %.12e", header=f"{head}\nend_of_head", comments="")


def write(rows, columns, stations, flown, folder):
    import telluroid

    random, tiles = np.random.default_rng(1), Path(folder, "dem")
    heights = mountains((rows * TILE, columns * TILE)).round()
    tiles.mkdir()
    for row, column in np.ndindex(rows, columns):
        index = np.ix_(
            *(
                (TILE * n + np.arange(TILE + 1)) % size
                for n, size in zip((row, column), heights.shape, strict=True)
            )
        )
        heights[index][::-1].astype(">i2").tofile(tiles / f"N{SOUTH + row:02d}E{WEST + column:03d}.hgt")
    write_model(Path(folder, "model.gfc"), random)

    index = random.uniform(0, 1, (2, stations)) * np.array(heights.shape)[:, None]
    table = pd.DataFrame({"lat": SOUTH + index[0] / TILE, "lon": WEST + index[1] / TILE})
    table["height"] = ndimage.map_coordinates(heights, index, order=1, mode="grid-wrap") + random.normal(
        0, 3, stations
    )
    model, dem = telluroid.read_model(Path(folder, "model.gfc")), telluroid.read_heights(tiles)
    geology = fractal(random, (rows * 120, columns * 120), 12, 0.02)

    def anomaly_at(points, geology):
        terrain = telluroid.terrain_effects(dem, points, degree=DEGREE, smooth=True, bathymetry=False)
        index = [120 * (points["lat"] - SOUTH), 120 * (points["lon"] - WEST)]
        buried = ndimage.map_coordinates(geology, index, mode="grid-wrap")
        return (telluroid.synthesize(model, points)["anomaly"] + terrain["anomaly"]).values + buried

    table["anomaly"] = anomaly_at(table, geology) + random.normal(0, 1, stations)
    table.to_csv(Path(folder, "stations.csv"), index=False, float_format="%.6f")
    if flown:
        lines = round(flown / rows / READINGS_PER_DEGREE)
        line, along = np.divmod(np.arange(flown), -(-flown // lines))
        air = pd.DataFrame({"lat": SOUTH + rows * along / (along.max() + 1), "line": line})
        air["lon"], air["height"] = WEST + columns * (line + 0.5) / lines, FLIGHT_HEIGHT
        cycles = np.hypot(fft.fftfreq(geology.shape[0], 925)[:, None], fft.rfftfreq(geology.shape[1], 710))
        aloft = fft.irfft2(fft.rfft2(geology) * np.exp(-2 * np.pi * cycles * (FLIGHT_HEIGHT - 2300)))
        noise = 8 * ndimage.gaussian_filter1d(random.normal(size=flown), 20)
        air["anomaly"] = anomaly_at(air, aloft) + noise + random.normal(0, 1.5, lines)[line]
        air.to_csv(Path(folder, "air.csv"), index=False, float_format="%.6f")


if __name__ == "__main__":
    write(*map(int, sys.argv[1:5]), sys.argv[5])
    print(sys.argv[3])
