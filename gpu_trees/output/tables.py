"""Rows of cells as a table's file. The first row is the header, and users' text stays text."""

from __future__ import annotations

import csv
import functools
import io
from collections.abc import Callable, Sequence
from typing import Any

from gpu_trees.errors import InputError
from gpu_trees.graphs.names import without_controls

from .text import as_text, marked_as_utf8

Rows = Sequence[Sequence[Any]]
MOST_IN_A_SHEET = 1 << 20  # rows


def as_csv(table: Rows, delimiter: str = ",") -> str:
    (header, *rows), cells = table, io.StringIO()
    csv.writer(cells, delimiter=delimiter).writerow(map(as_text, header))
    csv.writer(cells, delimiter=delimiter, quoting=csv.QUOTE_NONNUMERIC).writerows(map(as_text, row) for row in rows)
    return marked_as_utf8(cells.getvalue())


def as_workbook(table: Rows, **further_sheets: Rows) -> bytes:
    import openpyxl

    if len(table) > MOST_IN_A_SHEET:
        raise InputError(f"A sheet holds {MOST_IN_A_SHEET:,} rows, and not {len(table):,}; write .csv or .parquet.")
    book, written = openpyxl.Workbook(), io.BytesIO()
    for sheet, rows in [
        (book.active, table),
        *((book.create_sheet(name), rows) for name, rows in further_sheets.items()),
    ]:
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if value is not None:
                    is_number = isinstance(value, float) or (isinstance(value, int) and abs(value) < 2**53)
                    cell = sheet.cell(line, column, value if is_number else without_controls(str(value)))
                    cell.data_type = "n" if is_number else "s"  # and never a formula
    try:
        book.save(written)
    except OSError as error:  # in its temporary files
        raise InputError(f"Cannot write a workbook: {error.strerror}.") from None
    return written.getvalue()


def as_parquet(table: Rows) -> bytes:
    import pyarrow.parquet

    (header, *rows), written = table, io.BytesIO()
    columns = {name: of_one_type([row[at] for row in rows]) for at, name in enumerate(header)}
    pyarrow.parquet.write_table(pyarrow.table(columns), written)
    return written.getvalue()


def of_one_type(cells: list[Any]) -> list[Any]:
    """Numbers if they all are, and otherwise text."""
    if all(cell is None or type(cell) is float or (type(cell) is int and abs(cell) < 2**63) for cell in cells):
        return cells
    return [None if cell is None else str(cell) for cell in cells]


TABLES: dict[str, Callable[[Rows], str | bytes]] = {
    ".csv": as_csv,
    ".tsv": functools.partial(as_csv, delimiter="\t"),
    ".xlsx": as_workbook,
    ".parquet": as_parquet,
}
