"""Edge lists and CSV: a row for each edge."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Hashable, Sequence

from gpu_trees.errors import InputError
from gpu_trees.formats.text import Text
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.graph import Graph, build_graph, with_parts
from gpu_trees.graphs.names import meaning_of, simplified

from .headers import Sheet
from .labels import number_labels
from .numerals import plain_numbers
from .table import Table

Columns = Sequence[str | int]

KONECT = "sym|asym|bip"
MOST_COMPARED = 20_000  # names; longer lists are not typed by hand
PROMISED_EDGES = re.compile(r"(?:^[#% ]*E|\bEdges)\s*[:=]\s*(\d+)\s*$", re.MULTILINE)


def read_edge_list(sheet: Sheet) -> Graph:
    data, text = sheet.data, sheet.data.text
    source, target = end_columns(sheet, columns := text.options.columns)
    data.require_width(sheet.width if sheet.header or sheet.width < 3 else max(sheet.width, _room_for_remarks(sheet)))
    _check_promised_count(data)
    firsts, seconds = data.cells(source, "first node"), data.cells(target, "second node")
    if declares(text, "bip"):
        text.note("took the graph as bipartite, with L and R before the names of its two sides")
        firsts, seconds = [f"L{name}" for name in firsts], [f"R{name}" for name in seconds]
    labels, ends = number_labels(firsts + seconds)
    text.notes += _near_twins(labels)
    choices = [sheet.column(name) for name in columns[2:]] if columns else _weight_columns(sheet, source, target)
    weights, fault = _weights(sheet, choices)
    graph = build_graph(labels, ends[: len(data)], ends[len(data) :], weights)
    used = [source, target, *choices[: weights is not None]]
    if not columns and (
        len(used) < sheet.width or any(meaning_of(sheet.title(c)) is None for c in used if sheet.header)
    ):
        roles = f"the ends from columns {sheet.title(source)} and {sheet.title(target)}"
        text.note(
            f"took {roles}"
            + (f", and weights from {sheet.title(used[-1])}" if len(used) == 3 else "")
            + unused(sheet, used)
        )
    return with_parts(graph, weight_fault=fault)


def declares(text: Text, kinds: str) -> bool:
    """Whether the first line is that of a KONECT file of one of these kinds."""
    return bool(re.match(rf"%[ \t]*({kinds})[ \t]+\w+[ \t]*\n", text.content))


def unused(sheet: Sheet, used: Sequence[int]) -> str:
    """The end of a note, on the other columns of numbers."""
    aside = (*used, *sheet.meaning("label", "name"))
    others = [
        sheet.title(column) for column in range(sheet.width) if column not in aside and sheet.data.is_numeric(column)
    ]
    return f"; did not use the numbers in {', '.join(others)}" if others else ""


def _weights(sheet: Sheet, choices: list[int]) -> tuple[Array | None, str | None]:
    """Or why there are none. That bars only the weighted problems, unless the column is plainly meant as weights."""
    text = sheet.data.text
    if len(choices) > 1:
        doubt = (
            f"the weights may be in column {' or '.join(map(sheet.title, choices))}; name the columns with --columns"
        )
        return None, str(text.error(doubt))
    try:
        return (sheet.data.weights(choices[0]) if choices else None), None
    except InputError as error:
        guessed = (sheet.header and choices[0] not in sheet.meaning("weight")) or declares(text, KONECT)
        if text.options.columns or not guessed:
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


def end_columns(sheet: Sheet, columns: Columns = ()) -> tuple[int, int]:
    if columns:
        if len(columns) not in (2, 3):
            raise sheet.data.text.error("an edge list needs two or three columns named: the ends, and the weight")
        return sheet.column(columns[0]), sheet.column(columns[1])
    if sheet.meaning("source") and sheet.meaning("target"):
        return sheet.meaning("source")[0], sheet.meaning("target")[0]
    aside = (
        sheet.meaning("weight")
        + sheet.meaning("label", "name")[: max(sheet.width - 2 - len(sheet.meaning("weight")), 0)]
    )
    source, target, *rest = [column for column in range(sheet.width + 2) if column not in aside]
    if sheet.header:  # the ends name the same nodes, so two later columns that do are likelier than two that do not
        names = {column: set(sheet.data[:5000].column(column)) - {""} for column in (source, target, *rest)}
        sharing = (
            (a, b)
            for a, b in itertools.pairwise(names)
            if 3 * len(names[a] & names[b]) > min(len(names[a]), len(names[b])) > 1
        )
        return (source, target) if names[source] & names[target] else next(sharing, (source, target))
    return source, target


def _weight_columns(sheet: Sheet, source: int, target: int) -> list[int]:
    """Those that may hold the weights. Under a header, a plain "weight" settles it."""
    if re.match(rf"%[ \t]*({KONECT})[ \t]+(unweighted|positive)", sheet.data.text.content):
        return []
    if sheet.header is None:
        return [2] if sheet.width > 2 and sheet.data.is_numeric(2) else _refuse_words(sheet)
    named = [column for column in sheet.meaning("weight") if column not in (source, target)]
    plain = [column for column in named if simplified(sheet.header[column]) == "weight"]
    aside = (source, target, *sheet.meaning("label", "name"))
    return plain[:1] or named or [c for c in range(sheet.width) if c not in aside and sheet.data.is_numeric(c)]


def _refuse_words(sheet: Sheet) -> list[int]:
    """A third column of words may be a remark, but split at spaces it may as well be half a name."""
    if sheet.width > 2 and (sheet.data.delimiter is None or re.search(r"\d", sheet.data.rows[0][-1])):
        sheet.data.numbers(2, "weight")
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
