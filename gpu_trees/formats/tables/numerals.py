"""Numbers as people write them: with decimal commas, and with marks between the thousands."""

from __future__ import annotations

import contextlib
import math
import re

import numpy as np

from gpu_trees.graphs.distances import Array

NUMBER = re.compile(r"[-+\u2212]?(\d[\d.,'\u2019\s]*|[.,]\d+)([eE][-+]?\d+)?|[-+]?(nan|inf|infinity)", re.IGNORECASE)
SPACED_THOUSANDS = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?") for mark, other in (".,", ",.")}


class AmbiguousNumber(Exception):
    def __init__(self, row: int, doubt: str) -> None:
        super().__init__(doubt)
        self.row = row


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell))


def loose_number(cell: str) -> float:
    """Good enough to tell what a column is like. NaN for a word."""
    try:
        return float(cell.replace(",", "." if cell.count(",") == 1 and "." not in cell else ""))
    except ValueError:
        return math.nan


def plain_numbers(cells: list[str]) -> Array | None:
    """None unless every cell is a number as a program would write it."""
    if "_" in "".join(cells):  # Python would read 1_2 as 12
        return None
    for kind, dtype in ((int, np.int64), (float, np.float64)):
        with contextlib.suppress(ValueError, OverflowError):
            return np.fromiter(map(kind, cells), dtype, len(cells))
    return None


def standardised(cells: list[str], delimiter: str | None, decimal: str | None) -> tuple[list[str], str | None]:
    """The cells with a decimal point and no other marks, and a note if commas had to be interpreted."""
    joined = "\0".join(cells).replace("\u2212", "-")
    cells = SPACED_THOUSANDS.sub("", joined).split("\0")
    mark = decimal or _decimal_mark(cells, delimiter)
    grouping = "." if mark == "," else ","
    for row, cell in enumerate(cells if grouping in joined else ()):
        if grouping in cell and is_number(cell) and not GROUPED[grouping].fullmatch(cell):
            raise AmbiguousNumber(row, f"{cell!r} does not fit a column whose decimal mark is {mark!r}")
    note = "read commas as decimal marks" if mark == "," else "read commas as marks between thousands"
    plain = "\0".join(cells).replace(grouping, "").replace(",", ".").split("\0")
    return plain, note if "," in joined and not decimal else None


def _decimal_mark(cells: list[str], delimiter: str | None) -> str:
    doubtful = None
    for row, cell in enumerate(cells):
        if "," in cell and is_number(cell):
            if not GROUPED[","].fullmatch(cell):
                return ","
            if "." in cell or cell.count(",") > 1:
                return "."
            doubtful = row if doubtful is None else doubtful
    if doubtful is None or delimiter == "," or any("." in cell and not GROUPED["."].fullmatch(cell) for cell in cells):
        return "."
    if delimiter == ";":  # spreadsheets turn to semicolons where the comma is the decimal mark
        return ","
    raise AmbiguousNumber(
        doubtful, f"{cells[doubtful]!r} may be a decimal or thousands; give --decimal , or --decimal ."
    )
