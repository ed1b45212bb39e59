"""Users' own objectives."""

import json
import math
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpu_trees as gt
from feeder import losses
from hop_bounded import hop_bounded
from naive import all_trees, edges_of, keeps, objective, random_graph, random_parents, spanning_tree
from recording import small
from wind_farm import cable_cost

GRAPH = random_graph(3, 8, 5, (0.5, 9.0))
ACTIVE, REACTIVE = {v: 1.0 + v % 3 for v in range(8)}, {2: 0.5, 6: 2.0}


@gt.objective
def routing(tree):
    n, total = len(tree.parent), 0.0
    for v in range(n):
        total += tree.weight[v] * tree.size[v] * (n - tree.size[v])
    return total


def subtrees(tree, root):
    """The weight of each edge, and the nodes beyond it."""
    rooted = nx.bfs_tree(tree, root)
    return [(tree[u][v]["weight"], {v, *nx.descendants(rooted, v)}) for u, v in rooted.edges]


def plain_hops(tree):
    return tree.size("weight") if nx.eccentricity(tree, 1) <= 3 else math.inf


def plain_cables(tree):
    return sum(
        w * {1: 1, 2: 1, 3: 1.4, 4: 1.4, 5: 2.1, 6: 2.1}.get(len(beyond), math.inf) for w, beyond in subtrees(tree, 1)
    )


def plain_losses(tree):
    return sum(
        w * sum(load.get(v, 0) for v in beyond) ** 2 for w, beyond in subtrees(tree, 1) for load in (ACTIVE, REACTIVE)
    )


@pytest.mark.parametrize(
    ("problem", "plain"),
    [
        (hop_bounded, plain_hops),
        (cable_cost, plain_cables),
        (losses.using(active=ACTIVE, reactive=REACTIVE), plain_losses),
    ],
    ids=["hops", "cables", "losses"],
)
def test_the_examples_equal_enumeration(problem, plain):
    for seed in range(10):
        graph = random_graph(seed, 8, 5, (0.5, 9.0))
        best, result = min(map(plain, all_trees(graph))), gt.solve(graph, problem.using(root=1), iterations=6)
        assert result.objective == (None if best == math.inf else pytest.approx(best)) and not result.optimal
        parents = np.array([random_parents(graph, i) for i in range(5)])
        expected = [plain(spanning_tree(graph, edges_of(row))) for row in parents]
        assert gt.evaluate(graph, problem.using(root=1), parents).tolist() == pytest.approx(expected)


@pytest.mark.parametrize("method", ["auto", "ga", "abc", "pss", "scatter", "sa"])
def test_every_population_method_takes_one_with_constraints(method):
    tree = nx.maximum_spanning_tree(GRAPH)
    constraints = {"required": list(tree.edges)[:1], "forbidden": [e for e in GRAPH.edges if not tree.has_edge(*e)][:1]}
    best = min(objective(each, "mrct") for each in all_trees(GRAPH) if keeps(each, **constraints))
    result = gt.solve(GRAPH, routing, small(method), iterations=4, width=6, **constraints)
    assert result.objective == pytest.approx(best) and keeps(spanning_tree(GRAPH, result.edges), **constraints)


def test_routing_cost_written_so_matches_the_built_in():
    graph = gt.generate("beasley", nodes=100, edges=200)
    best = gt.solve(graph, "mrct", iterations=8).objective
    assert gt.solve(graph, routing, evaluations=2_000_000, target=best).objective <= best


def on_numpy(function, graph=GRAPH, **options):
    return gt.solve(graph, gt.objective(function, **options), evaluations=300, backend="numpy")


def test_maximising():
    result = on_numpy(lambda tree: tree.weight.sum(), maximise=True)
    assert result.objective == pytest.approx(nx.maximum_spanning_tree(GRAPH).size("weight"))


