"""Moves that change which vertices a network reaches. Far ones may pay only together, so they come and go in groups."""

from __future__ import annotations

from tree_kernels.arrays import Ints
from tree_kernels.chance import below, draw, heads
from tree_kernels.links import Links
from tree_kernels.tree import OUTSIDE

from .built import SPENT, Built, has_room, key_above, nth_child, set_link
from .frontier import WAITING, Frontier, begin_search, reach, take_nearest
from .needs import NEEDED, Needs
from .paths import Editing, drop_dead_ends, hang_from_end

DRAWS = 8  # for a vertex that is outside, or inside
PASSED_FOR_EACH = 64  # vertices, in the search for a group


def some_optional(built: Built, needs: Needs, outside: bool, key: int) -> int:
    """Or -1."""
    for attempt in range(DRAWS):
        v = needs.wanted[below(key, attempt, len(needs.wanted))]
        if needs.prize[v] < NEEDED and (built.parent[v] == OUTSIDE) == outside:
            return v
    return -1


def some_count(key: int) -> int:
    """Of a group: often one, and up to 32."""
    return 1 if heads(draw(key, DRAWS), 0) else 1 + below(key, DRAWS + 1, 2 << below(key, DRAWS + 2, 5))


def list_group(built: Built, frontier: Frontier, links: Links, needs: Needs, v: int, most: int, listed: Ints) -> int:
    """The optional vertices outside that are nearest to v, from v itself on. Returns their count."""
    count, patience = 0, PASSED_FOR_EACH * most
    begin_search(frontier)
    reach(frontier, v, 0, -1, 0)
    while frontier.state[WAITING] and count < most and patience:
        u, patience = take_nearest(frontier), patience - 1
        if built.parent[u] == OUTSIDE and 0 < needs.prize[u] < NEEDED:
            listed[count], count = u, count + 1
        for arc in range(links.first[u], links.first[u + 1]):
            reach(frontier, links.neighbour[arc], frontier.distance[u] + max(links.weight[arc], 0), u, 0)
        built.tally[SPENT] += 16
    return count


def list_below(built: Built, needs: Needs, top: int, most: int, listed: Ints) -> int:
    """Parents first. Returns their count, or 0 if they are more than `most` or a terminal is among them."""
    listed[0], count, at = top, 1, 0
    while at < count:
        if needs.prize[listed[at]] >= NEEDED or count > most:
            return 0
        child, at = built.child[listed[at]], at + 1
        while child >= 0:
            listed[count], count, child = child, count + 1, built.after[child]
    built.tally[SPENT] += 2 * count
    return count


def take(work: Editing, links: Links, v: int) -> None:
    """By its shortest path."""
    built, frontier = work.built, work.frontier
    begin_search(frontier)
    reach(frontier, v, 0, -1, 0)
    while frontier.state[WAITING]:
        u = take_nearest(frontier)
        if built.parent[u] != OUTSIDE:
            hang_from_end(built, frontier, u, v)
            return
        for arc in range(links.first[u], links.first[u + 1]):
            reach(frontier, links.neighbour[arc], frontier.distance[u] + links.weight[arc], u, links.weight[arc])
        built.tally[SPENT] += 16


def take_some(work: Editing, links: Links, needs: Needs, may_be_many: bool, key: int) -> None:
    """One alone is mostly near the network, where it may take the place of another."""
    built, v = work.built, some_optional(work.built, needs, True, key)
    near = -1 if heads(draw(key, DRAWS + 3), 0) else some_optional(built, needs, False, key + 64)
    if v >= 0 or near >= 0:
        most = some_count(key) if may_be_many or near >= 0 else 1
        count = list_group(built, work.frontier, links, needs, v if near < 0 else near, most, work.listed)
        for at in range(0 if may_be_many else max(count - 1, 0), count):
            if has_room(built, len(needs.prize)):
                take(work, links, work.listed[at])


def leave_some(work: Editing, needs: Needs, may_be_many: bool, key: int) -> None:
    """A leaf, or all below some vertex."""
    built, v = work.built, some_optional(work.built, needs, False, key)
    if v < 0:
        return
    for _ in range(some_count(key) - 1 if may_be_many else 0):
        above = key_above(built, needs, v)
        v = above if built.parent[above] >= 0 else v
    for depth in range(0 if may_be_many else len(needs.prize)):
        if built.children[v] == 0:
            break
        v = nth_child(built, v, below(key, 16 + depth, built.children[v]))
    above, count = built.parent[v], list_below(built, needs, v, len(needs.prize), work.listed)
    for back in range(count):
        set_link(built, work.listed[count - 1 - back], OUTSIDE, 0)
    drop_dead_ends(built, needs, above)
