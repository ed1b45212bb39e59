"""Networks that need not span, against the enumeration of all sets of links."""

import itertools
import json
import math
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import shapely

import gpu_trees as gt
from enumeration import assert_best, drawn, network_of, networks
from gpu_trees.graphs.crossings import crossing_pairs, pierced_nodes
from naive import carried, edge_set, price_of, random_graph
from samples import first_of


@pytest.mark.parametrize("seed", first_of(range(48), 24))
@pytest.mark.parametrize("spread", [0, 1, 10**9])
def test_steiner_equals_enumeration(seed, spread):
    rng, graph, roots, terminals, rules = drawn(seed)
    prizes = {v: rng.choice([0, rng.randint(1, 12), rng.uniform(0, 12), spread]) for v in graph} if spread else None
    terminals = terminals[: seed % 2] if spread else terminals

    def value_of(network):
        return network.size("weight") + sum(prize for v, prize in (prizes or {}).items() if v not in network)

    best = min(map(value_of, networks(graph, roots, terminals, **rules)))
    assert_best(graph, gt.Steiner(terminals, prizes, roots or None), best, value_of, roots, terminals, rules)


def crosses(network, graph):
    lines = [shapely.LineString([graph.nodes[v]["pos"] for v in edge]) for edge in network.edges]
    return any(one.crosses(other) for one, other in itertools.combinations(lines, 2))


@pytest.mark.parametrize("seed", first_of(range(60), 24))
@pytest.mark.parametrize("large", [1, 10**9])
def test_cables_equal_enumeration(seed, large):
    rng, graph, roots, terminals, rules = drawn(seed)
    roots, spans = roots or [0], seed % 4 == 1
    rules["required"] = [edge for edge in rules["required"] if not set(edge) <= set(roots)]
    terminals, branches, planar = list(graph) if spans else terminals, rng.choice([None, 1, 2]), seed % 3 == 1
    loads = {v: rng.choice([0, 1, large, 2 * large]) for v in terminals}
    kinds = [(large, 3), (2 * large + 1, rng.choice([2, 4.5])), (4 * large, 7)][rng.randrange(3) :]

    def value_of(network):
        crowded = branches and any(network.degree[root] > branches for root in roots)
        prices = [(u, v, price_of(load, kinds)) for u, v, load in carried(network, roots, loads)]
        if crowded or (planar and crosses(network, graph)) or any(price == math.inf for *_, price in prices):
            return math.inf
        return sum(network[u][v]["weight"] * price for u, v, price in prices)

    best = min(map(value_of, networks(graph, roots, terminals, **rules)))
    problem = gt.Cables(kinds, roots, loads, branches, planar, None if spans else terminals)
    assert_best(graph, problem, best, value_of, roots, terminals, rules)


@gt.objective
def haul(tree, rate=0.5):
    total = 0.0
    for v in tree.order[tree.roots :]:
        total += tree.weight[v] * (1 + rate * tree.size[v]) + tree.depth[v]
    return total + tree.size.sum() - tree.degree.sum() + len(tree.order)


@pytest.mark.parametrize("seed", range(24))
def test_an_objective_sees_only_what_is_built(seed):
    _, graph, roots, terminals, rules = drawn(seed)
    roots, planar = roots or [0], seed % 2 == 0
    rules["required"] = [edge for edge in rules["required"] if not set(edge) <= set(roots)]
    needed = {*roots, *terminals, *itertools.chain(*rules["required"])}

    def value_of(network):
        if any(degree < 2 and v not in needed for v, degree in network.degree) or (planar and crosses(network, graph)):
            return math.inf
        links = list(carried(network, roots, dict.fromkeys(network, 1)))
        depths = sum(sum(nx.shortest_path_length(network, root).values()) for root in roots)
        weights = sum(network[u][v]["weight"] * (1 + size / 2) + size for u, v, size in links)
        return weights + depths + 2 * len(network) - 2 * len(links)

    best = min(map(value_of, networks(graph, roots, terminals, **rules)))
    result = gt.solve(graph, haul.using(root=roots, terminals=terminals, planar=planar), iterations=12, **rules)
    assert result.objective == (None if best == math.inf else pytest.approx(best))
    assert best == math.inf or value_of(network_of(result, graph, roots, terminals, **rules)) == pytest.approx(best)


def test_an_argument_of_the_function_may_still_be_called_terminals():
    @gt.objective(terminals=[0, 5, 0])
    def weighted_degrees(tree, terminals):
        return (tree.degree * terminals).sum()

    result = gt.solve(nx.cycle_graph(3), weighted_degrees, iterations=2, backend="numpy")
    assert (result.objective, len(result.edges)) == (5, 2)


