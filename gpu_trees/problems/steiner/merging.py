"""Two good networks on a large graph differ in many places, and each is the better one in some of them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gpu_trees.graphs.built import built_nodes, links_of
from gpu_trees.graphs.distances import Array
from gpu_trees.graphs.edges import Edges, among
from gpu_trees.graphs.instance import Instance

MOST_CELLS, FEWEST_PATCHES = 200_000, 8  # of the patches that are tried


def patches(graph: Instance, prizes: Array, best: Array, other: Array) -> tuple[Array, Array]:
    """A mask of the best tree's vertices, and a mask for each place of those in which the other differs from it.

    A place is a piece of the edges that only one of them has. Those where the other seems to gain most come first.
    """
    n, (ours, theirs) = graph.num_nodes, (built_nodes(graph, parent) for parent in (best, other))
    own, foreign = graph.select(*links_of(graph, best, ours)), graph.select(*links_of(graph, other, theirs))
    dropped, added = own.subset(~among(*own[:2], foreign[:2])), foreign.subset(~among(*foreign[:2], own[:2]))
    changes = Edges(*map(np.append, dropped, added._replace(weights=-added.weights)))
    place, differs = changes.components(n), ours != theirs
    gain = np.bincount(place[changes.tails], changes.weights, n) + np.bincount(place, prizes * (theirs - 1.0 * ours), n)
    places = np.unique(place[differs])
    places = places[np.argsort(-gain[places], kind="stable")[: max(MOST_CELLS // n, FEWEST_PATCHES)]]
    return ours, differs & (place == places[:, None])


def merge(vertices: Array, masks: Array, value: int, weigh: Callable[[Array], Array]) -> None:
    """Tries each patch alone, and then those that gain together, as they may hinder each other.

    `weigh` shows the run the lightest network on each row of vertices, and returns their values.
    """
    if len(masks) > 1:
        values = weigh(vertices ^ masks)
        gaining = np.argsort(values, kind="stable")[: np.count_nonzero(values < value)]
        if len(gaining) > 1:
            weigh(vertices ^ np.logical_or.accumulate(masks[gaining])[1:])
