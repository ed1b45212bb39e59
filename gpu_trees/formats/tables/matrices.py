"""Weights of a complete graph: a square matrix, or one of its triangles."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpu_trees.errors import Caution
from gpu_trees.graphs.dense import completed, first_asymmetry
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import counted
from gpu_trees.graphs.graph import Graph, build_graph
from gpu_trees.graphs.limits import MAX_MATRIX_NODES, check_matrix_size
from gpu_trees.graphs.masks import first_true
from gpu_trees.graphs.names import simplified

from .labels import number_labels
from .numerals import is_number, loose_number, plain_numbers
from .sheets import MOST_ABOVE, SUMMARY, note_titles
from .table import Table

NO_ENTRY = ("", "-", "\u2013", "\u2014", "x", "X", "NA", "N/A", "NULL", "None", "\u221e")
MOST_MARGINS = 3  # more rows than columns, or the reverse
CORNER = 12  # rows and columns, by which a matrix is recognised


class Square(NamedTuple):
    """A way to take a table as a matrix."""

    titles: int
    names: list[str] | None
    entries: Table
    evidence: int


def find_square(table: Table) -> Square | None:
    """With or without titles, a size, and names along the top and the side: whichever accounts best for the cells."""
    titles = 0
    while titles < min(len(table) - 1, MOST_ABOVE) and _is_title(table, titles):
        titles += 1
    found, table = [], _without_margins(table, titles)
    for start, top, side in itertools.product(range(titles + 1), (0, 1), (0, 1)):
        n, widest = len(table) - start - top, max(map(len, [*table.rows[start:][:CORNER], table.rows[-1]]))
        if n > 1 and start >= titles - 1 and n < 2 * widest + CORNER:
            found.append(_square(table, start, top, side))
    return max(filter(None, found), key=lambda square: square.evidence, default=None)


def _without_margins(table: Table, titles: int) -> Table:
    """Where the names along the top come again down one side, totals, units and remarks around them are left out."""
    body, first = table[titles + 1 :], table.rows[titles]
    if not len(body) or abs(len(first) - len(body)) > MOST_MARGINS:
        return table
    header = first + [""] * (len(body.rows[0]) - len(first))
    side = max(0, len(header) - 1, key=lambda at: len(set(header) & set(body.column(at))))
    names = {name for name in set(header) & set(body.column(side)) if not _is_entry(name)}
    if SUMMARY.fullmatch(simplified(header[-1])) and not has_empty_diagonal([body.rows[-1][-1:]]):
        names.discard(header[-1])  # the grand total stands where a node would have a zero
    extras = [(name, body.column(at)) for at, name in enumerate(header) if name not in names and at != side]
    extras += [(name, row) for name, row in zip(body.column(side), body.rows, strict=True) if name not in names]
    harmless = all(SUMMARY.fullmatch(simplified(name)) or not any(map(is_number, cells)) for name, cells in extras)
    if len(names) < 3 or not (extras or side) or not harmless:
        return table
    if extras:
        table.text.note(f"left out {', '.join(repr(name) for name, _ in extras)} around the matrix")
    columns = [side, *(at for at, name in enumerate(header) if name in names)]
    kept = [titles, *(at for at, name in enumerate(body.column(side), titles + 1) if name in names)]
    rows = [[(table.rows[at] + [""] * len(header))[column] for column in columns] for at in kept]
    return replace(table, rows=[*table.rows[:titles], *rows], lines=[table.lines[at] for at in (*range(titles), *kept)])


def _is_title(table: Table, at: int) -> bool:
    """Or the matrix's size."""
    row = table.rows[at]
    if row == [str(len(table) - at - 1)]:
        return len(table.rows[at + 1]) > 1 or len(table.rows[-1]) >= len(table) - at - 1
    is_phrase = len(row) == 1 or table.delimiter is None or len(row) < len(table.rows[at + 1]) - 1
    return is_phrase and bool(row[0]) and row[0] not in NO_ENTRY and not is_number(row[0]) and not _is_entry(row[-1])


def _is_entry(cell: str) -> bool:
    return cell in NO_ENTRY or is_number(cell)


def _square(table: Table, start: int, top: int, side: int) -> Square | None:
    body, first = table[start + top :], table.rows[start]
    n, rows = len(body), [row[side:] for row in body.rows]
    across, down = first[side and len(first) > n :] if top else None, body.column(0) if side else None
    if any(len(set(names) - {""}) != n or len(names) != n for names in (across, down) if names is not None):
        return None
    agreeing = bool(across and down and sorted(across) == sorted(down))
    if across and down and agreeing:
        if len(first) == n and body.widths() == {n} and all(map(is_number, [*first, *body.rows[-1]])):
            return None  # a column short of a matrix: a few edges, whose numbers agree by chance
        if across != down:
            rows = [[(row + [""] * n)[at] for at in map(across.index, down)] for row in rows]
        if len(first) > n and _is_entry(first[0]) and not _heads_a_matrix(first, rows, table):
            return None
    elif not all(_are_names(names) for names in (across, down) if names):
        return None
    evidence = _evidence(rows, bool(top or side)) or agreeing
    return Square(start, down or across, replace(body, rows=rows), evidence + 2 * agreeing) if evidence else None


