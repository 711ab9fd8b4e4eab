"""Units and names of the quantities. They are defined here again so that the truth owes telluroid nothing."""

import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

NEWTON = 6.6743e-11
MGAL = 1e-5
ARCSEC = math.pi / 648_000
MEAN_RADIUS = 6_371_000.0
DEGREE = math.radians(MEAN_RADIUS)  # metres along a meridian
ARCMINUTE = DEGREE / 60

# Each quantity's unit, that unit in SI, and its description.
QUANTITIES = {
    "height": ("m", 1.0, "normal height"),
    "potential": ("m2 s-2", 1.0, "disturbing potential"),
    "anomaly": ("mGal", MGAL, "free-air gravity anomaly"),
    "disturbance": ("mGal", MGAL, "gravity disturbance"),
    "zeta": ("m", 1.0, "height anomaly"),
    "xi": ("arcsec", ARCSEC, "north deflection of the vertical"),
    "eta": ("arcsec", ARCSEC, "east deflection of the vertical"),
    "gradient": ("Eotvos", 1e-9, "vertical gradient of the gravity anomaly"),
    "geoid": ("m", 1.0, "geoid height that goes with Helmert's orthometric height"),
    "gravity": ("mGal", MGAL, "gravity"),
    "geopotential_number": ("m2 s-2", 1.0, "geopotential number"),
    "ellipsoidal_height": ("m", 1.0, "height above the reference ellipsoid"),
}
