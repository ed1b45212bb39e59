"""Networks that choose their customers, against enumeration."""

import itertools
import math
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from enumeration import drawn, network_of, networks
from naive import carried, price_of, random_graph

KINDS = [(2, 3), (5, 4.5), (9, 7)]
TOWN = nx.Graph([("plant", "a", {"weight": 2}), ("a", "b", {"weight": 3}), ("plant", "c", {"weight": 9})])
TOWN.add_edge("b", "c", weight=8)
PRIZES = {"a": 1, "b": 30, "c": 5}


@pytest.mark.parametrize("seed", range(32))
def test_cables_with_prizes_existing_links_and_supplies(seed):
    rng, graph, roots, terminals, _ = drawn(seed)
    graph.remove_nodes_from([7, 8])
    roots = roots or [0]
    customers = [v for v in graph if v not in roots and rng.random() < 0.8]
    loads = {v: rng.randint(1, 3) for v in customers}
    prizes = {v: rng.randint(1, 50) for v in customers if v not in terminals} if seed % 4 else {}
    existing = {edge: rng.choice([2, 4, 30]) for edge in rng.sample(list(graph.edges), 2 * (seed % 2))}
    needed = [v for v in customers if v not in prizes]
    supply = dict.fromkeys(roots, sum(loads[v] for v in needed) + 2) if seed % 3 else {}

    def value_of(network):
        links, total = list(carried(network, roots, loads)), 0
        if any(sum(load for u, _, load in links if u == root) > most for root, most in supply.items()):
            return math.inf
        for u, v, load in links:
            price = 0 if load <= existing.get((u, v), existing.get((v, u), -1)) else price_of(load, KINDS)
            total += math.inf if price == math.inf else price * network[u][v]["weight"]
        return total + sum(prize for v, prize in prizes.items() if v not in network)

    best = min(map(value_of, networks(graph, roots, needed)))
    more = {"prizes": prizes or None, "existing": existing or None, "supply": supply or None}
    result = gt.solve(graph, gt.Cables(KINDS, roots, loads, terminals=customers, **more), iterations=30)
    if best == math.inf:
        assert result.objective is None
    else:
        assert value_of(network_of(result, graph, roots, needed)) == pytest.approx(best) == result.objective
        assert result.bound <= best + 1e-9


def cardinality(tree, links):
    return tree.weight.sum(), abs(len(tree.order) - 1 - links)


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_a_k_cardinality_tree(seed, compiled):
    graph, own = random_graph(seed, 7, 4, (1, 20)), gt.objective(root=0, compiled=compiled)(cardinality)
    best = min(each.size("weight") for each in networks(graph, [0], []) if each.size() == 1 + seed)
    result = gt.solve(graph, own.using(links=1 + seed, optional=range(1, 7)), iterations=20, threads=1)
    assert (result.objective, len(result.edges)) == (best, 1 + seed)
    assert np.count_nonzero(np.array(result.parents) >= 0) == 1 + seed


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("seed", range(4))
def test_a_front_of_weight_against_what_is_served(seed):
    graph, values = random_graph(seed, 7, 3, (1, 20)), {v: 1 + v * v % 5 for v in (2, 3, 5, 6)}
    points = {(each.size("weight"), sum(values.get(v, 0) for v in each)) for each in networks(graph, [0], [])}
    best = sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] >= p[1] for q in points))
    gt.solve_front(graph, ["weight", gt.Served(values, root=0)], iterations=30).save("front.json")
    front = gt.Front.load("front.json", graph)
    assert [tuple(row) for row in front.values.tolist()] == best
    assert [sum(values.get(v, 0) for v in each.nodes) for each in front] == [served for _, served in best]


