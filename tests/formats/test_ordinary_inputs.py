"""What users bring is read rightly, read with a note on what was assumed, or refused with its cause."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpu_trees as gt
from samples import SAMPLES, SQUARE, TSPLIB, read, rows, weights

PLACES = {("a", "b"): 3, ("a", "c"): 4, ("b", "c"): 5}


@pytest.mark.parametrize(
    "text",
    [
        "from_bus,to_bus,length_km\n" + rows("{u},{v},{w}"),
        "Lines of the north\nfrom,to,length\n" + rows("{u},{v},{w}") + "Total,,23\n",
        "from,to,length\n,,km\n" + rows("{u},{v},{w}"),
        '"","from","to","weight"\n' + rows('"{w}",{u},{v},{w}'),
        "4\n" + rows("{u} {v} {w}"),
        "from\tto\tlength\t;\n" + rows("{u}\t{v}\t{w}\t;"),
        ",1,2,3,4\n1,0,5,,2\n2,5,0,7,\n3,,7,0,9\n4,2,,9,0\n",
        "0 5 0 2\n5 0 7 0\n0 7 0 9\n2 0 9 0\n",
        SAMPLES["gml"].replace("weight 5", "weight 0.5e1"),
        "p min 4 4\nn 1 3\nn 3 -3\n" + rows("a {u} {v} 0 99 {w}"),
    ],
)
def test_the_square_in_disguise(text):
    assert weights(read(text)) == SQUARE


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y\na,0,0\nb,3,0\nc,0,4\n",
        ",a,b,c\na,,3,4\nb,,,5\nc,,,\n",
        ";a;b;c\na;0;3,0;4,0\nb;3,0;0;5,0\nc;4,0;5,0;0\n",
        "3\na\nb 3\nc 4 5\n",
    ],
)
def test_named_places(text):
    assert weights(read(text)) == PLACES


def test_latitude_and_longitude_give_kilometres_on_the_globe():
    graph = read("place,latitude,longitude\npole,90,0\nwest,0,179.5\neast,0,-179.5\n")
    assert weights(graph)["east", "west"] == pytest.approx(111.2, abs=0.1)
    assert weights(graph)["east", "pole"] == pytest.approx(10_007.5, abs=1)


def test_long_rows_are_axes_or_wrapped_pairs():
    assert weights(read("0.0 3.0 9.5 2.5 7.5 1.5\n0.0 4.0 1.5 8.5 6.5 2.5\n"))[1, 2] == 5
    wrapped = read("0 0 3 4 9 1\n2 8 7 6 1 2\n5 5 6 1 8 8\n", "points-rounded")
    assert (wrapped.num_nodes, weights(wrapped)[1, 2]) == (9, 5)


def test_tuples_stay_whole_as_names():
    assert read("(0, 0) (0, 1) 2\n(0, 1) (1, 1) 3\n").num_nodes == 3


def test_json_is_recognised_by_keys_that_come_late():
    late = json.dumps({"graph": {"remark": "x" * 300_000}} | json.loads(SAMPLES["node-link"]))
    assert weights(read(late)) == SQUARE


def test_a_default_in_graphml_is_the_weight_of_edges_without_one():
    graph = read(
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
        '<key id="w" for="edge" attr.name="weight" attr.type="int"><default>6</default></key>'
        '<graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/><edge source="a" target="b"/>'
        '<edge source="b" target="c"><data key="w">2</data></edge></graph></graphml>'
    )
    assert weights(graph) == {("a", "b"): 6, ("b", "c"): 2}


def test_fixed_edges_of_tsplib_are_required():
    graph = read(TSPLIB.format("EUC_2D", "FIXED_EDGES_SECTION\n2 3\n-1\nNODE_COORD_SECTION\n1 0 0\n2 3 0\n3 0 4"))
    assert gt.solve(graph, gt.DCMST(2), iterations=1).objective == 8


@pytest.mark.parametrize(
    ("content", "name"), [("graph G {\n a -- b;\n}\n", "Graphviz"), ("((a:1,b:2):1,c:3);\n", "Newick")]
)
def test_a_foreign_format_is_named(content, name):
    with pytest.raises(gt.InputError, match=name):
        read(content)


def test_zeros_and_masks_in_a_matrix_are_missing_links():
    dense = nx.to_numpy_array(nx.Graph([(0, 1, {"weight": 5}), (1, 2, {"weight": 7}), (2, 3, {"weight": 9})]))
    with pytest.warns(gt.InputWarning, match="zero"):
        assert gt.solve(dense, "mrct").objective == 70
    assert gt.solve(np.ma.masked_array(dense + (dense == 0), dense == 0), "mrct").objective == 70


def test_a_matrix_may_be_symmetric_only_up_to_rounding():
    assert gt.Graph.from_matrix(np.array([[0, 0.1 + 0.2], [0.3, 0]])).num_edges == 1


def test_weights_under_another_name_are_used_and_attributes_come_back():
    roads = nx.MultiGraph([("a", "b", {"length": 9, "road": "old"}), ("a", "b", {"length": 2, "road": "new"})])
    roads.nodes["a"]["people"] = 40
    with pytest.warns(gt.InputWarning, match="length"):
        result = gt.solve(roads, "mrct")
    tree = result.to_networkx()
    assert (result.objective, tree["a"]["b"]["road"], tree.nodes["a"]["people"]) == (2, "new", 40)


def test_data_frames_and_series_go_by_their_names():
    frame = pd.DataFrame([(w, u, v) for (u, v), w in PLACES.items()], columns=["cost", "from", "to"])
    bounds = pd.Series({"c": 2, "b": 2, "a": 1})
    assert gt.solve(frame, gt.DCMST(bounds), iterations=1).objective == 8
