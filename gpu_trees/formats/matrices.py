"""Weights of a complete graph: a square matrix, or one of its triangles."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence

import numpy as np

from gpu_trees.graphs.dense import first_asymmetry
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.graph import Graph, build_graph
from gpu_trees.graphs.limits import check_matrix_size

from .edge_lists import number_labels
from .numerals import is_number
from .table import Table

NO_ENTRY = ("", "-", "x", "X")


def is_hollow_square(table: Table) -> bool:
    """With zeros down the diagonal. That is a matrix, even if a cell or a column is at fault."""
    rows = table.rows
    return (
        4 <= len(rows) <= len(rows[0]) + 1
        and all(i < len(row) and row[i] in ("0", "0.0", "0,0") for i, row in enumerate(rows[:-1]))
        and len(rows[0]) > 2
        and rows[0][2] == rows[2][0]
    )


def looks_square(table: Table) -> bool:
    rows = _without_size(table).rows
    if _labels(table) is not None or is_hollow_square(table):
        return True
    if not all(is_number(cell) or cell in NO_ENTRY for row in rows[:3] for cell in row):
        return False
    if len(rows[0]) == 1:
        side = math.isqrt(len(rows))
        return side > 1 and side * side == len(rows) and rows[1] == rows[side]
    hollow = all(len(row) <= i or row[i] in NO_ENTRY or set(row[i]) <= set("0.,e+") for i, row in enumerate(rows[:9]))
    if len(rows[0]) <= 3:  # as likely two or three edges
        return (
            hollow
            and len(rows) == len(rows[0])
            and [len(row) for row in rows] == [len(rows)] * len(rows)
            and rows[0][1] == rows[1][0]
        )
    return len(rows) == len(rows[0]) or (hollow and len(rows) > 2 and len(rows[0]) > 4)


def looks_triangular(table: Table) -> bool:
    if max(len(table.rows[0]), len(table.rows[-1])) != len(table):
        return False
    lengths = [len(row) for row in table.rows]
    return len(lengths) > 2 and list(range(1, len(lengths) + 1)) in (lengths, lengths[::-1])


def read_matrix(table: Table) -> Graph:
    """With or without names along the top and the side, or the size above. Infinity means no edge."""
    labels = _labels(table)
    if labels is not None:
        table = Table(table.text, [row[1:] for row in table.rows[1:]], table.lines[1:], table.delimiter, table.decimal)
    table = _without_size(table)
    if labels is not None or 1 < len(table.rows[0]) >= len(table) > 1:
        n = len(labels or table.rows[0])
        table.require_width(n)
        if len(table) != n:
            raise table.error(-1, f"the matrix has {n:,} columns but {len(table):,} rows; is the file truncated?")
        rows = [[*row[:i], "0", *row[i + 1 :], *[""] * (n - max(len(row), i + 1))] for i, row in enumerate(table.rows)]
        table = Table(table.text, rows, table.lines, table.delimiter, table.decimal)
    cells = table.flattened()
    n = math.isqrt(len(cells))
    if n * n != len(cells):
        raise cells.error(-1, f"{len(cells):,} numbers do not fill a square matrix; is the file truncated?")
    return from_entries(cells, n, *np.divmod(np.arange(n * n), n), labels)


def read_triangle(table: Table) -> Graph:
    """The strict lower triangle by rows. Where the lines show an upper one, or a diagonal, they are followed."""
    cells, shaped = table.flattened(), looks_triangular(table)
    side = math.isqrt(2 * len(cells))
    if side * (side + 1) // 2 != len(cells):
        raise cells.error(-1, f"{len(cells):,} numbers do not fill a triangle; is the file truncated?")
    upper = shaped and len(table.rows[0]) > 1
    diagonal = shaped and all(set(row[0 if upper else -1]) <= set("0.,") for row in table.rows)
    n, offset = (side, 0) if diagonal else (side + 1, 1)
    check_matrix_size(n)
    return from_entries(cells, n, *(np.triu_indices(n, offset) if upper else np.tril_indices(n, -offset)))


def from_entries(cells: Table, n: int, rows: Array, columns: Array, labels: Sequence[Hashable] | None = None) -> Graph:
    """From one number for each of these places. A triangle is mirrored, and the diagonal ignored."""
    check_matrix_size(n)
    labels = labels or range(1, n + 1)
    values = np.where(rows == columns, 0, cells.numbers(0, "weight"))
    for at in np.flatnonzero(~(values >= 0))[:1]:
        raise cells.error(at, f"the weight is {'negative' if values[at] < 0 else 'NaN'} ({values[at]})")
    matrix = np.zeros((n, n), values.dtype)
    matrix[columns, rows] = values
    matrix[rows, columns] = values
    if fault := first_asymmetry(matrix, labels):
        u, v, cause = fault
        raise cells.error(v * n + u, cause)
    if n > 2 and np.isin(matrix, (0, 1)).all():
        cells.text.notes.append("took the zeros and ones as an adjacency matrix")
        tails, heads = np.nonzero(np.triu(matrix))
        return build_graph(labels, tails, heads, None)
    if zeros := (np.count_nonzero(matrix == 0) - n) // 2:
        cells.text.notes.append(f"took {zeros:,} zeros as edges of weight 0 (inf means no edge)")
    return Graph.from_matrix(matrix, labels)


def _without_size(table: Table) -> Table:
    sized = len(table) > 2 and table.rows[0] == [str(len(table) - 1)] and len(table.rows[1]) == len(table) - 1
    return table[1:] if sized else table


def _labels(table: Table) -> Sequence[Hashable] | None:
    """The names, if those along the top are those down the side."""
    top, side = table.rows[0], [row[0] for row in table.rows[1 : 2 + len(table.rows[0])]]
    if len(side) < 2 or len(set(side)) < len(side) or (is_number(top[0]) and top != side):
        return None
    if side == top or side == top[1 : 1 + len(side)]:
        names = top if side == top else top[1:]
        labels, places = number_labels(names)
        return [labels[place] for place in places]
    return None
