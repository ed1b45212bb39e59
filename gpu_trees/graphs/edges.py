"""Edge lists as arrays: checking their weights, tidying them, and looking edges up."""

from __future__ import annotations

import math
import operator
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpu_trees.errors import InputError

from .distances import Array, Pairs
from .limits import MAX_WEIGHT
from .masks import first_true

_NO_PAIRS = np.zeros(0, np.int64), np.zeros(0, np.int64)  # shared, as every graph holds two


def pair_codes(u: Array, v: Array) -> Array:
    """One number for each unordered pair, which sorts by lower end and then by higher."""
    return (np.minimum(u, v).astype(np.int64) << 32) | np.maximum(u, v)


def distinct_pairs(u: Array, v: Array) -> tuple[Array, Array]:
    """Without loops or repeats, and in the order of `Edges`."""
    codes = np.sort(pair_codes(u, v)[u != v])
    codes = codes[np.diff(codes, prepend=-1) > 0]
    return codes >> 32, codes & 0xFFFFFFFF


def _sparse(n: int, rows: Array, columns: Array, values: Array) -> Any:
    """With 32-bit indices, as the graph routines of older SciPy take no others."""
    from scipy.sparse import csr_array

    rows, columns = rows.astype(np.int32), columns.astype(np.int32)
    if (rows[1:] < rows[:-1]).any():
        return csr_array((values, (rows, columns)), shape=(n, n))
    starts = np.zeros(n + 1, np.int32)  # sorted rows spare SciPy's conversion, which is slow beside a small solve
    np.cumsum(np.bincount(rows, minlength=n), out=starts[1:])
    return csr_array((values, columns, starts), shape=(n, n))


def no_pairs() -> Pairs:
    return _NO_PAIRS


def among(u: Array, v: Array, pairs: Pairs) -> Array:
    """Whether each u-v is one of the pairs."""
    return np.isin(pair_codes(u, v), pair_codes(*pairs))


class Edges(NamedTuple):
    """Once tidy: tail < head, sorted by tail and then by head, no repeats."""

    tails: Array
    heads: Array
    weights: Array

    def find(self, u: Array, v: Array) -> Array:
        """The position of each edge u-v, or -1."""
        codes, wanted = np.concatenate([pair_codes(self.tails, self.heads), [-1]]), pair_codes(u, v)
        positions = codes[:-1].searchsorted(wanted)
        return np.where(codes[positions] == wanted, positions, -1)

    def between(self, u: Array, v: Array) -> Array:
        return self.weights[self.find(u, v)] if len(self.weights) else np.zeros(np.shape(u), self.weights.dtype)

    def heaviest(self) -> int | float:
        return self.weights.max(initial=0).item()

    def degrees(self, n: int) -> Array:
        return np.bincount(self.tails, minlength=n) + np.bincount(self.heads, minlength=n)

    def subset(self, chosen: Array | slice) -> Edges:
        return Edges(self.tails[chosen], self.heads[chosen], self.weights[chosen])

    def pattern(self, n: int) -> Any:
        """As a SciPy matrix of ones, above the diagonal."""
        return _sparse(n, self.tails, self.heads, np.ones(len(self.tails)))

    def components(self, n: int) -> Array:
        from scipy.sparse.csgraph import connected_components

        return connected_components(self.pattern(n), directed=False)[1]

    def symmetric(self, n: int) -> Any:
        """As a SciPy matrix of the weights. A weight of 0 is stored, and so is an edge."""
        ends = np.append(self.tails, self.heads), np.append(self.heads, self.tails)
        return _sparse(n, *ends, np.tile(self.weights.astype(float), 2))

    def lightest_tree(self, n: int, first: Pairs, costs: Array | None = None) -> Edges:
        """The lightest, or the cheapest, that holds the pairs in `first`. It goes by ranks, so no weight is rounded."""
        from scipy.sparse.csgraph import minimum_spanning_tree

        order = np.lexsort((self.weights if costs is None else costs, ~among(self.tails, self.heads, first)))
        ranked = self.subset(order)._replace(weights=np.arange(1, len(order) + 1))
        return self.subset(order[minimum_spanning_tree(ranked.symmetric(n)).data.astype(np.int64) - 1])

    def total(self) -> int | float:
        return sum(self.weights.tolist()) if self.weights.dtype.kind == "i" else math.fsum(self.weights.tolist())


