"""Finding the repeats among millions of names. A dictionary spends most of its time waiting for memory."""

from __future__ import annotations

import itertools

import numpy as np

from gpu_trees.graphs.distances import Array

FEW = 1000
MOST_BYTES = 48  # of a name that is sorted
KEPT_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
MIXER = np.uint64(0x9E3779B97F4A7C15)


def first_places(names: list[str]) -> Array:
    """For each name, where it first stands."""
    if len(names) > FEW and (words := _as_words(names)):
        keys = words[0]
        for word in words[1:]:
            keys = (keys ^ keys >> np.uint64(29)) * MIXER + word
        order, firsts = np.argsort(keys), np.empty(len(names), np.int64)
        starts = np.flatnonzero(np.append(True, np.diff(keys[order]) != 0))
        firsts[order] = np.repeat(np.minimum.reduceat(order, starts), np.diff(starts, append=len(names)))
        if all(np.array_equal(word[firsts], word) for word in words[1:]):  # then the first words agree too
            return firsts
    seen: dict[str, int] = {}
    return np.fromiter(map(seen.setdefault, names, itertools.count()), np.int64, len(names))


def _as_words(names: list[str]) -> list[Array]:
    """The first eight bytes of every name, then the next eight, and so on. None at all if a name does not suit."""
    data = "\0".join(names).encode(errors="surrogatepass") + bytes(MOST_BYTES + 8)
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)[: 1 - MOST_BYTES - 8]
    lengths = np.diff(ends, prepend=-1) - 1
    if len(ends) != len(names) or lengths.max() > MOST_BYTES:
        return []
    from_each_byte: Array = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
    return [
        from_each_byte[ends - lengths + skipped] & KEPT_BYTES[np.clip(lengths - skipped, 0, 8)]
        for skipped in range(0, lengths.max(), 8)
    ]
