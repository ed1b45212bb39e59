"""Rows of cells that remember their lines, so that every complaint can name one."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from gpu_trees.errors import InputError
from gpu_trees.formats.cells.columns import Columns
from gpu_trees.formats.cells.typed import OF_DURATIONS, Duration, Fault, Number
from gpu_trees.formats.text import Text
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.masks import first_true

from .numerals import AmbiguousNumber, is_number, plain_numbers, standardised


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
        if isinstance(self.rows, Columns):
            return self.rows.column(column)
        try:
            return list(map(operator.itemgetter(column), self.rows))
        except IndexError:
            return [row[column] if column < len(row) else "" for row in self.rows]

    def widths(self) -> set[int]:
        return self.rows.widths() if isinstance(self.rows, Columns) else set(map(len, self.rows))

    def without(self, rows: Iterable[int]) -> Table:
        kept = np.delete(np.arange(len(self)), list(rows)).tolist()
        return replace(self, rows=[self.rows[i] for i in kept], lines=[self.lines[i] for i in kept])

    def cells(self, column: int, what: str) -> list[str]:
        if not all(cells := self.column(column)):
            raise self.error(cells.index(""), f"the {what} is empty or missing")
        if self.text.cells is not None and (row := next(_of_type(Fault, cells), None)) is not None:
            raise self.text.error(cast(Fault, cells[row]).cause)
        return cells

    def coded(self, columns: list[tuple[int, str]]) -> tuple[list[str], Array | slice]:
        """Some cells, and places among them that spell these columns, one below the other."""
        if isinstance(self.rows, Columns) and (coded := self.rows.coded([column for column, _ in columns])):
            return coded
        return [cell for column, what in columns for cell in self.cells(column, what)], slice(None)

    def numbers(self, column: int, what: str) -> Array:
        """As int64 if all are written as integers, and otherwise as float64."""
        if isinstance(self.rows, Columns) and (values := self.rows.numbers(column, self.decimal != ",")) is not None:
            return values
        cells = self.cells(column, what)
        if self.text.cells is not None and any(True for _ in _of_type(Duration, cells)):
            if (
                row := next((at for at, cell in enumerate(cells) if type(cell) is not Duration and cell != "0"), None)
            ) is not None:
                raise self.error(row, f"the {what} {cells[row][:40]!r} stands among times, and its unit is not known")
            self.text.note(OF_DURATIONS)
        values = plain_numbers(cells) if self.decimal != "," else None
        if values is None:
            written = [at for at, cell in enumerate(cells) if not isinstance(cell, Number)]
            try:
                plain, note = standardised([cells[at] for at in written], self.delimiter, self.decimal)
            except AmbiguousNumber as doubt:
                raise self.error(written[doubt.row], f"the {what} {doubt}") from None
            cells = list(cells)
            for at, cell in zip(written, plain, strict=False):
                cells[at] = cell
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
        if (row := first_true(~(((values >= 0) | (what == "prize")) & np.isfinite(values)))) is not None:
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


def _of_type(kind: type, cells: list[str]) -> Iterator[int]:
    return (at for at, cell in enumerate(cells) if type(cell) is kind)


class Cells(Table):
    """A table of one column, which does without a list for each row."""

    def __getitem__(self, part: slice) -> Table:
        return Cells(self.text, self.rows[part], self.lines[part], self.delimiter, self.decimal)

    def column(self, column: int) -> list[str]:
        return self.rows  # type: ignore[return-value]
