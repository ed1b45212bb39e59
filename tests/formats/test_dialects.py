"""The further forms that each format allows, and the files that come beside it."""

import io
import json
import math
import re
from pathlib import Path

import igraph
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import gpu_trees as gt
from gpu_trees.graphs.instance import Instance
from samples import NETWORK, SAMPLES, SQUARE, TRIANGLE, TSPLIB, read, rows, weights

UNWEIGHTED = dict.fromkeys(SQUARE)
LISTED = "NAME: t\nTYPE: HCP\nDIMENSION: 4\nEDGE_DATA_FORMAT: {}\nEDGE_DATA_SECTION\n{}\n"
MARKET = "%%MatrixMarket matrix {}\n{}\n"


def demands(graph):
    tails, heads, amounts = Instance.of(graph).demands
    return {(graph.labels[u], graph.labels[v]): amount for u, v, amount in zip(tails, heads, amounts, strict=True)}


def node_link(nodes, ends):
    links = [{"source": u, "target": v, "weight": w} for (u, v), w in zip(ends, SQUARE.values(), strict=True)]
    return json.dumps({"nodes": nodes, "links": links})


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (LISTED.format("EDGE_LIST", rows("{u} {v}") + "-1"), UNWEIGHTED),
        (LISTED.format("ADJ_LIST", "1 2 4 -1\n3 2 4 -1\n-1"), UNWEIGHTED),
        (
            TSPLIB.format("EUC_2D", "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 3 0\nEDGE_DATA_SECTION\n1 2\n2 3\n-1"),
            {(1, 2): 5, (2, 3): 4},
        ),
        (MARKET.format("array integer symmetric", "3 3\n0\n5\n7\n0\n9\n0"), TRIANGLE),
        (MARKET.format("array real general", "3 3\n0\n5\n7\n5\n0\n9\n7\n9\n0"), TRIANGLE),
        (MARKET.format("coordinate pattern symmetric", "4 4 4\n" + rows("{v} {u}")), UNWEIGHTED),
        ("p min 4 4\nn 1 3\n" + rows("a {u} {v} 0 99 {w}"), SQUARE),
        ("p max 4 4\n" + rows("a {u} {v} {w}"), UNWEIGHTED),
        ("p tw 4 4\n" + rows("{u} {v}"), UNWEIGHTED),
        ("p sp 4 4\n" + rows("a {u} {v} {w}\na {v} {u} {w}"), SQUARE),
        (
            node_link([{"name": name} for name in "abcd"], [(u - 1, v - 1) for u, v in SQUARE]),
            {("a", "b"): 5, ("b", "c"): 7, ("c", "d"): 9, ("a", "d"): 2},
        ),
        ("x1,y1,x2,y2\n0,0,3,4\n3,4,3,0\n3,0,0,0\n", {(1, 2): 5, (2, 3): 4, (1, 3): 3}),
        ("x1,y1,x2,y2,cost\n0,0,3,4,5\n3,4,3,0,9\n3,0,0,0,7\n", TRIANGLE),
        ('u,v,w\n1,2,"1,500.5"\n2,3,"2,000"\n', {(1, 2): 1500.5, (2, 3): 2000}),
        ("u;v;w\n1;2;1,500\n2;3;2,250\n", {(1, 2): 1.5, (2, 3): 2.25}),
    ],
)
def test_a_further_form_gives_its_graph(content, expected):
    assert weights(read(content)) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (LISTED.format("EDGE_LIST", rows("{u} {v}")), "truncated"),
        (LISTED.format("EDGE_LIST", "0 1\n-1"), "numbered from 1"),
        (LISTED.format("EDGE_LIST", "1 2\n3\n-1"), "only one end"),
        (TSPLIB.format("EUC_2D", "NODE_COORD_SECTION\n1 0 0\n2 3 4\n2 3 0"), "node 2 is listed twice"),
        (MARKET.format("coordinate real symmetric", "2 2 1\n2 1 1,5"), "not a comma"),
        (MARKET.format("coordinate real symmetric", "3 3 2\n2 1 -4\n3 2 1"), "negative"),
        ("p min 2 1\na 1 2 0 99\n", "cost is missing"),
        (node_link([{"id": v} for v in (1, 2, 3)], SQUARE), "names node 4"),
        ("u\tv\tw\n1\t2\t1,500\n2\t3\t2,250\n", "--decimal"),
        ("u;v;w\n1;2;1,5\n2;3;2.25\n", "does not fit"),
    ],
)
def test_a_fault_in_a_further_form_is_named(content, cause):
    with pytest.raises(gt.InputError, match=cause):
        gt.solve(read(content), "mrct")


