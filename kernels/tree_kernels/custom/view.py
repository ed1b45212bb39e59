"""A tree as a user's objective sees it."""

from __future__ import annotations

import math
from typing import Annotated, Any, NamedTuple

from tree_kernels.adjacency import NO_EDGE, Net, arc_between, place_of_pair, weight_between
from tree_kernels.arrays import Batch, Ints, Layout, Longs, Reals
from tree_kernels.crossings import Plane, all_clashes
from tree_kernels.evaluation import record
from tree_kernels.links import Roots, tie_roots
from tree_kernels.team import serial_kernel

from .codes import encode, excess_of

USES_DEPTH, USES_EDGE, USES_MORE_SCRATCH = 1, 2, 4  # what a function does not name is not filled in
USES_TERMINALS = 8
NEEDLESS, NEEDED, OPTIONAL = range(3)


class Tree(NamedTuple):
    """Arrays by vertex, in the order of the graph's labels."""

    parent: Longs  # -1 at a root, and at a vertex that is not built
    weight: Reals  # of the edge to the parent, in the user's units; 0 at a root
    degree: Longs
    size: Longs  # of the subtree
    scratch: Reals  # zeros, to work in
    order: Longs  # the roots, and then parents before their children
    depth: Longs
    edge: Longs  # where data by edge has the edge to the parent
    scratch2: Reals
    scratch3: Reals
    scratch4: Reals
    roots: int


class Shown(NamedTuple):
    """The room for a Tree."""

    parent: Longs
    weight: Reals
    degree: Longs
    size: Longs
    scratch: Reals
    order: Longs
    depth: Longs
    edge: Longs
    scratch2: Reals
    scratch3: Reals
    scratch4: Reals
    awaited: Ints
    looked_up: Ints  # the parent for which `edge` holds
    boxes: Longs


class Setting(NamedTuple):
    roots: Roots
    sign: float  # -1 where the objective is maximised
    length: Reals  # of each arc, in the user's units
    unit: float  # one of the net's scaled units in the user's, for an edge that is not listed
    uses: int
    pairs: Longs  # the sorted codes of the edges that have data, after a first -1 for all the others
    needed: Ints  # by vertex, if there are terminals
    plane: Plane


Data = tuple  # the user's own arrays and numbers; each objective's kernels have their types in its place


def objective(tree: Tree, data: Data) -> tuple[float, float]:
    """A cost and a violation. Each objective's kernels have the user's function in its place."""
    raise NotImplementedError


def sealed_longs(array: Annotated[Any, Layout("int64", 1, True)]) -> Longs:
    return array


def sealed_reals(array: Annotated[Any, Layout("float64", 1, True)]) -> Reals:
    return array


def as_tree(shown: Shown, n: int, roots: int, built: int) -> Any:
    """Sealed, because a function that wrote to more than its scratch would break the search."""
    return Tree(
        sealed_longs(shown.parent[:n]),
        sealed_reals(shown.weight[:n]),
        sealed_longs(shown.degree[:n]),
        sealed_longs(shown.size[:n]),
        shown.scratch[:n],
        sealed_longs(shown.order[:built]),
        sealed_longs(shown.depth[:n]),
        sealed_longs(shown.edge[:n]),
        shown.scratch2[:n],
        shown.scratch3[:n],
        shown.scratch4[:n],
        roots,
    )


def listed_length(net: Net, setting: Setting, u: int, v: int) -> float:
    """-1 if the edge is not listed."""
    if net.first[u + 1] - net.first[u] == net.n - 1:
        return setting.length[net.first[u] + v - (1 if v > u else 0)]
    arc = arc_between(net, u, v)
    return -1.0 if arc == NO_EDGE else setting.length[arc]


def take_in(net: Net, setting: Setting, parent: Ints, shown: Shown) -> None:
    for v in range(net.n):
        shown.parent[v], shown.degree[v], shown.looked_up[v] = parent[v], 0, -2
    v, above = setting.roots.vertex[0], -1
    while v >= 0:
        shown.parent[v] = above
        v, above = parent[v], v
    for v in range(net.n):
        above = shown.parent[v] = -1 if setting.roots.number[v] >= 0 else shown.parent[v]
        shown.weight[v] = 0.0
        if above >= 0:
            length = listed_length(net, setting, v, above)
            shown.weight[v] = length if length >= 0 else weight_between(net, v, above) * setting.unit
            shown.degree[v] += 1
            shown.degree[above] += 1


