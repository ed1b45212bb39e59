"""Random numbers for many runs at once. Each run draws from its own key and counter, by SplitMix64."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence

import numpy as np

from gpu_trees.common.caching import cached
from gpu_trees.graphs.distances import Array
from tree_kernels import streams
from tree_kernels.streams import KEY_BITS

from .rows import Rows

GOLDEN = np.array([streams.GOLDEN])  # sums and products of arrays wrap round
MIXERS = (30, streams.FIRST_MIXER), (27, streams.SECOND_MIXER)


def further(keys: Array, index: Array | int) -> Array:
    """Keys that are independent of these, and of those for any other index."""
    return _mixed(keys + (index + 1) * GOLDEN)


def _mixed(sums: Array) -> Array:
    """In place."""
    bits = sums.view(np.uint64)
    for shift, mixer in MIXERS:
        bits ^= bits >> shift
        sums *= mixer
    bits ^= bits >> 31
    bits >>= 64 - KEY_BITS
    return sums


def fractions(keys: Array) -> Array:
    """Uniform from 0 to under 1."""
    return (keys >> KEY_BITS - 53) * 2.0**-53


class Streams:
    def __init__(self, seeds: Sequence[int], live: Array) -> None:
        """A run that is no longer `live` keeps its counter, so that rows which linger do not move it."""
        digests = b"".join(hashlib.blake2b(b"%x" % seed, digest_size=8).digest() for seed in seeds)
        self._seeds, self._live = seeds, live
        self._next = np.frombuffer(digests, "<i8") + GOLDEN  # the key, moved on by the counter

    @cached
    def generator(self) -> np.random.Generator:
        """For methods that take one run at a time."""
        (seed,) = self._seeds
        return np.random.default_rng(seed)

    def part(self, run: slice) -> Streams:
        """It shares their counters."""
        part = object.__new__(Streams)
        vars(part).update({name: vars(self)[name][run] for name in ("_seeds", "_next", "_live")})
        return part

    def keys(self, rows: Rows) -> Array:
        """One for each row."""
        sums = self.counters(rows).take(rows.run)
        sums += rows.place * GOLDEN
        return _mixed(sums)

    def counters(self, rows: Rows) -> Array:
        """By run: from where a kernel can make what `keys` would give."""
        counters = self._next.copy()
        self._next += self._step(rows)
        return counters

    def uniform(self, rows: Rows) -> Array:
        return fractions(self.keys(rows))

    def shared_uniform(self, rows: Rows) -> Array:
        """The same for all the rows of a run."""
        return fractions(_mixed(self.counters(rows)))[rows.run]

    def _step(self, rows: Rows) -> Array:
        """By how much one draw moves each run's counter."""
        return rows.sizes * self._live * GOLDEN
