"""Writing trees and graphs, in the format that a file's ending names. No reader ever sees half a file."""

from __future__ import annotations

import contextlib
import csv
import io
import json
import os
import re
import secrets
import shutil
from collections.abc import Hashable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .conversion import to_networkx
from .distances import Points
from .edges import Edges, distinct_pairs
from .errors import InputError
from .graph import Graph
from .parents import tree_pairs

if TYPE_CHECKING:
    from .result import Result

Destination = str | PathLike[str]

FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")
PLAIN_WORD = re.compile(r"[\w.+-]+")


def check_writable(path: Destination) -> None:
    """For use before a long search."""
    with _draft(path):
        pass


def write_atomically(path: Destination, content: str | bytes) -> None:
    with _draft(path) as (draft, target):
        with open(draft or target, "wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            if draft:
                os.fsync(file.fileno())
        if draft:
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)


@contextlib.contextmanager
def _draft(path: Destination) -> Iterator[tuple[Path | None, Path]]:
    """A new file beside the target. A device or a pipe gets none, for it must not be replaced."""
    given, draft = Path(path), None
    try:
        if given.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder.")
        if given.exists() and not os.access(given, os.W_OK):
            raise InputError(f"Cannot write {path}: it is read-only.")
        if given.exists() and not given.is_file():
            yield None, given
            return
        target = given.resolve()
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {given.parent}.")
        target.with_name(name := f".gpu-trees-{secrets.token_hex(6)}").touch(exist_ok=False)
        yield (draft := target.with_name(name)), target
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        if draft:
            draft.unlink(missing_ok=True)


def as_text(cell: Any) -> Any:
    """With an apostrophe in front, if a spreadsheet would take the cell for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_MARKS) else cell


def marked_as_utf8(text: str) -> str:
    """Without a byte-order mark, Excel garbles a CSV file that is not ASCII."""
    return text if text.isascii() else f"\ufeff{text}"


def to_json(value: Any) -> str:
    try:
        return json.dumps(value, allow_nan=False)
    except TypeError:
        return json.dumps(_plain(value), allow_nan=False)


def _plain(value: Any) -> Any:
    """Labels may be any hashable thing. Those that JSON has no form for become their text."""
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    value = value.item() if isinstance(value, np.generic) else value
    return value if value is None or isinstance(value, str | int | float) else str(value)


def save_tree(result: Result, path: Destination) -> None:
    graph, ending = result._graph, Path(path).suffix.lower()
    if ending == ".json":
        write_atomically(path, to_json(result.to_dict()) + "\n")
    elif result.parents is None:
        raise InputError(f"There is no tree to write. {result.reason}")
    else:
        edges = graph._select(*distinct_pairs(*tree_pairs(result.parents)))
        write_atomically(path, _format(graph, edges, ending))


def format_graph(graph: Graph, ending: str) -> str:
    """Points in the plane go as TSPLIB, which does not list their edges, unless the ending says otherwise."""
    weights = graph._weights
    planar = isinstance(weights, Points) and weights.metric == "rounded" and weights.coordinates.shape[1] == 2
    if not planar or graph.coordinates is None or ending in (".csv", ".graphml"):
        return _format(graph, graph._edges(), ending)
    rows = (f"{v} {x:.17g} {y:.17g}\n" for v, (x, y) in enumerate(graph.coordinates.tolist(), 1))
    head = f"TYPE: TSP\nDIMENSION: {graph.num_nodes}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    return head + "".join(rows) + "EOF\n"


def _format(graph: Graph, edges: Edges, ending: str) -> str:
    if ending == ".graphml":
        return _graphml(graph, edges)
    width, labels = 2 + graph.weighted, graph.labels
    rows = [(labels[u], labels[v], w) for u, v, w in zip(*(column.tolist() for column in edges), strict=True)]
    header = ("source", "target", "weight")[:width]
    if ending == ".csv":
        cells = io.StringIO()
        writer = csv.writer(cells, quoting=csv.QUOTE_NONNUMERIC)
        csv.writer(cells).writerow(header)
        writer.writerows([as_text(cell) for cell in row[:width]] for row in rows)
        return marked_as_utf8(cells.getvalue())
    return f"# {' '.join(header)}\n" + "".join(" ".join(map(_word, row[:width])) + "\n" for row in rows)


def _word(label: Hashable) -> str:
    text = str(label)
    return text if PLAIN_WORD.fullmatch(text) else '"' + text.replace('"', '""') + '"'


def _graphml(graph: Graph, edges: Edges) -> str:
    import networkx as nx

    drawn, written = to_networkx(graph, edges), io.BytesIO()
    for data in drawn.nodes.values():
        data.update(zip("xyz", data.pop("pos", ()), strict=False))
    nx.write_graphml(drawn, written)
    return written.getvalue().decode()
