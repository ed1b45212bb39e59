"""Weights of a complete graph: a square matrix, or one of its triangles."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from gpu_trees.graphs.dense import completed, first_asymmetry
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import counted
from gpu_trees.graphs.graph import Graph, build_graph
from gpu_trees.graphs.limits import MAX_MATRIX_NODES, check_matrix_size
from gpu_trees.graphs.masks import first_true

from .headers import note_titles, without_titles
from .labels import number_labels
from .numerals import is_number, plain_numbers
from .table import Table

NO_ENTRY = ("", "-", "x", "X")


def is_hollow_square(table: Table) -> bool:
    """With zeros down the diagonal. That is a matrix, even if a cell or a column is at fault."""
    rows = table.rows
    return (
        4 <= len(rows) <= len(rows[0]) + 1
        and all(i < len(row) and row[i] in ("0", "0.0", "0,0") for i, row in enumerate(rows[:-1]))
        and len(rows[0]) > 2
        and (rows[0][2] == rows[2][0] or len(rows) == len(rows[0]))
    )


def is_named_square(table: Table) -> bool:
    return _names_and_entries(table)[0] is not None


def looks_square(table: Table) -> bool:
    rows = _without_size(table).rows
    if is_hollow_square(_without_size(table)):
        return True
    if not all(is_number(cell) or cell in NO_ENTRY for row in rows[:3] for cell in row):
        return False
    if len(rows[0]) == 1:
        side = math.isqrt(len(rows))
        return side > 1 and side * side == len(rows) and rows[1] == rows[side]
    hollow = has_empty_diagonal(rows)
    if len(rows[0]) <= 3:  # as likely two or three edges
        return (
            hollow
            and len(rows) == len(rows[0])
            and [len(row) for row in rows] == [len(rows)] * len(rows)
            and rows[0][1] == rows[1][0]
        )
    mirrored = len(rows) > 2 and len(rows[2]) > 1 and (rows[0][1], rows[1][2:3]) == (rows[1][0], rows[2][1:2])
    return (len(rows) == len(rows[0]) and (hollow or mirrored or len(rows) > 5)) or (
        hollow and len(rows) > 2 and len(rows[0]) > 4
    )


def looks_triangular(table: Table) -> bool:
    if max(len(table.rows[0]), len(table.rows[-1])) != len(table):
        return False
    lengths = [len(row) for row in table.rows]
    return len(lengths) > 2 and list(range(1, len(lengths) + 1)) in (lengths, lengths[::-1])


def read_matrix(table: Table) -> Graph:
    """Whole or half, with or without names along the top or the side, or the size above."""
    if len(body := without_titles(table)) < len(table) and (is_hollow_square(body) or not is_named_square(table)):
        note_titles(table, len(table) - len(body))
        table = body
    labels, table = _names_and_entries(table)
    table = _without_size(table)
    if labels is None and not 1 < max(table.widths()) >= len(table) - 1 > 0:  # line breaks mean nothing
        n = math.isqrt(len(cells := table.flattened()))
        if n * n != len(cells):
            raise cells.error(-1, f"{len(cells):,} numbers do not fill a square matrix; is the file truncated?")
        return from_entries(cells, n, *np.divmod(np.arange(n * n), n))
    n = len(labels) if labels else max(len(table.rows[0]), len(table))
    check_matrix_size(n)
    table.require_width(n)
    if len(table) != n:
        raise table.error(-1, f"the matrix has {n:,} columns but {len(table):,} rows; is the file truncated?")
    return from_padded_rows(table, labels)


def from_padded_rows(table: Table, labels: Sequence[Hashable] | None) -> Graph:
    """A blank takes the value of its mirror image. Where that is blank too, there is no edge."""
    n, lengths = len(table), [len(row) for row in table.rows]
    upper = table.delimiter is None and lengths[0] > lengths[-1] and lengths[0] - lengths[1] == 1  # its rows end flush
    if table.delimiter is None and len(set(lengths)) > 1 and set(np.abs(np.diff(lengths))) != {1}:
        short = next(i for i, length in enumerate(lengths) if length < n)
        raise table.error(short, f"there are {lengths[short]} entries where {n} are expected")
    rows = [[""] * (n - len(row)) + row if upper else row + [""] * (n - len(row)) for row in table.rows]
    given = np.array([[cell not in NO_ENTRY for cell in row] for row in rows]) & ~np.eye(n, dtype=bool)
    kept = [list(itertools.compress(row, wanted)) for row, wanted in zip(rows, given.tolist(), strict=True)]
    if absent := np.count_nonzero(~(given | given.T)) - n:
        table.text.note(f"took {counted(int(absent) // 2, 'blank pair')} as missing edges")
    tails, heads = np.nonzero(given)
    return from_entries(replace(table, rows=kept).flattened(), n, tails, heads, labels)


def read_triangle(table: Table, condensed: bool = False) -> Graph:
    """The strict lower triangle by rows, or if `condensed` the upper. Where the lines show a shape, that counts."""
    cells, shaped = table.flattened(), looks_triangular(table)
    side = math.isqrt(2 * len(cells))
    if side * (side + 1) // 2 != len(cells):
        raise cells.error(-1, f"{len(cells):,} numbers do not fill a triangle; is the file truncated?")
    upper = len(table.rows[0]) > 1 if shaped else condensed
    diagonal = shaped and all(set(row[0 if upper else -1]) <= set("0.,") for row in table.rows)
    n, offset = (side, 0) if diagonal else (side + 1, 1)
    check_matrix_size(n)
    if not shaped and not condensed and n > 3:
        table.text.note("took the lower triangle by rows (--format condensed takes the upper, as SciPy writes it)")
    places = np.triu_indices(n, offset) if upper else np.tril_indices(n, -offset)
    return from_entries(cells, n, *places, zeros="edges" if not shaped else None)


def metric_orders(table: Table) -> list[str]:
    """Of the two orders of a triangle's numbers, those in which they keep the triangle inequality."""
    n = math.isqrt(2 * len(table)) + 1
    if table.widths() != {1} or n < 5 or n * (n - 1) // 2 != len(table) or n > MAX_MATRIX_NODES:
        return []
    if (values := plain_numbers(table.column(0))) is None or not np.isfinite(values).all():
        return []
    fitting = []
    for name, places in (("triangle", np.tril_indices(n, -1)), ("condensed", np.triu_indices(n, 1))):
        matrix = np.zeros((n, n))
        matrix[places] = values
        corner = (matrix + matrix.T)[:60, :60]
        if (corner[:, None, :] <= 1.001 * (corner[:, :, None] + corner[None]) + (values.dtype.kind == "i")).all():
            fitting.append(name)
    return fitting


