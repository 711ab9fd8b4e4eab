"""Reading tables from text: CSV and its relatives, and columns separated by white space."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from ..._errors import InputError
from ..._limits import require_memory
from ..._units import Array
from .._numbers import FORTRAN_EXPONENTS, decimal_mark_of, is_numeric, tidy
from .._source import Source
from ..tables._column_names import names_a_position
from ..tables._preamble import legend_in, take_keys
from ..tables._table import Cells, Table
from ..tables._table_head import (
    COMMENT_MARKS,
    SAMPLE,
    filled_width,
    find_head,
    is_comment,
    is_filler,
    is_totals,
    numeric_count,
)

NAME = "text table"
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+(?:\s+[(\[][^)\]\d][^)\]]*[)\]])?)')
_OPEN_QUOTE = re.compile(r'(?:\s*(?:"(?:[^"]|"")*"|[^"\s]\S*)(?=\s))*+\s*"(?:[^"]|"")*')
_COMMENT = re.compile(r'((?<!\S)"(?:[^"]|"")*"(?!\S))|\s#(?:\s.*|$)')  # but not within quotation marks
_MOST_BREAKS = 20
_LAST_PART = r"\d+(?:[.,]\d*)?"
# Degrees, minutes and seconds set apart by spaces are told from other columns by their marks or letters.
_SPACED_ANGLES = [
    re.compile(rf"(?<!\S)({angle})\s*([NSEW])\s+({angle})\s*([NSEW])(?!\S)")
    for angle in (rf"\d+\s+\d+\s+{_LAST_PART}", rf"\d+\s+{_LAST_PART}")
]
_INSIDE_ANGLE = re.compile(rf"""(?<=\u00b0)\s+(?={_LAST_PART}')|(?<=')\s+(?={_LAST_PART}(?:"|''))""")
_LETTERS_AFTER = re.compile(r"""([\d\u00b0'"])\s+([NSEW])(\s+\d\S*)\s+([NSEW])(?!\S)""")
_LETTERS_BEFORE = re.compile(r"(?<!\S)([NSEW])\s+(\d\S*\s+[NSEW])\s+(?=\d)")
_UNUSUAL = re.compile(r"""[^\x00-\x7f]|["#(\[]|[NSEW](?!\S)""")


def recognises(source: Source) -> bool:
    return True


def read(source: Source) -> Table:
    return table_from(source, 0)


def table_from(source: Source, offset: int, *, rows: float | None = None) -> Table:
    """The table that starts at or after `offset` of the text, which a header may have promised `rows`."""
    source.require_whole_last_number()
    first_line = source.line_at(offset)
    lines = list(islice(_lines(source, offset), SAMPLE))
    delimiter = _delimiter(lines)
    sample = list(_rows(iter(lines), delimiter, first_line, strict=False))
    labels, first, width = find_head([row for _, row in sample], spaced=delimiter is None)
    start = sample[first][0]
    preamble = lines[: start - first_line]
    labels = labels or legend_in(preamble, width)
    offset += len("".join(preamble).encode())
    kept = [row for _, row in sample[first:] if row and not is_comment(row)]
    decimal_mark = decimal_mark_of(cell for row in kept for cell in row)

    def split() -> Cells:
        require_memory(16 * (len(source.text) - offset), "reading the table cell by cell")
        return _cells(source, _rows(_lines(source, offset), delimiter, start), width, labels, delimiter)

    matrix = _plain_numbers(source.text[offset:], delimiter, decimal_mark, width)
    table = Table(source, labels, width, split, matrix, decimal_mark, spaced=delimiter in (None, "\t"))
    take_keys(preamble, table)
    table.plain_cells = partial(_plain_cells, source.text, offset, delimiter, decimal_mark)
    if rows is not None and len(table) != rows:
        cause = "is truncated at" if len(table) < rows else "has too many rows by"
        raise InputError(
            f"the file {cause} line {source.last_line}: {len(table):,} rows, of {rows:,.0f} promised"
        )
    return table


def _lines(source: Source, offset: int) -> Iterator[str]:
    stream = io.BytesIO(source.text)
    stream.seek(offset)
    return (line.decode() for line in stream)


def _words(line: str) -> list[str]:
    if not _UNUSUAL.search(line):
        return line.split()
    line = line if line.lstrip().startswith("#") else _COMMENT.sub(r"\1", line)
    if re.search("[\u00b0\u00ba]", line):
        line = _INSIDE_ANGLE.sub("", tidy(line))
    for pattern in _SPACED_ANGLES:
        line = pattern.sub(lambda m: f"{':'.join(m[1].split())}{m[2]} {':'.join(m[3].split())}{m[4]}", line)
    line = _LETTERS_BEFORE.sub(r"\1\2", _LETTERS_AFTER.sub(r"\1\2\3\4", line))
    # A no-break space inside a number groups its thousands.
    line = re.sub(r"(?<=\d)[\xa0\u202f](?=\d{3}(?!\d))", "", line)
    return [quoted.replace('""', '"') or word for quoted, word in _WORD.findall(line)]


def _whole_lines(lines: Iterator[str], first_line: int) -> Iterator[tuple[int, str]]:
    """Text in quotation marks may hold line breaks, and then takes in the lines up to its end."""
    numbered = enumerate(lines, first_line)
    for number, line in numbered:
        ahead = []
        if '"' in line and _OPEN_QUOTE.fullmatch(line) and not line.startswith(COMMENT_MARKS):
            for following in islice(numbered, _MOST_BREAKS):
                ahead.append(following)
                if not _OPEN_QUOTE.fullmatch(joined := line + "".join(text for _, text in ahead)):
                    line, ahead = joined, []
                    break
        yield number, line
        yield from ahead


def _rows(
    lines: Iterator[str], delimiter: str | None, first_line: int, *, strict: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of its first line."""
    if delimiter is None:
        yield from ((number, _words(line)) for number, line in _whole_lines(lines, first_line))
        return
    number = first_line
    # A quotation mark in a comment must not open a field. Inside a field there are no comments.
    unquoted = (
        line.replace('"', "") if count == number and line.startswith(COMMENT_MARKS) else line
        for count, line in enumerate(lines, first_line)
    )
    reader = csv.reader(unquoted, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield number, row
            number = first_line + reader.line_num
    except csv.Error as error:
        if strict:
            raise InputError(f"line {number}: a quotation mark is never closed ({error})") from None


def _delimiter(lines: list[str]) -> str | None:
    """The separator of the columns, or None for white space."""
    lines = [line for line in lines if re.search(r"\w", line) and not line.lstrip().startswith(COMMENT_MARKS)]
    lines = lines[:10] + lines[10:][-20:]
    spaced = sum(numeric_count(_words(line)) >= 2 for line in lines)
    for delimiter in ";\t|,":
        rows = [row for _, row in _rows(iter(lines), delimiter, 1, strict=False) if len(row) > 1]
        data = [row for row in rows if numeric_count(row) >= 2]
        named = any(map(names_a_position, rows))
        if not named and (not data or 2 * len(data) < spaced):
            continue
        if delimiter == "\t" and _tabs_only_align(rows, data, named):
            continue
        if delimiter == "," and not named and 2 * sum(map(_has_decimal_commas, lines)) > len(data):
            continue
        return delimiter
    return None


def _tabs_only_align(rows: list[list[str]], data: list[list[str]], named: bool) -> bool:
    mixed = any(_is_several_numbers(cell) for row in data for cell in row)
    header = [row for row in rows if names_a_position(row)]
    doubled = any("" in row[:-1] for row in data)
    return (mixed and not named) or (doubled and len(set(map(len, data + header))) > 1)


def _is_several_numbers(cell: str) -> bool:
    """Whether spaces part columns here, and not the words of a name or degrees, minutes and seconds."""
    words = [word for word in cell.split(" ") if word]
    return numeric_count(words) > 1 and not (is_numeric(cell) and (len(words) > 2 or not cell[-1].isdigit()))


def _has_decimal_commas(line: str) -> bool:
    words = line.split()
    return sum(bool(re.fullmatch(r"\S?\d+,\d+(?:[eEdD][-+]?\d+)?", word)) for word in words) >= 2


def _plain_numbers(body: bytes, delimiter: str | None, decimal_mark: str, width: int) -> Array | None:
    """The fast way through a table of nothing but numbers."""
    if decimal_mark == "," and (b"." in body or delimiter == ","):
        return None
    try:
        matrix = _loaded(body, delimiter, decimal_mark, float)
    except ValueError:
        return None
    return matrix if matrix.size and matrix.shape[1] == width else None


def _plain_cells(
    text: bytes, offset: int, delimiter: str | None, decimal_mark: str, column: int
) -> np.ndarray:
    cells = _loaded(text[offset:], delimiter, decimal_mark, object, column)[:, 0]
    return np.array([cell.strip() for cell in cells], object)


def _loaded(
    body: bytes, delimiter: str | None, decimal_mark: str, dtype: type, column: int | None = None
) -> np.ndarray:
    if decimal_mark == ",":
        body = body.replace(b",", b".")
    if not body.isascii():
        body = body.replace("\u2212".encode(), b"-")
    if dtype is float and (b"d" in body or b"D" in body):
        body = body.translate(FORTRAN_EXPONENTS)
    if delimiter is not None:
        body = body.replace(f"{delimiter}\n".encode(), b"\n")
    comments = "#" if delimiter is None and not (b"#" in body and re.search(rb"#\w", body)) else None
    with warnings.catch_warnings(action="ignore"):  # of an empty text
        return np.loadtxt(
            io.BytesIO(body), dtype, comments, delimiter, usecols=column, ndmin=2, encoding="latin-1"
        )


def _cells(
    source: Source,
    rows: Iterator[tuple[int, list[str]]],
    width: int,
    labels: list[str] | None,
    delimiter: str | None,
) -> Cells:
    kept, numbers, commented = [], [], []
    for number, row in rows:
        if not (row and row[0][:1].isalnum()) and (is_filler(row) or is_comment(row)):
            # An id such as #12 looks like a row that was commented out.
            if len(row) == width and re.match(r"#\w", row[0]) and numeric_count(row) >= 2:
                commented.append(number)
            continue
        if len(row) != width:
            row = _fitted(source, row, number, width, labels, delimiter)
        # Files that were joined end to end repeat their header.
        if not labels or row[0].strip() != labels[0] or [cell.strip() for cell in row] != labels:
            kept.append(tuple(row))  # which the garbage collector soon stops visiting
            numbers.append(number)
    if commented:
        source.warn(f"passing over {len(commented)} rows that start with #, the first on line {commented[0]}")
    if len(kept) > 2 and is_totals(kept[-1][0]):
        source.warn(f"passing over the totals on line {numbers.pop()}")
        kept.pop()
    if not kept:
        raise InputError("there are no rows of data")
    return list(zip(*kept, strict=True)), numbers


def _fitted(
    source: Source, row: list[str], number: int, width: int, labels: list[str] | None, delimiter: str | None
) -> list[str]:
    """A row of the wrong length, if only empty cells under no label make the difference."""
    is_whole = filled_width(row) <= width and len(row) >= filled_width(labels or ["x"] * width)
    if delimiter is not None and is_whole:
        return (row + [""] * width)[:width]
    if len(row) < width and number == source.last_line:
        raise InputError(f"the file is truncated at line {number}, which has {len(row)} of {width} columns")
    raise InputError(
        f"line {number} has {len(row)} columns, where the table has {width}: {' '.join(row)[:60]!r}"
    )
