"""The errors allowed in each row of the validation, and the file that holds them."""

import json
import math
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path

from telluroid import InputError

from .. import _registry
from .._files import PathLike, write_whole

Bounds = dict[tuple[str, str, str], dict[str, float]]  # by model, method and quantity, and then by measure

BUILT_IN = Path(__file__).parents[1] / "bounds.toml"
FORMAT_VERSION = 2
MEASURES = {"max_error": "bound", "rms_error": "rms_bound"}  # each with the column of its bound
LEFT_OUT = "left_out"  # the share of the core that a row's grid may miss; none, unless the file says so

_ROUND_OFF = 1e-10  # of the signal
_SMALLEST = 1e-12
_SMALLEST_SHARE = 5.0  # percent; a share of a few hundred points has that much chance in it
_HEADER = f"""\
# The largest error and the rms error allowed for each model, method and quantity, in the unit that
# `modelearth validate` prints: zeta in m, xi and eta in arcsec, gradient in Eotvos. Each is about twice the
# measured error, and no less than round-off. Only `modelearth bounds` writes this file.
format_version = {FORMAT_VERSION}
"""


def round_off(method: str, signal: float) -> float:
    """The error below which a change means nothing."""
    floor = _registry.methods()[method].floor if method in _registry.methods() else 0.0
    return max(_ROUND_OFF * signal if math.isfinite(signal) else 0.0, floor, _SMALLEST)


def bound_for(method: str, error: float, signal: float, unit: str) -> float:
    """Twice `error` to two digits, or the floor for round-off."""
    return float(f"{max(2 * error, round_off(method, signal), _SMALLEST_SHARE * (unit == 'percent')):.1e}")


def read_bounds(path: PathLike) -> Bounds:
    bounds: Bounds = {}
    try:
        tables = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
        if (version := tables.pop("format_version", None)) == 1:  # which bounds the largest error alone
            tables = {"max_error": tables}
        for measure, models in tables.items() if version in (1, FORMAT_VERSION) else ():
            if measure not in (*MEASURES, LEFT_OUT):
                raise ValueError(f"{measure} is none of {', '.join(MEASURES)} and {LEFT_OUT}")
            for model, methods in models.items():
                for method, quantities in methods.items():
                    for quantity, bound in quantities.items():
                        bounds.setdefault((model, method, quantity), {})[measure] = float(bound)
    except (ValueError, AttributeError, TypeError) as error:
        raise InputError(f"{path}: not a file of bounds by model, method and quantity ({error})") from error
    if version not in (1, FORMAT_VERSION):
        raise InputError(
            f"{path}: its format_version is {version}, and this release reads 1 and {FORMAT_VERSION}"
        )
    if wrong := [
        row for row, both in bounds.items() if not all(0 <= each < math.inf for each in both.values())
    ]:
        raise InputError(f"{path}: the bound of {', '.join(wrong[0])} is negative or not finite")
    return bounds


def write_bounds(path: PathLike, bounds: Mapping[tuple[str, str, str], Mapping[str, float]]) -> None:
    tables: dict[tuple[str, str], dict[str, list[str]]] = {}
    for (model, method, quantity), both in sorted(bounds.items(), key=lambda item: item[0][:2]):
        for measure, bound in both.items():
            digits = f"{bound:.1e}" if float(f"{bound:.1e}") == bound else repr(bound)
            tables.setdefault((model, measure), {}).setdefault(method, []).append(
                f"{_key(quantity)} = {digits}"
            )
    lines = [_HEADER]
    for (model, measure), methods in sorted(tables.items()):
        lines.append(f"[{measure}.{_key(model)}]")
        lines += [f"{_key(method)} = {{ {', '.join(entries)} }}" for method, entries in methods.items()]
        lines.append("")
    write_whole(path, "\n".join(lines))


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)
