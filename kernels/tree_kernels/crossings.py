"""Links that cross, or run through a node. A binary tree of boxes round the links spares most of the tests."""

from __future__ import annotations

from typing import NamedTuple

from .adjacency import place_of_pair
from .arrays import INFINITE, Ints, Longs

NEARLY = 2  # cells of the grid within which a node counts as lying on a link
MARGIN = 2 * NEARLY


class Rivals(NamedTuple):
    """The clashes of links that have shapes of their own, which the host has worked out."""

    codes: Longs  # of the links, in order, after a first -1. That is all where links are straight.
    first: Ints  # for each of those, where its rivals begin
    rival: Longs  # the code of a link that it crosses
    pierced: Ints  # the nodes that it runs through


class Plane(NamedTuple):
    """Box 1 holds boxes 2 and 3, and so on. Box `leaves` + k holds the k-th part of `order`, and its links upward."""

    places: Longs  # x and y of each vertex on a grid of 2^30 cells a side; one cell if links may cross
    order: Ints  # the vertices, with near ones together
    box: Ints  # by vertex: the smallest that holds it
    leaves: int  # a power of two, and at most an eighth of the vertices
    rivals: Rivals


def is_planar(plane: Plane) -> bool:
    return len(plane.places) > 1


def side(places: Longs, a: int, b: int, c: int) -> int:
    """1 if c lies to the left of the line from a to b, -1 if to the right, and 0 if nearly on it."""
    dx, dy = places[2 * b] - places[2 * a], places[2 * b + 1] - places[2 * a + 1]
    area = dx * (places[2 * c + 1] - places[2 * a + 1]) - dy * (places[2 * c] - places[2 * a])
    return 0 if abs(area) <= NEARLY * (abs(dx) + abs(dy)) else 1 if area > 0 else -1


def lies_between(places: Longs, a: int, b: int, c: int) -> bool:
    ax, ay = places[2 * a] - places[2 * c], places[2 * a + 1] - places[2 * c + 1]
    return ax * (places[2 * b] - places[2 * c]) + ay * (places[2 * b + 1] - places[2 * c + 1]) < 0


def cover(plane: Plane, boxes: Longs, v: int, above: int) -> None:
    """For each new link of v. Boxes never shrink, so a move that is taken back needs nothing."""
    box, x, y = plane.box[v], plane.places[2 * above], plane.places[2 * above + 1]
    while box and not (boxes[4 * box] <= x <= boxes[4 * box + 1] and boxes[4 * box + 2] <= y <= boxes[4 * box + 3]):
        boxes[4 * box], boxes[4 * box + 1] = min(boxes[4 * box], x), max(boxes[4 * box + 1], x)
        boxes[4 * box + 2], boxes[4 * box + 3] = min(boxes[4 * box + 2], y), max(boxes[4 * box + 3], y)
        box >>= 1


def fit_boxes(plane: Plane, boxes: Longs, parent: Ints) -> None:
    if is_planar(plane):
        for cell in range(8 * plane.leaves):
            boxes[cell] = -INFINITE if cell & 1 else INFINITE
        for v in range(len(plane.order)):
            cover(plane, boxes, v, v)
            cover(plane, boxes, v, parent[v] if parent[v] >= 0 else v)


def listed_clashes(rivals: Rivals, root_number: Ints, parent: Ints, a: int, b: int, before: int) -> int:
    link = place_of_pair(rivals.codes, a, b)
    count = rivals.pierced[link] + 0
    for at in range(rivals.first[link], rivals.first[link + 1]):
        u, v = rivals.rival[at] >> 32, rivals.rival[at] & 0xFFFFFFFF
        lower = u if parent[u] == v and root_number[u] < 0 else v if parent[v] == u and root_number[v] < 0 else before
        count += 1 if lower < before else 0
    return count


def clashes(plane: Plane, boxes: Longs, root_number: Ints, parent: Ints, a: int, b: int, before: int) -> int:
    """The nodes that the link a-b runs through, and the links of the vertices under `before` that it crosses."""
    if len(plane.rivals.codes) > 1:
        return listed_clashes(plane.rivals, root_number, parent, a, b, before)
    places, n, box, count = plane.places, len(plane.order), 1, 0
    left, right = min(places[2 * a], places[2 * b]) - MARGIN, max(places[2 * a], places[2 * b]) + MARGIN
    low, high = min(places[2 * a + 1], places[2 * b + 1]) - MARGIN, max(places[2 * a + 1], places[2 * b + 1]) + MARGIN
    while box:
        met = boxes[4 * box] <= right and left <= boxes[4 * box + 1]
        met = met and boxes[4 * box + 2] <= high and low <= boxes[4 * box + 3]
        if met and box < plane.leaves:
            box *= 2
            continue
        part = box - plane.leaves
        for at in range(part * n // plane.leaves if met else n, (part + 1) * n // plane.leaves if met else n):
            c = plane.order[at]
            turn, d = side(places, a, b, c), parent[c]
            if turn == 0:
                count += 1 if lies_between(places, a, b, c) else 0
            elif c < before and d >= 0 and root_number[c] < 0 and turn == -side(places, a, b, d):
                count += 1 if side(places, c, d, a) * side(places, c, d, b) < 0 else 0
        while box & 1:
            box >>= 1
        box += 1 if box else 0
    return count


def all_clashes(plane: Plane, boxes: Longs, root_number: Ints, parent: Ints) -> int:
    """It fits the boxes anew."""
    count = 0
    fit_boxes(plane, boxes, parent)
    for v in range(len(plane.order) if is_planar(plane) else 0):
        if root_number[v] < 0 and parent[v] >= 0:
            count += clashes(plane, boxes, root_number, parent, v, parent[v], v)
    return count