def test_data_by_label_come_in_the_order_of_the_vertices():
    def look(tree, by_node, by_pair, table, number=7):
        seen.append((by_node.tolist(), by_pair.tolist(), table.tolist(), number, int(tree.order[0])))
        return 0

    seen, table = [], pd.DataFrame([[1, 2]], ["a"], ["b", "c"])
    on_numpy(
        look,
        nx.path_graph("cab"),
        root="b",
        by_node=pd.Series({"b": 2.5, "c": 1}),
        by_pair={("a", "c"): 4},
        table=table,
    )
    assert seen[0] == ([1, 0, 2.5], [[0, 4, 0], [4, 0, 0], [0, 0, 0]], [[0, 2, 0], [2, 0, 1], [0, 1, 0]], 7, 2)


def test_an_edit_to_the_function_a_helper_or_a_global_is_seen():
    scope = {"np": np}
    exec("K = np.ones(2)\ndef scale(x): return K[1] * x\ndef cost(tree): return scale(tree.size[0])", scope)
    problem, parents = gt.objective(scope["cost"]), random_parents(GRAPH, 1)
    assert gt.evaluate(GRAPH, problem, parents) == 8
    shipped = pickle.dumps(problem)
    scope["K"][1] = 2
    assert gt.evaluate(GRAPH, problem, parents) == 16
    exec("def scale(x): return -x", scope)
    assert gt.evaluate(GRAPH, problem, parents) == -8
    assert gt.evaluate(GRAPH, pickle.loads(shipped), parents) == 8


def allocates(tree):
    depth = np.zeros(5)
    return depth[0]


def misspells(tree):
    return tree.wieght[0]


def writes(tree):
    tree.parent[0] = 3
    return 0


def overruns(tree):
    return tree.weight[99]


def undefined(tree):
    return tree.weight[0] / tree.scratch[0]


def needs(tree, load):
    return load


def recurs(tree):
    return recurs(tree)


@pytest.mark.parametrize(
    ("function", "backend", "cause"),
    [
        (allocates, "cpu", r"makes an array.*\n.*test_objectives.py\", line \d+\n    depth = np.zeros\(5\)"),
        (misspells, "cpu", r"wieght.*\n.*\n    return tree.wieght"),
        (writes, "cpu", r"cannot be written to.*\n.*\n    tree.parent\[0\] = 3"),
        (writes, "numpy", r"read-only.*\n.*\n    tree.parent\[0\] = 3"),
        (overruns, "numpy", r"index 99 .*\n.*\n    return tree.weight\[99\]"),
        (overruns, "cpu", "IndexError"),
        (undefined, "cpu", "returned NaN"),
        (undefined, "numpy", "returned NaN"),
        (recurs, "numpy", "calls itself"),
        (needs, "numpy", "needs a value for load"),
    ],
)
def test_a_fault_gets_a_short_error_with_its_line(function, backend, cause):
    with pytest.raises(gt.InputError, match=cause) as error:
        gt.solve(GRAPH, gt.objective(function), iterations=1, backend=backend)
    assert len(str(error.value).splitlines()) <= 4


OWN = "import gpu_trees as gt\n\n@gt.objective(maximise=True)\ndef heavy(tree):\n    return {} * tree.weight.sum()\n"


def test_from_the_command_and_in_a_sweep_that_keeps_edited_functions_apart(command):
    Path("links.txt").write_text("a b 1\nb c 2\na c 4\n")
    Path("spec.toml").write_text(
        'instances = "links.txt"\nproblem = "own.py:heavy"\nevaluations = 50\nbackend = "numpy"\ntarget = 11'
    )
    for factor in (1, 2):
        Path("own.py").write_text(OWN.format(factor))
        out = command("solve links.txt --problem own.py:heavy --backend numpy --evaluations 50 --json")[1]
        assert json.loads(out)["objective"] == 6 * factor
        assert "1 done" in command("sweep spec.toml --workers 1")[1]
    assert "1 already there" in command("sweep spec.toml --workers 1")[1]
    assert gt.report("spec.db").sort_values("best")[["best", "success"]].values.tolist() == [[6, 0], [12, 100]]
    assert "did you mean 'heavy'" in command("solve links.txt --problem own.py:heavi")[2]
