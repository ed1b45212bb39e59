"""PHYLIP's distance matrices: square, or one triangle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gpu_trees.graphs.graph import Graph
from gpu_trees.graphs.limits import check_matrix_size

from .matrices import from_padded_rows, has_empty_diagonal
from .numerals import is_number, loose_number
from .rows import leading_counts
from .table import Table


def looks_phylip(table: Table) -> bool:
    """A count, and then as many rows that begin with a name and hold a row of distances, or its lower part."""
    if len(counts := leading_counts(table)) != 1 or counts[0] > len(table):
        return False
    taxa, n = _taxa(table), counts[0]
    if {loose_number(row[0]) for row in taxa.rows} == {0}:  # no names, but the diagonal of an upper triangle
        return False
    lengths = [len(row) - 1 for row in taxa.rows]
    square = lengths == [n] * n and has_empty_diagonal([row[1:] for row in taxa.rows])
    return square or lengths in (list(range(n)), list(range(1, n + 1)), list(range(n - 1, -1, -1)))


def _taxa(table: Table) -> Table:
    """A row for each name, which may have spaces in it. Rows of numbers alone go on from the one above."""
    n = table.count(0, 0, "number of taxa")
    shapes = ([n] * n, range(1, n + 1), range(n), range(n - 1, -1, -1)) if len(table) == n + 1 else ()
    for lengths in shapes:  # with a line for each, the shape says where a name ends, though it be a number
        if (split := _split(table.rows[1:], lengths)) and (
            lengths[0] != 1 or has_empty_diagonal([r[1:] for r in split])
        ):
            return replace(table[1:], rows=split)
    rows: list[list[str]] = []
    lines = []
    for row, line in zip(table.rows[1:], table.lines[1:], strict=True):
        words = next((i for i, cell in enumerate(row) if is_number(cell)), len(row))
        if words or not rows:
            rows.append([" ".join(row[:words]), *row[words:]])
            lines.append(line)
        else:
            rows[-1] += row
    return replace(table, rows=rows, lines=lines)


def _split(rows: Sequence[list[str]], lengths: Sequence[int]) -> list[list[str]] | None:
    """Each as a name and so many numbers, if it can be. A name of several parts begins with a word."""
    split = []
    for row, count in zip(rows, lengths, strict=True):
        name, cells = row[: max(len(row) - count, 0)], row[len(row) - count :]
        if not name or not all(map(is_number, cells)) or (name[1:] and is_number(name[0])):
            return None
        split.append([" ".join(name), *cells])
    return split


def read_phylip(table: Table) -> Graph:
    taxa, n = _taxa(table), table.count(0, 0, "number of taxa")
    if not n:
        raise table.error(0, "there are no taxa")
    check_matrix_size(n)
    taxa.require_count(n, "taxa")
    taxa.require_width(n + 1)
    if len(set(names := taxa.cells(0, "name"))) < n:
        raise table.text.error("two rows have the same name")
    return from_padded_rows(replace(taxa, rows=[row[1:] for row in taxa.rows], delimiter=None), names)
