"""The label of a column, parted into its name and its unit."""

import re

from ..._units import kind_of
from ..._vocabulary import standard_name, wording_of
from .._numbers import tidy

_RUSSIAN_UNITS = {"м": "m", "мгал": "mGal"}
_HEMISPHERE = "[nsew]|north|south|east|west"
_ANGLE_UNIT = re.compile(rf"(?i)rad(ians?)?|gons?|dms|k?m|{_HEMISPHERE}")
_BRACKETED_ANGLE_UNIT = re.compile(
    rf"(?i){_ANGLE_UNIT.pattern[4:]}|d+\W?m+\W?s+[.s]*|d+\.d+|град\w*\.?"
    rf"|(dec\w*\.? ?)?(deg\w*?\.?|\u00b0|dd|grad|decimal)[\s_]*({_HEMISPHERE})?"
)
_BRACKETS = re.compile(r"(?<=\S)\s*[(\[]\s*((?:[^()\[\]]|\([^()]*\))*?)\s*[)\]]")


def split_unit(label: str) -> tuple[str, str | None]:
    """The name and the unit of "height (ft)", "height, ft" or "height_ft". Remarks stay with the name."""
    label = tidy(label)
    if brackets := list(_BRACKETS.finditer(label)):
        return _without_bracketed_unit(label, brackets)
    for separator in re.finditer(r"(?<=\w)[\s_,/]+", label):
        name, unit = label[: separator.start()], label[separator.end() :]
        unit = _RUSSIAN_UNITS.get(unit.lower(), unit)
        if standard_name(name) in ("lat", "lon"):
            if _ANGLE_UNIT.fullmatch(unit):
                return name, unit
        elif kind_of(unit):
            return name, unit
    # The unit may also stand before a remark, as in height_ft_navd88.
    for inner in re.finditer(r"(?<=\w)[\s_]+([^\s_]+)(?=[\s_]+\w)", label):
        if kind_of(inner[1]) and standard_name(name := label[: inner.start()] + label[inner.end() :]):
            return name, inner[1]
    return label, None


def _without_bracketed_unit(label: str, brackets: list[re.Match[str]]) -> tuple[str, str | None]:
    stem = _BRACKETS.sub("", label)
    is_position = standard_name(stem) in ("lat", "lon")
    for bracket in reversed(brackets):
        before, inside, after = label[: bracket.start()], bracket[1], label[bracket.end() :]
        for part in (inside, *re.split(r"\s*[,;]\s*", inside), *re.split(r"[\s,;]+", inside)):
            unit = _RUSSIAN_UNITS.get(part.lower(), part)
            if kind_of(unit) or (is_position and _BRACKETED_ANGLE_UNIT.fullmatch(unit)):
                remark = re.sub(rf"(?<!\w){re.escape(part)}(?!\w)", "", inside, count=1).strip(" ,;")
                return before + (f" ({remark})" if remark else "") + after, unit
    last, name = brackets[-1], split_unit(stem)
    if not last[1].strip("- "):
        return label[: last.start()] + label[last.end() :], None
    if name[1] and not is_position:
        return " ".join([name[0], *(f"({each[1]})" for each in brackets)]), name[1]
    # A column that is the user's own may have any unit.
    whole, without = wording_of(label), wording_of(stem)
    is_own = whole.name is None or (not whole.is_whole and whole.name == without.name and label.endswith("]"))
    return (label[: last.start()], last[1]) if is_own and last.end() == len(label) else (label, None)


def with_angle_parts_spelled_out(labels: list[str]) -> list[str]:
    """The labels, with lat_d, lat_m, lat_s made unmistakable: alone, m is metres and s is south."""
    labels = list(labels)
    for column, label in enumerate(labels):
        stem = label[:-1].lower()
        axis = standard_name(stem) if label.lower().endswith("d") else None
        if axis in ("lat", "lon"):
            for offset, (letter, part) in enumerate(zip("dms", ("deg", "min", "sec"), strict=True)):
                if "".join(labels[column + offset :][:1]).lower() == stem + letter:
                    labels[column + offset] = f"{axis}_{part}"
    return labels


def names_a_position(labels: list[str]) -> bool:
    names = {standard_name(split_unit(label)[0]) for label in with_angle_parts_spelled_out(labels)}
    pairs = ("lat", "lon"), ("x", "y"), ("northing", "easting"), ("geoid", "easting")
    return any({*pair} <= names for pair in pairs)
