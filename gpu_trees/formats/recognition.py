"""Which format a file is in. All the evidence is weighed here.

What the user says comes first. Then comes what the file declares, and only then what its values look like.
"""

from __future__ import annotations

import itertools
import re
from dataclasses import replace
from enum import IntEnum

from gpu_trees.caching import cached

from .declared.pajek import looks_like_tgf
from .tables.adjacency_lists import looks_like_adjacency, looks_like_metis
from .tables.counted import leading_counts
from .tables.delimited import split
from .tables.edge_lists import KONECT, declares
from .tables.headers import Sheet, find_sheet, without_titles
from .tables.matrices import is_hollow_square, is_named_square, looks_square, looks_triangular, metric_orders
from .tables.oct import looks_oct
from .tables.orlib import looks_counted
from .tables.phylip import looks_phylip
from .tables.points import has_an_axis_a_row, looks_like_points, names_axes
from .tables.table import Table
from .text import Text

MOST_BARE_COLUMNS = 5  # of an edge list without a header
LOOKED_AT = 200_000  # characters, for a marker
JSON_OBJECT = r"\A\s*\{"

MARKERS = {
    "mtx": r"\A\s*%%?[ \t]*MatrixMarket",
    "graphml": r"\A\s*<(?s:.*?)<?graphml\b",
    "gexf": r"\A\s*<(?s:.*?)<?gexf\b",
    "sndlib": r"\A\s*(\?SNDlib|<(?s:.*?)<networkStructure\b)|^NODES[ \t]*\($",
    "tntp": r"<END OF METADATA>",
    "geojson": JSON_OBJECT + r'(?s:.*?)"type"\s*:\s*"(Feature|FeatureCollection|MultiPoint)"',
    "node-link": JSON_OBJECT + r'(?!\s*"(format_version|elements|data)")(?s:.*?)"(nodes|links|edges)"\s*:\s*\[',
    "steinlib": r"^[ \t]*(33D32945|SECTION[ \t]+(Graph|Comments?)[ \t]*$)",
    "tsplib": r"^[ \t]*(DIMENSION[ \t]*:?[ \t]*\d+[ \t]*$|EDGE_WEIGHT_TYPE\b|NODE_COORD_SECTION\b)",
    "dimacs": r"\A([ \t]*(c\b.*)?\n)*+[ \t]*p[ \t]+(?!w?cnf)[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*$",
    "gml": r"^[ \t]*graph\s*\[(?=\s*(\w+\s+[^=\s]|#|\]))",
    "pajek": r"^[ \t]*\*vertices[ \t]+\d",
    "graph6": r"\A>>(graph|sparse)6<<",
}
FOREIGN = {
    "Graphviz DOT": r"\A(\s*(//|#).*\n)*+\s*(strict\s+)?(di)?graph\b[^\n{,;]*\s*\{",
    "a result of gpu-trees, which Result.load and --initial read": JSON_OBJECT + r'\s*"format_version"',
    "Cytoscape JSON": JSON_OBJECT + r'(?s:.*?)"elements"\s*:',
    "LEDA": r"^LEDA\.GRAPH",
    "UCINET DL": r"\A\s*dl\b[\s,]*n\w?\s*=",
    "NEXUS": r"\A\s*#NEXUS",
    "a Newick tree": r"\A\s*\(.*\)[^\s()]*;\s*\Z",
    "Tulip": r"\A\s*\(tlp\b",
    "GUESS GDF": r"\A\s*nodedef>",
    "Netdraw VNA": r"\A\s*\*node data",
    "LEMON LGF": r"^@nodes[ \t]*$",
    "a MATPOWER case": r"^\s*mpc\.(bus|branch)\s*=",
    "an EPANET model": r"^\[(JUNCTIONS|PIPES)\]",
    "a DIMACS formula": r"^p[ \t]+w?cnf\b",
    "KML": r"\A\s*<(?s:.*?)<?kml\b",
    "OpenStreetMap XML": r"\A\s*<(?s:.*?)<?osm\b",
    "JSON of another kind": r'\A\s*(\{\s*"|\[\s*[\[{])',
    "XML of another kind": r"\A\s*<[?!a-z]",
}
ENDINGS = {".g6": "graph6", ".s6": "graph6", ".tgf": "tgf", ".adjlist": "adjlist", ".metis": "metis"}


class Evidence(IntEnum):
    POSSIBLE = 1  # nothing speaks against it
    VALUES = 2  # the numbers look like it
    SHAPE = 3  # the rows and columns do
    COUNTS = 4  # the file's own counts add up
    NAMES = 5  # a header or a comment says so


