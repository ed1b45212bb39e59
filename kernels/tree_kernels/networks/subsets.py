"""Few terminals: the lightest tree for each subset of them and each further vertex, the lightest first.

After Hougardy, Silvanus and Vygen (2017). Most are never made, because a lighter way joins their subset to another
terminal, or because their reduced costs leave no room for the rest.
"""

from __future__ import annotations

from typing import NamedTuple

from tree_kernels.arrays import INFINITE, Ints, LongRows, Longs, Marks
from tree_kernels.chance import LOW, scramble
from tree_kernels.heap import Heap, pop, push
from tree_kernels.team import serial_kernel

from .ascent import Arcs

LABELS, QUEUED, OUTCOME, VALUE = range(4)  # the cells of Subsets.state, which begin as zeros
GOING_ON, FOUND, NONE_BETTER, FULL = range(4)
# The cells of a label. One whose vertex is -1 is for its subset as a whole: it has the least weight that joins that
# to further terminals, and those in place of a reduced cost.
SUBSET, VERTEX, WEIGHT, REDUCED, ONE, OTHER, EARLIER, CELLS = range(8)
OPEN = -2  # as EARLIER, which else is the last label that was settled at its vertex


class Question(NamedTuple):
    arcs: Arcs  # with their reduced costs
    cost: Longs
    terminals: Ints  # all but the root, which follows them
    distance: LongRows  # by vertex, to each of those
    inward: Longs  # from the root, by reduced costs
    slack: int  # the most that the reduced costs of a better tree can add up to
    ceiling: int  # and its weights


class Subsets(NamedTuple):
    labels: Longs
    slots: Ints  # a hash table of labels plus 1, whose length is a power of 2
    heap: Heap
    latest: Ints  # by vertex: the last label that was settled there
    chosen: Ints  # by vertex: receives 1 in the tree
    state: Longs


def slot_of(table: Subsets, subset: int, v: int) -> int:
    """That of its label, or else the empty one where that belongs."""
    last = len(table.slots) - 1
    slot = scramble(scramble((subset >> 32) + 1 + v & LOW) ^ subset & LOW) & last
    while table.slots[slot]:
        at = CELLS * (table.slots[slot] - 1)
        if table.labels[at + SUBSET] == subset and table.labels[at + VERTEX] == v:
            break
        slot = slot + 1 & last
    return slot


def label_for(table: Subsets, subset: int, v: int) -> int:
    slot = slot_of(table, subset, v)
    if table.slots[slot] == 0:
        at, labels = CELLS * table.state[LABELS], table.labels
        table.slots[slot] = table.state[LABELS] = table.state[LABELS] + 1
        labels[at + SUBSET], labels[at + VERTEX], labels[at + WEIGHT], labels[at + EARLIER] = subset, v, INFINITE, OPEN
        labels[at + REDUCED], labels[at + ONE] = 0, -1
    return CELLS * (table.slots[slot] - 1)


def offer(table: Subsets, subset: int, v: int, weight: int, reduced: int, one: int, other: int) -> None:
    at, labels = label_for(table, subset, v), table.labels
    if weight < labels[at + WEIGHT]:
        labels[at + WEIGHT], labels[at + REDUCED], labels[at + ONE], labels[at + OTHER] = weight, reduced, one, other
        table.state[QUEUED] = push(table.heap, table.state[QUEUED], weight, at)


def nearest_outside(question: Question, subset: int, v: int) -> tuple[int, int]:
    """The distance to a terminal that is not in the subset, and its number."""
    least, nearest = INFINITE, 0
    for terminal in range(len(question.terminals)):
        if not subset >> terminal & 1 and question.distance[v][terminal] < least:
            least, nearest = question.distance[v][terminal], terminal
    return least, nearest


def tighten(question: Question, table: Subsets, subset: int, v: int, weight: int) -> int:
    """Returns the label of the subset as a whole. Its ONE and OTHER keep the shortest way out of it."""
    whole, labels = label_for(table, subset, -1), table.labels
    if labels[whole + ONE] < 0:
        labels[whole + ONE] = INFINITE
        for terminal in range(len(question.terminals)):
            if subset >> terminal & 1:
                way = nearest_outside(question, subset, question.terminals[terminal])
                if way[0] < labels[whole + ONE]:
                    labels[whole + ONE], labels[whole + OTHER] = way
    least, nearest = nearest_outside(question, subset, v)
    if labels[whole + ONE] < least:
        least, nearest = labels[whole + ONE], labels[whole + OTHER]
    if weight + least < labels[whole + WEIGHT]:
        labels[whole + WEIGHT], labels[whole + REDUCED] = weight + least, 1 << nearest
    return whole


