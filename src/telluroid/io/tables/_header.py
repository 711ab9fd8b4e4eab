"""What each column of a table is, by its label, by the other labels, and by what the user says."""

import re
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from ..._errors import InputError
from ..._meaning import KINDS, REDUCED, Meaning
from ..._spelling import spelt
from ..._vocabulary import EITHER, ELLIPSOIDAL, LEVELLED, is_of_the_ground, standard_name
from ..formats._csv import unguarded
from ._column_names import names_a_position, split_unit, with_angle_parts_spelled_out
from ._headerless import inferred_names
from ._table import Table

PAIRS = (("lat", "lon"), ("northing", "easting"), ("y", "x"))
_LAST = 99.0  # the rank of a label that has its name only for want of a better one


class Heading(NamedTuple):
    column: int
    label: str  # without its unit
    meaning: Meaning
    name: str | None  # the standard one
    rank: float


def headings_of(table: Table) -> dict[str, Heading]:
    """In the file's order: under their standard names if they have one, and else under their own."""
    labels = with_angle_parts_spelled_out([unguarded(label.strip()) for label in _labels(table)])
    headings = _settled(table, [_heading(table, column, label) for column, label in enumerate(labels)])
    named: dict[str, Heading] = {}
    for heading in sorted(headings, key=lambda heading: heading.rank):
        name, label = heading.name, labels[heading.column]
        if name and name != "id" and name in named and named[name].rank == heading.rank:
            if (heading.meaning.attrs, heading.meaning.unread) == (
                named[name].meaning.attrs,
                named[name].meaning.unread,
            ):
                advice = table.source.option("columns", "NAMES")
                raise InputError(f"two columns are called {heading.label!r}; tell them apart with {advice}")
            if name != "height":  # of which all that are unused are reported
                table.source.warn(f"taking {named[name].label} for the {name}, and not {heading.label}")
        if heading.label not in ("_", "-"):
            own = heading.label if label.endswith("]") else label
            own = f"input_{own}" if own in KINDS and own != name else own
            free = [choice for choice in (name, own) if choice and choice not in (*named, "point")]
            named[free[0] if free else f"column{heading.column + 1}"] = heading
    return dict(sorted(named.items(), key=lambda item: item[1].column))


def whole_header(table: Table) -> list[str] | None:
    return table.labels if table.labels and len(table.labels) == table.width else None


def _labels(table: Table) -> list[str]:
    source, header = table.source, whole_header(table)
    if header:
        source.cannot_use("lat_first", "has a header")
    if (asked := source.hints.columns) is not None:
        labels = re.split(r"\s*,\s*", asked.strip()) if isinstance(asked, str) else list(asked)
        is_shared = "columns" in source.hints.shared
        if not is_shared and len(labels) != table.width:
            raise InputError(
                f"{spelt('columns')} names {len(labels)} columns, and the table has {table.width}"
            )
        if len(labels) == table.width and not (is_shared and _is_for_another(table, header)):
            source.take("columns")
            table.about = {}
            # A unit in the file's own header still holds.
            stated = [split_unit(label)[1] for label in header or [""] * table.width]
            return [
                f"{label} [{unit}]" if unit and not split_unit(label)[1] else label
                for label, unit in zip(labels, stated, strict=True)
            ]
    if table.labels and not header:
        raise InputError(
            f"the header has {len(table.labels)} names, and {table.where(0)} has {table.width} columns; "
            f"name them with {source.option('columns', 'NAMES')}"
        )
    return header or inferred_names(table)


def _is_for_another(table: Table, header: list[str] | None) -> bool:
    """Names for no file in particular go to the tables that lack them, and else replace a header."""
    if not (header and names_a_position(header) and (common := table.source.hints.common)):
        return False
    rivals = [labels for width, labels in common.headers() if width == table.width]
    if not all(labels and names_a_position(labels) for labels in rivals):
        return True
    if any(labels != header for labels in rivals):
        raise InputError(
            f"{spelt('columns')} fits another table as well; name the file, as in "
            + table.source.option("columns", "NAMES")
        )
    return False


