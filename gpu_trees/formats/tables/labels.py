"""Names of nodes, as they stand in files."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Sequence

import numpy as np

from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.masks import first_true
from gpu_trees.graphs.names import without_controls
from gpu_trees.graphs.parts import Parts

from .numerals import plain_numbers
from .table import Table

PADDED = re.compile(r"\0[-+]?0\d")


def _number_ids(ids: Array) -> tuple[Sequence[Hashable], Array]:
    distinct, places = np.unique(ids, return_inverse=True)
    return tuple(distinct.tolist()), places


def number_labels(cells: list[str]) -> tuple[Sequence[Hashable], Array]:
    """The distinct labels, and each cell's place among them. They are integers if nothing is lost by that."""
    values = plain_numbers(cells) if plain_numbers(cells[:9]) is not None else None
    if values is not None and not PADDED.search("\0" + "\0".join(cells)):
        whole = values.dtype.kind == "i" or bool(((np.abs(values) < 2**53) & (values == np.floor(values))).all())
        if whole:
            return _number_ids(values.astype(np.int64))
    seen: dict[str, int] = {}
    places = np.array([seen.setdefault(cell, len(seen)) for cell in cells], np.int64)
    return tuple(map(str, seen)), places


def nodes_in(table: Table, column: int, graph: Parts, may_lack: bool = False) -> Array:
    """The vertices of the graph that a column names, and -1 for any that it may lack."""
    index = {
        spelling(str(label)): v for spelling in (_tidy, without_controls, str) for v, label in enumerate(graph.labels)
    }

    def find(cell: str) -> int:
        if cell not in index:
            # An apostrophe keeps a spreadsheet from taking a name for a formula; and pandas may write 7 as 7.0.
            plain = cell[1:] if cell.startswith("'") else re.sub(r"^(\d+)\.0+$", r"\1", cell)
            index[cell] = index.get(plain, index.get(_tidy(plain), -1))
        return index[cell]

    places = np.array([*map(find, cells := table.cells(column, "node"))], np.int64)
    if not may_lack and (row := first_true(places < 0)) is not None:
        raise table.error(row, f"node {cells[row]!r} is not in the graph")
    return places


def _tidy(name: str) -> str:
    return name if name.isascii() and name.isalnum() else " ".join(unicodedata.normalize("NFC", name).split())
