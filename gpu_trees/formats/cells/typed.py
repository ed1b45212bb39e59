"""Cells that remember their type. They are text too, so that a table's layout is found in one way for every source."""

from __future__ import annotations

import contextlib
import datetime
import numbers
import unicodedata
import warnings
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.graphs.limits import MAX_FILE_BYTES

MOST_CELLS = 50_000_000
OF_DURATIONS = "took times and durations in seconds"


class Number(str):
    """It is written as Python writes it, and no rule on decimal marks applies to it."""


class Duration(Number):
    """In seconds."""


class Fault(str):
    """A cell without a value that can be used. It passes for a number, and is refused wherever it is taken."""

    cause: str

    @classmethod
    def of(cls, cause: str) -> Fault:
        (fault := cls("nan")).cause = cause
        return fault


def as_cell(value: Any) -> str:
    if isinstance(value, str):
        return value.strip() if value.isascii() else unicodedata.normalize("NFC", value).strip()
    if value is None or str(value) in ("nan", "<NA>", "NaT"):
        return ""
    if isinstance(value, np.timedelta64):
        return Duration(as_cell(value / np.timedelta64(1, "s")))
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value, None) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return Duration(as_cell(value.total_seconds()))
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        return str(value)
    return Number(int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value)


def cells_of(columns: dict[Any, list[Any]]) -> list[list[str]]:
    """With their names as the first row."""
    cells = ([*map(as_cell, column)] for column in columns.values())
    return [[*map(as_cell, columns)], *map(list, zip(*cells, strict=True))]


def trimmed(row: list[str]) -> list[str]:
    while row and not row[-1]:
        row.pop()
    return row


def require_room(cells: int, size: int) -> None:
    if cells > MOST_CELLS or size > MAX_FILE_BYTES:
        raise InputError(f"unpacked, it passes the limit of {MOST_CELLS:,} cells or {MAX_FILE_BYTES >> 30} GB.")


@contextlib.contextmanager
def opening(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # each library has failures of its own
        raise InputError(f"this is not {kind} ({' '.join(str(error).split())[:200]}).") from None
