"""What each problem says of itself, and of one tree that is small enough to work out on paper."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpu_trees as gt
from gpu_trees.engine.posing import pose
from gpu_trees.engine.problem import as_problem
from gpu_trees.graphs.instance import Instance
from gpu_trees.problems.cables.kinds import as_kinds, ever_cheapest
from gpu_trees.problems.weight import Weight
from naive import PROBLEMS

LINKS = {"ab": 2, "bc": 3, "bd": 5, "de": 7, "ae": 11, "cd": 13}
KITE = gt.Graph.from_networkx(nx.Graph([(*ends, {"weight": w, "toll": 20 - w}) for ends, w in LINKS.items()]))
TREE = np.array([-1, 0, 1, 1, 3])  # the first four links
DEMANDS, KINDS = {("a", "c"): 2, ("c", "e"): 3}, {"thin": (1, 1), "thick": (3, 2)}

# The problem; the tree's objective, the penalty on it, and what it breaks; the weight that no tree under 60 can have.
CASES = {
    "mrct": (gt.MRCT(2), 78, 13 * 21 + 1, "Node b has degree 3, over its bound of 2.", 30),
    "ocst": (gt.OCST(DEMANDS, 2), 55, 13 * 5 * 5 + 1, "Node b has degree 3, over its bound of 2.", 60),
    "dcmst": (gt.DCMST(2), 17, 66, "Node b has degree 3, over its bound of 2.", 120),
    "cmst": (gt.CMST(3), 17, 66, "The link b-a carries 4, over the capacity of 3.", 120),
    "cables": (gt.Cables([(1, 3), (3, 4)]), 58, 261, "The link b-a carries 4, over the capacity of 3.", 40),
    "bdmst": (gt.BDMST(2), 17, 66, "Nodes e and a are 3 edges apart in the tree, over the diameter of 2.", 120),
    "hop-mst": (gt.HopMST(2), 17, 66, "Node e is 3 hops from its root in the tree, over the limit of 2.", 120),
    "steiner": (gt.Steiner(["a", "c"], {"d": 4, "e": 0}), 5 + 4, 66, None, 120),
    "min-leaf": ("min-leaf", 3, 0, None, None),
    "max-leaf": ("max-leaf", 3, 0, None, None),
    "min-branch": ("min-branch", 1, 0, None, None),
}


def posed(problem, graph=KITE):
    return pose(Instance.of(graph), as_problem(problem))[::-1]


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_objective_the_penalty_and_the_violation(name):
    given, objective, penalty, violation, useless = CASES[name]
    problem, graph = posed(given)
    assert (problem.objective(graph, TREE), problem.violation(graph, TREE)) == (objective, violation)
    assert (problem.excess_penalty(graph), problem.useless_weight(graph, 60)) == (penalty, useless)
    excess = 2 if name == "bdmst" else bool(violation)  # two nodes lie too far from either end of the middle edge
    assert gt.evaluate(KITE, given, TREE) == objective + penalty * excess


@pytest.mark.parametrize(
    ("problem", "violation"),
    [
        (gt.DCMST({"a": 1, "b": 3, "c": 1, "d": 2, "e": 1}), None),
        (gt.CMST(4, max_branches=1), None),
        (gt.CMST(4, "b", max_branches=2), "Root b has 3 branches, over the limit of 2."),
        (gt.CMST(4, loads={"c": 1.5}), "The link b-a carries 4.5, over the capacity of 4."),
        (gt.BDMST(3), None),
        (gt.HopMST(2, "d"), None),
    ],
)
def test_a_limit_may_be_met_exactly(problem, violation):
    assert problem.violation(Instance.of(KITE), TREE) == violation


@pytest.mark.parametrize(
    ("problem", "marked"),
    [
        ("mrct", {}),
        (gt.DCMST(3), {"at their degree bound": "b"}),
        (gt.CMST(4, "d"), {"roots": "d"}),
        (gt.Cables(KINDS, terminals=["c"]), {"terminals": "c", "roots": "a"}),
        (gt.BDMST(4), {"centre": "bd"}),
        (gt.Steiner(["a", "c"]), {"terminals": "ac"}),
        (gt.Steiner(["a"], {"d": 4}, "c"), {"prizes and terminals": "ad", "roots": "c"}),
        ("min-leaf", {"leaves": "ace"}),
        ("max-leaf", {"inner vertices": "bd", "leaves": "ace"}),
    ],
)
def test_the_nodes_that_a_picture_marks(problem, marked):
    problem, graph = posed(problem)
    found = problem.portrait(graph, TREE).marks
    assert {kind: "".join(np.array([*"abcde"])[mask]) for kind, mask in found.items()} == marked


@pytest.mark.parametrize(
    ("problem", "widths", "columns"),
    [
        ("mrct", [4, 4, 6, 4], {}),
        (gt.OCST(DEMANDS), [2, 5, 3, 3], {"load": [2, 5, 3, 3], "cost": [4, 15, 15, 21]}),
        (gt.OCST({("a", "c"): 0.1, ("c", "e"): 1e17}), [0.1, 1e17, 1e17, 1e17], None),
        (gt.CMST(9, loads=[7, 1, 2, 0, 3]), [6, 2, 3, 3], {"load": [6, 2, 3, 3]}),
        (
            gt.Cables(KINDS),
            [4, 1, 2, 1],
            {"load": [4, 1, 2, 1], "kind": ["thick", "thin", "thick", "thin"], "cost": [4, 3, 10, 7]},
        ),
    ],
)
def test_what_each_link_carries(problem, widths, columns):
    problem, graph = posed(problem)
    found = {name: cells[1:].tolist() for name, cells in problem.link_details(graph, TREE).items()}
    assert (found.get("load") or problem.portrait(graph, TREE).widths.tolist()) == widths
    assert columns is None or found == columns


@pytest.mark.parametrize(
    ("problem", "parameters"),
    [
        (gt.MRCT(), {}),
        (gt.MRCT(pd.Series({"a": 2})), {"max_degree": {"a": 2}}),
        (gt.DCMST(np.array([2, 3])), {"max_degree": [2, 3]}),
        (gt.DCMST({"a": 2}), {"max_degree": {"a": 2}}),
        (gt.CMST(), {}),
        (
            gt.CMST(4.0, {"b", "a"}, np.ones(2), 3, True),
            {"capacity": 4, "root": ["a", "b"], "max_branches": 3, "loads": [1.0, 1.0], "planar": True},
        ),
        (gt.Cables(), {"kinds": []}),
        (gt.Cables("8:17,3:10.5", terminals=iter("ab")), {"kinds": [[3, 10.5], [8, 17]], "terminals": ["a", "b"]}),
        (gt.Cables(KINDS, (0, 1)), {"kinds": [[1, 1, "thin"], [3, 2, "thick"]], "root": (0, 1)}),
        (gt.HopMST(3), {"max_hops": 3}),
        (gt.Steiner(iter("ab"), pd.Series({"c": 2})), {"terminals": ["a", "b"], "prizes": {"c": 2}}),
        (gt.Steiner(range(2), root="far"), {"terminals": [0, 1], "root": "far"}),
        (Weight(), {}),
        (Weight("toll"), {"column": "toll"}),
    ],
)
def test_the_parameters_by_which_a_sweep_knows_it(problem, parameters):
    assert repr(problem.parameters()) == repr(parameters)


def test_the_data_that_tell_problems_apart_beside_their_parameters():
    assert gt.OCST().unsaved_data(Instance.of(KITE)) == Weight().unsaved_data(Instance.of(KITE)) == {}
    assert gt.OCST(iter([("a", "c", 2)])).unsaved_data(Instance.of(KITE))["demands"].weights.tolist() == [2]
    assert Weight("toll").unsaved_data(Instance.of(KITE)) != Weight("weight").unsaved_data(Instance.of(KITE))
    assert gt.Steiner(["c"], {"b": 4}).unsaved_data(Instance.of(KITE)) == {"reach": [[2], [0, 4, 0, 0, 0]]}
    assert (Weight("toll").measure, gt.evaluate(KITE, Weight("toll"), TREE)) == ("toll", 80 - 17)
    assert [gt.Steiner(["c"], prizes).measure for prizes in (None, {})] == ["weight", "weight and lost prizes"]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: gt.DCMST(0), "max_degree"),
        (lambda: gt.DCMST(3, -1), "penalty"),
        (gt.DCMST, "needs degree bounds"),
        (lambda: gt.OCST(DEMANDS, 0), "max_degree"),
        (gt.OCST, "needs demands"),
        (gt.CMST, "needs a capacity"),
        (lambda: gt.CMST(0), "more than 0"),
        (lambda: gt.CMST(3, max_branches=0), "max_branches"),
        (lambda: gt.CMST(3, planar="yes"), "planar"),
        (lambda: gt.CMST(3, loads={"c": -1}), "load of node c is -1"),
        (lambda: gt.CMST(3, loads=np.ones((5, 2))), "one load"),
        (gt.Cables, "needs its kinds"),
        (lambda: gt.Cables(KINDS, max_branches=0), "max_branches"),
        (lambda: gt.Cables(KINDS, loads={"b": 3, "c": 3.5}), "Node c has a load of 3.5, .* more than 3"),
        (lambda: gt.Cables([]), "is empty"),
        (lambda: gt.Cables(7), "not 7"),
        (lambda: gt.Cables(["ab"]), "one is 'ab'"),
        (lambda: gt.Cables([3, 10]), "one is 3"),
        (lambda: gt.Cables([(1, 2, 3, 4)]), "one is"),
        (lambda: gt.Cables([(0, 2)]), "capacity must be a finite number over 0"),
        (lambda: gt.Cables([(True, 2)]), "capacity must be"),
        (lambda: gt.Cables([(1, np.inf)]), "price must be a finite number from 0 up"),
        (lambda: gt.Cables([(1, 2), (1, 3)]), "Two kinds are called 1"),
        (gt.BDMST, "give --max-diameter"),
        (lambda: gt.HopMST(0), "max_hops"),
        (gt.Steiner, "needs terminals or prizes"),
        (lambda: Weight(3), "name of a column"),
    ],
)
def test_what_makes_no_problem_is_named(make, cause):
    with pytest.raises(gt.InputError, match=cause):
        posed(make())


@pytest.mark.parametrize("problem", [gt.DCMST(2), gt.CMST(3), gt.BDMST(3), gt.Steiner(["a"]), gt.OCST({("a", "b"): 1})])
def test_a_problem_of_weights_refuses_a_graph_whose_weights_are_faulty(problem):
    with pytest.raises(gt.InputError, match="weight"):
        posed(problem, gt.Graph.from_networkx(nx.Graph([("a", "b", {"weight": 1}), ("b", "c", {"weight": -1})])))


def test_every_form_of_a_catalogue(folder):
    (folder / "2 sizes.csv").write_text("capacity,price\n8,17\n3,0\n")
    frame = pd.DataFrame({"price": [17.0, 0.0], "capacity": [8, 3]})
    for given in ("8:17, 3:0", {8: 17, 3: 0}, frame, iter([(8.0, 17), (3, 0)]), "2 sizes.csv", folder / "2 sizes.csv"):
        assert repr([*map(tuple, as_kinds(given))]) == "[(3, 0, 3), (8, 17, 8)]"


def test_a_kind_is_of_no_use_if_a_larger_one_costs_no_more():
    kinds = as_kinds([(1, 2), (2, 5), (4, 5), (9, 8, "dear"), (9, 7, "cheap")])
    assert [kind.name for kind in ever_cheapest(kinds)] == [1, 4, "cheap"]


def test_terminals_come_from_the_user_or_else_the_graph():
    def terminals(problem, **parts):
        return "".join(np.array([*"abcde"])[problem.reach_in(replace(Instance.of(KITE), **parts)).terminals])

    marked = np.array([True, True, False, False, False])
    assert terminals(gt.Steiner(["e"]), terminals=marked) == "e"
    assert terminals(gt.Steiner(), terminals=marked, prizes=np.ones(5)) == "ab"
    assert terminals(gt.Steiner(prizes={"b": 3}), terminals=marked) == "a"
