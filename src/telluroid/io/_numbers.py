"""Numbers and angles as people and Fortran programs write them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator

import numpy as np

from .._errors import InputError
from .._units import Array
from ._source import Source

MISSING = frozenset(
    [
        "",
        "-",
        "--",
        "---",
        "?",
        "*",
        "na",
        "n/a",
        "n.a.",
        "nan",
        "nd",
        "null",
        "none",
        "#n/a",
        "#value!",
        "#div/0!",
        "#ref!",
    ]
)
FORTRAN_EXPONENTS = bytes.maketrans(b"dD", b"ee")

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00ba\u02da", "\u00b0")
    | dict.fromkeys("\u2032\u2019\u2018\u00b4", "'")
    | dict.fromkeys("\u2033\u201d\u201c", '"')
)
_PLAIN = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d+)|(?<=\d{4})([-+]\d{3}))?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ,.'])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_PART = r"(\d+(?:[.,]\d*)?)"
_ANGLE = re.compile(
    rf"([NSEW])?\s*([-+])?\s*{_PART}(?:(?:\s*[\u00b0d:]\s*|\s+|-){_PART}(?:(?:\s*['m:]\s*|\s+|-){_PART}"
    r"""\s*(?:"|''|s)?|\s*['m]?)|\s*\u00b0?)\s*([NSEWnew]|(?<=[\u00b0'"\s])s)?"""
)
_RUSSIAN_HEMISPHERES = dict(zip("сювз", "NSEW", strict=True))
_CHUNK = 1 << 20


def tidy(text: str) -> str:
    """`text` with typographic minus signs, primes, wide digits and special spaces made plain."""
    return (
        text.strip() if text.isascii() else unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY)).strip()
    )


def number(text: str, decimal_mark: str = ".") -> float:
    """The value of `text`, or a ValueError whose message completes "`text` ...".

    `decimal_mark` is the one that the rest of the file uses. With the other, 1,234 is ambiguous.
    """
    text = tidy(text)
    if grouped := _GROUPED.fullmatch(text):
        separator = grouped[1]
        if separator in " '" or len(re.findall("[.,]", text)) > 1:
            text = text.replace(separator, "")
        elif separator != decimal_mark:
            raise ValueError(
                f"may have a decimal mark or a thousands mark; write it with {decimal_mark!r} or none"
            )
    if not (plain := _PLAIN.fullmatch(text.replace(",", "."))):
        raise ValueError("is not a number")
    value = float(f"{plain[1]}e{plain[2] or plain[3] or 0}")
    if not math.isfinite(value):
        raise ValueError("is too large a number")
    return value


def angle(text: str) -> tuple[float, str | None]:
    """Degrees from a decimal or from degrees, minutes and seconds, and the hemisphere letter if any."""
    text = tidy(text)
    if _PLAIN.fullmatch(text.replace(",", ".")):
        return number(text.replace(",", ".")), None
    if not text.isascii():
        text = re.sub(r"([сювз])\.? ?[шд]\.?$", lambda match: _RUSSIAN_HEMISPHERES[match[1]], text)
    if not (match := _ANGLE.fullmatch(text)) or (match[1] and match[6]):
        raise ValueError("is not an angle")
    letter = (match[1] or match[6] or "").upper()
    written = [part for part in match.group(3, 4, 5) if part]
    parts = [float(part.replace(",", ".")) for part in written]
    if not all(map(str.isdecimal, written[:-1])) or parts[0] > 720 or any(part > 60 for part in parts[1:]):
        raise ValueError("is not an angle in degrees, minutes and seconds")
    if match[2] == "-" and letter in ("N", "E"):
        raise ValueError("has a sign that contradicts its hemisphere")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if match[2] == "-" or letter in ("S", "W") else degrees, letter or None


def is_numeric(text: str) -> bool:
    for parse in (number, angle):
        try:
            parse(text)
        except ValueError:
            continue
        return True
    return False


def decimal_mark_of(cells: Iterable[str]) -> str:
    numbers = list(filter(is_numeric, cells))
    commas = sum(cell.rfind(",") > cell.rfind(".") for cell in numbers)
    return "," if commas > sum(cell.rfind(".") > cell.rfind(",") for cell in numbers) else "."


def header_number(header: dict[str, str], key: str) -> float:
    """The number that starts the value of a header's `key`."""
    if not header.get(key):
        raise InputError(f"the header has no {key}")
    word = header[key].split()[0]
    try:
        return number(word, "," if "." not in word else ".")
    except ValueError as error:
        raise InputError(f"the header's {key}, {word!r}, {error}") from None


def chunks(source: Source, start: int) -> Iterator[tuple[int, bytes]]:
    """The text from offset `start` on, in runs of whole lines, each with the number of its first."""
    text, line = source.text, source.line_at(start)
    while start < len(text):
        end = text.find(b"\n", start + _CHUNK) + 1 or len(text)
        yield line, text[start:end]
        start, line = end, line + text.count(b"\n", start, end)


def number_stream(source: Source, start: int) -> Array:
    """Every number from offset `start` of the text on, however they are spread over lines."""
    source.require_whole_last_number()
    parts = [np.empty(0)]
    for first_line, chunk in chunks(source, start):
        try:
            parts.append(np.array(chunk.translate(FORTRAN_EXPONENTS).split(), dtype=float))
        except ValueError:
            lines = enumerate(chunk.decode().split("\n"), first_line)
            parts.append(np.array([value for count, line in lines for value in line_numbers(line, count)]))
    return np.concatenate(parts)


def line_numbers(line: str, line_number: int) -> list[float]:
    """The numbers on one line, up to any comment."""
    line = re.sub(r";|,(?=\s|$)", " ", tidy(re.split("[#%!`]", line)[0]))
    values = []
    # Fixed-width Fortran output leaves no space before a minus sign that fills its field.
    for word in re.sub(r"(?<=\d)-(?=\d*\.)", " -", line).split():
        try:
            values.append(math.nan if word.lower() == "nan" else number(word, "." if "." in word else ","))
        except ValueError as error:
            raise InputError(f"line {line_number}: {word[:40]!r} {error}") from None
    return values


def shaped(source: Source, values: Array, rows: int, columns: int) -> Array:
    """`values` as the rows and columns that the header promised."""
    if values.size != rows * columns:
        cause = "is truncated at" if values.size < rows * columns else "has too many values by"
        raise InputError(
            f"the file {cause} line {source.last_line}: {values.size:,} values, "
            f"where the header promises {rows} x {columns} = {rows * columns:,}"
        )
    return values.reshape(rows, columns)
