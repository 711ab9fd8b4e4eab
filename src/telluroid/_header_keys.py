"""The entries of any header that bear on its values, as attributes under standard names."""

import re
from collections.abc import Mapping
from typing import Any

from ._units import si_factor
from ._vocabulary import EITHER, ELLIPSOIDAL, HEIGHT_KINDS, wording_of

_KEYS = {
    "tide_system": r"(permanent_)?tid(e|al)_(system|convention)",
    "vertical_datum": r"vert(ical)?_?(datum|crs_name|reference)|(height|elevation|z)_(datum|system|reference)"
    r"|(geoid|geopotential_datum)_name",
    "height_kind": r"heights?(_kind|_type)?",
    "altitude_kind": r"altitude_(kind|type)",
    "positive": r"(geospatial_vertical_)?positive",
    "altitude": r"(altitude|(flight|observation|(upward_)?continuation|grid)_(altitude|height|level))"
    r"(_k?m|_ft)?|(h|height)_(over|above)_(ell|ellipsoid|geoid|msl|sea_level)",
}


def stated_in(header: Mapping[Any, Any]) -> dict[str, Any]:
    entries = {plain_key(key): str(value).strip() for key, value in header.items()}
    found: dict[str, Any] = {}
    for key, text in entries.items():
        name = next((name for name, pattern in _KEYS.items() if re.fullmatch(pattern, key)), None)
        if name == "altitude":
            unit = entries.get(f"{key}_units") or entries.get(f"{key}_unit") or key.rpartition("_")[2]
            found |= _altitude_in(text, unit, is_ellipsoidal="_ell" in key)
        elif name == "tide_system":
            found[name] = tide_system_in(text)
        elif name == "positive" and text.lower() in ("up", "down"):
            found[name] = text.lower()
        elif name in ("height_kind", "altitude_kind") and not text[:1].isdecimal():
            found[name] = found.get(name) or height_kind_in(text)
        elif name == "vertical_datum" and text.lower() not in ("", "unknown", "none"):
            found[name] = text
    return {key: value for key, value in found.items() if value is not None}


def plain_key(key: object) -> str:
    return re.sub(r"[\W_]+", "_", str(key).lower()).strip("_")


def tide_system_in(text: str) -> str | None:
    spelling = re.sub("[^a-z]", "", text.lower())
    systems = {"free": "tide-free", "nontidal": "tide-free", "zero": "zero-tide", "mean": "mean-tide"}
    return next((system for word, system in systems.items() if word in spelling), None)


def height_kind_in(text: str) -> str | None:
    """Of a datum or a kind. A sentence may mention GPS, and yet speak of heights that were reduced."""
    if text in HEIGHT_KINDS:
        return text
    wording = wording_of(f"height {text}")
    kind = dict(wording.facts).get("height_kind")
    return (None if wording.unread else ELLIPSOIDAL) if kind in (EITHER, ELLIPSOIDAL) else kind


def _altitude_in(text: str, unit: str, *, is_ellipsoidal: bool) -> dict[str, Any]:
    text = re.sub(r"(?<=\d)[, ](?=\d{3}\b)", "", text)
    if not (match := re.match(r"([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)\s*([A-Za-z]*)(.*)", text)):
        return {}
    metres = si_factor(match[2], "length") or si_factor(unit, "length") or 1
    is_ellipsoidal |= height_kind_in(match[2] + match[3]) == ELLIPSOIDAL
    return {"altitude": float(match[1]) * metres} | ({"altitude_kind": ELLIPSOIDAL} if is_ellipsoidal else {})
