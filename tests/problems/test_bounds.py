"""A run may end after any slice of the work on its bound. So the bound must hold after each, however short."""

import contextlib
import itertools
import math
import random
from unittest import mock

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.problems.shared import candidates
from naive import PROBLEMS, all_trees, demands_among, edge_set, keeps, parents_of, random_graph, without_dead_ends

SHORTEST_SLICES = {
    "shared.ascent.STEPS_A_SLICE": 1,
    "shared.lightest.PRIM_CELLS": 1,
    "shared.graph_distances.ARCS_A_SLICE": 1,
    "mrct.centroids.WORK_A_SLICE": 500,
    "max_leaf.search.ENTRIES_A_SLICE": 1,
}
LISTING = (
    *(
        "shared.lightest.MOST_LISTED",
        "steiner.prepared.MOST_LISTED",
        "dcmst.prepared.MOST_LISTED",
        "degrees.MOST_LISTED",
    ),
    *("shared.centre.CentralPrepared.most_listed", "mrct.search.RoutingPrepared.most_listed"),
)


@contextlib.contextmanager
def patched(settings):
    with contextlib.ExitStack() as stack:
        for name, value in settings.items():
            stack.enter_context(mock.patch(f"gpu_trees.problems.{name}", value))
        yield


def posed(name, rng, n):
    some = rng.sample(range(n), 3)
    prizes = {v: rng.choice([0, 4, 9.5, 30]) for v in range(n)}
    return {
        "mrct": lambda: gt.MRCT(rng.choice([None, 3])),
        "ocst": lambda: gt.OCST(demands_among(range(n))),
        "dcmst": lambda: gt.DCMST(rng.choice([2, 3])),
        "cmst": lambda: gt.CMST(rng.choice([3, 5]), 0, [rng.randint(1, 2) for _ in range(n)]),
        "cables": lambda: gt.Cables([(1, 2), (3, 3), (9, 5)], 0, terminals=rng.choice([None, some])),
        "bdmst": lambda: gt.BDMST(rng.randint(3, 5)),
        "hop-mst": lambda: gt.HopMST(rng.randint(2, 3)),
        "steiner": lambda: gt.Steiner(*rng.choice([(some, None), (None, prizes), (None, prizes), (some[:1], prizes)])),
    }.get(name, lambda: name)()


def best_by_enumeration(ops, graph, required):
    """As a cost. The host's scoring of one tree is tested against plain references elsewhere."""
    trees = (tree for tree in all_trees(graph) if keeps(tree, required=required))
    parents = (np.array(parents_of(tree.edges, len(graph))) for tree in trees)
    allowed = (parent for parent in parents if not ops.problem.violation(ops.graph, parent))
    return min((ops.runs.only.as_cost(ops.problem.objective(ops.graph, each)) for each in allowed), default=math.inf)


def assert_every_bound_holds(graph, problem, required):
    try:
        ops = gt.Operators(graph, problem, required=required, backend="cpu")
    except gt.InputError:  # no tree keeps the limits
        return False
    run, best = ops.runs.only, best_by_enumeration(ops, graph, required)
    for _ in itertools.chain([None], itertools.islice(ops.search.bounds(), 3000), [None]):
        assert run.as_cost(run.bound) <= best + 1e-9
    return True


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_bound_holds_wherever_it_is_interrupted(name):
    rng, posable = random.Random(name), 0
    for seed in range(40 if name == "steiner" else 10):
        graph = random_graph(seed, 8, 4, rng.choice([(0, 3), (1, 30), (0.5, 9.5)]))
        required = rng.sample(sorted(nx.bfs_edges(graph, 0)), rng.choice([0, 0, 2]))
        with patched(SHORTEST_SLICES):
            posable += assert_every_bound_holds(graph, posed(name, rng, 8), required)
    assert posable >= 5


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_bound_holds_for_the_edges_that_are_no_candidates(name):
    """The search of a complete graph is given only the edges of a path and of a star, whatever they weigh."""

    def poorest(graph, *_):
        everyone = np.arange(1, graph.num_nodes)
        return [candidates.path(np.arange(graph.num_nodes)), (everyone * 0, everyone)]

    rng = random.Random(name)
    few = dict.fromkeys(LISTING, 3) | {"shared.candidates.highways": poorest}
    if name == "dcmst":  # its bound counts on each vertex's nearest being listed
        few["dcmst.prepared.PricedPrepared.nearest_listed"] = 1
    else:
        few |= {"shared.candidates.neighbourhood": poorest, "steiner.prepared.among_the_wanted": poorest}
    for seed in range(3):
        with patched(few):
            assert assert_every_bound_holds(random_graph(seed, 6, 300, (1, 99)), posed(name, rng, 6), [])


@pytest.mark.parametrize("weights", [(0, 3), (1, 30), (0.5, 9.5)])
def test_the_edges_that_steiner_keeps_hold_the_required_ones_and_a_best_network(weights):
    rng, dropped = random.Random(1), 0
    for seed in range(25):
        graph = random_graph(seed, 8, 5, weights)
        required = rng.sample(sorted(nx.maximum_spanning_edges(graph, data=False)), rng.choice([0, 1, 2]))
        terminals = rng.sample(range(8), rng.randint(2, 6))
        kept = gt.Operators(graph, gt.Steiner(terminals), required=required, backend="cpu").prepared.reduced
        left = edge_set(zip(kept.tails.tolist(), kept.heads.tolist(), strict=True))
        trees = (tree for tree in all_trees(graph) if keeps(tree, required=required))
        networks = [without_dead_ends(tree, {*terminals, *itertools.chain(*required)}) for tree in trees]
        within = min((each.size("weight") for each in networks if edge_set(each.edges) <= left), default=None)
        assert within == pytest.approx(min(each.size("weight") for each in networks))
        dropped += graph.number_of_edges() - len(left)
    assert dropped > 25