def _are_names(cells: list[str]) -> bool:
    return not any(map(_is_entry, cells)) or cells in ([*map(str, range(at, at + len(cells)))] for at in (0, 1))


def _heads_a_matrix(first: list[str], rows: list[list[str]], table: Table) -> bool:
    """A symmetric matrix's first row equals its first column too, as names would."""
    corner, *names = first
    if not all(map(_is_entry, names)) or (not corner and rows[0][:1] not in ([], [""])):
        return True
    numbers = [*map(loose_number, names)]
    if corner or any(number % 1 != 0 for number in numbers):
        return False
    entries = [loose_number(cell) for row in rows[:CORNER] for cell in row if is_number(cell)] or [0]
    if _are_names(names) or any(entry % 1 > 0 for entry in entries):
        return True
    are_names = numbers == sorted(numbers) or sorted(numbers)[len(numbers) // 2] > max(entries)
    said = table.text.options.header
    if said is None:
        taken = "names (--no-header)" if are_names else "weights, and not as names (--header)"
        table.text.note(Caution(f"took the first row and column as {taken}"))
    return are_names if said is None else said


def _evidence(rows: list[list[str]], named: bool) -> int:
    """3 for a sound matrix with an empty diagonal, 2 for one with another, and 1 for one with a fault to report."""
    n, widest = len(rows), max(map(len, rows))
    corner = [(row + [""] * CORNER)[: min(n, CORNER)] for row in rows[:CORNER]]
    pairs = [(corner[u][v], corner[v][u]) for u, v in itertools.combinations(range(len(corner)), 2)]
    filled = [pair for pair in pairs if not set(pair) & set(NO_ENTRY)]
    mirrored = all(
        one == other or math.isclose(*map(loose_number, (one, other)), rel_tol=1e-6) for one, other in filled
    )
    hollow = has_empty_diagonal(corner)
    sound = mirrored and all(_is_entry(cell) for row in corner for cell in row) and n - 1 <= widest <= n
    if sound and (hollow or len(filled) > 3) and (n > 3 or named or len(filled) == len(pairs)):
        return 2 + hollow
    zeros = all(row[at] in ("0", "0.0", "0,0") for at, row in enumerate(corner[:-1]))
    if n == widest == 3:  # so few cells have to agree in all but the one fault
        return int(zeros and hollow and sum(one == other for one, other in pairs) == 2)
    return int(zeros and n <= widest + 1 and widest > 2 and n > (3 if widest < 5 else 2))


def looks_flattened(table: Table) -> bool:
    """A matrix with a number in each line."""
    side = math.isqrt(len(table))
    return side > 1 and side * side == len(table) and table.widths() == {1} and table.rows[1] == table.rows[side]


def looks_triangular(table: Table) -> bool:
    if max(len(table.rows[0]), len(table.rows[-1])) != len(table):
        return False
    lengths = [len(row) for row in table.rows]
    return len(lengths) > 2 and list(range(1, len(lengths) + 1)) in (lengths, lengths[::-1])


def without_size(table: Table) -> Table:
    """Without the number of nodes, if that stands above a triangle of numbers."""
    if len(table.rows[0]) > 1 or len(table) < 4 or not looks_triangular(rest := table[1:]):
        return table
    fits = table.rows[0] == [str(len(rest) + (not _has_diagonal(rest)))]
    return rest if fits and all(map(is_number, rest.column(0))) else table


def _has_diagonal(triangle: Table) -> bool:
    end = 0 if len(triangle.rows[0]) > 1 else -1
    return all(set(row[end]) <= set("0.,") for row in triangle.rows)


def read_matrix(table: Table) -> Graph:
    """Whole or half, with or without names along the top or the side, or the size above."""
    labels = None
    if square := find_square(table):
        note_titles(table, square.titles - (square.titles > 0 and is_number(table.rows[square.titles - 1][0])))
        table = square.entries
        if square.names:
            distinct, places = number_labels(square.names)
            labels = [distinct[place] for place in places] if len(distinct) == len(table) else square.names
    elif not 1 < max(table.widths()) >= len(table) - 1 > 0:  # line breaks mean nothing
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
    table = without_size(table)
    cells, shaped = table.flattened(), looks_triangular(table)
    side = math.isqrt(2 * len(cells))
    if side * (side + 1) // 2 != len(cells):
        raise cells.error(-1, f"{len(cells):,} numbers do not fill a triangle; is the file truncated?")
    upper = len(table.rows[0]) > 1 if shaped else condensed
    diagonal = shaped and _has_diagonal(table)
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


def has_empty_diagonal(rows: Sequence[list[str]]) -> bool:
    cells = (row[at] for at, row in enumerate(rows[:CORNER]) if at < len(row))
    return all(cell in NO_ENTRY or (is_number(cell) and not 0 < abs(loose_number(cell)) < math.inf) for cell in cells)
