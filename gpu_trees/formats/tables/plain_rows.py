"""The long, regular remainder of a large table, kept as one list of cells and not as a list for each row."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

HEAD_CHARACTERS = 100_000  # of a file, which go through the careful reader and settle its delimiter
NEEDS_CARE = ("#", "%", "//", "{", "(")


class PlainRows(Sequence[list[str]]):
    """Some rows of any length, and then the cells of rows of one width."""

    def __init__(self, head: list[list[str]], cells: list[str], width: int, span: range | None = None) -> None:
        self._head, self._cells, self._width = head, cells, width
        self._span = range(len(head) + len(cells) // width) if span is None else span

    def __len__(self) -> int:
        return len(self._span)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            if at.step is None and len(self._span[at]) > 1000:
                return PlainRows(self._head, self._cells, self._width, self._span[at])
            return [self[i] for i in range(len(self))[at]]
        row = self._span[at] - len(self._head)
        return self._head[row] if row < 0 else self._cells[row * self._width : (row + 1) * self._width]

    def column(self, column: int) -> list[str]:
        """With a blank where a row is too short."""
        start, stop = (max(end - len(self._head), 0) for end in (self._span.start, self._span.stop))
        head = [row[column] if column < len(row) else "" for row in self._head[self._span.start : self._span.stop]]
        if column >= self._width:
            return head + [""] * (stop - start)
        return head + self._cells[start * self._width + column : stop * self._width : self._width]

    def widths(self) -> set[int]:
        return {*map(len, self._head[self._span.start : self._span.stop]), len(self[-1])}


def plain_cells(remainder: str, delimiter: str | None, width: int) -> list[str] | None:
    """None unless every line has that many cells, none of them empty, padded, or quoted around a delimiter."""
    mark = delimiter or " "
    if not mark.isascii() or any(sign in remainder for sign in NEEDS_CARE):
        return None
    remainder = remainder if delimiter else remainder.replace("\t", " ")
    data = np.frombuffer(f"\n{remainder}\n".encode(errors="replace"), np.uint8)
    breaks = np.flatnonzero((data == ord(mark)) | (data == ord("\n")))
    if (len(breaks) - 1) % width or not np.array_equal(
        np.flatnonzero(data[breaks] == ord("\n")), np.arange(0, len(breaks), width)
    ):
        return None
    first, last = breaks[:-1] + 1, breaks[1:] - 1
    quoted = (data[first] == ord('"')) & (data[last] == ord('"')) & (first < last)
    first, last = first + quoted, last - quoted
    if (
        2 * quoted.sum() != remainder.count('"')
        or (first > last).any()
        or (np.minimum(data[first], data[last]) <= ord(" ")).any()
    ):
        return None
    if not remainder.isascii() and re.search(r"[^\S\n\t ]", remainder):
        return None
    return remainder.replace('"', "").replace("\n", mark).split(mark)
