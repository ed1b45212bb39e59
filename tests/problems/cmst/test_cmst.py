import itertools
import random
import re

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from naive import all_forests, edge_set, keeps, random_graph
from searching import assert_finds_the_lightest


def sites(seed, nodes=7):
    """On a small grid, so that some lie in line."""
    return random.Random(seed).sample(list(itertools.product(range(4), repeat=2)), nodes)


def turn(a, b, c):
    return np.sign((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]))


def is_planar(edges, places):
    links = [(places[u], places[v]) for u, v in edges]
    if any(turn(a, b, c) == 0 and min(a, b) < c < max(a, b) for a, b in links for c in places):
        return False
    pairs = itertools.combinations(links, 2)
    return not any(turn(a, b, c) * turn(a, b, d) < 0 and turn(c, d, a) * turn(c, d, b) < 0 for (a, b), (c, d) in pairs)


def fits(forest, roots, loads, capacity, most, places):
    branches = nx.connected_components(forest.subgraph(set(forest) - set(roots)))
    return (
        all(sum(loads[v] for v in branch) <= capacity for branch in branches)
        and all(forest.degree[root] <= (most or 99) for root in roots)
        and (places is None or is_planar(forest.edges, places))
    )


@pytest.mark.parametrize(
    ("roots", "uneven", "most", "planar", "fixed"),
    list(itertools.product(([3], [0, 5]), (False, True), (None, 2), (False, True), (False, True))),
)
def test_every_combination_equals_enumeration(roots, uneven, most, planar, fixed):
    for seed in range(3):
        graph, places = random_graph(seed, 7, 8), sites(seed)
        nx.set_node_attributes(graph, {v: {"x": x, "y": y} for v, (x, y) in enumerate(places)})
        loads, capacity = {v: 1 + uneven * (v * 5 + seed) % 3 for v in graph}, 6 if uneven else 3
        inner = [edge for edge in graph.edges if not set(edge) & set(roots)]
        rules = {"required": inner[:1], "forbidden": inner[-1:]} if fixed else {}
        allowed = {
            frozenset(edge_set(forest.edges)): forest.size("weight")
            for forest in all_forests(graph, roots)
            if keeps(forest, **rules) and fits(forest, roots, loads, capacity, most, places if planar else None)
        }
        problem = gt.CMST(capacity, roots, loads, most, planar)
        assert_finds_the_lightest(graph, problem, allowed, **rules)


@pytest.mark.parametrize(
    ("problem", "cause"),
    [(gt.CMST(4, loads={"c": 5}), r"\bc\b"), (gt.CMST(1, max_branches=2), "branch")],
    ids=["load", "branches"],
)
def test_what_is_plainly_impossible_is_proven_so(problem, cause):
    result = gt.solve(nx.complete_graph("abcd"), problem)
    assert (result.objective, result.stop) == (None, "infeasible")
    assert re.search(cause, result.reason)


@pytest.mark.parametrize("method", ["auto", "ga", "abc", "pss", "scatter", "sa"])
def test_each_method_beats_esau_williams_and_is_the_same_in_a_batch(method):
    points, problem = gt.generate("crd", nodes=30), gt.CMST(5, [1, 2])
    batch = gt.solve_many(points, problem, method, seeds=3, iterations=2)
    alone = gt.solve(points, problem, method, seed=2, iterations=2)
    assert (batch[1].edges, batch[1].evaluations) == (alone.edges, alone.evaluations)
    assert alone.bound <= alone.objective < gt.solve(points, problem, "esau-williams").objective
    assert len(alone.edges) == 28


def test_the_command_takes_loads_from_a_column_and_checks_what_it_saved(command, folder):
    rows = "".join(f"t{v},{x},{y},{1 + v % 2}\n" for v, (x, y) in enumerate(sites(1, 12)))
    (folder / "farm.csv").write_text("name,x,y,mw\n" + rows)
    flags = "--problem cmst --root t0,t7 --loads mw --planar"
    assert command(f"solve farm.csv {flags} --capacity 6 --iterations 5 --output t.json --plot t.png")[0] == 0
    assert len(gt.Result.load("t.json").edges) == 10
    assert command(f"check farm.csv t.json {flags} --capacity 6")[0] == 0
    status, out, errors = command(f"check farm.csv t.json {flags} --capacity 2")
    assert status == 1
    assert "over the capacity of 2" in out + errors


def test_on_thousands_of_points_a_short_search_already_beats_esau_williams():
    points, problem = gt.Graph.from_points(np.random.default_rng(2).random((5000, 2))), gt.CMST(10)
    found = gt.solve(points, problem, evaluations=300_000)
    assert found.objective < 0.999 * gt.solve(points, problem, "esau-williams").objective


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(("capacity", "weight"), [(0.6, 12), (0.599, 22), (0.3, 23)])
def test_fractional_loads_fill_a_branch_to_the_brim_and_no_further(method, capacity, weight):
    line = nx.Graph()
    line.add_weighted_edges_from([(0, 1, 10), (1, 2, 1), (2, 3, 1), (0, 2, 11), (0, 3, 12)])
    problem = gt.CMST(capacity, root=0, loads={1: 0.1, 2: 0.2, 3: 0.3})
    assert gt.solve(line, problem, method, iterations=5).objective == weight