def merge(question: Question, table: Subsets, at: int, whole: int, other: int) -> None:
    labels = table.labels
    ours, theirs, weight = labels[at + SUBSET], labels[other + SUBSET], labels[at + WEIGHT] + labels[other + WEIGHT]
    beside, both = label_for(table, theirs, -1), label_for(table, ours | theirs, -1)
    our_ends, their_ends = labels[whole + REDUCED], labels[beside + REDUCED]
    joined = labels[whole + WEIGHT] + labels[beside + WEIGHT]
    if (our_ends & theirs == 0 or their_ends & ours == 0) and joined < labels[both + WEIGHT]:
        labels[both + WEIGHT], labels[both + REDUCED] = joined, (our_ends | their_ends) & ~(ours | theirs)
    if weight <= min(labels[both + WEIGHT], question.ceiling):
        offer(
            table, ours | theirs, labels[at + VERTEX], weight, labels[at + REDUCED] + labels[other + REDUCED], at, other
        )


def settle(question: Question, table: Subsets, at: int) -> int:
    """Extends the label along each arc, and merges it with those at its vertex. Returns the work."""
    arcs, labels, spent = question.arcs, table.labels, 40 + len(question.terminals)
    subset, v, weight, reduced = labels[at + SUBSET], labels[at + VERTEX], labels[at + WEIGHT], labels[at + REDUCED]
    whole, other, labels[at + EARLIER] = tighten(question, table, subset, v, weight), table.latest[v], table.latest[v]
    if weight > labels[whole + WEIGHT]:
        return spent
    table.latest[v] = at
    for arc in range(arcs.first[v], arcs.first[v + 1]):
        u, further = arcs.tail[arc], weight + question.cost[arc]
        is_hopeful = reduced + arcs.left[arc] + question.inward[u] <= question.slack
        if is_hopeful and further <= min(labels[whole + WEIGHT], question.ceiling) and has_room(table):
            offer(table, subset, u, further, reduced + arcs.left[arc], at, -1)
            spent += 16
    room = question.slack - reduced - question.inward[v]
    while other >= 0:
        if labels[other + SUBSET] & subset == 0 and labels[other + REDUCED] <= room and has_room(table):
            merge(question, table, at, whole, other)
            spent += 32
        other, spent = labels[other + EARLIER], spent + 2
    return spent


def has_room(table: Subsets) -> bool:
    """For a few more labels. Once it has none, the search has failed."""
    if CELLS * (table.state[LABELS] + 4) > len(table.labels) or table.state[QUEUED] + 4 > len(table.heap.key):
        table.state[OUTCOME] = FULL
    return table.state[OUTCOME] != FULL


def mark_tree(table: Subsets, at: int) -> None:
    waiting, count = table.heap.item, 1
    waiting[0] = at
    while count:
        count -= 1
        at = waiting[count]
        table.chosen[table.labels[at + VERTEX]] = 1
        for cell in range(ONE, OTHER + 1):
            if table.labels[at + cell] >= 0:
                waiting[count], count = table.labels[at + cell], count + 1


@serial_kernel
def join_subsets(row: int, work: Marks, question: Question, table: Subsets, most: int) -> None:
    """Works for about `most` steps."""
    state, count = table.state, len(question.terminals) - 1
    for terminal in range(count if state[LABELS] == 0 else 0):
        offer(table, 1 << terminal, question.terminals[terminal], 0, 0, -1, -1)
    while most > 0 and state[QUEUED] and state[OUTCOME] == GOING_ON and has_room(table):
        at = table.heap.item[0]
        state[QUEUED] = pop(table.heap, state[QUEUED])
        if table.labels[at + SUBSET] == (1 << count) - 1 and table.labels[at + VERTEX] == question.arcs.root:
            state[OUTCOME], state[VALUE] = FOUND, table.labels[at + WEIGHT]
            mark_tree(table, at)
        most -= 16 + (settle(question, table, at) if table.labels[at + EARLIER] == OPEN and not state[OUTCOME] else 0)
    if state[QUEUED] == 0 and state[OUTCOME] == GOING_ON:
        state[OUTCOME] = NONE_BETTER