def is_held(setting: Setting, tree: Ints, n: int, v: int) -> bool:
    return setting.needed[v] == NEEDED or (setting.needed[v] == OPTIONAL and (len(tree) == n or tree[n + v] >= 0))


def drop_the_unbuilt(shown: Shown, setting: Setting, tree: Ints, n: int) -> None:
    for start in range(n if setting.uses & USES_TERMINALS else 0):
        v = start
        while shown.degree[v] == 1 and shown.parent[v] >= 0 and not is_held(setting, tree, n, v):
            above = shown.parent[v]
            shown.parent[v], shown.weight[v], shown.degree[v], shown.degree[above] = -1, 0.0, 0, shown.degree[above] - 1
            v = above


def give_out(setting: Setting, shown: Shown, parent: Ints) -> None:
    for v in range(len(parent)):
        parent[v] = shown.parent[v]
    tie_roots(setting.roots, parent)


def arrange(shown: Shown, setting: Setting, n: int) -> int:
    """Fills in size, order and scratch, from the leaves up, and counts the built vertices.

    The order depends on the tree alone.
    """
    awaited, built, roots = shown.awaited, n, len(setting.roots.vertex)
    for v in range(n if setting.uses & USES_TERMINALS else 0):
        built -= 1 if shown.parent[v] < 0 and setting.roots.number[v] < 0 else 0
    back = built - 1
    for v in range(n):
        shown.size[v], shown.scratch[v] = 1, 0.0
        awaited[v] = shown.degree[v] - 1 if shown.parent[v] >= 0 else n
        shown.order[back] = v
        back -= awaited[v] == 0
    for done in range(built - roots):
        v = shown.order[built - 1 - done]
        above = shown.parent[v]
        shown.size[above] += shown.size[v]
        awaited[above] -= 1
        shown.order[back] = above
        back -= awaited[above] == 0
    for at in range(roots):
        shown.order[at] = setting.roots.vertex[at]
    if setting.uses:
        add_extras(shown, setting, n, built)
    return built


def add_extras(shown: Shown, setting: Setting, n: int, built: int) -> None:
    for v in range(n if built < n else 0):
        if shown.parent[v] < 0 and setting.roots.number[v] < 0:
            shown.size[v], shown.depth[v] = 0, 0
    for at in range(built if setting.uses & USES_DEPTH else 0):
        v = shown.order[at]
        shown.depth[v] = shown.depth[shown.parent[v]] + 1 if shown.parent[v] >= 0 else 0
    for v in range(n if setting.uses & USES_EDGE else 0):
        if shown.looked_up[v] != shown.parent[v]:
            shown.looked_up[v] = shown.parent[v]
            shown.edge[v] = place_of_pair(setting.pairs, v, shown.parent[v]) if shown.parent[v] >= 0 else 0
    for v in range(n if setting.uses & USES_MORE_SCRATCH else 0):
        shown.scratch2[v], shown.scratch3[v], shown.scratch4[v] = 0.0, 0.0, 0.0


def count_clashes(shown: Shown, setting: Setting, n: int) -> int:
    for v in range(n):
        shown.awaited[v] = shown.parent[v]
    return all_clashes(setting.plane, shown.boxes, setting.roots.number, shown.awaited)


def ignore_clashes(shown: Shown, setting: Setting, n: int) -> int:
    """It takes the place of the above where links may cross, which spares compiling that."""
    return 0


def score(shown: Shown, setting: Setting, n: int, data: Data) -> tuple[float, float]:
    """The cost, of which less is better, and the violation. Any infinity makes the cost infinite: not allowed."""
    value, violation = objective(as_tree(shown, n, len(setting.roots.vertex), arrange(shown, setting, n)), data)
    if violation != violation:
        return violation, 0.0
    if abs(value) == math.inf or violation == math.inf:
        return math.inf, 0.0
    return setting.sign * value, max(violation, 0.0) + count_clashes(shown, setting, n)


@serial_kernel
def evaluate_objective(
    row: int, work: Shown, trees: Batch, net: Net, setting: Setting, data: Data, costs: Reals
) -> None:
    """`costs` receives them in full, for as many rows as it has cells. A violation makes one infinite."""
    take_in(net, setting, trees.parent[row], work)
    drop_the_unbuilt(work, setting, trees.parent[row], net.n)
    cost, violation = score(work, setting, net.n, data)
    if row < len(costs):
        costs[row] = math.inf if violation > 0 and cost == cost else cost
    record(trees, row, encode(cost), excess_of(cost, violation))
