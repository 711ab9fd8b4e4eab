"""The global model's field, to the degree and in the datum that a job's options give."""

from .._options import Options
from .._points import Points
from .._progress import stage
from .._units import Array
from ..reference._earth import as_earth
from ..reference._functionals import ModelField
from ..reference._global_model import GlobalModel
from ..reference._synthesis import model_field


def field_in_datum(
    model: GlobalModel, options: Options, places: Points, highest_degree: int | None = None
) -> ModelField:
    degree = options.model_degree
    if highest_degree is not None:
        degree = min(degree or model.max_degree, highest_degree)
    datum = options.zero_degree, options.w0, options.tide_system, options.threads
    return model_field(model, as_earth(options.earth), places, degree, *datum)


def model_zeta(
    model: GlobalModel, options: Options, places: Points, highest_degree: int | None = None
) -> Array:
    """Which turns ellipsoidal heights into normal ones."""
    with stage("converting heights"):
        return field_in_datum(model, options, places, highest_degree).zeta
