"""The header that ICGEM's models (.gfc) and grids (.gdf) have in common."""

import re

from ..._errors import InputError
from .._source import Source

_END = re.compile(rb"(?im)^[ \t]*end_of_head.*")


def header_of(source: Source) -> tuple[dict[str, str], int]:
    """The keywords with their values, and the offset at which the data begin."""
    if not (end := _END.search(source.text)):
        raise InputError(f"{source.truncation}: its header has no end_of_head")
    # Free text comes first, so of two lines that start with the same word the later is the keyword.
    head = source.text[: end.start()].decode().split("begin_of_head")[-1]
    pairs = (line.split(maxsplit=1) for line in head.split("\n"))
    return {pair[0].lower(): pair[1].strip() for pair in pairs if len(pair) == 2}, end.end()
