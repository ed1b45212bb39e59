"""Which format a file is in.

What the user says comes first. Then comes what the file declares, and only then what its values look like.
"""

from __future__ import annotations

import itertools
import re

from .declared.lgl import looks_like_lgl
from .declared.pajek import looks_like_tgf
from .tables.adjacency_lists import looks_like_adjacency, looks_like_metis
from .tables.edge_lists import KONECT, declares
from .tables.matrices import find_square, looks_flattened, looks_triangular, metric_orders, without_size
from .tables.numerals import is_number
from .tables.oct import looks_oct
from .tables.orlib import looks_counted
from .tables.phylip import looks_phylip
from .tables.rows import leading_counts
from .tables.table import Table
from .text import Text

LOOKED_AT = 200_000  # characters, for a marker
JSON_OBJECT = r"\A(?:\s|//.*|/\*(?s:.*?)\*/)*+\{"

MARKERS = {
    "mtx": r"\A\s*%%?[ \t]*MatrixMarket",
    "graphml": r"\A\s*<(?s:.*?)<?graphml\b",
    "gexf": r"\A\s*<(?s:.*?)<?gexf\b",
    "sndlib": r"\A\s*(\?SNDlib|<(?s:.*?)<networkStructure\b)|^NODES[ \t]*\($",
    "tntp": r"<END OF METADATA>",
    "geojson": JSON_OBJECT
    + r'(?=(?s:.*?)"coordinates"\s*:)(?s:.*?)"type"\s*:\s*"(?-i:Feature|\w+Collection|Multi\w+)"',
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
ENDINGS = {".g6": "graph6", ".s6": "graph6", ".tgf": "tgf", ".adjlist": "adjlist", ".metis": "metis", ".lgl": "lgl"}


def declared_format(text: Text) -> str | None:
    if text.layers is not None:
        return "gis"
    if format := _marked(text, MARKERS) or ENDINGS.get(text.ending):
        return format
    if foreign := _marked(text, FOREIGN):
        raise text.error(
            f"this is {foreign}, which cannot be read as a graph; save it as CSV, GraphML or node-link JSON"
        )
    return "tgf" if looks_like_tgf(text) else "lgl" if looks_like_lgl(text) else None


def layout_of(table: Table) -> str | None:
    """The format whose counts or shape account for the whole table. None leaves it to the columns."""
    if table.text.options.columns or declares(table.text, KONECT):
        return None
    square = find_square(table)
    layouts = {
        "oct": lambda: looks_oct(table),
        "phylip": lambda: looks_phylip(table),
        "metis": lambda: looks_like_metis(table),
        "triangle": lambda: (
            looks_triangular(without_size(table)) and not _lists_a_clique(table) and not (square and square.names)
        ),
        "matrix": lambda: (square and not _lists_its_own_rows(table)) or looks_flattened(table),
        "orlib": lambda: looks_counted(table),
        "adjlist": lambda: looks_like_adjacency(table) and not leading_counts(table),
    }
    orders = metric_orders(table)
    return next((name for name, fits in layouts.items() if fits()), orders[0] if len(orders) == 1 else None)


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


def _lists_a_clique(table: Table) -> bool:
    """The adjacency list of a complete graph has a triangle's shape."""
    is_telling = len(set(table.rows[0])) > 3 or not is_number(table.rows[0][0])
    return is_telling and all(row == above[1:] for above, row in itertools.pairwise(table.rows))


def _lists_its_own_rows(table: Table) -> bool:
    """Ragged rows of neighbours may be symmetric by chance, as those of a complete graph are."""
    firsts = set(table.column(0))
    is_ragged = len(firsts) == len(table) and len(table.widths()) > 1
    return is_ragged and all(len(firsts.intersection(row)) == len(row) for row in table.rows)
