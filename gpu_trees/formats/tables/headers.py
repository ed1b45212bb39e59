"""Finding where a table's data begins, and what its columns are called."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from gpu_trees.errors import Caution, unknown
from gpu_trees.graphs.names import meaning_of, simplified

from .numerals import is_number
from .table import Table

MOST_TITLE_ROWS = 30
SUMMARY = re.compile(r"(grand|sub)?totals?|sums?|summe|gesamt|mean|average|avg|count|total(cost|length|km|weight)")


@dataclass(frozen=True)
class Sheet:
    """A table's data, under its header if it has one."""

    header: list[str] | None
    data: Table
    width: int

    def meaning(self, *wanted: str) -> list[int]:
        return [column for column, name in enumerate(self.header or ()) if meaning_of(name) in wanted]

    def column(self, name: str | int) -> int:
        """By name, or by number from 1."""
        for spelling in (str, str.casefold, simplified):
            names = [spelling(cell) for cell in self.header or ()]
            if spelling(str(name)) in names:
                return names.index(spelling(str(name)))
        if str(name).isdecimal() and 1 <= int(name) <= self.width:
            return int(name) - 1
        choices = self.header or [str(number + 1) for number in range(self.width)]
        raise self.data.text.error(str(unknown("column", name, choices)))

    def title(self, column: int) -> str:
        return repr(self.header[column]) if self.header and column < len(self.header) else str(column + 1)


