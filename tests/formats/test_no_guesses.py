"""What is not modelled, or can be read in two ways, is refused with the option that settles it."""

import io
import math
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpu_trees as gt
from samples import read

QUICK = {"iterations": 3, "backend": "numpy"}
LINKS, TERMINALS = "Nodes 4; Edges 4; E 1 2 3; E 2 3 4; E 3 4 5; E 1 3 20", "Terminals 2; T 1; T 3"


def steinlib(links=LINKS, terminals=TERMINALS, more=""):
    return f"SECTION Graph; {links}; END; SECTION Terminals; {terminals}; END; {more}EOF".replace("; ", "\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (steinlib(f"{LINKS}; HopLimit 1"), "keyword HopLimit"),
        (steinlib(terminals=f"{TERMINALS}; TG 2"), "keyword TG"),
        (steinlib(terminals="Terminals 2; T 1 7; T 3 -2"), "number after a terminal"),
        (steinlib(terminals="Terminals 2; T 1; T 9"), "terminal"),
        (steinlib("Nodes 3; Edges 2; E 1 2 3 9; E 2 3 4 9"), "further number"),
        (steinlib(more="SECTION NodeWeights; NW 1; NW 90; NW 1; NW 1; END; "), "section NodeWeights"),
        (steinlib(more="SECTION MaximumDegrees; MD 1; MD 1; MD 2; MD 1; END; "), "section MaximumDegrees"),
    ],
)
def test_a_steinlib_file_of_another_problem_is_refused_unless_the_terminals_are_named(text, cause):
    for problem in (gt.Steiner(), gt.Cables([(9, 1)])):
        with pytest.raises(gt.InputError, match=f"{cause}.*name the terminals"):
            gt.solve(read(text), problem, **QUICK)
    assert gt.solve(read(text), gt.Steiner([1, 3]), **QUICK).objective == 7
    assert gt.solve(read(text, terminals=[1, 3]), "steiner", **QUICK).objective == 7


def test_a_tree_decomposition_changes_nothing():
    text = steinlib(more="SECTION Tree Decomposition; s td 1 4 4; b 1 1 2 3 4; END; ")
    assert gt.solve(read(text), "steiner", **QUICK).objective == 7


ARCS = [(1, 2, 8), (2, 1, 3), (2, 3, 4)]
DIGRAPH = nx.DiGraph([(u, v, {"weight": w}) for u, v, w in ARCS])


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(nx.generate_graphml(DIGRAPH)),
        "\n".join(nx.generate_gml(DIGRAPH)),
        "p sp 3 3\na 1 2 8\na 2 1 3\na 2 3 4\n",
        "*Vertices 3\n*Arcs\n1 2 8\n2 1 3\n*Edges\n2 3 4\n",
        "% asym posweighted\n1 2 8\n2 1 3\n2 3 4\n",
        steinlib("Nodes 3; Arcs 2; A 2 1 3; A 2 3 4"),
    ],
)
def test_directions_that_set_the_weights_are_refused_or_ignored_on_request(text):
    with pytest.raises(gt.InputError, match=r"directed.*--directions ignore"):
        gt.solve(read(text), "mrct", **QUICK)
    assert gt.solve(read(text, directions="ignore"), "mrct", **QUICK).objective == 14
    assert gt.solve(read(text), "max-leaf", **QUICK).objective == 2


def test_streets_and_arcs_that_agree_need_no_option():
    streets, agreeing = nx.DiGraph(DIGRAPH, crs="epsg:4326"), DIGRAPH.copy()
    agreeing[1][2]["weight"] = 3
    for graph in streets, agreeing, gt.Graph.from_networkx(DIGRAPH, directions="ignore"):
        assert gt.solve(graph, "mrct", **QUICK).objective == 14


def test_a_refusal_leaves_the_digest_by_which_sweeps_know_the_graph():
    refused, settled = (
        gt.Operators(gt.Graph.from_networkx(DIGRAPH, directions=way), "max-leaf") for way in (None, "ignore")
    )
    assert refused.graph.digest() == settled.graph.digest()


def test_parallel_links_that_trade_off_are_not_merged_for_a_front():
    links = nx.MultiGraph(
        [(0, 1, {"weight": 2, "delay": 6}), (0, 1, {"weight": 5, "delay": 1}), (1, 2, {"weight": 1, "delay": 1})]
    )
    for graph in links, read("\n".join(nx.generate_graphml(links))):
        with pytest.raises(gt.InputError, match="Several links join 0 and 1"):
            gt.solve_front(graph, ["weight", gt.Weight("delay")], **QUICK)
        assert gt.solve(graph, "mrct", **QUICK).to_frame().delay.tolist() == [6, 1]


ONE_ZERO = "\n".join(
    " ".join("0" if u == v or u + v == 1 else "1.0" if 7 in (u, v) else str(5 + u * v) for u in range(8))
    for v in range(8)
)


@pytest.mark.parametrize(
    ("text", "cause", "settled", "objective"),
    [
        (ONE_ZERO, "--zeros", {"zeros": "missing"}, 49),
        ("p,q\n10.1,50.1\n10.4,50.5\n", "degrees", {"format": "points", "columns": "p,q"}, pytest.approx(0.5)),
        ("p,q,r\n0.5,1.5,7.5\n3.5,5.5,9.5\n", "no axis", {"format": "points", "columns": "p,q"}, 5),
        (
            "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 gain -4 ] ]",
            "--columns none",
            {"columns": "none"},
            1,
        ),
        ("1 2 {'km': 4, 'cost': 9}\n2 3 {'km': 4, 'cost': 9}\n", "km or cost", None, None),
    ],
)
def test_weights_that_may_as_well_be_others_are_refused(text, cause, settled, objective):
    with pytest.raises(gt.InputError, match=cause):
        gt.solve(read(text), "mrct", **QUICK)
    assert settled is None or gt.solve(read(text, **settled), "mrct", **QUICK).objective == objective


