"""A binary min-heap of vertices, for serial kernels. The caller keeps the count."""

from __future__ import annotations

from typing import NamedTuple

from .arrays import Ints, Longs


class Heap(NamedTuple):
    key: Longs
    item: Ints


def push(heap: Heap, count: int, key: int, item: int) -> int:
    """Returns the new count."""
    at = count
    while at > 0 and heap.key[(at - 1) >> 1] > key:
        up = (at - 1) >> 1
        heap.key[at], heap.item[at] = heap.key[up], heap.item[up]
        at = up
    heap.key[at], heap.item[at] = key, item
    return count + 1


def pop(heap: Heap, count: int) -> int:
    """Removes the entry at index 0, and returns the new count."""
    count -= 1
    key, item, at = heap.key[count], heap.item[count], 0
    while 2 * at + 1 < count:
        down = 2 * at + 1
        if down + 1 < count and heap.key[down + 1] < heap.key[down]:
            down += 1
        if heap.key[down] >= key:
            break
        heap.key[at], heap.item[at] = heap.key[down], heap.item[down]
        at = down
    heap.key[at], heap.item[at] = key, item
    return count
