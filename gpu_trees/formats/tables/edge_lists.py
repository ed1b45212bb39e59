"""Edge lists and CSV: a row for each edge."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Sequence

import numpy as np

from gpu_trees.errors import Caution, InputError
from gpu_trees.formats.maps.segments import graph_of_segments
from gpu_trees.formats.text import Text
from gpu_trees.graphs.conversion import LinkTable
from gpu_trees.graphs.directions import doubt_of_arcs
from gpu_trees.graphs.distances import DEGREES, Array
from gpu_trees.graphs.graph import Graph, build_graph, with_parts
from gpu_trees.graphs.names import axis_of

from .geometries import geometry_column, with_shapes
from .labels import nodes_in, number_labels
from .numerals import is_number, plain_numbers
from .readings import Reading
from .sheets import Column, Sheet
from .table import Table

CLOCK = re.compile(r"^(\d+ days? )?\d+:\d\d(:\d\d)?")
KONECT = "sym|asym|bip"
MOST_COMPARED = 20_000  # names; longer lists are not typed by hand
PROMISED_EDGES = re.compile(r"(?:^[#% ]*E|\bEdges)\s*[:=]\s*(\d+)\s*$", re.MULTILINE)


def read_edge_list(sheet: Sheet, reading: Reading) -> Graph:
    data, text = sheet.data, sheet.data.text
    data.require_width(sheet.width if sheet.header or sheet.width < 3 else max(sheet.width, _room_for_remarks(sheet)))
    _check_promised_count(data)
    if reading.doubt:
        raise text.error(f"this can be read in more than one way; give {reading}, or {reading.doubt}")
    if re.match(rf"%[ \t]*({KONECT})[ \t]+(unweighted|positive)", text.content) and not reading.known:
        reading = reading._replace(weights=())
    weights, fault = _weights(sheet, reading)
    if len(reading.ends[0]) == 1:
        graph = with_shapes(_between_names(sheet, reading, weights), sheet)
    else:
        graph = _between_places(data, reading, weights)
    used = [*reading.ends[0], *reading.ends[1], *reading.weights[: weights is not None]]
    if not text.options.columns and (len(used) < sheet.width or (sheet.header and None in (c.meaning for c in used))):
        ends = " and ".join(", ".join(map(str, end)) for end in reading.ends)
        roles = f", and weights from {used[-1]}" if weights is not None else ""
        text.note(account(f"took the ends from columns {ends}{roles}", reading, bool(sheet.header)))
    elif sheet.width == 2 and not sheet.header and used[0].is_numeric and not reading.known:
        text.note("took the two columns as edges (--format points reads coordinates)")
    if not (graph.weighted or fault or text.options.columns) and (idle := _with_amounts(sheet, used)):
        text.doubts.append(f"column {idle} has numbers or times; name it in --columns as the weight, or give {reading}")
    if weights is not None and declares(text, "asym") and len(reading.ends[0]) == 1:
        tails, heads = (nodes_in(data, end[0].at, graph) for end in reading.ends)
        graph = with_parts(graph, doubt=doubt_of_arcs(graph.labels, tails, heads, weights, text.options.directions))
    return with_parts(graph, weight_fault=fault)


def _with_amounts(sheet: Sheet, used: list[Column]) -> Column | None:
    others = (column for column in sheet.columns if column not in used and column.meaning not in ("label", "name"))
    amounts = (each for each in others if any(is_number(cell) or CLOCK.search(cell) for cell in each.sample))
    return None if declares(sheet.data.text, KONECT) else next((each for each in amounts if not each.counts_up), None)


def account(taken: str, reading: Reading, has_header: bool) -> str:
    """A note on how the columns were taken. It is a warning too where they might have been taken otherwise."""
    unused = f"; did not use the numbers in {', '.join(map(str, reading.unused))}" if reading.unused else ""
    return Caution(f"{taken}{unused} (--columns chooses others)") if unused and not has_header else taken + unused


def _between_names(sheet: Sheet, reading: Reading, weights: Array | None) -> Graph:
    data, ((source,), (target,)) = sheet.data, reading.ends
    cells, places = data.coded([(source.at, "first node"), (target.at, "second node")])
    if declares(data.text, "bip"):
        data.text.note("took the graph as bipartite, with L and R before the names of its two sides")
        names = np.array(cells, object)[places]
        cells, places = [*("L" + names[: len(data)]), *("R" + names[len(data) :])], slice(None)
    labels, ends = number_labels(cells)
    ends = ends[places]
    data.text.notes += _near_twins(labels)
    tails, heads = ends[: len(data)], ends[len(data) :]
    graph, weight = build_graph(labels, tails, heads, weights), reading.weights[0] if weights is not None else None
    shape = geometry_column(sheet)
    named = (column for column in sheet.columns if column.name and column not in (source, target, shape))
    columns = {str(column.name): weights if column is weight else column.values() for column in named}
    return with_parts(graph, table=LinkTable(tails, heads, columns, None, weights)) if columns or shape else graph


def _between_places(data: Table, reading: Reading, weights: Array | None) -> Graph:
    axes = [axis_of(column.name or "") for column in reading.ends[0]]
    turn = -1 if axes[0] in ("y", "latitude") else 1
    ones, others = (np.column_stack([data.numbers(c.at, "coordinate") for c in end[::turn]]) for end in reading.ends)
    data.text.note("took each row as a link between two points, given by their coordinates")
    return graph_of_segments(ones, others, weights, DEGREES if set(axes) == {"latitude", "longitude"} else None)


def declares(text: Text, kinds: str) -> bool:
    """Whether the first line is that of a KONECT file of one of these kinds."""
    return bool(re.match(rf"%[ \t]*({kinds})[ \t]+\w+[ \t]*\n", text.content))


def _weights(sheet: Sheet, reading: Reading) -> tuple[Array | None, str | None]:
    """Or why there are none. That bars only the weighted problems, unless the column is plainly meant as weights."""
    data, text, choices = sheet.data, sheet.data.text, reading.weights
    if len(choices) > 1:
        return None, str(text.error(f"the weights may be in column {' or '.join(map(str, choices))}; give {reading}"))
    has_words = sheet.width > 2 and reading.ends[1][-1].at == 1 and not (sheet.header or reading.known or choices)
    if has_words and (data.delimiter is None or re.search(r"\d", data.rows[0][-1])):
        data.numbers(2, "weight")  # words may be a remark, but split at spaces they may as well be half a name
    try:
        return (data.weights(choices[0].at) if choices else None), None
    except InputError as error:
        if text.options.columns or not ((sheet.header and choices[0].meaning != "weight") or declares(text, KONECT)):
            raise
        return None, str(error)


def _near_twins(labels: Sequence[Hashable]) -> list[str]:
    """A note if two names differ only in case, accents or punctuation. They stay two nodes."""
    seen: dict[str, Hashable] = {}
    for label in labels if len(labels) <= MOST_COMPARED else ():
        plain = re.sub(r"\W", "", unicodedata.normalize("NFKD", str(label)).casefold())
        if len(plain) > 2 and plain.isalpha() and seen.setdefault(plain, label) != label:
            return [f"kept {seen[plain]!r} and {label!r} as two nodes"]
    return []


def _room_for_remarks(sheet: Sheet) -> int:
    """Rows may go on with words. A further number could be the second half of a decimal comma."""
    if (widest := max(sheet.data.widths())) <= sheet.width:
        return 0
    longer = [row for row in sheet.data.rows if len(row) > sheet.width]
    return 0 if any(plain_numbers([row[sheet.width]]) is not None for row in longer) else widest


def _check_promised_count(data: Table) -> None:
    preamble = "\n".join(data.text.lines_above(data.lines[0]))
    if (promise := PROMISED_EDGES.search(preamble)) and len(data) < int(promise[1][:18]):
        data.require_count(int(promise[1][:18]), "edges")
