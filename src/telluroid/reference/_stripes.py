"""The stripes that a series of high degree draws where it is cut.

Towards the poles the ground lies up to 21 km inside the model's sphere, which magnifies degree 2160 some
1400 times. The terms there nearly cancel their neighbours, and the last ones before a cut have none.
"""

import numpy as np

from .._errors import InputError
from .._spelling import spelt
from .._units import MGAL, Array
from ._earth import Earth
from ._global_model import GlobalModel

_SHARE = 0.45  # of the last two degrees, magnified: measured for cuts from 720 to 2180
_LEAST_MAGNIFICATION = 4.0  # below it the last degrees are signal, however strong
_TOLERATED = 5 * MGAL


def stripe_sizes(model: GlobalModel, radius: float) -> Array:
    """For a cut at each degree, the rms of the stripes in gravity at this distance from the centre."""
    n = np.arange(model.max_degree + 1)
    power = np.vecdot(model.cosine, model.cosine) + np.vecdot(model.sine, model.sine)
    last_two = np.sqrt(np.convolve(power, [1, 1])[:-1]) * (n - 1) * model.gm / model.radius**2
    magnification = np.exp(np.minimum((n + 2) * np.log(model.radius / radius), 300))
    return np.where(magnification > _LEAST_MAGNIFICATION, _SHARE * last_two * magnification, 0)


def refuse_stripes(
    model: GlobalModel, degree: int | None, earth: Earth, lat: Array, height: Array | float, option: str
) -> None:
    """At the place nearest to the centre. `option` is the keyword that sets the `degree`."""
    degree = model.max_degree if degree is None else int(degree)
    radii = earth.geocentric(lat, height)[1]
    radius = float(np.min(radii))
    is_magnified = (degree + 2) * np.log(model.radius / radius) > np.log(_LEAST_MAGNIFICATION)
    if degree > model.max_degree or not is_magnified:
        return
    sizes = stripe_sizes(model, radius)
    if not sizes[degree] > _TOLERATED:
        return
    worst = np.broadcast_to(lat, np.shape(radii)).flat[np.argmin(radii)]
    lower = spelt(option, int(np.argmax(sizes > _TOLERATED)) - 1)
    if sizes[-1] <= _TOLERATED:
        whole = f"use all of its {model.max_degree} degrees"
    else:
        whole = "use a version with all of its degrees (EGM2008 has 2190)"
    raise InputError(
        f"{model.name} ends at degree {degree} in stripes of about {sizes[degree] / MGAL:,.0f} mGal rms at "
        f"latitude {worst:.0f}, which are not in the Earth's field; {whole}, or at most {lower}"
    )
