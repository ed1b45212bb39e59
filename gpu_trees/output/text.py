"""Users' text in JSON and in spreadsheets."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def as_text(cell: Any) -> Any:
    """With an apostrophe in front, if a spreadsheet would take the cell for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_MARKS) else cell


def marked_as_utf8(text: str) -> str:
    """Without a byte-order mark, Excel garbles a CSV file that is not ASCII."""
    return text if text.isascii() else f"\ufeff{text}"


def to_json(value: Any) -> str:
    try:
        return json.dumps(value, allow_nan=False)
    except TypeError:
        return json.dumps(_plain(value), allow_nan=False)


def _plain(value: Any) -> Any:
    """Labels may be any hashable thing. Those that JSON has no form for become their text."""
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or isinstance(value, str | int | float):
        return value
    return getattr(value, "__qualname__", None) or str(value)