def test_lgl_as_igraph_writes_it(folder):
    graph = igraph.Graph.TupleList([(f"n{u}", f"n{v}", w) for (u, v), w in SQUARE.items()], weights=True)
    graph.write_lgl("square.txt")
    assert weights(gt.read("square.txt")) == {(f"n{u}", f"n{v}"): w for (u, v), w in SQUARE.items()}
    with pytest.raises(gt.InputError, match=r"line 1.*has to come before"):
        read("b 3\n# a\nb 4\n", "lgl")


def test_segments_in_degrees_weigh_their_kilometres():
    graph = read("lon1,lat1,lon2,lat2\n10,0,11,0\n11,0,11,2\n")
    assert weights(graph) == pytest.approx({(1, 2): 111.2, (2, 3): 222.4}, rel=1e-3)


def test_the_fixed_edges_of_tsplib_are_in_every_tree():
    graph = read(TSPLIB.format("EUC_2D", "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 3 0\nFIXED_EDGES_SECTION\n1 2\n-1"))
    assert gt.solve(graph, gt.DCMST(2), iterations=1).objective == 5 + 3


def test_steinlib_with_places_prizes_and_degree_bounds():
    sections = {
        "MaximumDegrees": "MD 2\nMD 1\nMD 3\nMD 2\n",
        "Terminals": "Terminals 2\nTP 4 6\nTP 2 8\n",
        "Coordinates": "DD 4 0 9\nDD 1 0 0\nDD 2 5 0\nDD 3 5 9\n",
        "Remarks": "",
    }
    more = "".join(f"SECTION {name}\n{body}END\n" for name, body in sections.items())
    graph = read(SAMPLES["steinlib"].replace("EOF", more + "EOF"))
    assert graph.degree_bounds.tolist() == [2, 1, 3, 2]
    assert graph.prizes.tolist() == [0, 8, 0, 6]
    assert graph.coordinates.tolist() == [[0, 0], [5, 0], [5, 9], [0, 9]]
    assert graph.notes == ("did not use the section Remarks",)


@pytest.mark.parametrize(
    ("kind", "cost", "expected"), [("pixel", 8, 8), ("pixel", 0, 5), ("geographical", 0, pytest.approx(556, abs=1))]
)
def test_sndlib_as_xml(kind, cost, expected):
    def node(name, x, y):
        return f'<node id="{name}"><coordinates><x>{x}</x><y>{y}</y></coordinates></node>'

    ends = "<source>A</source><target>B</target>"
    graph = read(
        f'<?xml version="1.0"?>\n<network xmlns="http://sndlib.zib.de/network"><networkStructure>'
        f'<nodes coordinatesType="{kind}">{node("A", 0, 0)}{node("B", 3, 4)}</nodes>'
        f"<links><link>{ends}<routingCost>{cost}</routingCost></link></links></networkStructure>"
        f"<demands><demand>{ends}<demandValue> 12.5 </demandValue></demand></demands></network>"
    )
    assert (weights(graph), demands(graph)) == ({("A", "B"): expected}, {("A", "B"): 12.5})


