"""A solution as the user gets it: names, units, the record of the settings, and warnings."""

import re
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

import numpy as np

from .. import __version__
from .._errors import warn
from .._units import ARCSEC, EOTVOS, Array
from ..reference._global_model import GlobalModel
from ..solvers.series._collector import TermSize
from ..solvers.series._series_solver import Scheme
from ._defaults import edge_width
from ._settings import Settings

_NEGLIGIBLE_TERM = 0.02 * ARCSEC
_UNITS = {"m": 1.0, "arcsec": ARCSEC, "Eotvos": EOTVOS}
_QUANTITIES = {
    "zeta": ("m", "height anomaly"),
    "xi": ("arcsec", "north deflection of the vertical"),
    "eta": ("arcsec", "east deflection of the vertical"),
    "gradient": ("Eotvos", "vertical gradient of the gravity anomaly"),
    "north": ("Eotvos", "northward gradient of gravity"),
    "east": ("Eotvos", "eastward gradient of gravity"),
}
_MEANINGS = {
    r"": "{}",
    r"_series_error": "estimated series error of the {}",
    r"_order_(\d+)": "order {1} of the {0}",
    r"ring_": "a ring's share of the {}",
    r"_gradient_computed": "{}, computed from the vertical gradient",
    r"_gradient_mapped": "{}, from the map",
    r"_disagreement": "{}, computed minus mapped",
}
_FIRST = (
    "zeta",
    "xi",
    "eta",
    "gradient",
    "near_edge",
    "zeta_series_error",
    "xi_series_error",
    "eta_series_error",
)
_FLAGS = {"near_edge": "too near the edge of the data to trust", "outside": "outside the data"}


def in_output_units(fields: dict[str, Array]) -> dict[str, tuple[np.ndarray, dict[str, Any]]]:
    """The values, converted in place, and their attributes, with the main variables first."""
    variables: dict[str, tuple[np.ndarray, dict[str, Any]]] = {}
    for name in sorted(fields, key=lambda name: _FIRST.index(name) if name in _FIRST else len(_FIRST)):
        values = fields[name]
        if name in _FLAGS:
            flags = {"flag_values": np.array([0, 1], np.int8), "flag_meanings": f"no {name}"}
            variables[name] = values.astype(np.int8), {"long_name": _FLAGS[name], **flags}
            continue
        quantity = next(word for word in name.split("_") if word in _QUANTITIES)
        units, meaning = _QUANTITIES[quantity]
        rest = name.replace(quantity, "", 1)
        wording, match = next(
            (text, m) for pattern, text in _MEANINGS.items() if (m := re.fullmatch(pattern, rest))
        )
        values /= _UNITS[units]
        if rest == "_series_error" and values.ndim == 2:  # an estimate is not worth eight bytes a node
            values = values.astype(np.float32)
        variables[name] = values, {"units": units, "long_name": wording.format(meaning, *match.groups())}
    return variables


def record(
    settings: Settings, scheme: Scheme, model: GlobalModel | None, sizes: Sequence[TermSize]
) -> dict[str, Any]:
    """Every setting as it was used, in types that netCDF can hold."""
    rule, earth = scheme.rule, scheme.earth
    damped = np.isfinite(scheme.damping.saturation)
    used = vars(settings) | {
        "earth": earth.name,
        "quantity": rule.quantity,
        "order": scheme.order,
        "damping": 2 * np.pi * earth.mean_radius / scheme.damping.saturation if damped else None,
        "level": scheme.level,
        "kernel": rule.kernel,
        "degree": rule.degree,
        "cap": rule.cap,
        "inner_zone": rule.inner_zone,
        "engine": rule.engine or "auto",
        "threads": settings.threads or "all",
        "edge_width": edge_width(scheme),
        "model": model and model.name,
        "model_degree": model and (settings.model_degree or model.max_degree),
        "w0": settings.w0 or getattr(earth, "potential", None),
        "tide_system": settings.tide_system or (model and model.tide_system) or "unknown",
        "largest_zeta_by_order": np.array([size.zeta for size in sizes]),
        "largest_deflection_by_order": np.array([size.deflection for size in sizes]) / ARCSEC,
    }
    plain = {
        name: "none" if value is None else int(value) if isinstance(value, bool) else value
        for name, value in used.items()
    }
    return {
        "title": "Height anomalies and deflections of the vertical",
        "telluroid_version": __version__,
    } | plain


def file_names(**inputs: object) -> dict[str, str]:
    """The files that the inputs were read from, as attributes."""
    sources = {role: getattr(data, "encoding", {}).get("source") for role, data in inputs.items()}
    return {f"{role}_file": PurePath(source).name for role, source in sources.items() if source}


def warn_if_terms_grow(sizes: Sequence[TermSize]) -> None:
    """Terms may alternate in size, so the last is held against the two before it."""
    *earlier, last = sizes
    if earlier and last.deflection > max(_NEGLIGIBLE_TERM, *(0.9 * size.deflection for size in earlier[-2:])):
        warn(
            f'the terms do not shrink: order {len(earlier)} adds {last.deflection / ARCSEC:.2f}" '
            f"near latitude {last.place[0]:.4f}, longitude {last.place[1]:.4f}; see xi_series_error there"
        )
