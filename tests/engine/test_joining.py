"""The rounds that crossover and mutation share, against Kruskal's method."""

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from naive import edge_set, edges_of, random_graph, random_parents
from tree_kernels.arrays import Batch, IntRows
from tree_kernels.chance import edge_draw
from tree_kernels.joining import forget_offers, join_pieces, offer
from tree_kernels.team import kernel, share
from tree_kernels.tree import jump_to_tops
from tree_kernels.variation import ATTEMPTS, Crossing

KEY = 77


@kernel
def join_by_tiers(row: int, work: Crossing, trees: Batch, edges: IntRows) -> None:
    parent = trees.parent[row]
    forget_offers(work.offers, len(parent))
    for v in share(len(parent)):
        work.offers.piece[v] = v if parent[v] < 0 else parent[v]
    jump_to_tops(work.offers.piece, work.spare, len(parent))
    for at in share(len(edges)):
        offer(work.offers, edges[at][0], edges[at][1], edges[at][2], edges[at][3], KEY)
    join_pieces(work.offers, parent)


@pytest.mark.parametrize("kept", [0, 0.5, 0.97])
@pytest.mark.parametrize("seed", range(3))
def test_pieces_are_joined_by_the_edges_that_rank_first(seed, kept):
    graph, rng = random_graph(seed, 200, 300), np.random.default_rng(seed)
    ops, parents = gt.Operators(graph, "mrct"), [random_parents(graph, seed + each) for each in range(2)]
    edges = [(u, second, v, rng.integers(3)) for second in range(2) for u, v in enumerate(parents[second]) if v >= 0]
    forest = np.where(rng.random(200) < kept, parents[0], -1)
    ranked = nx.MultiGraph((u, v, {"weight": -1}) for u, v in edges_of(forest))
    ranked.add_weighted_edges_from((u, v, int(tier) << 32 | edge_draw(KEY, u, int(v))) for u, _, v, tier in edges)
    trees = ops.judge.holding(ops.device.ints([forest]))
    ops.launch(join_by_tiers, 1, trees.batch, ops.device.ints(edges))
    assert edge_set(edges_of(trees.parents()[0])) == edge_set(nx.minimum_spanning_tree(ranked).edges())


def test_a_mutation_drops_each_edge_of_its_cycle_alike():
    ops = gt.Operators(nx.cycle_graph(6), "mrct")
    counts = 6000 - ops.mutate(ops.upload([[-1, 0, 1, 2, 3, 4]] * 6000)).edge_counts()
    missed = 6000 * (5 / 6) ** ATTEMPTS  # of the rows, which never draw the one chord
    assert sorted(counts) == pytest.approx([missed] + [1200] * 5, rel=0.1, abs=12)


def test_most_children_take_one_branch_of_the_father():
    """Of a ladder, the mother has one rail and the father the other. Both have all rungs."""
    ops, rungs = gt.Operators(nx.ladder_graph(40), "mrct"), np.arange(40)
    parents = ops.upload([np.append(rungs - 1, rungs), np.append(rungs + 40, np.append(-1, rungs[:-1] + 40))])
    changes = []
    for edges in ops.cross(parents, [0] * 400, [1] * 400).edges():
        is_his = np.isin(rungs[:-1] + 40, [min(edge) for edge in edges])
        changes.append(np.count_nonzero(np.diff(is_his)))
    assert np.mean(np.array(changes) == 1) == pytest.approx(0.75, abs=0.08) and max(changes) > 15
