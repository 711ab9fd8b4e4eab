"""GeoJSON: a collection of points, whose properties are the columns."""

import json
import re
from typing import Any

from ..._errors import InputError
from ..._limits import require_memory
from ..._vocabulary import standard_name
from .._source import Source
from ..tables._column_names import split_unit
from ..tables._table import Table

NAME = "GeoJSON"
_POSITIONS = ("lat", "lon", "x", "y", "northing", "easting")


def recognises(source: Source) -> bool:
    head = source.text_head
    return head.lstrip(b" \t\n\x1e").startswith(b"{") and bool(re.search(rb'"type"\s*:\s*"Feature', head))


def read(source: Source) -> Table:
    require_memory(12 * len(source.text), "reading the features")
    documents = _documents(source)
    features = [each for document in documents for each in document.get("features", [document])]
    if not features:
        raise InputError("there are no points")
    places = [_place(feature, number) for number, feature in enumerate(features, 1)]
    rows = [
        ({"id": feature["id"]} if "id" in feature else {}) | (feature.get("properties") or {})
        for feature in features
    ]
    keys = list(dict.fromkeys(key for row in rows for key in row))
    names = [standard_name(split_unit(key)[0]) for key in keys]
    labels = [f"input_{key}" if name in _POSITIONS else key for key, name in zip(keys, names, strict=True)]
    columns = [[_cell(row.get(key)) for row in rows] for key in keys]

    # Only the format's first edition can name a system.
    crs = ((documents[0].get("crs") or {}).get("properties") or {}).get("name")
    is_projected = crs and any(abs(float(place[0])) > 720 for place in places)
    axes = ["easting", "northing"] if is_projected else ["lon", "lat"]
    if any(len(place) > 2 and float(place[2]) for place in places):
        # By the standard it is ellipsoidal, but most programs pass on whatever height they have.
        axes.append("third coordinate" if "height" in names else "h")
    positions = [[_cell([*place, None][axis]) for place in places] for axis in range(len(axes))]
    cells = [*positions, *columns], range(1, len(places) + 1)
    return Table(source, [*axes, *labels], len(cells[0]), lambda: cells, place="feature", crs=crs)


def _documents(source: Source) -> list[dict[str, Any]]:
    """One, or a feature on each line. Numbers stay as they were typed."""
    decoder, text = json.JSONDecoder(parse_float=str, parse_int=str), source.text.decode()
    documents, end, start = [], 0, re.compile(r"[^\s\x1e]")
    try:
        while found := start.search(text, end):
            document, end = decoder.raw_decode(text, found.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(f"the JSON is damaged or truncated at line {error.lineno}: {error.msg}") from None
    if not all(isinstance(each, dict) and isinstance(each.get("features", []), list) for each in documents):
        raise InputError("the JSON is not a collection of features")
    return documents


def _place(feature: Any, number: int) -> list[str]:
    geometry = (feature.get("geometry") if isinstance(feature, dict) else None) or {}
    kind, place = geometry.get("type"), geometry.get("coordinates") or []
    if kind == "MultiPoint" and len(place) == 1:
        kind, place = "Point", place[0]
    if kind not in ("Point", None):
        raise InputError(f"feature {number} is a {kind}, and only points are read")
    if len(place) < 2 or not all(re.fullmatch(r"-?[\d.]+([eE][-+]?\d+)?", str(each)) for each in place[:3]):
        raise InputError(f"feature {number} has no position")
    return list(place)


def _cell(value: Any) -> str:
    return "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
