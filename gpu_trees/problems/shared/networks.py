"""What the searches that move whole paths share: their data on the device, their candidate edges, and their heat."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_trees.backends.binding import Kernel
from gpu_trees.engine.device import Device
from gpu_trees.engine.network import adjacency
from gpu_trees.engine.options import Option
from gpu_trees.engine.rows import ByRun
from gpu_trees.engine.search import Search
from gpu_trees.engine.stages import Heats
from gpu_trees.engine.trees import Trees
from gpu_trees.graphs.crossings import clashes_among, grid_places
from gpu_trees.graphs.distances import Array, Pairs
from gpu_trees.graphs.edges import Edges, no_pairs, pair_codes
from gpu_trees.graphs.instance import Instance, Reach
from gpu_trees.graphs.reach import terminals_named
from gpu_trees.graphs.shapes import has_shapes
from tree_kernels.crossings import Plane, Rivals
from tree_kernels.links import Links, Roots
from tree_kernels.networks.needs import BY_PRIZE, KEEPING, NEEDED, Needs
from tree_kernels.networks.thermostat import FULL_HEAT

from . import candidates
from .lightest import roots_on

TERMINALS = Option(
    "terminals",
    "the nodes to reach: a column of the nodes' table, a file, or their names with commas between",
    "COLUMN|FILE|NODES",
    read_with_graph=True,
    is_list=True,
)
PRIZES = Option(
    "prizes", "a column of the nodes' table, or rows of a node and its prize", "COLUMN|FILE", read_with_graph=True
)
PLANAR = Option("planar", "no two links may cross", None, bool)
ONE_BOX = 128  # vertices, up to which it pays to test all links for a crossing
ALL_PAIRED = 300  # terminals of a large complete graph, up to which each is a candidate for each other


def reach_of(graph: Instance, terminals: Any) -> Reach | None:
    """From a problem's `terminals`, which are a Reach once it is posed."""
    return terminals if terminals is None or isinstance(terminals, Reach) else Reach(terminals_named(graph, terminals))


def with_terminals_of(problem: Any, graph: Instance, read: Collection[str]) -> Any:
    """A problem that spans by default takes a graph's terminals only where the user has named them."""
    if "terminals" not in read or graph.terminals is None:
        return problem
    return replace(problem, terminals=graph.label_array[graph.terminals].tolist())


def as_plain(value: Any) -> Any:
    """As JSON can hold it. A set is sorted, so that it is the same in every process."""
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if hasattr(value, "to_dict") or hasattr(value, "tolist"):
        return value.to_dict() if hasattr(value, "to_dict") else value.tolist()
    return list(value) if isinstance(value, Collection) and not isinstance(value, str | dict | tuple) else value


def needs_on(device: Device, graph: Instance, prizes: Array | int = 0, choosing: int = KEEPING) -> Needs:
    """`prizes` are in the kernels' units. An optional vertex has the least, which marks it."""
    prizes = graph.wanted.astype(np.int64) if graph.chooses else prizes
    prize, roots = np.where(graph.needed, NEEDED, prizes), roots_on(device, graph)
    if not graph.roots and graph.needed.any():
        first = int(graph.needed.argmax())
        roots = Roots(device.ints([first]), device.ints(np.where(np.arange(graph.num_nodes) == first, 0, -1)))
    wanted, choosing = np.flatnonzero(prize > 0), choosing if graph.chooses else BY_PRIZE
    return Needs(roots, device.longs(prize), device.ints(wanted if len(wanted) else [0]), choosing)


def plane_on(device: Device, graph: Instance) -> Plane:
    if not graph.planar:
        return Plane(device.longs([0]), device.ints([0]), device.ints([0]), 1, _rivals_on(device, None))
    from scipy.spatial import KDTree

    n, places = graph.num_nodes, grid_places(graph)
    leaves, order = 1 if n <= ONE_BOX else 1 << (n // 16).bit_length(), KDTree(places, leafsize=4).indices
    box = np.empty(n, np.int64)
    box[order] = leaves + np.repeat(np.arange(leaves), np.diff(np.arange(leaves + 1) * n // leaves))
    return Plane(device.longs(places.ravel()), device.ints(order), device.ints(box), leaves, _rivals_on(device, graph))


def _rivals_on(device: Device, graph: Instance | None) -> Rivals:
    if graph is None or not has_shapes(graph):
        return Rivals(device.longs([-1]), device.ints([0]), device.longs([0]), device.ints([0]))
    tails, heads, _ = graph.buildable(graph.edges())
    codes, (pierced, crossing) = pair_codes(tails, heads), clashes_among(graph, tails, heads)
    place = np.argsort(np.argsort(codes)) + 1
    (ones, others), (piercing, _) = (next(iter(kind), no_pairs()) for kind in (crossing, pierced))
    owner, rival = place[np.append(ones, others)], codes[np.append(others, ones)]
    first = np.append(0, np.cumsum(np.bincount(owner, minlength=len(codes) + 1)))
    listed = (
        device.longs(np.append(-1, np.sort(codes))),
        device.ints(first),
        device.longs(np.append(rival[np.argsort(owner)], 0)),
    )
    return Rivals(*listed, device.ints(np.bincount(place[piercing], minlength=len(codes) + 1)))


def links_on(device: Device, edges: Edges) -> Links:
    """With these weights, which are in the kernels' units, and no bonus for a required edge."""
    first, neighbour, weight = adjacency(edges, device.n)
    order = np.lexsort((weight, np.repeat(np.arange(device.n), np.diff(first))))
    neighbour, weight = np.append(neighbour[order], 0), np.append(weight[order], 0)  # so that none is empty
    return Links(device.ints(first), device.ints(neighbour), device.longs(weight), 0, 0, 0, 0)


def among_the_wanted(graph: Instance, wanted: Array) -> list[Pairs]:
    """Of a large complete graph. Terminals may lie far apart, and are often best joined directly."""
    near = candidates.nearest(graph, 8, wanted)
    if len(wanted) > ALL_PAIRED:
        return [near]
    return [near, (np.repeat(wanted, len(wanted)), np.tile(wanted, len(wanted)))]


class Thermostat:
    """Anneals with a kernel whose rows learn their own unit of heat. Warmths that served well get more rows."""

    def __init__(self, search: Search, kernel: Kernel, warmths: tuple[float, ...], octaves: int) -> None:
        self._search, self._kernel, self._warmths, self._octaves = search, kernel, np.array(warmths), octaves

    def cool(self, trees: Trees, steps: ByRun, *arguments: Any) -> None:
        search, kernel = self._search, self._kernel
        search.judge.admit_new(trees)
        heats = Heats(1024 * self._warmths)
        kept, coldest = search.device.workspaces(kernel, len(trees)), (FULL_HEAT >> self._octaves) / 1024
        search.anneal(kernel, trees, heats, steps, coldest, *arguments, kept=kept)
