"""An ejection chain: a vertex moves to a full branch and pushes a leaf out of it, which does the same in turn.

Where loads differ and branches are nearly full, no smaller change keeps the capacity.
"""

from __future__ import annotations

from tree_kernels.adjacency import Net
from tree_kernels.chance import draw
from tree_kernels.links import MISSING, Links
from tree_kernels.team import from_lane, lane

from .branches import Branches, append, cost_of
from .recreation import FREE, TOUCHED, Draft, Step, best_place, fine, put, touch
from .rules import Rules

LONGEST = 8
HOPE = 4  # typical edges: an overload is fined at most so much, since the next link of the chain may undo it


def choose_leaf(rules: Rules, draft: Draft, b: int, spared: int, step: Step, typical: int) -> int:
    """The one whose leaving gains most, give or take a typical edge. -1 if there is none."""
    branches, has_child, over = draft.branches, draft.room.kept, max(draft.branches.load[b] - rules.capacity, 0)
    v, most, chosen = branches.head[b], -MISSING, -1
    while v >= 0:
        has_child[v], v = 0, branches.following[v]
    v = branches.head[b]
    while branches.up[v] >= 0:
        has_child[branches.up[v]] = 1
        if not has_child[v] and v != spared and v != branches.gate[b]:
            gain = branches.uplink[v] + fine(step.price, min(over, rules.load[v]))
            gain += (typical >> 6) * (draw(step.key + 4, v) >> 24)
            if gain > most:
                most, chosen = gain, v
        v = branches.following[v]
    return chosen


def drop_leaf(rules: Rules, branches: Branches, leaf: int) -> None:
    b, last = branches.branch[leaf], -1
    v = branches.head[b]
    while v != leaf:
        last, v = v, branches.following[v]
    append(branches, b, last, branches.following[leaf])
    branches.branch[leaf] = -1
    branches.weight[b] -= branches.uplink[leaf]
    branches.load[b] -= rules.load[leaf]


def rise_so_far(rules: Rules, draft: Draft, old: Branches, price: float) -> int:
    new, weight, over = draft.branches, 0, 0
    for at in range(draft.tally[TOUCHED]):
        b = draft.touched[at]
        weight += cost_of(new, b) - cost_of(old, b)
        over += max(new.load[b] - rules.capacity, 0) - max(old.load[b] - rules.capacity, 0)
    return weight + fine(price, over)


def eject(
    net: Net, links: Links, rules: Rules, draft: Draft, old: Branches, b: int, step: Step, typical: int, tolerance: int
) -> bool:
    """From a leaf of this branch, until the change can be accepted or is hopeless. Tells the first lane which."""
    v, accepted = -1, False
    for turn in range(LONGEST):
        if lane() == 0 and b >= 0:
            touch(draft, b)
            v = choose_leaf(rules, draft, b, v, step, typical) if draft.tally[FREE] else -1
            if v >= 0:
                drop_leaf(rules, draft.branches, v)
            b = -1 if v < 0 or (turn and rise_so_far(rules, draft, old, step.price) > tolerance) else b
        b, v = from_lane(b, 0), from_lane(v, 0)
        if b < 0:
            break
        most_fine = (typical >> 6) * HOPE * (draw(step.key + 5, turn) >> 26)
        place, home = best_place(net, links, rules, draft, v, step, b, most_fine)
        if home >= 0:
            put(net, links, rules, draft, v, step, place, home)
            accepted = rise_so_far(rules, draft, old, step.price) <= tolerance
        b = -1 if accepted or home < 0 else draft.branches.branch[v]
    return accepted
