"""Fronts against enumeration, and what holds for every run."""

import itertools
import os
import signal
from dataclasses import dataclass, replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.backends.cpu import CpuBackend
from gpu_trees.fronts.nsga2 import crowding
from naive import (
    PROBLEMS,
    all_forests,
    all_trees,
    edge_set,
    keeps,
    objective,
    problem_named,
    random_graph,
    spanning_tree,
    terminals_of,
    with_columns,
    within_its_limit,
    without_dead_ends,
)
from ptx.backend import PtxBackend
from recording import thorough
from samples import first_of

GRAPH = with_columns(random_graph(3, 22, 40), 3)


@gt.objective(maximise=True)
def spread(tree):
    return tree.depth.max() + 0.5, max(tree.degree.max() - 3, 0)


def value_of(tree, graph, name):
    if name == "spread":
        return nx.eccentricity(tree, 0) + 0.5
    if name in PROBLEMS:
        return objective(tree, name)
    return sum(Fraction(graph.edges[edge][name]) for edge in tree.edges)


def unbeaten(points, names):
    signs = [-1 if name in ("max-leaf", "spread") else 1 for name in names]
    costs = {tuple(sign * value for sign, value in zip(signs, point, strict=True)): point for point in points}
    kept = []
    for cost in sorted(costs):
        if not any(all(map(lambda a, b: a <= b, other, cost)) for other in kept):
            kept.append(cost)
    return sorted(costs[cost] for cost in kept)


def true_front(graph, names, limit=None, **rules):
    limits = [limit or 3] * len(graph) if limit or {"dcmst", "spread"} & set(names) else None
    allowed = (tree for tree in all_trees(graph) if keeps(tree, limits, **rules))
    trees = [tree for tree in allowed if all(within_its_limit(tree, graph, name) for name in names)]
    if "steiner" in names:
        trees = [spanning_tree(graph, without_dead_ends(tree, terminals_of(graph)).edges, "steiner") for tree in trees]
    return unbeaten([tuple(value_of(tree, graph, name) for name in names) for tree in trees], names)


def posed(names, graph):
    return [spread if name == "spread" else problem_named(name, graph=graph) for name in names]


def points(front):
    return [*map(tuple, front.values.tolist())]


@pytest.mark.parametrize("names", [*itertools.combinations([*PROBLEMS, "w1", "spread"], 2)], ids="+".join)
def test_every_pair_of_problems_equals_enumeration(names):
    for seed in range(2):
        graph = with_columns(random_graph(seed, 7, 6, (0, 4) if seed else (1, 30)), 1)
        if "steiner" in names and "w1" not in names:
            with pytest.raises(gt.InputError, match="needs a tree that spans, but steiner need not reach every node"):
                gt.solve_front(graph, posed(names, graph))
            continue
        front = gt.solve_front(graph, posed(names, graph), iterations=6)
        assert points(front) == true_front(graph, names)
        for tree, point in zip(front, points(front), strict=True):
            checked = spanning_tree(graph, tree.edges, names[0])
            assert tuple(value_of(checked, graph, name) for name in names) == point


@pytest.mark.parametrize(
    "names",
    [("weight", "w1"), ("w1", "w2", "w3"), ("weight", "w1", "w2", "w3"), ("mrct", "w1", "min-leaf", "w2")],
    ids="+".join,
)
@pytest.mark.parametrize("heaviest", [2, 50])
def test_sums_with_ties_and_fixed_edges_equal_enumeration(names, heaviest):
    for seed in range(6):
        graph = with_columns(random_graph(seed, 7, 7, (0, heaviest)), 3, lambda rng: rng.randint(0, heaviest))
        spare = [edge for edge in graph.edges if not nx.bfs_tree(graph, 0).to_undirected().has_edge(*edge)]
        rules = {"required": spare[:1], "forbidden": spare[-1:]} if seed % 2 else {}
        front = gt.solve_front(graph, names, iterations=40, **rules)
        assert points(front) == true_front(graph, names, **rules)
        assert front.stop == ("iterations" if "mrct" in names else "finished") and not front.complete


