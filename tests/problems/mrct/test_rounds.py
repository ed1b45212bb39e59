"""Rounds of chords that are applied together, and the shortlist of a dense graph."""

from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.backends.interpreted import as_views
from naive import edges_of, objective, spanning_tree
from tree_kernels.arrays import INFINITE
from tree_kernels.mrct.chords import Chords, list_best_chords
from tree_kernels.mrct.exchanges import anneal_routing
from tree_kernels.mrct.packed import Packed, bits_for, pack, word_of
from tree_kernels.mrct.rounds import ROUND, Rounds, Span, in_rounds
from tree_kernels.tree import Exchange, Sides

N, BITS = 256, bits_for(256)
LARGE, PAIR = 1, 20  # in a star at 0, vertices 2 to 9 hang from the first, and 21 from the second
PARENT = [0, 0, *[LARGE] * 8, *[0] * 11, PAIR, *[0] * (N - 22)]


def course(moves, heat=1, is_exact=False):
    """What a block does, in order: 3 is the pricing of slot 3, and "3" its move. A move is (near, far, cut)."""
    words = [word_of(1, 1 + PARENT.count(v) if v else N, PARENT[v], BITS) for v in range(N)]
    work = SimpleNamespace(tree=Packed(None, words), rounds=Rounds([0] * 2 * N, [0] * (N + 1)))
    events = []

    def price(work, task, slot, tolerated):
        events.append(slot)
        near, far, cut = moves[slot] or (0, 0, 0)
        return -1 if moves[slot] else INFINITE, Exchange(near, far, 1, cut, 0), 1

    try_chords = in_rounds(price, lambda work, task, slot, move: events.append(str(slot)))
    try_chords(work, SimpleNamespace(bits=BITS), N, Span(0, len(moves), heat, 7, is_exact))
    return events


def test_small_moves_wait_for_the_end_of_their_round():
    moves = [(40, 41, 40), *[None] * (ROUND - 2), (42, 43, 42), (44, 45, 44)]
    assert course(moves) == [*range(ROUND), "0", str(ROUND - 1), ROUND, str(ROUND)]


@pytest.mark.parametrize("why", [{"heat": 0}, {"is_exact": True}])
def test_a_cold_or_exact_move_is_made_before_the_next_is_priced(why):
    assert course([(40, 41, 40), None, (42, 43, 42)], **why) == [0, "0", 1, 2, "2"]


def test_a_large_move_ends_its_round_and_is_made_last():
    assert course([(40, 41, 40), (2, 50, LARGE), (42, 43, 42)]) == [0, 1, "0", "1", 2, "2"]


@pytest.mark.parametrize(
    ("moves", "made"),
    [
        ([(40, 41, 40), (40, 42, 40)], ["0"]),
        ([(40, 41, 40), (41, 40, 41)], []),
        ([(40, 41, 40), (42, 41, 42)], ["0", "1"]),
        ([(40, 21, 40), (PAIR, 41, PAIR)], ["1"]),
        ([(21, 40, PAIR), (41, PAIR, 41)], ["0"]),
        ([(40, 41, 40), (2, 40, LARGE)], ["0"]),
        ([(2, 40, 2), (3, 41, LARGE)], ["0", "1"]),
    ],
)
def test_a_move_is_dropped_if_another_turns_an_edge_of_its_cycle(moves, made):
    assert [event for event in course(moves) if isinstance(event, str)] == made


def test_the_claims_of_an_earlier_round_do_not_count():
    moves = [(40, 41, 40), (42, 43, 42), *[None] * (ROUND - 2), (42, 45, 42), (44, 40, 44)]
    assert course(moves)[-2:] == [str(ROUND), str(ROUND + 1)]


@pytest.mark.parametrize("edges", [700, 3000])
def test_the_cost_is_right_after_rounds_in_which_nearly_every_chord_is_accepted(edges):
    ops = gt.Operators(graph := gt.generate("beasley", nodes=300, edges=edges), "mrct")
    trees, search = ops.random(6), ops.search
    arguments = search.net, search.prepared.shortlist, search.prepared.no_fines
    search.anneal(anneal_routing, trees, int(trees.values.max()) // 50, 4, 1, *arguments)
    costs = [objective(spanning_tree(graph.to_networkx(), pairs), "mrct") for pairs in trees.edges()]
    assert (trees.values >> ops.prepared.scale.bits).tolist() == costs


@pytest.mark.parametrize("is_limited", [False, True])
def test_each_vertex_lists_the_four_chords_from_which_it_would_hang_most_cheaply(is_limited):
    graph, random = nx.gnp_random_graph(n := 60, 0.2, seed=3), np.random.default_rng(3)
    graph.add_edges_from((0, v) for v in range(1, n))  # a hub
    nx.set_edge_attributes(graph, {edge: int(random.integers(1, 10**5)) for edge in graph.edges}, "weight")
    ops, room = gt.Operators(graph, "mrct", backend="numpy"), [v % 3 for v in range(n)]
    net, parent = as_views(ops.net), ops.random(1).parents()[0].tolist()
    packed, chords = Packed(Sides([0] * n, [0] * n, [0] * n), [0] * n), Chords(*np.zeros((6, 8 * n), int).tolist())
    pack(net, parent, packed, bits_for(n))
    lists = list_best_chords(net, parent, chords, packed.words, room, is_limited) // (4 * n)
    tree = spanning_tree(graph, edges_of(parent))
    remoteness = {v: sum(distances.values()) for v, distances in nx.all_pairs_dijkstra_path_length(tree)}
    assert lists == 1 + is_limited
    for u, with_room in np.ndindex(n, lists):
        ends = [v for v in graph[u] if not tree.has_edge(u, v) and (lists == 1 or (room[v] > 0) == with_room)]
        best = sorted(ends, key=lambda v: n * graph[u][v]["weight"] + remoteness[v])[:4]
        own = slice(first := 4 * (u * lists + with_room), first + 4)
        assert chords.head[own] == [*best, *[u] * (4 - len(best))]
        weights = [weight >> ops.prepared.scale.bits for weight in chords.weight[own][: len(best)]]
        assert weights == [graph[u][v]["weight"] for v in best]
