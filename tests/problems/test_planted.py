"""Where a tree is known to exist, one comes back; claims hold at any spread of numbers; and a launch is short."""

import random

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.backends.cpu import CpuBackend
from gpu_trees.problems.examples import examples
from naive import (
    KINDS,
    PROBLEMS,
    all_trees,
    carried,
    demands_among,
    edge_set,
    largest_branch,
    random_graph,
    terminals_of,
)
from recording import own_objective
from tree_kernels.cooling import EVALUATIONS


def planted(seed, nodes, chords):
    """A random tree of five levels, among further edges. Its own edges are no lighter than those."""
    rng, level, tree = random.Random(seed), {0: 0}, nx.empty_graph(nodes)
    for v in range(1, nodes):
        above = rng.choice([u for u in level if level[u] < 5 and tree.degree[u] < 6])
        level[v] = level[above] + 1
        tree.add_edge(above, v)
    graph = nx.compose(tree, nx.gnm_random_graph(nodes, chords, seed))
    nx.set_edge_attributes(graph, {edge: rng.randint(1, 100) for edge in graph.edges}, "weight")
    return rng, graph, tree


def just_allowing(name, tree):
    """The problem with the tightest limit that this tree keeps."""
    return {
        "mrct": lambda: gt.MRCT(6),
        "ocst": lambda: gt.OCST(demands_among(tree), 6),
        "dcmst": lambda: gt.DCMST({v: max(degree, 2) for v, degree in tree.degree}),
        "cmst": lambda: gt.CMST(largest_branch(tree)),
        "cables": lambda: gt.Cables([*KINDS, (largest_branch(tree), 9)], terminals=terminals_of(tree)),
        "bdmst": lambda: gt.BDMST(nx.diameter(tree)),
        "hop-mst": lambda: gt.HopMST(nx.eccentricity(tree, 0)),
        "steiner": lambda: gt.Steiner(terminals_of(tree)),
    }.get(name, lambda: name)()


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize(("nodes", "chords"), [(40, 780), (90, 900), (250, 60), (250, 250)])
@pytest.mark.parametrize("share", [0.05, 0.2, 0.6])
def test_a_planted_tree_comes_back(name, nodes, chords, share):
    for seed in range(2):
        rng, graph, tree = planted(seed + int(100 * share), nodes, chords)
        required = rng.sample(list(tree.edges), int(share * nodes))
        anything = -1 if name == "max-leaf" else 10**15
        result = gt.solve(graph, just_allowing(name, tree), iterations=30, target=anything, required=required)
        assert result.objective is not None and edge_set(required) <= edge_set(result.edges), seed