@pytest.mark.usefixtures("folder")
def test_a_result_says_what_is_reused_and_survives_a_file():
    problem = gt.Cables([(9, 2)], "plant", prizes=PRIZES, existing={("a", "plant"): 2})
    result = gt.solve(TOWN, problem, iterations=5)
    assert (result.objective, sorted(result.nodes)) == (6 + 5, ["a", "b", "plant"])
    assert result.to_frame().set_index("weight").reused.to_dict() == {2: True, 3: False}
    result.save("tree.json")
    result.plot("tree.png")
    assert gt.Result.load("tree.json").edges == result.edges
    assert gt.solve(TOWN, problem, iterations=1, initial=result).objective == 11


def test_choices_are_the_same_in_a_batch_and_on_numpy():
    problem = gt.Cables([(2, 2), (9, 3)], 0, prizes=dict.fromkeys(range(1, 9), 25))
    graphs, options = [random_graph(seed, 9 + seed, 5, (1, 20)) for seed in range(3)], {"iterations": 2}
    alone = [gt.solve(graph, problem, gt.GA(3), **options) for graph in graphs]
    assert [each.edges for each in gt.solve_each(graphs, problem, gt.GA(3), **options)] == [
        each.edges for each in alone
    ]
    assert gt.solve(graphs[0], problem, gt.GA(3), backend="numpy", **options).edges == alone[0].edges


@gt.objective(root="plant", columns={"flow": "scratch"})
def flows(tree):
    tree.scratch[:] = tree.size
    return tree.weight.sum()


def test_a_column_comes_from_the_function():
    assert gt.solve(TOWN, flows, iterations=3).to_frame().set_index("weight").flow.to_dict() == {2: 3, 3: 2, 8: 1}


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"prizes": {"plant": 4}}, "is a root"),
        ({"existing": {("plant", "b"): 4}}, "plant-b is not in the graph"),
        ({"existing": {("plant", "a"): -1}}, "needs a capacity"),
        ({"supply": {"plant": 2}}, "supply"),
        ({"supply": {"a": 9}}, "root"),
    ],
)
def test_what_cannot_be_meant_is_refused(more, cause):
    with pytest.raises(gt.InputError, match=cause):
        gt.solve(TOWN, gt.Cables([(9, 2)], "plant", **more))


@pytest.mark.usefixtures("folder")
def test_the_command_takes_prizes_and_existing_links(command):
    Path("town.csv").write_text("u,v,km,old\nplant,a,2,2\na,b,3,\nplant,c,9,\nb,c,8,\n")
    Path("prizes.csv").write_text("node,prize\na,1\nb,30\nc,5\n")
    flags = "--columns u,v,km --problem cables --kinds 9:2 --root plant --prizes prizes.csv --existing old"
    assert command(f"solve town.csv {flags} --iterations 5 --output tree.json")[0] == 0
    assert gt.Result.load("tree.json").objective == 11


@gt.objective(root=0)
def losses(tree):
    return sum(tree.weight[v] * tree.size[v] ** 2 for v in tree.order[1:])


def test_fixed_lines_cost_no_evaluations():
    """Each line of a grid becomes a switch and nine fixed lines. Few evaluations then still reach a good setting."""
    coarse, graph, fixed = random_graph(1, 30, 12, (1, 9)), nx.Graph(), []
    for at, (u, v, weight) in enumerate(coarse.edges(data="weight")):
        nx.add_path(graph, path := [u, *range(100 + 9 * at, 109 + 9 * at), v], weight=weight)
        fixed += itertools.pairwise(path[1:])
    short, long = (gt.solve(graph, losses, required=fixed, evaluations=count) for count in (1500, 100_000))
    assert short.objective <= 1.002 * long.objective


def test_an_uncompiled_objective_can_trade_one_choice_for_another():
    """With a limit on their number, no single choice can change, and a star has no edge to exchange."""
    graph = nx.Graph([(0, v, {"weight": v}) for v in range(1, 9)])
    ops = gt.Operators(graph, gt.objective(root=0, compiled=False)(cardinality).using(links=2, optional=range(1, 9)))
    tree = ops.upload([[-1] + [0] * 8 + [-1] * 7 + [7, 8]])
    assert (tree.objectives.tolist(), ops.improve(tree, 9).objectives.tolist()) == ([15], [3])
