"""Rows of cells that remember their lines, so that every complaint can name one."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.formats.text import Text
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.masks import first_true

from .numerals import AmbiguousNumber, is_number, plain_numbers, standardised
from .plain_rows import PlainRows


@dataclass(frozen=True)
class Table:
    text: Text
    rows: Sequence[list[str]]
    lines: Sequence[int]
    delimiter: str | None = None  # None stands for any white space
    decimal: str | None = None  # the decimal mark, if the user has named it

    @classmethod
    def of_words(cls, text: Text, start: int = 0, stop: int | None = None) -> Table:
        """The lines between two offsets that are not blank, split at white space."""
        rows = list(map(str.split, text.content[start:stop].split("\n")))
        lines = list(itertools.compress(itertools.count(text.line_at(start)), rows))
        return cls(text, list(filter(None, rows)), lines)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, part: slice) -> Table:
        return Table(self.text, self.rows[part], self.lines[part], self.delimiter, self.decimal)

    def starting_with(self, *keys: str) -> Table:
        wanted = {*keys, *map(str.upper, keys), *map(str.title, keys)}
        chosen = list(map(wanted.__contains__, map(operator.itemgetter(0), self.rows)))
        return Table(
            self.text, list(itertools.compress(self.rows, chosen)), list(itertools.compress(self.lines, chosen))
        )

    def flattened(self) -> Table:
        """One cell to a row, for formats in which line breaks mean nothing."""
        lines: Any = np.repeat(self.lines, list(map(len, self.rows))) if self.rows else []
        cells: Any = list(itertools.chain.from_iterable(self.rows))
        return Cells(self.text, cells, lines, self.delimiter, self.decimal)

    def error(self, row: int, cause: str) -> InputError:
        return self.text.error(cause, int(self.lines[row]) if -len(self) <= row < len(self) else self.text.last_line())

    def column(self, column: int) -> list[str]:
        """With a blank where a row is too short."""
        if isinstance(self.rows, PlainRows):
            return self.rows.column(column)
        try:
            return list(map(operator.itemgetter(column), self.rows))
        except IndexError:
            return [row[column] if column < len(row) else "" for row in self.rows]

    def widths(self) -> set[int]:
        return self.rows.widths() if isinstance(self.rows, PlainRows) else set(map(len, self.rows))

    def without(self, rows: Iterable[int]) -> Table:
        kept = np.delete(np.arange(len(self)), list(rows)).tolist()
        return replace(self, rows=[self.rows[i] for i in kept], lines=[self.lines[i] for i in kept])

    def cells(self, column: int, what: str) -> list[str]:
        if not all(cells := self.column(column)):
            raise self.error(cells.index(""), f"the {what} is empty or missing")
        return cells

    def numbers(self, column: int, what: str) -> Array:
        """As int64 if all are written as integers, and otherwise as float64."""
        cells = self.cells(column, what)
        values = plain_numbers(cells) if self.decimal != "," else None
        if values is None:
            try:
                cells, note = standardised(cells, self.delimiter, self.decimal)
            except AmbiguousNumber as doubt:
                raise self.error(doubt.row, f"the {what} {doubt}") from None
            if note:
                self.text.note(note)
            values = plain_numbers(cells)
        if values is None:
            row = next(i for i, cell in enumerate(cells) if plain_numbers([cell]) is None)
            raise self.error(row, f"the {what} {self.cells(column, what)[row][:40]!r} is not a number")
        return values

    def integers(self, column: int, what: str, low: int = 0, high: int = 2**62) -> Array:
        values = self.numbers(column, what)
        if (row := first_true(~((values >= low) & (values <= high) & (values == np.floor(values))))) is not None:
            reach = f"from {low} to {high:,}" if high < 2**62 else f"from {low} up"
            raise self.error(row, f"the {what} is {values[row]}, not a whole number {reach}")
        return values.astype(np.int64)

    def count(self, row: int, column: int, what: str) -> int:
        if row >= len(self):
            raise self.error(row, f"the file ends before the {what}")
        return int(self[row : row + 1].integers(column, what)[0])

    def weights(self, column: int, what: str = "weight") -> Array:
        values = self.numbers(column, what)
        if (row := first_true(~((values >= 0) & np.isfinite(values)))) is not None:
            value = values[row]
            raise self.error(
                row, f"the {what} is {'NaN' if value != value else 'negative' if value < 0 else 'infinite'} ({value})"
            )
        return values

    def require_count(self, promised: int, what: str) -> None:
        if len(self) != promised:
            cause = f"the header promises {promised:,} {what}, but there are {len(self):,}"
            raise self.error(
                min(promised, len(self) - 1), cause + ("; is the file truncated?" if len(self) < promised else "")
            )

    def require_width(self, most: int) -> None:
        if max(self.widths(), default=0) > most:
            row = next(i for i, row in enumerate(self.rows) if len(row) > most)
            raise self.error(row, f"there are {len(self.rows[row])} fields where {most} are expected")

    def is_numeric(self, column: int) -> bool:
        """Whether most of a sample is, so that a few bad cells are reported and not worked round."""
        sample = [row[column] for row in self.rows[:: len(self) // 200 + 1] if any(row[column : column + 1])]
        return sum(map(is_number, sample)) > len(sample) / 2


class Cells(Table):
    """A table of one column, which does without a list for each row."""

    def __getitem__(self, part: slice) -> Table:
        return Cells(self.text, self.rows[part], self.lines[part], self.delimiter, self.decimal)

    def column(self, column: int) -> list[str]:
        return self.rows  # type: ignore[return-value]