@pytest.mark.parametrize("side", [21, 45])
def test_large_branches_on_a_grid_are_evened_out(side):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    nx.set_edge_attributes(graph, {edge: random.Random(str(edge)).randint(1, 99) for edge in graph.edges}, "weight")
    assert gt.solve(graph, gt.CMST(side**2 * 0.27, side**2 // 2), iterations=2, target=10**9).stop == "target"


@pytest.mark.parametrize("seed", range(30))
def test_exact_claims_hold_when_loads_differ_by_a_billion(seed):
    rng, graph = random.Random(seed), random_graph(seed, 6, 6)
    loads = {v: rng.choice([1, 2, 5 * 10**8, 10**9]) for v in graph}
    capacity = 10**9 + rng.choice([0, 1, 2, 5 * 10**8])
    fitting = (tree for tree in all_trees(graph) if max(load for *_, load in carried(tree, [0], loads)) <= capacity)
    best = min((tree.size("weight") for tree in fitting), default=None)
    result = gt.solve(graph, gt.CMST(capacity, 0, loads), gt.algorithm("exact", warm_up=0), iterations=10**6)
    assert (result.objective, result.stop) == (best, "infeasible" if best is None else "optimal")


@pytest.mark.parametrize("seed", range(12))
def test_exact_claims_hold_when_demands_differ_by_a_billion(seed):
    rng, graph = random.Random(seed), random_graph(seed, 6, 5)
    demands = {pair: rng.choice([1, 3, 10**9]) for pair in demands_among(graph)}
    best = min(
        sum(amount * nx.shortest_path_length(tree, *pair, "weight") for pair, amount in demands.items())
        for tree in all_trees(graph)
    )
    result = gt.solve(graph, gt.OCST(demands), gt.algorithm("exact", warm_up=0), iterations=10**6)
    assert result.bound <= best <= result.objective and (result.objective == best or not result.optimal)


class Counting(CpuBackend):
    """Notes the most evaluations that a row makes in one launch, which is between two looks at the clock."""

    most = 0

    def launch(self, launch):
        super().launch(launch)
        for plans in (each for each in launch.arguments if hasattr(each, "stages")):
            self.most = max(self.most, plans.stages[: launch.rows, EVALUATIONS].max())


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_launch_does_not_grow_with_the_effort(name):
    graph, problem = next((graph, problem) for _, graph, problem in examples(400) if problem.name == name)
    gt.solve(
        graph,
        problem,
        gt.GA(2, effort=100_000),
        evaluations=16 * 10**6,
        backend=(backend := Counting()),
        time_limit=1.5,
    )
    assert backend.most < 4.5e6


@pytest.mark.parametrize(
    ("problem", "share"), [(gt.CMST(4), 0.9), (gt.HopMST(3), 0.95), (gt.BDMST(6), 0.9), (gt.BDMST(7), 0.8)], ids=str
)
def test_bounds_under_a_limit_come_near_the_optimum(problem, share):
    graph = gt.Graph.from_points(np.random.default_rng(2).random((36, 2)))
    search = gt.Operators(graph, problem).search
    for _ in search.bounds():
        pass
    best = gt.solve(graph, problem, iterations=10).objective
    assert (
        max(nx.minimum_spanning_tree(graph.to_networkx()).size("weight"), share * best) < search.runs.only.bound <= best
    )


def packing(seed, nodes=64):
    rng = np.random.default_rng(seed)
    weights = np.triu(rng.integers(1, 100, (nodes, nodes)), 1)
    return gt.Graph.from_matrix(weights + weights.T), dict(enumerate(rng.integers(1, 100, nodes).tolist()))


@pytest.mark.parametrize("roots", [0, [3, 40]], ids=str)
def test_set_partitioning_packs_small_branches_better_than_annealing(roots):
    graph, loads = packing(1)
    problem = gt.CMST(150, roots, loads)
    packed, annealed = (gt.solve(graph, problem, method, iterations=3) for method in ("auto", "memetic"))
    branches = carried(nx.Graph(packed.edges), np.atleast_1d(roots).tolist(), loads)
    assert packed.objective < annealed.objective and max(load for *_, load in branches) <= 150
    together = gt.solve_many(graph, problem, seeds=[2, 1], iterations=3)[1]
    assert (together.edges, together.history, together.evaluations) == (
        packed.edges,
        packed.history,
        packed.evaluations,
    )


def test_the_pool_prices_each_branch_as_its_lightest_tree():
    graph, loads = packing(2)
    prepared = gt.Operators(graph, gt.CMST(200, 0, loads)).prepared
    whole, pool, unit = graph.to_networkx(), prepared.pool, prepared.typical / 2**prepared.scale.bits
    assert len(np.unique(pool.members, axis=0)) == len(pool.members) > 1000
    for members, cost in zip(pool.members[::29].tolist(), pool.costs[::29], strict=True):
        members = [v for v in members if v < 64]
        gate = min(whole[0][v]["weight"] for v in members)
        assert cost * unit == pytest.approx(gate + nx.minimum_spanning_tree(whole.subgraph(members)).size("weight"))
        assert sum(loads[v] for v in members) <= 200 and len(set(members)) == len(members)


def test_first_trees_of_a_users_objective_span_a_graph_with_a_hub():
    trees = gt.Operators(nx.wheel_graph(1500), own_objective(1500)).construct(8)
    assert len(set(trees.hashes())) > 3 and all(nx.is_tree(nx.Graph(edges)) for edges in trees.edges())