def find_sheet(table: Table) -> Sheet:
    """Without the titles above it, a row of units under its header, or rows of totals."""
    width = Counter(map(len, table.rows[:: len(table) // 500 + 1][::-1])).most_common(1)[0][0]
    sheet = _headed(table, width)
    data = sheet.data
    numeric = [column for column in range(sheet.width) if data[1:].is_numeric(column)]
    if sheet.header and len(data) > 1 and numeric and _holds_units(data.rows[0], data[1:], numeric):
        table.text.note(f"skipped a row of units, in line {data.lines[0]}")
        data = data[1:]
    for _ in range(3):
        words = [cell for cell in data.rows[-1] if cell and not is_number(cell)]
        if (
            len(data) < 2
            or len(words) != 1
            or not SUMMARY.fullmatch(simplified(words[0]))
            or _mentions(data[:-1], words)
        ):
            break
        table.text.note(Caution(f"skipped the row {words[0]!r} as a summary, in line {data.lines[-1]}"))
        data = data[:-1]
    return replace(sheet, data=data)


def _holds_units(row: list[str], below: Table, numeric: list[int]) -> bool:
    return not any(map(is_number, row)) and not _mentions(below, row[:2]) and any(row[c : c + 1] for c in numeric)


def _headed(table: Table, width: int) -> Sheet:
    named, said, first = table.text.options.columns, table.text.options.header, table.rows[0]
    if said is False:
        return Sheet(None, table, width)
    if len(table) == 1 and (said or (_names_columns(first, named) and set(first[:2]) not in ({"a", "b"}, {"A", "B"}))):
        raise table.error(0, "there is a header, but no row under it")
    for at, row in enumerate(table.rows[: min(MOST_TITLE_ROWS, len(table) - 1)]):
        if _names_columns(row, named) and (said or not _recurs(row, table[at + 1 :])):
            return _sheet(table, at, row, width)
    start = 0
    while start < min(MOST_TITLE_ROWS, len(table) - 1) and _is_no_data(table.rows[start], table[start + 1 :], width):
        start += 1
    above = table.rows[start - 1]
    if start and (len(above) == width or (len(above) == width - 1 > 1 and _counts_rows(table[start:]))):
        return _sheet(table, start - 1, above, width)
    if start < len(table) - 1 and (said or _numbers_columns(table[start:], width)):
        return _sheet(table, start, table.rows[start], width)
    note_titles(table, start)
    return Sheet(_commented_header(table, start, width), table[start:], width)


def _counts_rows(data: Table) -> bool:
    """Whether the first column names each row once, as R's row names do, which have no name of their own."""
    firsts = data[:1000].column(0)
    return len(set(firsts)) == len(firsts)


def _numbers_columns(table: Table, width: int) -> bool:
    """Whether a first row 0, 1, 2 is the header that pandas gives to columns without names. It may be an edge."""
    first = table.rows[0][table.rows[0][:1] == [""] :]
    if table.delimiter is None or len(first) < 2 or first != [str(column) for column in range(len(first))]:
        return False
    # As an edge, 0-1 meets others. Without a weight to show that it is one, it may be all that node 0 has.
    is_header = len(first) < width or not _mentions(table[1:], ["0", "1"] if width < 3 else ["0"])
    taken, other = ("a header", "no") if is_header else ("data, and not a header", "yes")
    table.text.note(Caution(f"took the first row, {', '.join(first)}, as {taken} (--header {other})"))
    return is_header


def without_titles(table: Table) -> Table:
    """For a matrix: without the rows of a single phrase above it."""
    titles = (len(row) < 2 or table.delimiter is None for row in table.rows[:MOST_TITLE_ROWS])
    return table[next((i for i, title in enumerate(titles) if not title or is_number(table.rows[i][0])), 0) :]


def _sheet(table: Table, at: int, header: list[str], width: int) -> Sheet:
    note_titles(table, at)
    if table.delimiter is None:  # "weight (km)" is one name
        header = [name for name in header if not re.fullmatch(r"[(\[].*[)\]]", name)]
    if (
        len(header) == width - 1
        and _counts_rows(table[at + 1 :])
        and table[at + 1 :].widths() == {width}
        and (table.delimiter is None or '"' in table.text.content[:2000])
    ):
        header = ["", *header]
    return Sheet(header, table[at + 1 :], len(header) if table.delimiter else max(width, len(header)))


def note_titles(table: Table, count: int) -> None:
    if count:
        table.text.note(f"skipped {count} title row{('s' if count > 1 else '')}")


def _names_columns(row: list[str], named: Sequence[str | int]) -> bool:
    if wanted := {simplified(name) for name in map(str, named) if not name.isdecimal()}:
        return wanted <= set(map(simplified, row))
    meanings = set(map(meaning_of, row))
    return (
        {"source", "target"} <= meanings or {"x", "y"} <= meanings or {"latitude", "longitude"} <= meanings
    ) and not any(map(is_number, row))


def _recurs(row: list[str], below: Table) -> bool:
    """Whether the row reads as an edge: nodes may well be called a and b, or u and v."""
    if len(row) < 2 or any(not is_number(cell) and below.is_numeric(column) for column, cell in enumerate(row) if cell):
        return False
    return _mentions(below, row[:2])


def _mentions(table: Table, names: list[str]) -> bool:
    wanted = set(names) - {""}
    return any(not wanted.isdisjoint(rows.column(end)) for rows in (table[:1000], table) for end in (0, 1))


def _is_no_data(row: list[str], below: Table, width: int) -> bool:
    """A title or a header. A faulty row of data is neither, and is left to be reported."""
    if all(map(is_number, row)):
        return False
    if below.is_numeric(0) and not is_number(row[0]):
        return bool(row[0]) or not any(map(is_number, row[1:]))
    if sum(bool(cell) and not is_number(cell) and below.is_numeric(column) for column, cell in enumerate(row)) > 1:
        return not any(map(is_number, row))
    if len(row) == width > 2 and is_number(row[2]):
        return False
    return (width > 1 and len(row) == 1) or (len(below) > 1 and not _mentions(below, row[:2]))


def _commented_header(table: Table, start: int, width: int) -> list[str] | None:
    above = table.text.lines_above(table.lines[start])
    for line in reversed(above[-3:]):
        names = [name.strip() for name in line.lstrip("#%/ ").split(table.delimiter)]
        if len(names) == width and _names_columns(names, ()):
            return names
    return None