def from_entries(
    cells: Table,
    n: int,
    rows: Array,
    columns: Array,
    labels: Sequence[Hashable] | None = None,
    zeros: str | None = None,
) -> Graph:
    """From one number for each of these places. They are mirrored, and the diagonal is ignored."""
    check_matrix_size(n)
    labels, zeros = labels or range(1, n + 1), cells.text.options.zeros or zeros
    values = np.where(rows == columns, 0, cells.numbers(0, "weight"))
    if (at := first_true(~(values >= 0))) is not None:
        raise cells.error(at, f"the weight is {'negative' if values[at] < 0 else 'NaN'} ({values[at]})")
    given = np.eye(n, dtype=bool)
    given[rows, columns] = given[columns, rows] = True
    matrix = np.zeros((n, n), values.dtype) if given.all() else np.where(given, 0, np.inf)
    matrix[columns, rows] = values
    matrix[rows, columns] = values
    if fault := first_asymmetry(completed(matrix)[0], labels):
        u, v, cause = fault
        raise cells.error(int(((rows == v) & (columns == u)).argmax()), cause)
    if n > 2 and zeros != "edges" and np.isin(matrix, (0, 1)).all():
        cells.text.note("took the zeros and ones as an adjacency matrix")
        tails, heads = np.nonzero(np.triu(matrix + matrix.T))
        return build_graph(labels, tails, heads, None)
    return Graph.from_matrix(matrix, labels, zeros)


def _without_size(table: Table) -> Table:
    sized = len(table) > 2 and table.rows[0] == [str(len(table) - 1)] and len(table.rows[1]) == len(table) - 1
    return table[1:] if sized else table


def _names_and_entries(table: Table) -> tuple[Sequence[Hashable] | None, Table]:
    """The names, if they stand along the top, down the side, or both; and the table without them."""
    top = table.rows[0]
    if not 1 < len(table) <= len(top) + 2:
        return None, table
    side, below = table[1:].column(0), table[1:]
    if len(side) > 1 and side in (top, top[1 : 1 + len(side)]) and (side == top or not is_number(top[0])):
        names, entries = top if side == top else top[1:], replace(below, rows=[row[1:] for row in below.rows])
    elif len(side) > 1 and not top[0] and sorted(side) == sorted(top[1:]):  # the same names in another order
        rows = [[row[top.index(name)] if top.index(name) < len(row) else "" for name in side] for row in below.rows]
        names, entries = side, replace(below, rows=rows)
    elif len(side) == len(top) > 2 and has_empty_diagonal(below.rows) and _are_names(top) and below.is_numeric(0):
        names, entries = top, below
    elif (
        len(table) == len(top) - 1 > 2
        and not table.is_numeric(0)
        and has_empty_diagonal([row[1:] for row in table.rows])
    ):
        names, entries = table.column(0), replace(table, rows=[row[1:] for row in table.rows])
    else:
        return None, table
    labels, places = number_labels(names)
    return ([labels[place] for place in places], entries) if len(labels) == len(names) else (None, table)


def has_empty_diagonal(rows: Sequence[list[str]]) -> bool:
    return all(len(row) <= i or row[i] in NO_ENTRY or set(row[i]) <= set("0.,e+") for i, row in enumerate(rows[:9]))


def _are_names(top: list[str]) -> bool:
    return not any(map(is_number, top)) or top in ([str(start + i) for i in range(len(top))] for start in (0, 1))
