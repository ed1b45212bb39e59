"""A tree as a set of branches, each a minimum spanning tree of its members with one link, its gate, to a root."""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.adjacency import Net
from tree_kernels.arrays import Ints, Longs
from tree_kernels.links import MISSING, Links, link

from .rules import Rules


class Branches(NamedTuple):
    # By vertex:
    branch: Ints  # -1 while it is in none
    following: Ints  # the next member. Children come before their parents.
    up: Ints  # -1 at the last member
    uplink: Longs
    # By branch:
    head: Ints  # the first member, or -1
    gate: Ints  # the member that has the link to the root
    home: Ints  # the number of that root
    gate_weight: Longs
    weight: Longs  # without the gate
    load: Longs
    # By root:
    at_root: Ints  # its branches


class Room(NamedTuple):
    """For the steps below."""

    members: Ints
    key: Longs
    via: Ints
    kept: Ints
    reach: Longs  # by vertex: the weight of its link to the one that is looking for a branch


def cost_of(branches: Branches, b: int) -> int:
    return branches.weight[b] + branches.gate_weight[b] if branches.head[b] >= 0 else 0


def required_in(branches: Branches, b: int) -> int:
    v = branches.head[b]
    count = 1 if v >= 0 and branches.gate_weight[b] < 0 else 0
    while v >= 0:
        count += 1 if branches.uplink[v] < 0 else 0
        v = branches.following[v]
    return count


def copy_branch(source: Branches, target: Branches, b: int) -> None:
    v = source.head[b]
    while v >= 0:
        target.branch[v], target.following[v] = b, source.following[v]
        target.up[v], target.uplink[v] = source.up[v], source.uplink[v]
        v = source.following[v]
    target.at_root[target.home[b]] = source.at_root[target.home[b]]
    target.at_root[source.home[b]] = source.at_root[source.home[b]]
    target.head[b], target.gate[b], target.home[b] = source.head[b], source.gate[b], source.home[b]
    target.gate_weight[b], target.weight[b], target.load[b] = source.gate_weight[b], source.weight[b], source.load[b]


def write_branch(rules: Rules, branches: Branches, b: int, parent: Ints) -> None:
    """Into a parent array, turned to hang from its gate."""
    v = branches.head[b]
    if v < 0:
        return
    while v >= 0:
        parent[v], v = branches.up[v], branches.following[v]
    v, above = branches.gate[b], rules.roots.vertex[branches.home[b]]
    while v >= 0:
        parent[v] = above
        v, above = branches.up[v], v


def enlist(rules: Rules, branches: Branches, b: int, v: int, up: int, uplink: int) -> None:
    """As a leaf under a member, or as the first member."""
    branches.branch[v], branches.following[v], branches.head[b] = b, branches.head[b], v
    branches.up[v], branches.uplink[v] = up, uplink
    branches.weight[b] += uplink
    branches.load[b] += rules.load[v]


def open_branch(rules: Rules, branches: Branches, b: int, v: int, home: int, weight: int) -> None:
    branches.gate[b], branches.home[b], branches.gate_weight[b] = v, home, weight
    branches.at_root[home] += 1
    enlist(rules, branches, b, v, -1, 0)


def gather(branches: Branches, b: int, members: Ints) -> int:
    """Lists the members, empties the branch, and returns their number."""
    v, size = branches.head[b], 0
    while v >= 0:
        members[size], branches.branch[v] = v, -1
        v, size = branches.following[v], size + 1
    branches.at_root[branches.home[b]] -= 1
    branches.head[b], branches.weight[b], branches.load[b] = -1, 0, 0
    return size


