"""Excel's workbooks, as their makers see them."""

from __future__ import annotations

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from gpu_trees.errors import Caution, InputError, unknown

from .typed import Fault, Number, as_cell, opening, require_room

WORKBOOK = b"PK\x03\x04"
MOST_ROWS = 1 << 20
ERROR = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!|FIELD!|GETTING_DATA)|Err:\d{3}")
FORMULA, MERGED = re.compile(rb"<(\w+:)?f[ >/]"), re.compile(rb"<(?:\w+:)?mergeCell ref=.([A-Z]+\d+:[A-Z]+\d+)")
ASKS_FOR_A_RECALCULATION = re.compile(rb"fullCalcOnLoad=.(1|true)")
DAY_ZERO = datetime.datetime(1899, 12, 31)  # a duration of days that is shown as a time is stored as a date after this


def workbook_cells(data: bytes, wanted: str | int | None, notes: list[str]) -> list[list[str]]:
    """Of the sheet with this name or number; by default the first that is shown and not empty."""
    import openpyxl

    with opening("an .xlsx workbook; unpack a ZIP archive"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        require_room(0, sum(member.file_size for member in archive.infolist()))
        sheet = _chosen(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True), wanted, notes)
        rows, source = [[*map(_cell, row)] for row in _rows(sheet)], archive.read(sheet._worksheet_path)  # noqa: SLF001
        faults = {(line, at): f"holds the error {cell}" for line, at, cell in _cells(rows) if ERROR.fullmatch(cell)}
        if FORMULA.search(source):
            written = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[sheet.title]
            doubted = any(ASKS_FOR_A_RECALCULATION.search(archive.read(name)) for name in _books_in(archive))
            faults |= _without_results(sheet, written, doubted, notes)
        _mark(rows, faults, notes)
        _fill_merged(rows, MERGED.findall(source))
        return rows


def _books_in(archive: zipfile.ZipFile) -> list[str]:
    return [name for name in archive.namelist() if name.endswith("workbook.xml")]


def _chosen(book: Any, wanted: str | int | None, notes: list[str]) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is None:
        filled = [name for name, sheet in sheets.items() if any(map(any, _rows(sheet)))]
        shown = [name for name in filled if sheets[name].sheet_state == "visible"] or filled
        if shown[1:]:
            notes.append(Caution(f"took the sheet {shown[0]!r}, and not {', '.join(shown[1:])} (--sheet)"))
        wanted = (shown or list(sheets))[0]
    numbered = {str(number): sheet for number, sheet in enumerate(sheets.values(), 1)}
    if (sheet := (numbered | sheets).get(str(wanted))) is None:
        raise unknown("sheet", wanted, sheets)
    return sheet


def _rows(sheet: Any, values_only: bool = True) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state them wrongly
    count = 0
    for line, row in enumerate(sheet.iter_rows(values_only=values_only)):
        if line >= MOST_ROWS:
            raise InputError(f"the sheet {sheet.title!r} has a cell below row {MOST_ROWS:,}, where a workbook ends.")
        require_room(count := count + len(row) + 1, 0)
        yield row


def _cell(value: Any) -> str:
    if value is None:
        return ""
    return as_cell(value - DAY_ZERO if isinstance(value, datetime.datetime) and value.year <= 1900 else value)


def _cells(rows: list[list[str]]) -> Iterator[tuple[int, int, str]]:
    """Those with text."""
    return (
        (line, at, cell) for line, row in enumerate(rows) for at, cell in enumerate(row) if cell and type(cell) is str
    )


def _without_results(sheet: Any, written: Any, doubted: bool, notes: list[str]) -> dict[tuple[int, int], str]:
    """Programs that cannot calculate store no result, or a zero and the request to calculate."""
    results = {
        (line, at): result
        for line, rows in enumerate(zip(_rows(sheet, False), _rows(written, False), strict=True))
        for at, (result, cell) in enumerate(zip(*rows, strict=True))
        if cell.data_type == "f"
    }
    dummies = doubted and not any(result.value for result in results.values())
    if results and not doubted and all(result.value == 0 for result in results.values()):  # a converter kept the zeros
        notes.append(Caution("every formula has the stored result zero; if that is wrong, recalculate the workbook"))
    cause = "is a formula without a stored result; open the workbook in a spreadsheet, recalculate it, and save it"
    lacking = (place for place, cell in results.items() if cell.data_type != "str" and (dummies or cell.value is None))
    return dict.fromkeys(lacking, cause)


def _mark(rows: list[list[str]], faults: dict[tuple[int, int], str], notes: list[str]) -> None:
    from openpyxl.utils import get_column_letter

    for number, ((line, at), cause) in enumerate(sorted(faults.items())):
        rows[line][at] = fault = Fault.of(f"cell {get_column_letter(at + 1)}{line + 1} {cause}")
        if not number:
            notes.append(Caution(fault.cause + (f" ({len(faults):,} such cells)" if len(faults) > 1 else "")))


def _fill_merged(rows: list[list[str]], ranges: list[bytes]) -> None:
    """A merged cell holds for each of its rows, and a number for each of its columns too. Headings stay as they are."""
    from openpyxl.utils import range_boundaries

    numbered = (line for line, row in enumerate(rows) if any(isinstance(cell, Number) for cell in row))
    first_of_data, count = next(numbered, next((line for line, row in enumerate(rows) if any(row)), 0) + 2), 0
    for name in ranges:
        left, top, right, bottom = (bound - 1 for bound in range_boundaries(name.decode()))
        if bottom < first_of_data or top >= len(rows) or left >= len(rows[top]) or not (cell := rows[top][left]):
            continue
        right = right if isinstance(cell, Number) else left
        for row in filter(any, rows[top : bottom + 1]):
            require_room(count := count + right + 1, 0)
            row += [""] * (right + 1 - len(row))
            row[left : right + 1] = [cell] * (right + 1 - left)
