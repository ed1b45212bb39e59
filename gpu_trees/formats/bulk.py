"""The long, plain remainder of a large edge list, read by NumPy without a Python object for each cell.

The first rows go through the usual reader, which settles what the columns mean. Whatever is not plain in
the remainder sends the whole file that way too, so that errors still name their lines.
"""

from __future__ import annotations

import io
import re
import warnings
from dataclasses import replace

import numpy as np

from gpu_trees.graphs.distances import Array

from .text import Text

HEAD_CHARACTERS = 100_000
PLAIN = b"0123456789. \t\n"
LEADING_ZERO = re.compile(r"0(?<![\d.]0)\d")  # 007 is a name


class NotPlain(Exception):
    """The file has to be read row by row."""


def head_and_remainder(text: Text) -> tuple[Text, str]:
    if (cut := text.content.find("\n", HEAD_CHARACTERS)) < 0:
        raise NotPlain
    return replace(text, content=text.content[:cut], notes=[]), text.content[cut:]


def plain_rows(remainder: str, delimiter: str | None, width: int) -> Array:
    """As integers if no decimal point occurs."""
    if remainder.encode().translate(None, PLAIN + (delimiter or "").encode()) or LEADING_ZERO.search(remainder):
        raise NotPlain
    try:
        with warnings.catch_warnings(action="error"):  # such as for a remainder of blank lines
            rows = np.loadtxt(
                io.StringIO(remainder), float if "." in remainder else np.int64, delimiter=delimiter, ndmin=2
            )
    except (ValueError, Warning):
        raise NotPlain from None
    if rows.shape[1] != width or rows.max() >= 2**53:
        raise NotPlain
    return rows


def with_remainder(labels: Array, weights: Array | None, rows: Array, columns: list[int]) -> tuple[Array, Array | None]:
    """The head's two rows of ends and its weights, continued by the given columns of the remainder."""
    ends = rows[:, columns[:2]].T
    if labels.dtype.kind != "i" or (ends != np.floor(ends)).any():
        raise NotPlain
    if weights is not None and weights.dtype.kind == "i" and rows.dtype.kind == "f":
        raise NotPlain  # the decimal points may be in another column
    return np.hstack([labels, ends.astype(np.int64)]), None if weights is None else np.append(
        weights, rows[:, columns[2]]
    )