WEIGHTS = {
    "fractions": lambda rng: rng.random(),
    "missing links": lambda rng: 1e15 if rng.random() < 0.3 else rng.uniform(0.1, 9),
    "many sizes": lambda rng: 10.0 ** rng.uniform(-12, 14),
    "large and close": lambda rng: 10**16 + rng.randint(0, 20),
}


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("other", ["w2", "max-leaf"])
@pytest.mark.parametrize("seeds", first_of([[0], [1, 2]], 1), ids=str)
def test_weights_of_very_different_sizes(kind, other, seeds):
    for seed in seeds:
        graph = with_columns(random_graph(seed, 6 + seed % 2, 5 + seed), 2, WEIGHTS[kind])
        exact = true_front(graph, names := ("w1", other))
        rounded = exact if kind == "large and close" else unbeaten([tuple(map(float, each)) for each in exact], names)
        found = points(gt.solve_front(graph, names, iterations=12))
        assert found == (rounded if kind == "large and close" else [pytest.approx(each, rel=1e-12) for each in rounded])


def test_a_degree_limit_holds_for_every_objective():
    for seed in range(4):
        graph = random_graph(seed, 7, 9)
        front = gt.solve_front(graph, ["weight", gt.MRCT(2 + seed % 2)], iterations=25)
        assert points(front) == true_front(graph, ("weight", "mrct"), 2 + seed % 2)


def test_several_roots_give_forests():
    graph = with_columns(random_graph(1, 7, 7), 1)
    forests = [
        each
        for each in all_forests(graph, [0, 3])
        if all(min(nx.shortest_path_length(each, v).get(r, 9) for r in (0, 3)) <= 2 for v in each)
    ]
    expected = unbeaten([(each.size("weight"), value_of(each, graph, "w1")) for each in forests], "ab")
    front = gt.solve_front(graph, [gt.HopMST(2, [0, 3]), "w1"], iterations=6)
    assert points(front) == expected and len(front[0].edges) == 5


@pytest.mark.parametrize("method", ["auto", gt.NSGA2(6, effort=1)], ids=["auto", "nsga2"])
@pytest.mark.parametrize("names", [("weight", "w1", "w2"), ("weight", "mrct"), ("w1", "spread")], ids="+".join)
def test_a_seed_gives_the_same_front_on_every_back_end(names, method):
    graph = with_columns(random_graph(3, 10, 9), 2)
    with thorough():
        backends = CpuBackend(1), CpuBackend(2), "numpy", (ptx := PtxBackend(resident_teams=8))
        fronts = [gt.solve_front(graph, posed(names, graph), method, iterations=2, backend=each) for each in backends]
    courses = [(points(front), [tree.edges for tree in front], front.evaluations) for front in fronts]
    assert courses[1:] == courses[:-1] and len(fronts[0]) > 1 and not ptx.findings


def test_the_ends_are_as_good_as_solve_gets_them():
    graph = gt.generate("beasley", nodes=120, edges=300)
    front = gt.solve_front(graph, ["weight", "mrct"], iterations=30)
    assert front.values[0, 0] == nx.minimum_spanning_tree(graph.to_networkx()).size("weight")
    assert front.values[-1, 1] <= gt.solve(graph, "mrct", iterations=10).objective


def test_the_default_beats_nsga2_which_beats_its_first_population():
    reference = (800, 800)
    ours, late, early = (
        gt.solve_front(GRAPH, ["w1", "w2"], method, iterations=count).hypervolume(reference)
        for method, count in (("auto", 30), ("nsga2", 30), ("nsga2", 1))
    )
    assert ours > late > early