def test_tntp_takes_the_trips_and_the_places_beside_it(folder):
    trips = "<TOTAL OD FLOW> 360.0\n<END OF METADATA>\nOrigin 1\n 2 : 0.0; 3 : 100.0;\n 4 : 60.0;\n"
    Path("town_net.tntp").write_text("<NUMBER OF NODES> 5\n<FIRST THRU NODE> 3\n" + SAMPLES["tntp"])
    Path("town_trips.tntp").write_text(trips + "Origin 3\n 1 : 200.0;\n")
    Path("town_node.tntp").write_text("node x y ;\n4 0 9 ;\n1 0 0 ;\n2 5 0 ;\n3 5 9 ;\n")
    graph = gt.read("town_net.tntp")
    assert demands(graph) == {(1, 3): 300, (1, 4): 60}
    assert graph.coordinates.tolist() == [[0, 0], [5, 0], [5, 9], [0, 9]]
    assert all(words in " ".join(graph.notes) for words in ("dropped 1 node", "through zones", "town_trips.tntp"))
    with pytest.raises(gt.InputError, match="give the network"):
        gt.read("town_trips.tntp")
    Path("town_trips.tntp").write_text(trips)
    with pytest.raises(gt.InputError, match=r"town_trips.*sum to 160.*truncated"):
        gt.read("town_net.tntp")


@pytest.mark.parametrize("order", [np.triu_indices(9, 1), np.tril_indices(9, -1)], ids=["upper", "lower"])
def test_a_column_of_distances_is_read_in_the_order_that_keeps_the_triangle_inequality(order):
    matrix = squareform(pdist(np.random.default_rng(1).random((9, 2)))).round(6)
    graph = read("".join(f"{value}\n" for value in matrix[order]))
    assert weights(graph) == {(u + 1, v + 1): matrix[u, v] for u in range(9) for v in range(u + 1, 9)}


@pytest.mark.filterwarnings("ignore::gpu_trees.InputWarning")
@pytest.mark.parametrize(
    "given",
    [
        {(1, 3): 4, (4, 2): 6},
        {1: {3: 4}, 4: {2: 6}},
        [(1, 3, 1), (3, 1, 3), (4, 2, 6)],
        sparse.coo_array(([4, 6], ([0, 3], [2, 1])), shape=(4, 4)),
        pd.DataFrame({"demand": [4, 6], "to": [3, 2], "from": [1, 4]}),
        pd.DataFrame({"p": [1, 4], "q": [3, 2], "trips": [4, 6]}),
        pd.DataFrame([[1, 3, 4], [4, 2, 6]]),
        pd.DataFrame({"zone": [1, 4], 3: [4, math.nan], 2: [math.nan, 6]}),
    ],
)
def test_demands_in_every_shape(given):
    path = [-1, 0, 1, 2]
    assert gt.evaluate(NETWORK, gt.OCST(given), path) == 4 * (5 + 7) + 6 * (7 + 9)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("trips.csv", "opens files"),
        ([(1, 3)], r"one is \(1, 3\)"),
        (pd.DataFrame({"from": [1], "to": [3], "day": [4], "night": [2]}), "one column of amounts"),
    ],
)
def test_demands_in_no_known_shape_are_refused(given, cause):
    with pytest.raises(gt.InputError, match=cause):
        gt.solve(NETWORK, gt.OCST(given), iterations=1)


