"""Accounts for every row of a table: it is data, the one header, its units, a title or a total."""

from __future__ import annotations

import contextlib
import itertools
import math
import re
from collections.abc import Container
from dataclasses import dataclass, replace
from typing import Any

from gpu_trees.common.caching import cached
from gpu_trees.common.parameters import number_in
from gpu_trees.errors import Caution, InputError, unknown
from gpu_trees.formats.cells.columns import Columns
from gpu_trees.graphs.edges import counted
from gpu_trees.graphs.names import meaning_of, simplified

from .numerals import is_number, loose_number
from .table import Cells, Table

MOST_ABOVE = 30  # rows above the data
SAMPLED = 200
GEOMETRY = re.compile(
    r"(?:SRID=(\d+);)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON)\s*Z?M?\s*\([-+.\deE\s,()]*\))", re.IGNORECASE
)
SUMMARY = re.compile(r"(grand|sub)?totals?|sums?|summe|gesamt|mean|average|avg|count|total(cost|length|km|weight)")


@dataclass(frozen=True, eq=False)
class Column:
    data: Table
    at: int
    name: str | None

    def __str__(self) -> str:
        return repr(self.name) if self.name else str(self.at + 1)

    @cached
    def meaning(self) -> str | None:
        return None if self.name is None else meaning_of(self.name)

    @cached
    def cells(self) -> list[str]:
        return self.data.column(self.at)

    @cached
    def sample(self) -> list[str]:
        rows = self.data.rows[:: len(self.data) // SAMPLED + 1]
        return [row[self.at] for row in rows if self.at < len(row) and row[self.at]]

    @cached
    def is_numeric(self) -> bool:
        return self.data.is_numeric(self.at)

    @cached
    def has_fractions(self) -> bool:
        return self.is_numeric and any(loose_number(cell) % 1 > 0 for cell in self.sample)

    @cached
    def is_distinct(self) -> bool:
        return len(set(self.sample)) == len(self.sample) and len(set(self.cells) - {""}) == len(self.cells)

    def values(self) -> Any:
        """An array of its numbers; or a list of its cells, with None for the empty ones. It notes nothing."""
        if isinstance(rows := self.data.rows, Columns) and (plain := rows.numbers(self.at, False)) is not None:
            return plain
        filled = [at for at, cell in enumerate(self.cells) if cell]
        if self.is_numeric:
            cells: Any = [self.cells[at] for at in filled]
            quiet = Cells(replace(self.data.text, notes=[]), cells, filled, self.data.delimiter, self.data.decimal)
            with contextlib.suppress(InputError):
                numbers = quiet.numbers(0, "value")
                known = {} if len(filled) == len(self.cells) else dict(zip(filled, numbers.tolist(), strict=True))
                return [known.get(at) for at in range(len(self.cells))] if known else numbers
        return [number_in(cell) if self.is_numeric and cell else str(cell) or None for cell in self.cells]

    @cached
    def counts_up(self) -> bool:
        numbers = [*map(loose_number, self.data[:SAMPLED].column(self.at))]
        return numbers[0] in (0, 1) and numbers == [numbers[0] + step for step in range(len(numbers))]


@dataclass(frozen=True)
class Sheet:
    header: list[str] | None
    data: Table
    width: int

    @cached
    def columns(self) -> list[Column]:
        names = [*(self.header or ()), *[None] * self.width]
        return [Column(self.data, at, names[at]) for at in range(self.width)]

    def meaning(self, *wanted: str) -> list[Column]:
        return [column for column in self.columns if column.meaning in wanted]

    def column(self, name: str | int) -> Column:
        """By name, or by number from 1."""
        for spelling in (str, str.casefold, simplified):
            names = [spelling(cell) for cell in self.header or ()]
            if spelling(str(name)) in names and not (isinstance(name, int) and 1 <= name <= self.width):
                return self.columns[names.index(spelling(str(name)))]
        if str(name).isdecimal() and 1 <= int(name) <= self.width:
            return self.columns[int(name) - 1]
        choices = self.header or [str(number + 1) for number in range(self.width)]
        raise self.data.text.error(str(unknown("column", name, choices)))


def find_sheet(table: Table, nodes: Container[str] = ()) -> Sheet:
    """A row under the first that begins with one of the `nodes` is data, however faulty, and no row of units."""
    lower = table[min(len(table) // 2, MOST_ABOVE) :]  # which shows what data looks like
    widths = sorted(map(len, lower.rows[:: len(lower) // SAMPLED + 1]))
    width, said = widths[len(widths) // 2], table.text.options.header
    numeric = [at for at in range(width) if lower.is_numeric(at)]
    start = 0
    if said and table.text.cells is not None and table.text.options.sheet is None and len(table.rows[0]) >= width:
        return _headed(table, 0, 1, width)
    while start < min(MOST_ABOVE, len(table) - 1) and not _is_data(table, start, numeric, width):
        if start and table.rows[start][0] in nodes:
            break
        start += 1
    if start and not numeric and width > 1 and not _is_data(table, start, numeric, width):  # nothing marks a title
        start = int(_names_columns(table.rows[0]))
    at = None if said is False else _header_row(table, start, width)
    if at is None:
        start = 0 if said is False and len(table.rows[0]) >= width else start
        note_titles(table, start)
        header = _commented_header(table, start, width)
        sheet = Sheet(header, table[start:], width)
    else:
        note_titles(table, at)
        sheet = _headed(table, at, start, width)
    return replace(sheet, data=_without_totals(sheet.data))


def note_titles(table: Table, count: int) -> None:
    """One that holds a number may have been data."""
    if count:
        doubtful = any(len(row) > 1 and any(map(is_number, row)) for row in table.rows[:count])
        table.text.note((Caution if doubtful else str)(f"skipped {counted(count, 'title row')}"))


def _is_data(table: Table, at: int, numeric: list[int], width: int) -> bool:
    """It has a geometry, numbers where the data has them, or names that come again. A faulty row is data too."""
    row = table.rows[at]
    if width > 1 and sum(map(bool, row)) == 1:
        return is_number(row[-1])
    if any(map(GEOMETRY.fullmatch, row)):
        return True
    own = [row[column] for column in numeric if column < len(row) and row[column]]
    if own and 2 * sum(map(is_number, own)) > len(own):
        return True
    if sum(not is_number(cell) for cell in own) > 1:
        return False
    names = {cell for cell in row if cell and not is_number(cell)}
    below = table[at + 1 :]
    return any(
        not names.isdisjoint(rows.column(column)) for rows in (below[:SAMPLED], below) for column in range(width)
    )


def _header_row(table: Table, start: int, width: int) -> int | None:
    """Of the rows above the data, the one that names the most columns."""
    options, first = table.text.options, table.rows[start]
    wanted = {simplified(name) for name in map(str, options.columns) if not name.isdecimal()}

    def merit(at: int) -> tuple[int, ...]:
        row = table.rows[at]
        known = sum(bool(cell) and meaning_of(cell) is not None for cell in row)
        names = {cell for cell in row if any(map(str.isalnum, cell))}  # a row of units repeats itself
        return len(wanted & set(map(simplified, row))), min(len(names), width), known, at

    if wanted and wanted <= set(map(simplified, first)):
        return start
    wide = [at for at in range(start) if len(table.rows[at]) >= width - 1 and merit(at)[1] >= min(width, 2)]
    if table.delimiter is None:  # words of a title may be any number
        wide = [at for at in wide if at >= start - 2 and (len(table.rows[at]) <= width or merit(at)[2] > 1)]
    if wide:
        return max(wide, key=merit)
    if options.header or (len(table) == 1 and _names_columns(first) and max(map(len, first)) > 1):
        return start
    filled = [cell for cell in first if cell]
    counting = table.delimiter and len(table) > 1 and filled[1:] and filled == [*map(str, range(len(filled)))]
    return start if counting and _is_pandas_header(table[start:]) else None


def _is_pandas_header(table: Table) -> bool:
    """pandas calls columns 0, 1, 2 if they have no names. As an edge, 0-1 would meet others."""
    first, ends = table.rows[0], {*table[1:].column(0), *table[1:].column(1)}
    is_header = not first[0] or ends.isdisjoint(["0", "1"] if len(first) < 3 else ["0"])
    taken, other = ("a header", "--no-header") if is_header else ("data, and not a header", "--header")
    table.text.note(Caution(f"took the first row, {', '.join(first)}, as {taken} ({other})"))
    return is_header


def _headed(table: Table, at: int, start: int, width: int) -> Sheet:
    header, data = table.rows[at], table[at + 1 :]
    if not len(data):
        raise table.error(at, "there is a header, but no row under it")
    if start == at + 2 and not any(map(is_number, data.rows[0])):
        table.text.note(f"skipped a row of units, in line {data.lines[0]}")
        data = data[1:]
    if table.delimiter is None:  # "weight (km)" is one name
        header = [name for name in header if not re.fullmatch(r"[(\[].*[)\]]", name)]
    header = header + [""] * (min(_cells_in_row(table, at), max(data.widths())) - len(header))
    if len(header) == width - 1 and data.widths() == {width} and Column(data, 0, None).is_distinct:
        last = Column(data, width - 1, None)
        if table.delimiter != "," or '"' in table.text.content[:2000] or not last.is_numeric:  # or a decimal comma
            header = ["", *header]  # R gives its row names no name
    return Sheet(header, data, len(header) if table.delimiter else max(width, len(header)))


def _cells_in_row(table: Table, at: int) -> int:
    """With the blank ones at its end, under which a column without a name may stand."""
    if table.text.cells is not None:
        return max(table.widths())
    line = "".join(table.text.lines_above(table.lines[at] + 1)[table.lines[at] - 1 :]).rstrip(" ")
    return len(table.rows[at]) + len(line) - len(line.rstrip(table.delimiter or ""))


def _without_totals(data: Table) -> Table:
    """A last row whose one word is new, and says so or stands beside the sums of the columns."""
    for _ in range(3):
        row, above = data.rows[-1], data[:-1]
        words = [cell for cell in row if cell and not is_number(cell)]
        if len(data) < 3 or len(words) > 1 or not (words or "" in row[:2]):
            break
        numbers = {at: loose_number(cell) for at, cell in enumerate(row) if is_number(cell)}
        said = words and SUMMARY.fullmatch(simplified(words[0]))
        if not said and not (("" in row or len(numbers) > 1) and numbers and _are_sums(above, numbers)):
            break
        if words and any(words[0] in above.column(at) for at in range(len(row))):
            break
        data.text.note(Caution(f"skipped the row {' '.join(filter(None, row))!r} as a total, in line {data.lines[-1]}"))
        data = above
    return data


def _are_sums(above: Table, numbers: dict[int, float]) -> bool:
    if any(not number > loose_number(above[:1].column(at)[0]) for at, number in numbers.items()):
        return False
    return all(math.isclose(sum(map(loose_number, above.column(at))), n, rel_tol=1e-4) for at, n in numbers.items())


def _names_columns(row: list[str]) -> bool:
    meanings = set(map(meaning_of, row))
    return any({*pair} <= meanings for pair in (("source", "target"), ("x", "y"), ("latitude", "longitude")))


def _commented_header(table: Table, start: int, width: int) -> list[str] | None:
    above = [line.lstrip("#%/ ") for line in reversed(table.text.lines_above(table.lines[start])[-3:])]
    for line, delimiter in itertools.product(above, (table.delimiter, None)):
        names = [name.strip() for name in line.split(delimiter)]
        if len(names) == width and _names_columns(names):
            return names
    return None