LINE = nx.path_graph(5)


@pytest.mark.parametrize(
    "marks",
    [
        [0, 0, 1, 0, 1],
        np.array([0.0, math.nan, 1, 0, 1]),
        pd.Series([False, None, True, False, True]),
        pd.Series([1, 1, 0], index=[4, 2, 0]),
        {0: 0, 1: math.nan, 2: 3.5, 4: 1},
        pd.Series([2, 4]),
    ],
)
def test_terminals_as_marks(marks):
    assert gt.solve(LINE, gt.Steiner(marks), **QUICK).nodes == [2, 3, 4]


def test_a_file_of_marks_and_a_column_with_gaps_give_the_same_terminals():
    gaps = nx.path_graph(5)
    nx.set_node_attributes(gaps, dict(enumerate([math.nan, 0.0, 2.0, math.nan, 7.0])), "kw")
    text = "\n".join(nx.generate_graphml(gaps))
    for terminals in "kw", io.StringIO("house\n0\n0\n1\n0\n1\n"):
        assert np.flatnonzero(read(text, terminals=terminals).terminals).tolist() == [2, 4]


def test_amounts_are_no_terminals_and_two_labels_are_no_marks():
    with pytest.raises(gt.InputError, match="mask"):
        gt.solve(LINE, gt.Steiner([0, 0, 3, 0, 2]), **QUICK)
    assert gt.solve(nx.path_graph(2), gt.Steiner([0, 1]), **QUICK).objective == 1


def test_a_catalogue_has_to_say_which_column_is_which(folder):
    for head, price in ("kind,kVA,cost", 50), ("kind,capacity,per m", 50), ("", 50):
        Path("kinds.csv").write_text(f"{head}\nsmall,7,50\nlarge,9,60\n")
        assert gt.Cables("kinds.csv").kinds[0].price == price
    with pytest.raises(gt.InputError, match="one column named capacity"):
        gt.Cables(pd.DataFrame({"per m": [50], "kVA": [7]}))


def test_cables_reach_the_terminals_of_the_graph_and_a_result_that_spanned_still_loads(folder):
    graph = read(steinlib())
    assert gt.solve(graph, gt.Cables([(9, 2)]), **QUICK).objective == 14
    assert gt.solve(graph, gt.Cables([(9, 2)], terminals="all"), **QUICK).objective == 24
    gt.solve(read(steinlib().replace("Terminals", "Comment", 1)), gt.Cables([(9, 2)]), **QUICK).save("spanning.json")
    assert gt.Result.load("spanning.json", graph).to_frame().cost.sum() == 24


def test_a_list_is_refused_only_where_its_order_is_open_and_matters():
    shuffled = nx.Graph([(1, 0), (0, 2)])
    for problem in (
        gt.CMST(9, loads=[1, 2, 3]),
        gt.OCST(np.triu(np.ones((3, 3)), 1) * (1, 2, 3)),
        gt.Steiner([True, False, True]),
    ):
        with pytest.raises(gt.InputError, match="order of the nodes' numbers"):
            gt.solve(shuffled, problem, **QUICK)
    graph = gt.Graph.from_networkx(shuffled).with_degree_bounds({0: 2, 1: 1, 2: 1})
    for problem in gt.CMST(9, loads=[2, 2, 3]), gt.DCMST(graph.degree_bounds):
        assert gt.solve(graph, problem, **QUICK).objective == 2


def test_the_notes_of_second_files_reach_the_user(command):
    Path("links.csv").write_text("from,to,km\nKöln,Bonn,3\nBonn,Ulm,4\n")
    Path("kinds.csv").write_bytes("name,capacity,price\nDünn,9,2\n".encode("cp1252"))
    Path("built.csv").write_bytes("Köln,Bonn\n".encode("cp1252"))
    Path("bounds.csv").write_bytes("Köln,1\n".encode("cp1252"))
    with warnings.catch_warnings(record=True, action="always") as said:
        command("solve links.csv --problem cables --kinds kinds.csv --required built.csv")
        out = command("solve links.csv --problem dcmst --degree-bounds bounds.csv")[1]
    assert {str(each.message).split(" so ")[0] for each in said} == {"kinds.csv: not UTF-8,", "built.csv: not UTF-8,"}
    assert "bounds.csv: not UTF-8" in out


def test_a_front_goes_by_names_and_knows_its_graph(folder):
    text = "from,to,km,delay\na,b,1,9\nb,c,2,5\nc,a,4,1\n"
    front = gt.solve_front(read(text, columns="from,to,km"), [gt.Weight("delay"), "weight"], **QUICK)
    assert front.hypervolume({"weight": 7, "delay": 20}) == front.hypervolume([20, 7]) == 36
    with pytest.raises(gt.InputError, match="a value for each"):
        front.hypervolume({"weight": 7})
    front.save("front.json")
    assert len(gt.Front.load("front.json", read(text, columns="from,to,km"))) == 3
    for changed, column in (text.replace("1,9", "1,8"), "delay"), (text.replace("1,9", "3,9"), "weight"):
        with pytest.raises(gt.InputError, match=f"not the graph.*{column}"):
            gt.Front.load("front.json", read(changed, columns="from,to,km"))
