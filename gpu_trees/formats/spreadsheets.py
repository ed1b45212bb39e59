"""The cells of workbooks, Parquet files and data frames, as text. Their libraries load only here."""

from __future__ import annotations

import contextlib
import io
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from gpu_trees.errors import Caution, InputError, unknown
from gpu_trees.graphs.conversion import frame_columns
from gpu_trees.graphs.limits import MAX_FILE_BYTES

WORKBOOK, PARQUET = b"PK\x03\x04", b"PAR1"
MOST_CELLS = 50_000_000


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip() if value.isascii() else unicodedata.normalize("NFC", value).strip()
    if value is None or str(value) in ("nan", "<NA>", "NaT"):
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else str(value)


def cells_of(columns: dict[Any, list[Any]]) -> list[list[str]]:
    """With their names as the first row."""
    texts = ([*map(cell_text, column)] for column in columns.values())
    return [[*map(cell_text, columns)], *map(list, zip(*texts, strict=True))]


def workbook_cells(data: bytes, wanted: str | int | None, notes: list[str]) -> list[list[str]]:
    """Of the sheet with this name or number; by default the first that is not empty. A formula gives its value."""
    import openpyxl

    with _opening("an .xlsx workbook; unpack a ZIP archive"):
        _require_room(0, sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()))
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        for sheet in sheets.values():
            sheet.reset_dimensions()  # some programs state them wrongly
        if wanted is None:
            filled = [name for name, sheet in sheets.items() if any(map(any, sheet.iter_rows(values_only=True)))]
            if filled[1:]:
                notes.append(Caution(f"took the sheet {filled[0]!r}, and not {', '.join(filled[1:])} (--sheet)"))
            wanted = (filled or list(sheets))[0]
        numbered = {str(number): sheet for number, sheet in enumerate(sheets.values(), 1)}
        if (sheet := (numbered | sheets).get(str(wanted))) is None:
            raise unknown("sheet", wanted, sheets)
        rows, count = [], 0
        for row in sheet.iter_rows(values_only=True):
            _require_room(count := count + len(row) + 1, 0)
            rows.append([*map(cell_text, row)])
        return rows


def parquet_cells(data: bytes) -> list[list[str]]:
    import pyarrow.parquet

    with _opening("a whole Parquet file"):
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        _require_room(file.metadata.num_rows * file.metadata.num_columns, sum(each.total_byte_size for each in groups))
        columns: dict[str, list[Any]] = {name: [] for name in file.schema_arrow.names}
        size = 0
        for batch in file.iter_batches(1024):  # a dictionary may make little of much
            _require_room(0, size := size + batch.nbytes)
            for name, values in frame_columns(batch).items():
                columns[name] += values
        return cells_of({"" if name == "__index_level_0__" else name: values for name, values in columns.items()})


def _require_room(cells: int, size: int) -> None:
    if cells > MOST_CELLS or size > MAX_FILE_BYTES:
        raise InputError(f"unpacked, it passes the limit of {MOST_CELLS:,} cells or {MAX_FILE_BYTES >> 30} GB.")


@contextlib.contextmanager
def _opening(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # each library has failures of its own
        raise InputError(f"this is not {kind} ({' '.join(str(error).split())[:200]}).") from None
