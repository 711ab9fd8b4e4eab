"""The global model's zeta in the job's datum, which turns ellipsoidal heights into normal ones."""

from .._options import Options
from .._points import Points
from .._progress import stage
from .._units import Array
from ..reference._earth import as_earth
from ..reference._global_model import GlobalModel
from ..reference._synthesis import model_field


def model_zeta(
    model: GlobalModel, options: Options, places: Points, highest_degree: int | None = None
) -> Array:
    degree = options.model_degree
    if highest_degree is not None:
        degree = min(degree or model.max_degree, highest_degree)
    datum = options.zero_degree, options.w0, options.tide_system, options.threads
    with stage("converting heights"):
        return model_field(model, as_earth(options.earth), places, degree, *datum).zeta