@pytest.mark.parametrize("count", [5, 700])
def test_the_host_finds_the_crossings_that_shapely_does(count):
    rng = np.random.default_rng(count)
    places = rng.integers(0, 40, (count, 2)) << 20
    tails, heads = np.arange(count), np.where(rng.random(count) < 0.1, 0, np.argsort(places.sum(axis=1)))
    tails, heads = (ends[(places[tails] != places[heads]).any(axis=1)] for ends in (tails, heads))
    lines, points = shapely.linestrings(np.stack([places[tails], places[heads]], axis=1)), shapely.points(places)
    found = {frozenset(pair) for block in crossing_pairs(places, tails, heads) for pair in zip(*block, strict=True)}
    assert found == edge_set(np.argwhere(shapely.crosses(lines[:, None], lines)).tolist())
    found = {pair for block in pierced_nodes(places, tails, heads) for pair in zip(*block, strict=True)}
    assert found == set(map(tuple, np.argwhere(shapely.contains(lines[:, None], points)).tolist()))


def test_a_planar_network_of_many_points_has_no_crossing():
    points = np.random.default_rng(1).random((300, 2))
    result = gt.solve(gt.Graph.from_points(points), gt.Cables("4:2,12:3", planar=True), evaluations=40_000)
    lines = shapely.linestrings(points[np.array(result.edges)])
    assert len(lines) == 299 and not shapely.crosses(lines[:, None], lines).any()


TOWN = "from,to,km\nP,A,4\nA,B,1\nA,C,2\nB,C,9\nC,D,5\nX,Y,1\n"


def test_the_command_prices_a_network_and_reads_it_back(command):
    Path("town.csv").write_text(TOWN)
    Path("houses.csv").write_text("node,kw\nB,30\nC,50\n")
    Path("pipes.csv").write_text("price (EUR/km),pipe,capacity\n10,=DN20,40\n17,DN32,90\n")
    posed = "--problem cables --root P --loads houses.csv --terminals houses.csv --kinds pipes.csv"
    for ending in ("csv", "xlsx", "json", "txt", "graphml", "parquet"):
        assert "3 links, to 4 of the 7 nodes" in command(f"solve town.csv {posed} --output net.{ending}")[1]
        said = json.loads(command(f"check town.csv net.{ending} {posed} --json")[1])
        assert (said["valid"], said["objective"]) == (True, 4 * 17 + 10 + 2 * 17)
        assert command(f"solve town.csv {posed} --initial net.{ending} --iterations 1")[0] == 0
    assert Path("net.csv").read_text().splitlines()[:3] == [
        "source,target,weight,load,kind,cost",
        '"P","A",4,80,"DN32",68',
        """"A","B",1,30,"'=DN20",10""",
    ]
    Path("short.txt").write_text("P A\nA B\n")
    assert "does not join node C" in command(f"check town.csv short.txt {posed}")[1]
    Path("long.txt").write_text("P A\nA B\nA C\nC D\n")
    assert json.loads(command(f"check town.csv long.txt {posed} --json")[1])["objective"] == 112 + 5 * 10
    assert json.loads(command("solve town.csv --problem steiner --loads houses.csv --json")[1])["objective"] == 3


def test_with_prizes_the_best_tree_may_be_one_node_in_any_piece(command):
    Path("town.csv").write_text(TOWN)
    Path("prizes.csv").write_text("node,prize\nB,1\nD,2\nX,7\n")
    result = gt.solve(graph := gt.read("town.csv", prizes="prizes.csv"), "steiner")
    assert (result.objective, result.optimal, result.edges, result.nodes) == (3, True, [], ["X"])
    for ending in ("json", "csv", "txt"):
        result.save(f"one.{ending}")
        out = command(f"check town.csv one.{ending} --problem steiner --prizes prizes.csv --json")[1]
        assert json.loads(out)["objective"] == 3
    assert gt.Result.load("one.json").nodes == gt.Result.load("one.json", graph).nodes == ["X"]
    assert list(result.to_networkx()) == ["X"] and result.plot().axes


def test_terminals_and_prizes_come_with_the_benchmarks_files(folder):
    graph = "SECTION Graph\nNodes 3\nEdges 2\nE 1 2 4\nE 2 3 5\nEND\nSECTION Terminals\nTerminals 2\n{}\nEND\nEOF\n"
    for content, best in (
        (graph.format("T 1\nT 2"), 4),
        (graph.format("TP 1 3\nTP 3 20"), 3),
        ("3 2\n1 2 4\n2 3 5\n2\n2 3\n", 5),
    ):
        Path("graph").write_text(content)
        assert gt.solve(gt.read("graph"), "steiner").objective == best
        assert len(gt.solve(gt.read("graph"), gt.Cables("9:1", terminals="all")).edges) == 2
    Path("graph").write_text(graph.format("T 1\nT 9"))
    assert "did not use the section Terminals" in gt.read("graph").notes[0]


def test_a_column_of_points_marks_the_terminals(folder):
    Path("sites.csv").write_text("name,x,y,kind,must\nA,0,0,house,yes\nB,1,0,shed,no\nC,2,1,house,\nD,5,5,shed,x\n")
    assert gt.read("sites.csv", terminals="kind=house").terminals.tolist() == [True, False, True, False]
    assert gt.read("sites.csv", terminals="must").terminals.tolist() == [True, False, False, True]
    assert gt.read("sites.csv", terminals="B, D").terminals.tolist() == [False, True, False, True]
    with pytest.raises(gt.InputError, match="neither yes nor no"):
        gt.read("sites.csv", terminals="kind")