def _heading(table: Table, column: int, label: str) -> Heading:
    bare, unit = split_unit(label)
    meaning = Meaning.described(bare, table.about.get(column, {}) | {"units": unit})
    if "description" in table.stated and standard_name(bare) in ("value", "z", "anomaly", "gravity"):
        described = Meaning.described(bare, {"units": unit, "description": table.stated["description"]})
        # In a table, z is as often the height.
        if described.quantity != meaning.quantity and (bare.lower() != "z" or column == table.width - 1):
            meaning = replace(described, rank=0.0)
    name = meaning.quantity if meaning.rank is not None else None
    if meaning.quantity is None or (meaning.quantity == "depth" and standard_name(bare) in ("z", "height")):
        name = standard_name(bare)
    if name == "height" and meaning.height_kind and not table.is_mostly_numeric(column):
        name = None  # it tells the kind of another column
    return Heading(column, bare, meaning, None if name in (*REDUCED, "depth") else name, meaning.rank or 0.0)


def _settled(table: Table, headings: list[Heading]) -> list[Heading]:
    """With the letters whose meaning depends on the other columns, and the two kinds of height told apart."""
    found, role = {each.name for each in headings}, table.source.hints.role
    settled = []
    for heading in headings:
        column, label, meaning, name, rank = heading
        if label.upper() == "N" and "easting" in found:
            name = "northing"
        elif label.upper() == "N" and column == 0 and all(map(str.isdecimal, table.text(0))):
            name = "id"
        elif name == "z":
            alone = found - {"id", *chain(*PAIRS)} == {"z"}
            name, rank = "value" if alone and role != "positions" else "height", _LAST
        elif name == "height" and re.match(r"h(?![^\W_])", label) and not meaning.height_kind:
            meaning = replace(meaning, height_kind=EITHER)  # geodesists write h for the ellipsoidal one
        if name in ("northing", "easting", "x", "y") and {"lat", "lon"} <= found:
            name = None
        if name == "value" and role == "control":
            name, rank = "zeta", _LAST
        settled.append(Heading(column, label, meaning, name, rank))
    return [_with_kind(each, settled) if each.name == "height" else each for each in settled]


def _with_kind(heading: Heading, headings: list[Heading]) -> Heading:
    others = [each for each in headings if each.name == "height" and each is not heading]
    kinds = {each.meaning.height_kind for each in others if not is_of_the_ground(each.label)}
    if heading.meaning.height_kind == EITHER and kinds - {EITHER, ELLIPSOIDAL} and ELLIPSOIDAL not in kinds:
        heading = heading._replace(meaning=replace(heading.meaning, height_kind=ELLIPSOIDAL))
    if heading.meaning.is_ellipsoidal:
        return heading._replace(name="ellipsoidal_height")
    if is_of_the_ground(heading.label) and ELLIPSOIDAL in kinds:
        return heading._replace(name=None)  # the ground under a reading that has a height of its own
    return heading


def with_stated_heights(headings: dict[str, Heading], stated: dict[str, Any]) -> dict[str, Heading]:
    """With what a header or a coordinate system says of the heights, as far as their labels are silent."""
    said = Meaning.described("height", stated)
    name = "ellipsoidal_height" if said.is_ellipsoidal and "ellipsoidal_height" in headings else "height"
    if name not in headings or (
        said.is_ellipsoidal and headings[name].meaning.height_kind not in (None, EITHER, ELLIPSOIDAL)
    ):
        return headings
    own = headings[name].meaning
    meaning = replace(
        own, unit=own.unit or said.unit, datum=own.datum or said.datum, positive=own.positive or said.positive
    )
    if said.height_kind and own.height_kind in (None, EITHER, LEVELLED):
        meaning = replace(meaning, height_kind=said.height_kind)
    new_name = "ellipsoidal_height" if meaning.is_ellipsoidal else "height"
    changed = headings[name]._replace(meaning=meaning, name=new_name)
    return dict((new_name, changed) if key == name else (key, each) for key, each in headings.items())
