"""Excel workbooks."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import xarray as xr

from ..._as_typed import cells_of, codes_in
from ..._errors import InputError
from ..._limits import require_memory
from .._choice import chosen_by_user
from .._numbers import decimal_mark_of
from .._source import Source
from ..tables._preamble import take_keys
from ..tables._table import StoredNumber, Table
from ..tables._table_head import SAMPLE, find_head, is_comment, is_filler, is_totals

NAME = "Excel workbook"
_MAX_ROWS = 1_048_575


def recognises(source: Source) -> bool:
    return source.head.startswith(b"PK\x03\x04") and b"application/vnd.oasis" not in source.head[:80]


def read(source: Source) -> Table:
    tables, failures = {}, []
    for title, rows in _sheets(source).items():
        try:
            tables[title] = _table(source, rows)
        except InputError as error:
            failures.append(error)
    if not tables:
        raise failures[0] if failures else InputError("the workbook has no sheet of data")
    titles = list(tables)
    if (asked := source.hints.variable) in titles or (asked or "").isdigit():
        title = chosen_by_user(source, titles) or titles[0]
        source.hints = replace(source.hints, variable=None)  # it is used up, and names no column
        return tables[title]
    named = [title for title in titles if tables[title].labels] or titles
    if len(named) > 1:
        advice = source.option("variable", "NAME")
        raise InputError(f"the sheets {', '.join(named)} all hold tables; pick one with {advice}")
    if len(titles) > 1:
        source.warn(f"taking the sheet {named[0]}")
    return tables[named[0]]


def _sheets(source: Source) -> dict[str, list[list[str]]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(
                    "a zip archive, and not an .xlsx workbook; unpack it, or save it as .xlsx or CSV"
                )
            require_memory(8 * sum(item.file_size for item in archive.infolist()), "reading the workbook")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(source.content), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()
                    sheets[sheet.title] = [[_text(cell) for cell in row] for row in sheet.iter_rows()]
            return sheets
    except (zipfile.BadZipFile, ParseError, KeyError, EOFError, zlib.error) as error:
        raise InputError(
            f"the workbook is damaged, or truncated at offset {source.size} ({error})"
        ) from error


def _text(cell: Any) -> str:
    """What the cell shows, in full precision."""
    if isinstance(cell.value, int) and set(cell.number_format) == {"0"}:
        return f"{cell.value:0{len(cell.number_format)}d}"  # 7 shown as 007
    if isinstance(cell.value, (int, float)) and not isinstance(cell.value, bool):
        places = re.fullmatch(r"0\.(0+)", cell.number_format)
        padded = f"{cell.value:.{len(places[1])}f}" if places else "nan"
        return StoredNumber(padded if float(padded) == cell.value else cell.value)
    return "" if cell.value is None else str(cell.value).removesuffix(" 00:00:00" * cell.is_date)


def _table(source: Source, rows: list[list[str]]) -> Table:
    used = sorted({column for row in rows for column, cell in enumerate(row) if cell.strip()})
    rows = [[row[column] if column < len(row) else "" for column in used] for row in rows]
    labels, first, width = find_head(rows[:SAMPLE])
    kept = [
        index for index in range(first, len(rows)) if not is_filler(rows[index]) and not _is_note(rows[index])
    ]
    if len(kept) > 2 and is_totals(rows[kept[-1]][0]):
        source.warn(f"passing over the totals in row {kept.pop() + 1}")
    cells = list(zip(*(rows[index] for index in kept), strict=True)), [index + 1 for index in kept]
    typed = (cell for index in kept[:SAMPLE] for cell in rows[index] if not isinstance(cell, StoredNumber))
    table = Table(source, labels, width, lambda: cells, decimal_mark=decimal_mark_of(typed), place="row")
    take_keys([" ".join(row) for row in rows[:first]], table)
    return table


def _is_note(row: list[str]) -> bool:
    return is_comment(row) and is_filler(row[1:])


def write(table: xr.Dataset, path: Path) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if table.sizes["point"] > _MAX_ROWS:
        raise InputError(
            f"a sheet holds {_MAX_ROWS:,} rows, and there are {table.sizes['point']:,}; write CSV"
        )
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("points")

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return None if value != value else value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value))
        text.data_type, text.number_format = "s", "@"  # or a leading = would make it a formula
        return text

    def as_typed(value: float, text: str) -> Any:
        """A number that shows as many decimals as it was typed with."""
        number = WriteOnlyCell(sheet, cell(value))
        if places := re.fullmatch(r"[-+]?\d+\.(\d*0)", text):
            number.number_format = "0." + "0" * len(places[1])
        return number

    def cells(column: xr.DataArray) -> Iterator[Any]:
        codes, typed = codes_in(column), cells_of(column) if column.dtype.kind == "f" else None
        if codes is None and typed is not None:
            return map(as_typed, column.values.tolist(), typed)
        return map(cell, (column.values if codes is None else codes).tolist())

    sheet.append([cell(str(name)) for name in table])
    for row in zip(*(cells(table[name]) for name in table), strict=True):
        sheet.append(row)
    book.save(path)
