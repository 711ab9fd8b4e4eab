"""Geosoft XYZ: a table with comments after a slash, and a record such as "Line 10" atop each track."""

import re

import numpy as np

from .._source import Source
from ..tables._table import Table
from ._delimited import table_from

NAME = "Geosoft XYZ"
_TRACK = re.compile(rb"(?im)^[ \t]*(line|tie|base|test|trend|special|random)[ \t,]+([A-Z]?\d\S*)[ \t,]*$")
_ROW = re.compile(rb"(?m)^[ \t]*[^#\s]")


def recognises(source: Source) -> bool:
    return bool(
        re.search(rb"(?m)^/(?!/)", source.text_head[:4096]) or _TRACK.search(source.text_head[:16_384])
    )


def read(source: Source) -> Table:
    text = re.sub(rb"(?m)^[ \t]*/+", b"# ", source.text)
    tracks = list(_TRACK.finditer(text))
    source.text = _TRACK.sub(b"#", text)
    table = table_from(source, 0)
    if tracks:
        ends = [*(track.start() for track in tracks[1:]), len(text)]
        counts = [len(_ROW.findall(text, track.end(), end)) for track, end in zip(tracks, ends, strict=True)]
        if sum(counts) <= len(table):
            table.implied["line"] = np.repeat(["", *_names(tracks)], [len(table) - sum(counts), *counts])
        else:
            source.warn(
                "not every line under the Line records is a row of data, so the records are passed over"
            )
    return table


def _names(tracks: list[re.Match[bytes]]) -> list[str]:
    """The bare numbers, unless a line and a tie share one."""
    whole = [(track[1].decode().title(), track[2].decode()) for track in tracks]
    are_distinct = len({number for _, number in whole}) == len(set(whole))
    return [number if are_distinct else f"{kind} {number}" for kind, number in whole]
