"""The largest error allowed in each row of the validation, and the file that holds them."""

import json
import math
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path

from telluroid import InputError

from ._files import PathLike, write_whole

Bounds = dict[tuple[str, str, str], float]  # by model, method and quantity

BUILT_IN = Path(__file__).with_name("bounds.toml")
FORMAT_VERSION = 1

_ROUND_OFF = 1e-10  # of the signal
_SMALLEST = 1e-12
_SMALLEST_SHARE = 5.0  # percent; a share of a few hundred points has that much chance in it
_HEADER = f"""\
# The largest error allowed for each [model], method and quantity, in the unit that `modelearth validate`
# prints: zeta in m, xi and eta in arcsec, gradient in Eotvos. Each is about twice the measured error, and
# no less than round-off. Only `modelearth bounds` writes this file.
format_version = {FORMAT_VERSION}
"""


def bound_for(error: float, signal: float, unit: str, floor: float = 0.0) -> float:
    """Twice `error` to two digits, or the floor for round-off."""
    round_off = _ROUND_OFF * signal if math.isfinite(signal) else 0.0
    smallest = _SMALLEST_SHARE if unit == "percent" else _SMALLEST
    return float(f"{max(2 * error, round_off, floor, smallest):.1e}")


def read_bounds(path: PathLike) -> Bounds:
    try:
        models = tomllib.loads(Path(path).read_text(encoding="utf-8"))
        version = models.pop("format_version", None)
        bounds = {
            (model, method, quantity): float(bound)
            for model, methods in models.items()
            for method, quantities in methods.items()
            for quantity, bound in quantities.items()
        }
    except (ValueError, AttributeError, TypeError) as error:
        raise InputError(f"{path}: not a file of bounds by model, method and quantity ({error})") from error
    if version != FORMAT_VERSION:
        raise InputError(f"{path}: its format_version is {version}, and this release reads {FORMAT_VERSION}")
    if wrong := [row for row, bound in bounds.items() if not 0 <= bound < math.inf]:
        raise InputError(f"{path}: the bound of {', '.join(wrong[0])} is negative or not finite")
    return bounds


def write_bounds(path: PathLike, bounds: Mapping[tuple[str, str, str], float]) -> None:
    nested: dict[str, dict[str, list[str]]] = {}
    for (model, method, quantity), bound in sorted(bounds.items(), key=lambda item: item[0][:2]):
        nested.setdefault(model, {}).setdefault(method, []).append(f"{_key(quantity)} = {bound:.1e}")
    lines = [_HEADER]
    for model, methods in nested.items():
        lines.append(f"[{_key(model)}]")
        lines += [f"{_key(method)} = {{ {', '.join(entries)} }}" for method, entries in methods.items()]
        lines.append("")
    write_whole(path, "\n".join(lines))


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)