@pytest.mark.parametrize(
    ("make", "rules", "cause"),
    [
        (lambda: gt.Steiner(["B", "X"]), {}, "Nodes B and X must both be reached"),
        (lambda: gt.Steiner(["P", "B"]), {"forbidden": [("P", "A")]}, "Nodes P and B must both"),
        (lambda: gt.Steiner(["P"]), {"required": [("P", "X")]}, "not in the graph"),
        (lambda: gt.Steiner(), {}, "needs terminals or prizes"),
        (lambda: gt.Steiner(["Q"]), {}, "terminal names node 'Q'"),
        (lambda: gt.Cables("3:1", prizes={"B": -1}), {}, "prize of node B is -1"),
        (
            lambda: gt.Cables("2:1", loads={"B": 3}, terminals=["B"]),
            {},
            "B has a load of 3, and no kind carries more than 2",
        ),
        (lambda: gt.Cables(terminals=["B"]), {}, "needs its kinds"),
        (lambda: gt.Cables([]), {}, "kinds is empty"),
        (lambda: gt.Cables([(0, 1)]), {}, "capacity must be a finite number over 0"),
        (lambda: gt.Cables([(1, -1)]), {}, "price must be"),
        (lambda: gt.Cables([(1, math.nan)]), {}, "price must be"),
        (lambda: gt.Cables([3, 10]), {}, "must be pairs"),
        (lambda: gt.Cables("3:10,3:12"), {}, "Two kinds"),
        (lambda: gt.Cables("3:1", terminals=["B"], planar=True), {}, "planar needs an x and a y"),
    ],
)
def test_what_makes_no_sense_is_named(folder, make, rules, cause):
    Path("town.csv").write_text(TOWN)
    with pytest.raises(gt.InputError, match=cause):
        gt.solve(gt.read("town.csv"), make(), **rules)


def test_a_forbidden_edge_may_cut_off_what_is_not_needed():
    result = gt.solve(nx.path_graph(5), gt.Steiner([0], {2: 5, 4: 50}), forbidden=[(2, 3)])
    assert (result.edges, result.objective, result.optimal) == ([(0, 1), (1, 2)], 52, True)


def test_alternatives_differ_in_links_that_are_built():
    graph = random_graph(2, 30, 30)
    found = gt.solve(graph, gt.Steiner([0, 9, 17]), iterations=2, keep=3, apart=2).alternatives
    assert len(found) == 3 and all(each.objective == graph.edge_subgraph(each.edges).size("weight") for each in found)
    assert all(len(edge_set(a.edges) - edge_set(b.edges)) >= 2 for a, b in itertools.permutations(found, 2))


def test_a_population_in_pieces_can_be_pickled():
    graph = nx.union(random_graph(2, 9, 6), nx.path_graph([20, 21]))
    graph[20][21]["weight"] = 1
    trees = gt.Operators(graph, gt.Cables("2:1,9:2", terminals=[3, 5])).construct(3)
    again = pickle.loads(pickle.dumps(trees))
    assert (again.edges(), again.objectives.tolist()) == (trees.edges(), trees.objectives.tolist())


def test_a_front_of_cost_against_length_builds_only_what_is_needed(folder):
    _, graph, *_ = drawn(8)
    loads, kinds = {2: 1, 4: 2, 6: 3}, [(2, 1), (9, 9)]
    front = gt.solve_front(graph, [gt.Cables(kinds, 0, loads, terminals=loads), "weight"], iterations=8)
    points = {
        (
            sum(each[u][v]["weight"] * price_of(load, kinds) for u, v, load in carried(each, [0], loads)),
            each.size("weight"),
        )
        for each in networks(graph, [0], loads)
    }
    best = sorted(p for p in points if not any(q != p and q[0] <= p[0] + 1e-9 and q[1] <= p[1] + 1e-9 for q in points))
    assert front.values == pytest.approx(np.array(best))
    front.save("front.json")
    assert [each.edges for each in gt.Front.load("front.json", graph)] == [each.edges for each in front]
    with pytest.raises(gt.InputError, match="with prizes adds them to the weight"):
        gt.solve_front(graph, [gt.Steiner(prizes=loads), gt.Cables(kinds, terminals=loads)])


def test_a_sweep_tells_runs_apart_by_their_terminals(folder, address):
    Path("town.csv").write_text(TOWN)
    spec = {"instances": "town.csv", "problem": ["steiner", "cables"], "kinds": [[1, 2], [5, 3]], "iterations": 2}
    for terminals in (["P", "B"], ["P", "D"], ["P", "B"]):
        runs = gt.run_sweep(spec | {"terminals": terminals}, "runs.db", scheduler=address)
    assert sorted(runs.objective) == [5, 10, 11, 22]