def test_crowding_is_the_box_between_neighbours_of_the_same_rank():
    room = crowding(np.array([[0, 8], [1, 4], [3, 2], [4, 0], [5, 5]], float), np.array([0, 0, 0, 0, 1]))
    assert room.tolist() == [np.inf, 3 / 4 + 6 / 8, 3 / 4 + 4 / 8, np.inf, np.inf]


def test_a_large_point_set_is_searched_on_candidate_edges():
    graph = gt.Graph.from_points(np.random.default_rng(1).random((700, 2)))
    front = gt.solve_front(graph, ["weight", "mrct"], iterations=3)
    assert len(front) > 10 and gt.evaluate(graph, "mrct", front[5].parents) == pytest.approx(front.values[5, 1])


def test_a_wide_run_gives_most_teams_work():
    class Watching(CpuBackend):
        steps = full = 0

        def launch(self, launch):
            if "fronts" in launch.kernel.__module__ and "make" not in launch.kernel.__name__:
                self.steps, self.full = self.steps + launch.rows, self.full + launch.rows * (launch.rows >= 1000)
            super().launch(launch)

    gt.solve_front(GRAPH, ["w1", "w2", "w3"], iterations=6, width=2000, backend=(backend := Watching()))
    assert backend.full > 0.8 * backend.steps


def test_rows_that_share_a_tree_try_each_of_its_exchanges_once():
    class Comparing(CpuBackend):
        most_parts = 0

        def launch(self, launch):
            super().launch(launch)
            if launch.kernel.__name__ == "sift_neighbours":
                (trees, *others, finds), parts = launch.arguments, launch.arguments[0].parts
                whole = trees._replace(parts=1), *others, finds._make(array.copy() for array in finds)
                super().launch(replace(launch, arguments=whole))
                for shared, alone in zip(finds[2:], whole[-1][2:], strict=True):
                    assert (shared[: launch.rows].reshape(-1, parts).sum(axis=1) == alone[: launch.rows : parts]).all()
                self.most_parts = max(self.most_parts, parts)

    graph = with_columns(random_graph(4, 16, 90), 3)
    wide = gt.solve_front(graph, ["w1", "w2", "w3"], iterations=99, width=5000, backend=(backend := Comparing()))
    assert backend.most_parts > 2
    assert wide.values.tolist() == gt.solve_front(graph, ["w1", "w2", "w3"], iterations=99).values.tolist()


@dataclass(frozen=True)
class Walk(gt.Algorithm):
    def generations(self, ops):
        trees = ops.random(8)
        while True:
            yield trees
            front = ops.front()
            assert ops.costs(front).max() == 0 and (ops.points(front) == front.objectives).all()
            trees = ops.mutate(front[ops.rng.integers(len(front), size=8)])


def test_an_algorithm_of_ones_own_keeps_a_front():
    early, late = (gt.solve_front(GRAPH, ["w1", "w2"], Walk(), iterations=count) for count in (1, 40))
    assert late.algorithm == "Walk" and late.hypervolume((800, 800)) > early.hypervolume((800, 800))


def test_it_starts_from_an_earlier_front_also_with_the_nodes_in_another_order():
    whole, other = gt.solve_front(GRAPH, ["w1", "w2"]), nx.empty_graph(list(GRAPH)[::-1])
    other.add_edges_from(GRAPH.edges(data=True))
    assert points(gt.solve_front(other, ["w1", "w2"], "nsga2", time_limit=0, initial=whole)) == points(whole)


@pytest.mark.parametrize("names", [("w1", "w2"), ("weight", "mrct"), ("w1", "cmst")], ids="+".join)
def test_a_run_that_is_cut_short_has_a_front(names):
    seen = []

    def interrupt(now):
        if now.iterations == 1 and not seen:
            seen.append(now.front)
            os.kill(os.getpid(), signal.SIGINT)

    objectives = posed(names, GRAPH)
    interrupted = gt.solve_front(GRAPH, objectives, iterations=10**6, progress=interrupt)
    assert (interrupted.stop, seen[0].stop) == ("interrupted", "running") and len(seen[0])
    assert interrupted.hypervolume((10**6, 10**6)) >= seen[0].hypervolume((10**6, 10**6))
    for limit, stop in (({"time_limit": 0}, "time-limit"), ({"evaluations": 50}, "evaluations")):
        front = gt.solve_front(GRAPH, objectives, **limit)
        assert front.stop == stop and spanning_tree(GRAPH, front[0].edges)