def as_numbers(values: ArrayLike, what: str) -> Array:
    """A new int64 or float64 array."""
    try:
        array = np.array(values)
        if array.dtype.kind in "cSU":
            raise TypeError
        exact = array.dtype.kind in "ib" or (array.dtype.kind == "u" and array.max(initial=0) < MAX_WEIGHT)
        return array.astype(np.int64 if exact else np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The {what} must be real numbers, in rows of equal length if in rows.") from None


def check_weights(weights: ArrayLike, labels: Sequence[Hashable], tails: Array, heads: Array) -> Array:
    """The weights as integers if they all are whole. Those of loops do not count."""
    values = np.where(tails == heads, 0, as_numbers(weights, "weights"))
    ceiling = MAX_WEIGHT if values.dtype.kind == "i" else 1e290
    if (edge := first_true(~((values >= 0) & (values < ceiling)))) is not None:
        value = values[edge]
        fault = "NaN" if value != value else f"negative ({value})" if value < 0 else f"too large ({value})"
        raise InputError(f"The weight of edge {labels[tails[edge]]}-{labels[heads[edge]]} is {fault}.")
    whole = values.dtype.kind == "f" and values.max(initial=0) < 2**53 and (values == np.floor(values)).all()
    return values.astype(np.int64) if whole else values


def tidy_edges(edges: Edges) -> tuple[Edges, tuple[str, ...]]:
    """Drops loops and keeps the lightest of parallel edges. Also returns notes that say so."""
    loops = edges.tails == edges.heads
    edges = edges.subset(~loops)
    codes = pair_codes(edges.tails, edges.heads)
    order = np.argsort(codes)
    codes, weights = codes[order], edges.weights[order]
    starts = np.flatnonzero(np.diff(codes, prepend=-1))
    notes = [f"dropped {counted(loops.sum(), 'loop')}"] if loops.any() else []
    if len(starts) < len(codes):
        lightest = np.minimum.reduceat(weights, starts)
        unequal = np.count_nonzero(np.maximum.reduceat(weights, starts) != lightest)
        note = f"merged {counted(len(codes) - len(starts), 'parallel or reversed edge')}"
        notes.append(note + (f", keeping the lightest weight where {unequal:,} differed" if unequal else ""))
        codes, weights = codes[starts], lightest
    return Edges(codes >> 32, codes & 0xFFFFFFFF, weights), tuple(notes)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{('s' if number != 1 else '')}"


def summed_demands(labels: Sequence[Hashable], u: Array, v: Array, amounts: ArrayLike) -> Edges:
    """Each pair once, with both of its directions added up. Those of nothing, or within a node, are left out."""
    values = as_numbers(amounts, "demands")
    if (at := first_true(~((values >= 0) & (values < 1e290)))) is not None:
        fault = "negative" if values[at] < 0 else "not a finite number"
        raise InputError(f"The demand between {labels[u[at]]} and {labels[v[at]]} is {fault} ({values[at]}).")
    kept = (u != v) & (values > 0)
    whole = values.sum(dtype=float) < MAX_WEIGHT and (values == np.floor(values)).all()
    codes, places = np.unique(pair_codes(u[kept], v[kept]), return_inverse=True)
    totals = np.zeros(len(codes), np.int64 if whole else np.float64)
    np.add.at(totals, places, values[kept].astype(totals.dtype))
    return Edges(codes >> 32, codes & 0xFFFFFFFF, totals)


def weighted_sum(weights: Array, amounts: Array) -> int | float:
    """Exact if both are integers."""
    if "f" in (weights.dtype.kind, amounts.dtype.kind):
        return math.fsum((weights.astype(float) * amounts).tolist())
    if float(weights.max(initial=0)) * amounts.sum(dtype=float) < MAX_WEIGHT:
        return int(weights @ amounts)
    return sum(map(operator.mul, weights.tolist(), amounts.tolist()))


def weighted_sums(weights: Array, amounts: Array) -> list[int | float]:
    """The same for each row."""
    whole = "f" not in (weights.dtype.kind, amounts.dtype.kind)
    if whole and float(weights.max(initial=0)) * amounts.sum(axis=1, dtype=float).max(initial=0) < MAX_WEIGHT:
        return np.einsum("ij,ij->i", weights, amounts).tolist()
    return [weighted_sum(*row) for row in zip(weights, amounts, strict=True)]