def span(net: Net, links: Links, rules: Rules, branches: Branches, b: int, room: Room, size: int) -> int:
    """Prim's method from the gate, over the first so many of room.members. O(size²).

    Returns how many it cannot reach. They are left at the start of the list.
    """
    members, key, via, last = room.members, room.key, room.via, branches.gate[b]
    for at in range(size):
        key[at], via[at] = MISSING, -1
    while size:
        least, chosen = MISSING, -1
        for at in range(size):
            weight = link(net, links, last, members[at])
            if weight < key[at]:
                key[at], via[at] = weight, last
            if key[at] < least:
                least, chosen = key[at], at
        if chosen < 0:
            break
        last, size = members[chosen], size - 1
        enlist(rules, branches, b, last, via[chosen], least)
        members[chosen], key[chosen], via[chosen] = members[size], key[size], via[size]
    return size


def measure_links(
    net: Net, links: Links, branches: Branches, b: int, new: int, room: Room, skipped: int, stride: int
) -> None:
    """For `weight_with`, from a new vertex to every so many members."""
    v = branches.head[b]
    while True:
        while skipped and v >= 0:
            v, skipped = branches.following[v], skipped - 1
        if v < 0:
            return
        room.key[v] = room.reach[v] = link(net, links, new, v)
        v, skipped = branches.following[v], stride - 1


def weight_with(branches: Branches, b: int, key: Longs) -> int:
    """Of the branch's minimum spanning tree with one more vertex, in O(size) (Chin and Houck, 1978).

    key[v] becomes the heaviest edge on the best way from v to the new vertex through v's subtree. Of that and v's edge
    up, the lighter stays in the tree, and the heavier competes at the parent.
    """
    total = 0
    v = branches.head[b]
    while branches.up[v] >= 0:
        total += min(key[v], branches.uplink[v])
        key[branches.up[v]] = min(key[branches.up[v]], max(key[v], branches.uplink[v]))
        v = branches.following[v]
    return total + key[v]


def insert(rules: Rules, branches: Branches, b: int, new: int, room: Room) -> None:
    """Makes the tree that `weight_with` has weighed. Edge 2v joins v to the new vertex, and 2v + 1 is v's edge up."""
    key, edge, kept, v = room.key, room.via, room.kept, branches.head[b]
    while v >= 0:
        key[v], edge[v], kept[v] = room.reach[v], 2 * v, 0
        v = branches.following[v]
    v = branches.head[b]
    while branches.up[v] >= 0:
        up, direct = branches.up[v], key[v] < branches.uplink[v]
        lighter, heavier = (edge[v], 2 * v + 1) if direct else (2 * v + 1, edge[v])
        kept[lighter >> 1] |= 1 + (lighter & 1)
        if max(key[v], branches.uplink[v]) < key[up]:
            key[up], edge[up] = max(key[v], branches.uplink[v]), heavier
        v = branches.following[v]
    kept[edge[v] >> 1] |= 1 + (edge[v] & 1)
    turn_to(branches, b, new, room)
    branches.load[b] += rules.load[new]


def turn_to(branches: Branches, b: int, new: int, room: Room) -> None:
    """Hangs the kept edges from the new vertex. The paths that turn over go to the end of the list, reversed."""
    key, below, kept, v = room.key, room.via, room.kept, branches.head[b]
    while v >= 0:
        below[v] = new if kept[v] & 1 else -1
        key[v], v = room.reach[v], branches.following[v]
    branches.branch[new], branches.following[new], branches.up[new], branches.uplink[new] = b, -1, -1, 0
    v, last, turned, total = branches.head[b], -1, new, 0
    while v >= 0:
        following = branches.following[v]
        if below[v] >= 0:
            if kept[v] & 2:
                below[branches.up[v]], key[branches.up[v]] = v, branches.uplink[v]
            branches.up[v], branches.uplink[v], branches.following[v], turned = below[v], key[v], turned, v
        else:
            append(branches, b, last, v)
            last = v
        v, total = following, total + branches.uplink[v]
    append(branches, b, last, turned)
    branches.weight[b] = total


def append(branches: Branches, b: int, last: int, v: int) -> None:
    if last < 0:
        branches.head[b] = v
    else:
        branches.following[last] = v
