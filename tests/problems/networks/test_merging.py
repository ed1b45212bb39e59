"""Patching the best Steiner tree with what another does better."""

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.graphs.parents import tree_from_labels

GAPS = 60


def chain():
    """Terminals in a row. Each gap is crossed by way of a cheap node or of a dear one."""
    graph = nx.Graph()
    for gap in range(GAPS):
        for way, weight in (("cheap", 2 + gap), ("dear", 3 + 2 * gap)):
            nx.add_path(graph, [gap, (way, gap), gap + 1], weight=weight)
    return graph


@pytest.mark.parametrize("prizes", [None, dict.fromkeys(range(GAPS + 1), 10**6)])
def test_the_best_tree_takes_each_better_place_of_another_and_no_worse_one(prizes):
    ops = gt.Operators(chain(), gt.Steiner(None if prizes else range(GAPS + 1), prizes), backend="cpu")

    def crossing(is_cheap):
        ways = [("cheap" if is_cheap(gap) else "dear", gap) for gap in range(GAPS)]
        return tree_from_labels(ops.graph, [(way, way[1] + side) for way in ways for side in (0, 1)])

    ops.upload(crossing(lambda gap: gap % 4 == 0))
    ops.search._merge(0, crossing(lambda gap: gap % 4 == 2))
    assert ops.runs.only.objective == 2 * sum(3 + 2 * gap if gap % 2 else 2 + gap for gap in range(GAPS))


def test_auto_merges_on_all_but_small_graphs(monkeypatch):
    merged, cube = [], nx.convert_node_labels_to_integers(nx.hypercube_graph(8))
    monkeypatch.setattr("gpu_trees.problems.steiner.merging.merge", lambda vertices, *_: merged.append(vertices))
    gt.solve(cube, gt.Steiner(terminals := range(0, 256, 5)), iterations=1)
    assert merged and np.all(np.array(merged)[:, terminals])