@pytest.mark.filterwarnings("ignore::gpu_trees.InputWarning")
@pytest.mark.parametrize(
    ("content", "expected", "note"),
    [
        ("*Vertices 3\n*Matrix\n0 5 7\n0 0 9\n0 0 0\n", TRIANGLE, ""),
        ("*Vertices 4 2\n*Matrix\n5 0\n7 9\n", {(1, 3): 5, (2, 3): 7, (2, 4): 9}, ""),
        ("*Vertices 4\n*Arcs\n" + rows("{u} {v} {w}"), SQUARE, "ignored the directions"),
        ("p edge 4 4\n" + rows("e {u} {v} {w} 99"), SQUARE, "did not use the others"),
        ("a: b c\nb: c\nc: a\n", dict.fromkeys([("a", "b"), ("a", "c"), ("b", "c")]), ""),
        ("1 2 5 3 7\n2 1 5 3 9\n3 1 7 2 9\n4 1 8\n", TRIANGLE | {(1, 4): 8}, ""),
        ("4 4 11\n8 2 5 4 2\n8 1 5 3 7\n8 2 7 4 9\n8 3 9 1 2\n", SQUARE, "weights of the nodes"),
        ("% bip unweighted\n1 1\n1 2\n2 2\n", dict.fromkeys([("L1", "R1"), ("L1", "R2"), ("L2", "R2")]), "bipartite"),
        ("0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n", UNWEIGHTED, "adjacency matrix"),
        (",10,20,30\n10,0,5,7\n20,5,0,9\n30,7,9,0\n", {(10, 20): 5, (10, 30): 7, (20, 30): 9}, ""),
        ("0,1,2\n" + rows("{u},{v},{w}"), SQUARE, "as a header"),
        ("0,1,2\n1,2,5\n2,0,7\n0,3,9\n3,4,8\n", {(0, 1): 2, (1, 2): 5, (0, 2): 7, (0, 3): 9, (3, 4): 8}, "as data"),
        ("3 3\n0 1 5\n0 2 7\n1 2 9\n", {(0, 1): 5, (0, 2): 7, (1, 2): 9}, ""),
        (
            '<graphml><graph><node id="a"/><node id="b"><graph><node id="c"/><edge source="a" target="c"/></graph>'
            '</node><edge source="a" target="b"/></graph><graph><node id="z"/></graph></graphml>',
            dict.fromkeys([("a", "b"), ("a", "c")]),
            "first of 2 graphs.*nested",
        ),
    ],
)
def test_what_was_assumed_is_noted(content, expected, note):
    graph = read(content)
    assert weights(graph) == expected
    assert re.search(note, " ".join(graph.notes))


@pytest.mark.parametrize("listed", ["1\n3\n", "node\n1\n3\n", "1,3\n"])
def test_terminals_as_a_plain_list(listed):
    assert read(SAMPLES["csv"], terminals=io.StringIO(listed)).terminals.tolist() == [True, False, True, False]


def test_a_frame_may_be_a_matrix_or_hold_its_ends_in_the_index():
    matrix = pd.DataFrame([[0, 5, 7], [5, 0, 9], [7, 9, 0]], [1, 2, 3], [1, 2, 3])
    assert weights(gt.read(matrix[[3, 1, 2]])) == TRIANGLE
    assert weights(gt.read(pd.Series(SQUARE, name="km").rename_axis(["from", "to"]))) == SQUARE


@pytest.mark.parametrize(
    ("kind", "places", "distance"),
    [
        ("GEO", "1 0 10\n2 0 11\n3 5 5", 112),  # a degree of the equator, rounded up
        ("GEO", "1 60 20\n2 60.30 20\n3 5 5", 56),  # thirty minutes of a meridian
        ("XRAY1", "1 350 0 0\n2 20 5 9\n3 1 1 1", 3000),  # the first motor turns the short way round
    ],
)
def test_tsplib_distances_away_from_the_origin(kind, places, distance):
    assert weights(read(TSPLIB.format(kind, f"NODE_COORD_SECTION\n{places}")))[1, 2] == distance


def test_named_columns_or_konects_header_overrule_a_tables_shape():
    square = "0 1 2\n1 0 3\n2 3 0\n"
    assert read(square).format == "matrix"
    assert (
        weights(read(square, columns=[1, 2, 3])) == weights(read("% sym weighted\n" + square)) == {(0, 1): 2, (2, 3): 0}
    )


@pytest.mark.parametrize(
    "content",
    [
        "0.5 0 3.5 4\n3.5 0 9.5 9\n",
        "x 0.5 3.5 3.5 9.5\ny 0 4 0 9\n",
        "1 0.5 0.0 0.5\n2 3.5 4.0 0.5\n3 3.5 0.0 0.5\n4 9.5 9.0 0.5\n",
    ],
)
def test_points_in_pairs_by_axis_or_with_ids(content):
    graph = read(content, "points")
    assert (graph.num_nodes, weights(graph)[1, 2], weights(graph)[2, 3]) == (4, 5, 4)
