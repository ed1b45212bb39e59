"""Edge lists and CSV: a row for each edge."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.graph import Graph, build_graph
from gpu_trees.graphs.names import meaning_of, simplified

from .bulk import with_remainder
from .headers import Sheet
from .numerals import plain_numbers
from .table import Table

Columns = Sequence[str | int]

MOST_COMPARED = 20_000  # names; longer lists are not typed by hand
PROMISED_EDGES = re.compile(r"(?:^[#% ]*E|\bEdges)\s*[:=]\s*(\d+)\s*$", re.MULTILINE)
PADDED = re.compile(r"\0[-+]?0\d")


def read_edge_list(sheet: Sheet, columns: Columns = (), remainder: Array | None = None) -> Graph:
    """`remainder` holds further rows, of plain numbers. See bulk.py."""
    data = sheet.data
    source, target = end_columns(sheet, columns)
    data.require_width(sheet.width if sheet.header or sheet.width < 3 else max(sheet.width, _room_for_remarks(sheet)))
    _check_promised_count(data, 0 if remainder is None else len(remainder))
    labels, ends = number_labels(data.cells(source, "first node") + data.cells(target, "second node"))
    data.text.notes += _near_twins(labels)
    choices = [sheet.column(name) for name in columns[2:]] if columns else _weight_columns(sheet, source, target)
    weights = data.weights(choices[0]) if len(choices) == 1 else None
    used = [source, target, *choices] if len(choices) == 1 else [source, target]
    if remainder is not None:
        ids, weights = with_remainder(np.array(labels)[ends].reshape(2, -1), weights, remainder, used)
        labels, ends = _number_ids(ids.ravel())
    graph = build_graph(labels, ends[: len(ends) // 2], ends[len(ends) // 2 :], weights)
    if not columns and (
        len(used) < sheet.width or any(meaning_of(sheet.title(c)) is None for c in used if sheet.header)
    ):
        roles = f"the ends from columns {sheet.title(source)} and {sheet.title(target)}"
        data.text.notes.append(f"took {roles}" + f", and weights from {sheet.title(used[-1])}" * (len(used) == 3))
    if len(choices) > 1:
        doubt = (
            f"the weights may be in column {' or '.join(map(sheet.title, choices))}; name the columns with --columns"
        )
        return replace(graph, _weight_fault=str(data.text.error(doubt)))
    return graph


def _near_twins(labels: Sequence[Hashable]) -> list[str]:
    """A note if two names differ only in case, accents or punctuation. They stay two nodes."""
    seen: dict[str, Hashable] = {}
    for label in labels if len(labels) <= MOST_COMPARED else ():
        plain = re.sub(r"\W", "", unicodedata.normalize("NFKD", str(label)).casefold())
        if len(plain) > 2 and plain.isalpha() and seen.setdefault(plain, label) != label:
            return [f"kept {seen[plain]!r} and {label!r} as two nodes"]
    return []


def end_columns(sheet: Sheet, columns: Columns = ()) -> tuple[int, int]:
    if columns:
        if len(columns) not in (2, 3):
            raise sheet.data.text.error("an edge list needs two or three columns named: the ends, and the weight")
        return sheet.column(columns[0]), sheet.column(columns[1])
    if sheet.meaning("source") and sheet.meaning("target"):
        return sheet.meaning("source")[0], sheet.meaning("target")[0]
    aside = sheet.meaning("weight") + sheet.meaning("label")[: max(sheet.width - 2 - len(sheet.meaning("weight")), 0)]
    source, target, *_ = [column for column in range(sheet.width + 2) if column not in aside]
    return source, target


def _weight_columns(sheet: Sheet, source: int, target: int) -> list[int]:
    """Those that may hold the weights. Under a header, a plain "weight" settles it."""
    if sheet.header is None:
        return [2] if sheet.width > 2 and sheet.data.is_numeric(2) else _refuse_words(sheet)
    named = [column for column in sheet.meaning("weight") if column not in (source, target)]
    plain = [column for column in named if simplified(sheet.header[column]) == "weight"]
    aside = (source, target, *sheet.meaning("label"))
    return plain[:1] or named or [c for c in range(sheet.width) if c not in aside and sheet.data.is_numeric(c)]


def _refuse_words(sheet: Sheet) -> list[int]:
    """A third column of words may be a remark, but split at spaces it may as well be half a name."""
    if sheet.width > 2 and (sheet.data.delimiter is None or re.search(r"\d", sheet.data.rows[0][-1])):
        sheet.data.numbers(2, "weight")
    return []


def _room_for_remarks(sheet: Sheet) -> int:
    """Rows may go on with words. A further number could be the second half of a decimal comma."""
    if (widest := max(map(len, sheet.data.rows))) <= sheet.width:
        return 0
    longer = [row for row in sheet.data.rows if len(row) > sheet.width]
    return 0 if any(plain_numbers([row[sheet.width]]) is not None for row in longer) else widest


def _check_promised_count(data: Table, further: int) -> None:
    preamble = "\n".join(data.text.content.split("\n", data.lines[0])[: data.lines[0] - 1])
    if (promise := PROMISED_EDGES.search(preamble)) and len(data) + further < int(promise[1][:18]):
        data.require_count(int(promise[1][:18]), "edges")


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
    first_seen: dict[str, int] = {}
    firsts = np.fromiter(map(first_seen.setdefault, cells, itertools.count()), np.int64, len(cells))
    return tuple(first_seen), (np.cumsum(firsts == np.arange(len(cells))) - 1)[firsts]
