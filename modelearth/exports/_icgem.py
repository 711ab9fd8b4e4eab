"""A global model as an ICGEM .gfc file."""

from pathlib import Path

import numpy as np

import telluroid

from .._files import write_whole


def write_model(model: telluroid.GlobalModel, path: Path) -> None:
    """The coefficients of a degree share its error variance equally."""
    variances = model.error_degree_variances
    header = {
        "product_type": "gravity_field",
        "modelname": "_".join(model.name.split()),
        "earth_gravity_constant": f"{model.gm:.16e}",
        "radius": f"{model.radius:.16e}",
        "max_degree": model.max_degree,
        "errors": "no" if variances is None else "calibrated",
        "norm": "fully_normalized",
    } | ({"tide_system": model.tide_system.replace("-", "_")} if model.tide_system else {})
    n, m = np.tril_indices(model.max_degree + 1)
    columns, layout = [n, m, model.cosine[n, m], model.sine[n, m]], "gfc %5d %5d %23.15e %23.15e"
    if variances is not None:
        sigma = np.sqrt(variances[n] / (2 * n + 1))
        columns, layout = [*columns, sigma, sigma * (m > 0)], layout + " %11.4e %11.4e"
    lines = ["begin_of_head", *(f"{key:24}{value}" for key, value in header.items()), "end_of_head"]
    lines += [layout % row for row in zip(*(column.tolist() for column in columns), strict=True)]
    write_whole(path, "\n".join(lines) + "\n")
