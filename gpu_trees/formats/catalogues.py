"""A table of the kinds of cable or pipe."""

from __future__ import annotations

from typing import Any

from gpu_trees.graphs.names import catalogue_columns

from .tables.delimited import split
from .tables.sheets import find_sheet
from .text import Source, load


def read_catalogue(source: Source) -> list[Any]:
    """Rows of a capacity, a price and perhaps a name. Without a header, the numbers stand in that order."""
    with (text := load(source, None)).naming_errors():
        sheet = find_sheet(split(text))
        sheet.data.require_width(sheet.width)
        unnamed = [str(column.at + 1) if column.is_numeric else "name" for column in sheet.columns]
        capacity, price, *name = catalogue_columns(sheet.header or unnamed)
        name = name or [column.at for column in sheet.columns if not column.is_numeric and column.is_distinct][:1]
        columns = sheet.data.weights(capacity, "capacity").tolist(), sheet.data.weights(price, "price").tolist()
        text.warn()
        return list(zip(*columns, *(sheet.data.cells(at, "name") for at in name), strict=True))
