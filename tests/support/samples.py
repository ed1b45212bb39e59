"""One small graph in every format: a square, or a triangle where a format holds only complete graphs."""

import io
import json

import networkx as nx
import pytest

import gpu_trees as gt
from gpu_trees.errors import Caution
from gpu_trees.graphs.instance import Instance

TRIANGLE = {(1, 2): 5, (1, 3): 7, (2, 3): 9}
SQUARE = {(1, 2): 5, (2, 3): 7, (3, 4): 9, (1, 4): 2}
NETWORK = nx.Graph([(*edge, {"weight": w}) for edge, w in SQUARE.items()])
TSPLIB = "NAME: t\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: {}\n{}\n"
MATRIX = TSPLIB.format("EXPLICIT", "EDGE_WEIGHT_FORMAT: {}\nEDGE_WEIGHT_SECTION\n{}")


def rows(pattern):
    return "".join(pattern.format(u=u, v=v, w=w) + "\n" for (u, v), w in SQUARE.items())


SAMPLES = {
    "orlib": "4 4\n" + rows("{u} {v} {w}") + "2\n1 3\n",
    "steinlib": "33D32945 STP File\nSECTION Graph\nNodes 4\nEdges 4\n" + rows("E {u} {v} {w}") + "END\nEOF\n",
    "dimacs": "c a square\np edge 4 4\n" + rows("e {u} {v} {w}"),
    "mtx": "%%MatrixMarket matrix coordinate integer symmetric\n4 4 4\n" + rows("{v} {u} {w}"),
    "edgelist": rows("{u} {v} {w}"),
    "csv": "source,target,weight\n" + rows("{u},{v},{w}"),
    "tsplib": MATRIX.format("UPPER_ROW", "5 7\n9\nEOF"),
    "matrix": "0 5 7\n5 0 9\n7 9 0\n",
    "gml": "\n".join(nx.generate_gml(NETWORK)),
    "graphml": "\n".join(nx.generate_graphml(NETWORK)),
    "gexf": "\n".join(nx.generate_gexf(NETWORK)),
    "node-link": json.dumps(
        {
            "nodes": [{"id": v} for v in NETWORK],
            "links": [{"source": u, "target": v, "weight": w} for (u, v), w in SQUARE.items()],
        }
    ),
    "pajek": "*Vertices 4\n*Edges\n" + rows("{u} {v} {w}"),
    "tgf": "1\n2\n3\n4\n#\n" + rows("{u} {v} {w}"),
    "metis": "4 4 1\n2 5 4 2\n1 5 3 7\n2 7 4 9\n3 9 1 2\n",
    "oct": "3\n0 5 7\n5 0 9\n7 9 0\n0 1 2\n1 0 3\n2 3 0\n",
    "sndlib": "?SNDlib native format\nNODES (\n 1\n 2\n 3\n 4\n)\nLINKS (\n"
    + rows(" L{u}{v} ( {u} {v} ) 0 0 {w} 0 ( )")
    + ")\nDEMANDS (\n D ( 1 3 ) 1 10 UNLIMITED\n)\n",
    "tntp": "<NUMBER OF LINKS> 4\n<END OF METADATA>\n~ from to capacity length ;\n" + rows("\t{u}\t{v}\t900\t{w}\t;"),
}
COMPLETE = "tsplib", "matrix", "oct"
# With their nodes and edges.
OTHER_SAMPLES = {
    "phylip": ("3\nAnt 0 5 7\nBee 5 0 9\nCow 7 9 0\n", 3, 3),
    "adjlist": ("a b c d\nb c\nc d e\nd\ne\n", 5, 6),
    "graph6": (">>graph6<<Cl\n", 4, 4),
    "triangle": ("5\n7 9\n4 6 8\n3 5 7 9\n", 5, 10),
    "points": ("town,lat,lon\nOslo,59.9,10.7\nRome,41.9,12.5\nBern,46.9,7.4\n", 3, 3),
    "geojson": ('{"type": "MultiPoint", "coordinates": [[10.7, 59.9], [12.5, 41.9], [7.4, 46.9]]}', 3, 3),
}


def read(content, *arguments, **options):
    return gt.read(io.BytesIO(content.encode() if isinstance(content, str) else content), *arguments, **options)


def weights(graph):
    return {tuple(sorted((u, v))): w for u, v, w in graph.to_networkx().edges(data="weight")}


def outcome(content, **options):
    """All that is made of a file or a frame, in lines."""
    try:
        return described((read if isinstance(content, str | bytes) else gt.read)(content, **options))
    except gt.InputError as error:
        return [f"error: {error}"]


def described(graph):
    graph = Instance.of(graph)

    def listed(tails, heads, values):
        rows = zip(tails.tolist(), heads.tolist(), values.round(3).tolist(), strict=True)
        return ", ".join(f"{graph.labels[u]}-{graph.labels[v]} {value}" for u, v, value in rows) or "none"

    arrays = {name: getattr(graph, name) for name in ("coordinates", "degree_bounds", "loads", "terminals", "prizes")}
    tables = {"columns of links": graph.table, "columns of sites": graph.sites}
    parts = {
        graph.format or "nodes": list(graph.labels),
        "edges" if graph.weighted else "unweighted": listed(*graph.edges()),
        "no weights": graph.weight_fault,
        "demands": graph.demands and listed(*graph.demands),
        "crs": graph.crs,
        **{name: (1 * array).round(4).tolist() for name, array in arrays.items() if array is not None},
        **{name: ", ".join(table.columns) for name, table in tables.items() if table},
    }
    notes = [f"{'caution' if isinstance(note, Caution) else 'note'}: {note}" for note in graph.notes]
    return [f"{name}: {part}" for name, part in parts.items() if part] + notes


def first_of(values, count):
    """Parameters, of which `make test` runs only so many."""
    return [pytest.param(value, marks=[pytest.mark.exhaustive] * (at >= count)) for at, value in enumerate(values)]
