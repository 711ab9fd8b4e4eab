"""Register a model Earth of your own, and see how telluroid's methods do on it.

python examples/own_model.py
modelearth validate --plugin examples/own_model.py --model volcano --html volcano.html
"""

import modelearth
from modelearth import Cone, GaussianMountain, ModelEarth, PointMasses, Region


# The tag "relief" brings every method that suits an Earth with relief.
@modelearth.register_model("volcano", tags=["relief"])
def volcano(slope: float = 20.0, spacing: float = 750.0) -> ModelEarth:
    """A cone with a crater, over a light magma chamber and a dense root."""
    lat, lon = -39.3, 174.1
    cone = Cone(lat, lon, height=3000, slope=slope, rounding=1000)
    crater = GaussianMountain(lat, lon, height=600, sigma=1200)
    chamber = PointMasses.buried(lat, lon, 4000, peak=-30, compensation=2)
    root = PointMasses.buried(lat + 0.03, lon, 9000, peak=80, compensation=2)
    region = Region.around(lat, lon, half_width=45_000, spacing=spacing)
    return ModelEarth(chamber + root, region, relief=lambda lat, lon: cone(lat, lon) - crater(lat, lon))


if __name__ == "__main__":
    results = modelearth.validate(models=["volcano"]).results
    print(results[["method", "quantity", "unit", "max_error", "rms_error"]].to_string(index=False))
