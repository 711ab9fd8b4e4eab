"""Solve fractal mountains from Python, and check the result at stations on the ground and in the air."""

import numpy as np

import modelearth
import telluroid

earth = modelearth.model("fractal")
survey = earth.observations()

grid = telluroid.solve(survey["anomaly"], survey["height"], earth=earth.earth, method="series")
for order, size in enumerate(grid.attrs["largest_deflection_by_order"]):
    print(f'order {order} adds up to {size:.3f}"')

for above in (0, 1500):
    truth = earth.control_points(20, above=above)
    stations = telluroid.solve(survey["anomaly"], survey["height"], earth=earth.earth, at=truth[["height"]])
    error = np.hypot(stations["xi"] - truth["xi"], stations["eta"] - truth["eta"])
    print(f'{above} m above the ground: largest error {error.max():.3f}"')