def test_a_front_past_its_limit_is_thinned_evenly_and_keeps_its_ends(monkeypatch):
    whole = gt.solve_front(GRAPH, ["w1", "w2"])
    with pytest.warns(gt.InputWarning, match="thinned"):
        few = gt.solve_front(GRAPH, ["w1", "w2"], max_points=12)
    assert few.thinned and not whole.thinned and 9 <= len(few) <= 12 and set(points(few)) < set(points(whole))
    assert few.values[[0, -1]].tolist() == whole.values[[0, -1]].tolist()
    assert np.abs(np.diff(few.values, axis=0) / np.ptp(few.values, axis=0)).max() < 0.35
    monkeypatch.setattr("gpu_trees.fronts.solve.WORKING_CELLS", 0)
    with pytest.warns(gt.InputWarning, match="thinned"):
        tight = gt.solve_front(GRAPH, ["w1", "w2"], max_points=12, iterations=9)
    assert len(tight) <= 12 and tight.values.min(axis=0).tolist() == whole.values.min(axis=0).tolist()


def test_only_a_proof_makes_a_front_complete_or_impossible():
    assert gt.solve_front(nx.path_graph(4), ["weight", "mrct"]).complete
    for graph in nx.star_graph(4), nx.windmill_graph(3, 3):
        none = gt.solve_front(graph, [gt.DCMST(2), "mrct"])
        assert (len(none), none.stop, none.complete, none.hypervolume()) == (0, "infeasible", False, 0)
        with pytest.raises(gt.InputError, match="has no tree"):
            none.knee()


def gappy(value):
    graph = GRAPH.copy()
    graph.edges[next(iter(graph.edges))]["w1"] = value
    return graph


@pytest.mark.parametrize(
    ("graph", "objectives", "cause"),
    [
        (GRAPH, ["mrct"], "from 2 to 4 objectives, not 1; `solve`"),
        (GRAPH, "weight,w1,w2,w3,mrct", "not 5"),
        (GRAPH, ["mrct", gt.MRCT(3)], "mrct is given twice"),
        (GRAPH, ["w1", gt.Weight("W1")], "W1 is given twice"),
        (GRAPH, ["weight", gt.Weight("w9")], "no column or edge attribute 'w9'"),
        (GRAPH, ["weight", "mcrt"], "did you mean 'mrct'"),
        (gappy(None), ["w1", "w2"], "link 0-.* has no 'w1'"),
        (gappy(np.nan), ["w1", "w2"], "has no 'w1'"),
        (gappy("slow"), ["w1", "w2"], "has 'slow' as its 'w1'"),
        (gappy(-1), ["w1", "w2"], "negative"),
        (GRAPH, [gt.CMST(9, root=1), gt.HopMST(9, root=2)], "root of cmst is 1, and that of hop-mst is 2"),
        (GRAPH, [gt.CMST(9, root=[1, 2]), "mrct"], "mrct needs one tree"),
    ],
)
def test_wrong_objectives_are_named(graph, objectives, cause):
    with pytest.raises(gt.InputError, match=cause):
        gt.solve_front(graph, objectives)


def test_a_column_alone_is_the_minimum_spanning_tree():
    result = gt.solve(GRAPH, gt.Weight("w2"))
    assert result.optimal and edge_set(result.edges) <= edge_set(GRAPH.edges)
    assert result.objective == nx.minimum_spanning_tree(GRAPH, "w2").size("w2")
