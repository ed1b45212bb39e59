"""Small rules by which numbers become graphs and trees."""

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt

SQUARE = nx.cycle_graph(4)


@pytest.mark.parametrize(("amounts", "cost"), [((0.5, 0.25), 1.25), ((1, 2.5), 4.5), ((1, 2), 4)])
def test_demands_keep_their_fractions_and_whole_ones_stay_whole(amounts, cost):
    found = gt.evaluate(SQUARE, gt.OCST(dict(zip([(0, 2), (2, 3)], amounts, strict=True))), [-1, 0, 1, 2])
    assert found == cost and isinstance(found.item() if hasattr(found, "item") else found, type(cost))


def test_only_a_parent_array_with_every_root_marked_is_taken_for_a_forest():
    problem = gt.HopMST(3, root=[0, 2])
    assert gt.evaluate(SQUARE, problem, [[-1, 0, -1, 2], [-1, 0, 0, 2]]).tolist() == [2, 2]
    with pytest.raises(gt.InputError, match="not a spanning tree"):
        gt.evaluate(SQUARE, problem, [-1, 0, 1, -1])


@pytest.mark.parametrize(
    ("rows", "edges"),
    [
        ([[0, 0, 5], [0, 0, 5], [5, 5, 0]], 3),  # two points coincide
        ([[0, 0, 1], [0, 0, 1], [1, 1, 0]], 2),  # an adjacency matrix
        ([[0, 0, 5], [0, 0, 7], [5, 7, 0]], 2),
        ([[0, 0, 5], [0, 0, np.inf], [5, np.inf, 0]], 2),
        ([[0, 0, 0]] * 3, 3),
    ],
)
def test_what_the_zeros_of_a_matrix_are(rows, edges):
    assert gt.Graph.from_matrix(np.array(rows)).num_edges == edges