Finding = tuple[str, Evidence, object]  # a format, what would speak for it, and whether that is so


class Clues:
    """A file as a table, split when that is first needed."""

    def __init__(self, text: Text) -> None:
        self.text = text

    @cached
    def table(self) -> Table:
        return split(self.text)

    @cached
    def sheet(self) -> Sheet:
        """Looked at on the side: its notes are for the reader that takes it so."""
        table = replace(self.table, text=replace(self.text, notes=[]))
        return find_sheet(table[len(leading_counts(table)) :])


def recognise(clues: Clues) -> str:
    text = clues.text
    if format := _marked(text, MARKERS) or ENDINGS.get(text.ending):
        return format
    if foreign := _marked(text, FOREIGN):
        raise text.error(
            f"this is {foreign}, which cannot be read as a graph; save it as CSV, GraphML or node-link JSON"
        )
    if looks_like_tgf(text):
        return "tgf"
    findings = _for_named_columns(clues) if text.options.columns else _for_a_table(clues)
    format, evidence, found = max(findings, key=lambda finding: finding[1] if finding[2] else 0)  # of equals, the first
    if not found:
        raise text.error(
            "the format cannot be told from the content; give --format, such as triangle, condensed, matrix or points"
        )
    sheet = clues.sheet
    if format == "points" and evidence < Evidence.NAMES:
        text.note("took the numbers as points with straight-line distances (--format edgelist reads edges)")
    if (
        format == "edgelist"
        and sheet.header is None
        and sheet.width == 2
        and sheet.data.is_numeric(0)
        and not text.options.columns
    ):
        text.note("took the two columns as edges (--format points reads coordinates)")
    return "csv" if format == "edgelist" and clues.table.delimiter in (",", ";") else format


def _marked(text: Text, markers: dict[str, str]) -> str | None:
    head = text.content[:LOOKED_AT]
    for name, marker in markers.items():
        if marker.startswith(JSON_OBJECT):  # its keys come in any order
            found = re.match(marker, text.content, re.IGNORECASE)
        else:
            found = re.search(marker, head, re.MULTILINE | re.IGNORECASE)
        if found:
            return name
    return None


def _for_named_columns(clues: Clues) -> list[Finding]:
    chosen = [clues.sheet.column(name) for name in clues.text.options.columns]
    axes = set(chosen) <= set(clues.sheet.meaning("x", "y", "z", "latitude", "longitude"))
    return [("points", Evidence.NAMES, axes), ("edgelist", Evidence.POSSIBLE, True)]


def _for_a_table(clues: Clues) -> list[Finding]:
    table, sheet, text = clues.table, clues.sheet, clues.text
    body, orders = without_titles(table) or table, metric_orders(table)
    bare = sheet.header is None and (
        sheet.width == 1 or (sheet.width > MOST_BARE_COLUMNS and all(map(sheet.data.is_numeric, range(sheet.width))))
    )
    counted_points = leading_counts(table) == [len(sheet.data)] and sheet.width == 2 and _repeats_little(sheet.data)
    return [
        ("matrix", Evidence.NAMES, is_named_square(table) or is_named_square(body)),
        (
            "edgelist",
            Evidence.NAMES,
            declares(text, KONECT)
            or (sheet.meaning("source") and sheet.meaning("target") and not looks_counted(table)),
        ),
        ("points", Evidence.NAMES, names_axes(sheet)),
        ("oct", Evidence.COUNTS, looks_oct(table)),
        ("phylip", Evidence.COUNTS, looks_phylip(table)),
        ("metis", Evidence.COUNTS, looks_like_metis(table)),
        ("triangle", Evidence.SHAPE, looks_triangular(table) and not _lists_a_clique(table)),
        ("matrix", Evidence.SHAPE, looks_square(table) or is_hollow_square(body)),
        ("orlib", Evidence.SHAPE, looks_counted(table)),
        ("adjlist", Evidence.SHAPE, looks_like_adjacency(table) and not leading_counts(table)),
        ("points", Evidence.VALUES, looks_like_points(sheet) or has_an_axis_a_row(table) or counted_points),
        ("".join(orders[:1]), Evidence.VALUES, len(orders) == 1),
        ("edgelist", Evidence.POSSIBLE, not bare),
    ]


def _lists_a_clique(table: Table) -> bool:
    """The adjacency list of a complete graph has a triangle's shape."""
    return all(row == above[1:] for above, row in itertools.pairwise(table.rows)) and len(set(table.rows[0])) > 3


def _repeats_little(data: Table) -> bool:
    """As many connected edges as there are rows name at most one node more. Coordinates take more values."""
    return len({*data.column(0), *data.column(1)}) > len(data) + 1
